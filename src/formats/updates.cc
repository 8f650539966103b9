#include "formats/updates.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/lookalikes.h"
#include "base/text.h"
#include "base/values.h"
#include "formats/lines.h"
#include "formats/scanner.h"

namespace reachdb {
namespace {

Result<double> TakeSeconds(Scanner& scanner) {
  Scanner before = scanner;
  const std::optional<Value> seconds = ParseNumber(scanner.TakeWord());
  if (!seconds || seconds->number() < 0) {
    return before.Expected("a number of seconds, 0 or more",
                           "write it like 30 or 0.5, with no unit");
  }
  return seconds->number();
}

// A full stop or a semicolon may end a line, as one ends a fact in a program.
Status TakeLineEnd(Scanner& scanner) {
  if (!scanner.Take('.')) scanner.Take(';');
  if (scanner.AtEnd()) return {};
  return scanner.Expected("the end of the line", "each update has a line of its own");
}

// Pasted text would make a string of a number, or a name that matches nothing.
Status RefusePastedValue(Scanner ahead) {
  if (ahead.Sees('\'')) return {};
  const std::string_view word = ahead.TakeWord();
  if (word.empty()) return {};
  const std::optional<Lookalike> first = LeadingLookalike(word);
  const std::optional<Lookalike> last =
      LeadingLookalike(word.substr(CharacterStart(word, word.size() - 1)));
  if (!first && !(last && last->name.ends_with("space"))) return {};
  const Lookalike& found = first ? *first : *last;
  return Error{fmt::format("{} {} with {}", Quoted(word), first ? "begins" : "ends", found.name),
               fmt::format("use {}; if it is meant, put the value in \"quotes\"", found.plain),
               ahead.PlaceAt(ahead.offset() - word.size(), word.size())};
}

Status TakeFact(Scanner& scanner, Update& update) {
  update.relation = scanner.TakeWord();
  if (update.relation.empty() && scanner.Sees('"')) {
    REACHDB_ASSIGN(update.relation, scanner.TakeString());
  }
  if (update.relation.empty()) return scanner.Expected("the name of a relation");
  if (!scanner.Take('(')) return scanner.Expected("`(`", "a fact looks like link(a, b)");
  return scanner.TakeItems(')', [&]() -> Status {
    if (update.row.size() == kMaxArity) {
      return Error{fmt::format("this fact is past the limit of {} values", kMaxArity),
                   {},
                   scanner.PlaceAt(scanner.offset(), 1)};
    }
    scanner.Take('@');  // NDlog marks an address so.
    REACHDB_TRY(RefusePastedValue(scanner));
    REACHDB_ASSIGN(Value value, scanner.TakeValue());
    update.row.push_back(std::move(value));
    return {};
  });
}

Status TakeLifetime(Scanner& scanner, Update& update) {
  Scanner ahead = scanner;
  if (Lowered(ahead.TakeWord()) != "ttl") return {};
  if (update.kind == Update::Kind::kDelete) {
    return Error{"a deletion has no lifetime", "remove the `ttl`",
                 ahead.PlaceAt(ahead.offset() - 3, 3)};
  }
  scanner = ahead;
  REACHDB_ASSIGN(update.lifetime, TakeSeconds(scanner));
  return {};
}

// The rest of a line, after its sign.
Result<Update> TakeUpdate(Scanner& scanner, Update::Kind kind) {
  Update update{.kind = kind};
  scanner.AtEnd();
  const size_t begin = scanner.offset();
  REACHDB_TRY(TakeFact(scanner, update));
  update.place = scanner.PlaceAt(begin, scanner.offset() - begin);
  if (scanner.AtEnd()) return update;
  REACHDB_TRY(TakeLifetime(scanner, update));
  REACHDB_TRY(TakeLineEnd(scanner));
  return update;
}

std::optional<Update::Kind> TakeSign(Scanner& scanner) {
  if (scanner.Take('+')) return Update::Kind::kInsert;
  if (scanner.Take('-')) return Update::Kind::kDelete;
  return std::nullopt;
}

bool HasWildcard(const Update& update) {
  const auto is_wildcard = [](const Value& value) {
    return value.is_string() && (value.string() == "_" || value.string() == "*");
  };
  return std::ranges::any_of(update.row, is_wildcard);
}

// A deletion written as a pattern would do nothing, in silence. Quotes show that it is not one.
void NotePattern(const Update& update, const LineReader& lines) {
  if (update.kind != Update::Kind::kDelete || !HasWildcard(update)) return;
  if (lines.line().find("\"_\"") != std::string_view::npos ||
      lines.line().find("\"*\"") != std::string_view::npos) {
    return;
  }
  lines.Note({"a bare `_` or `*` in an update is a string, and matches no other value",
              "delete each fact by its values; quote the string if it is meant", update.place});
}

Error UnknownLine(Scanner scanner) {
  const std::array<std::string, 3> keywords = {"begin", "commit", "time"};
  Scanner ahead = scanner;
  std::string hint = SuggestSimilar(ahead.TakeWord(), keywords);
  if (hint.empty() || ahead.Sees('('))
    hint = "+link(a, b) inserts a fact, and -link(a, b) deletes it";
  return scanner.Expected("`+`, `-`, `begin`, `commit` or `time`", std::move(hint));
}

// Gathers the lines of one transaction.
class TransactionParser {
 public:
  explicit TransactionParser(Transaction& transaction) : transaction_(transaction) {
    transaction.time.reset();
    transaction.updates.clear();
  }

  // Returns true if this line completes the transaction.
  Result<bool> TakeLine(const LineReader& lines) {
    Scanner scanner(lines.line(), lines.name(), lines.number());
    if (scanner.AtEnd()) return false;
    if (!open_) transaction_.place = lines.LinePlace();
    if (const std::optional<Update::Kind> kind = TakeSign(scanner)) {
      REACHDB_ASSIGN(Update update, TakeUpdate(scanner, *kind));
      NotePattern(update, lines);
      transaction_.updates.push_back(std::move(update));
    } else {
      REACHDB_TRY(TakeCommand(scanner));
      REACHDB_TRY(TakeLineEnd(scanner));
    }
    return !open_;
  }

  bool open() const { return open_; }

 private:
  Status TakeCommand(Scanner& scanner) {
    const Scanner start = scanner;
    std::string word = Lowered(scanner.TakeWord());
    const auto misplaced = [&](std::string message, std::string hint) {
      return Error{std::move(message), std::move(hint), start.PlaceAt(start.offset(), word.size())};
    };
    if (word.ends_with(';') || word.ends_with('.')) word.pop_back();
    if (word != "begin" && word != "commit" && word != "time") return UnknownLine(start);
    if (word == "commit") {
      if (!open_) return misplaced("this `commit` has no `begin`", "remove it, or add the `begin`");
    } else if (open_) {
      return misplaced(
          fmt::format("`{}` cannot stand inside a transaction", word),
          fmt::format("the `begin` on line {} needs its `commit` first", transaction_.place.line));
    }
    if (word == "time") {
      REACHDB_ASSIGN(transaction_.time, TakeSeconds(scanner));
    }
    open_ = word == "begin";
    return {};
  }

  Transaction& transaction_;
  bool open_ = false;
};

class TextBytes final : public ByteSource {
 public:
  explicit TextBytes(std::string_view text) : rest_(text) {}

  Result<size_t> Read(std::span<char> space) override {
    const size_t count = rest_.copy(space.data(), space.size());
    rest_.remove_prefix(count);
    return count;
  }

 private:
  std::string_view rest_;
};

}  // namespace

UpdateReader UpdateReader::OfText(std::string_view text, std::string name) {
  return UpdateReader(std::make_unique<LineReader>(
      ByteStream(std::move(name), std::make_unique<TextBytes>(text)), NoteSink()));
}

Result<UpdateReader> UpdateReader::Open(const std::string& path, NoteSink on_note) {
  REACHDB_ASSIGN(auto file, Descriptor::ForReading(path));
  return UpdateReader(std::make_unique<LineReader>(ByteStream(InputName(path), std::move(file)),
                                                   std::move(on_note)));
}

UpdateReader::UpdateReader(std::unique_ptr<LineReader> lines) : lines_(std::move(lines)) {}
UpdateReader::UpdateReader(UpdateReader&& other) noexcept = default;
UpdateReader& UpdateReader::operator=(UpdateReader&& other) noexcept = default;
UpdateReader::~UpdateReader() = default;

Result<bool> UpdateReader::Next(Transaction& transaction) {
  TransactionParser parser(transaction);
  while (true) {
    REACHDB_ASSIGN(const bool more, lines_->Next());
    if (!more) break;
    REACHDB_ASSIGN(const bool complete, parser.TakeLine(*lines_));
    if (complete) return true;
  }
  if (!parser.open()) return false;
  return Error{"this `begin` has no `commit`, so its updates were not applied",
               "end the transaction with a line `commit`", transaction.place};
}

Result<Update> ParseUpdate(std::string_view text, std::string_view origin) {
  Scanner scanner(text, origin, 1);
  const std::optional<Update::Kind> kind = TakeSign(scanner);
  if (!kind) return scanner.Expected("`+` or `-`", "+link(a, b) inserts, and -link(a, b) deletes");
  return TakeUpdate(scanner, *kind);
}

Result<Update> ParseFact(std::string_view text, std::string_view origin) {
  Scanner scanner(text, origin, 1);
  if (scanner.Sees('+') || scanner.Sees('-')) return scanner.Expected("a fact, with no sign");
  return TakeUpdate(scanner, Update::Kind::kInsert);
}

void AppendChange(std::string_view relation, bool added, const Row& row, std::string& out) {
  out += added ? '+' : '-';
  if (Scanner(relation).TakeWord() == relation) {
    out += relation;
  } else {
    AppendLiteral(relation, out);
  }
  out += '(';
  for (const Value& value : row) {
    if (&value != row.data()) out += ", ";
    AppendLiteral(value, out);
  }
  out += ")\n";
}

void ChangeWriter::BeginBlock() {
  if (!std::exchange(in_block_, true)) output_->buffer() += "begin\n";
}

void ChangeWriter::Write(std::string_view relation, bool added, const Row& row) {
  BeginBlock();
  AppendChange(relation, added, row, output_->buffer());
  output_->Drain();
}

Status ChangeWriter::Commit() {
  BeginBlock();
  in_block_ = false;
  output_->buffer() += "commit\n";
  return output_->Flush();
}

}  // namespace reachdb
