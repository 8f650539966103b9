#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <set>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "formats/encoding.h"
#include "formats/graphs/graph_table.h"
#include "formats/lines.h"

namespace reachdb {
namespace {

// The entities of XML, then HTML's names for U+00C0 to U+00FF.
constexpr std::array<std::pair<std::string_view, char32_t>, 6> kEntities = {
    {{"amp", '&'}, {"quot", '"'}, {"lt", '<'}, {"gt", '>'}, {"apos", '\''}, {"nbsp", 0xa0}}};
constexpr std::string_view kLatinEntities =
    " Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute"
    " Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml"
    " Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc "
    "euml"
    " igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave "
    "uacute"
    " ucirc uuml yacute thorn yuml ";

// The character of `&name;`, or 0.
char32_t EntityCharacter(std::string_view name) {
  if (name.starts_with('#')) {
    const bool is_hex = name.starts_with("#x");
    uint32_t code = 0;
    const char* const last = name.data() + name.size();
    const bool whole =
        std::from_chars(name.data() + (is_hex ? 2 : 1), last, code, is_hex ? 16 : 10).ptr == last;
    return whole && IsCharacter(code) ? code : 0;
  }
  for (const auto& [entity, character] : kEntities) {
    if (entity == name) return character;
  }
  const size_t at = kLatinEntities.find(fmt::format(" {} ", name));
  if (at == std::string_view::npos || name.find(' ') != std::string_view::npos) return 0;
  return 0xc0 + static_cast<char32_t>(std::ranges::count(kLatinEntities.substr(0, at), ' '));
}

std::string WithoutEntities(std::string_view text) {
  constexpr size_t kLongestEntity = 12;
  std::string plain;
  while (!text.empty()) {
    const size_t end =
        text[0] == '&' ? text.substr(0, kLongestEntity).find(';') : std::string_view::npos;
    const char32_t character =
        end == std::string_view::npos ? 0 : EntityCharacter(text.substr(1, end - 1));
    if (character == 0) {
      plain += text[0];
    } else {
      AppendUtf8(character, plain);
    }
    text.remove_prefix(character == 0 ? 1 : end + 1);
  }
  return plain;
}

struct GmlToken {
  enum class Kind : uint8_t { kWord, kString, kOpen, kClose, kEnd };

  Kind kind = Kind::kEnd;
  std::string text;
};

// GML is nested lists of `key value`. It declares no attributes, so the columns are known only at
// its end, and its elements are held until then.
class GmlTable final : public GraphTable {
 public:
  GmlTable(ByteStream bytes, const TableRequest& request)
      : GraphTable(bytes.name(), request), lines_(std::move(bytes), request.options.on_note) {}

 private:
  using Kind = GmlToken::Kind;

  Result<bool> ReadMore() override {
    if (started()) return false;
    bool found = false;
    REACHDB_TRY(TakePairs(0, [&](const std::string& key, const GmlToken& value) -> Status {
      if (key != "graph" || value.kind != Kind::kOpen) return Skip(value, 1);
      if (std::exchange(found, true))
        return Failure("this file holds a second graph", "give each graph a file");
      return TakeGraph();
    }));
    if (!found)
      return Error{"this file has no `graph [ ... ]`", "is it GML?", {.file = lines_.name()}};
    return false;
  }

  std::string LineText(size_t /*line*/) const override { return ""; }

  Error Failure(std::string message, std::string hint = {}) const {
    return {std::move(message), std::move(hint), lines_.PlaceAt(token_offset_, 1)};
  }

  Result<bool> NextLine() {
    REACHDB_ASSIGN(const bool more, lines_.Next());
    rest_ = more ? lines_.line() : "";
    token_offset_ = 0;
    bytes_read_ += rest_.size() + 1;
    if (bytes_read_ <= kMaxHeldFileBytes) return more;
    return Failure(fmt::format("a GML file has a limit of {} MiB", kMaxHeldFileBytes >> 20),
                   "GraphML and CSV have none");
  }

  Result<GmlToken> TakeToken() {
    while ((rest_ = Trimmed(rest_)).empty() || rest_[0] == '#') {
      REACHDB_ASSIGN(const bool more, NextLine());
      if (!more) return GmlToken{};
    }
    token_offset_ = static_cast<size_t>(rest_.data() - lines_.line().data());
    const char first = rest_[0];
    const size_t length = std::clamp<size_t>(rest_.find_first_of(" \t[]\""), 1, rest_.size());
    const std::string_view word = rest_.substr(0, length);
    rest_ = lines_.line().substr(token_offset_ + length);
    if (first == '"') return TakeString();
    if (first == '[' || first == ']') return GmlToken{first == '[' ? Kind::kOpen : Kind::kClose};
    return GmlToken{Kind::kWord, std::string(word)};
  }

  Result<GmlToken> TakeString() {
    std::string text;
    if (rest_.find('"') == std::string_view::npos) {
      const Error unclosed = Failure("this quote is never closed");
      while (rest_.find('"') == std::string_view::npos) {
        text.append(rest_) += '\n';
        REACHDB_ASSIGN(const bool more, NextLine());
        if (!more) return unclosed;
      }
    }
    const size_t closing = rest_.find('"');
    text += rest_.substr(0, closing);
    rest_.remove_prefix(closing + 1);
    return GmlToken{Kind::kString, WithoutEntities(text)};
  }

  using PairVisitor = std::function<Status(const std::string& key, const GmlToken& value)>;

  // Reads to the end of the list at `depth`, where 0 is the file. If a value opens a list, `visit`
  // must read that list.
  Status TakePairs(size_t depth, const PairVisitor& visit) {
    if (depth > kMaxNesting)
      return Failure(fmt::format("lists nest past the limit of {}", kMaxNesting));
    while (true) {
      REACHDB_ASSIGN(const GmlToken key, TakeToken());
      if (key.kind == (depth == 0 ? Kind::kEnd : Kind::kClose)) return {};
      if (key.kind == Kind::kEnd)
        return Failure("the file ends inside a list", "was it cut short?");
      if (key.kind != Kind::kWord || IsAsciiDigit(key.text[0])) {
        return Failure("expected a key", "GML is pairs such as `id 1` and `label \"New York\"`");
      }
      REACHDB_ASSIGN(const GmlToken value, TakeToken());
      if (value.kind == Kind::kClose || value.kind == Kind::kEnd) {
        return Failure(fmt::format("the key {} has no value", Quoted(key.text)));
      }
      REACHDB_TRY(visit(key.text, value));
    }
  }

  Status Skip(const GmlToken& value, size_t depth) {
    if (value.kind != Kind::kOpen) return {};
    return TakePairs(
        depth, [&](const std::string&, const GmlToken& inner) { return Skip(inner, depth + 1); });
  }

  Status TakeGraph() {
    bool directed = false;
    REACHDB_TRY(TakePairs(1, [&](const std::string& key, const GmlToken& value) -> Status {
      if (key == "directed") directed = value.text != "0" && Lowered(value.text) != "false";
      const bool wanted = value.kind == Kind::kOpen && key == (wants_nodes() ? "node" : "edge");
      return wanted ? TakeElement(key) : Skip(value, 2);
    }));
    for (GraphElement& element : elements()) element.undirected = !directed && !wants_nodes();
    return {};
  }

  Status TakeElement(std::string_view kind) {
    GraphElement element{.line = lines_.number()};
    given_.clear();
    REACHDB_TRY(TakeAttributes("", 2, element));
    std::ranges::sort(element.attributes, {}, &Attribute::column);
    for (size_t column = 0; column < key_columns(); ++column) {
      if (!given_.contains(column))
        return Failure(fmt::format("this {} has no `{}`", kind, names()[column]));
    }
    elements().push_back(std::move(element));
    return {};
  }

  // A nested list gives columns such as `graphics.x`.
  Status TakeAttributes(const std::string& prefix, size_t depth, GraphElement& element) {
    return TakePairs(depth, [&](const std::string& key, const GmlToken& value) -> Status {
      constexpr size_t kLongestName = 1000;
      const std::string name = prefix + key;
      if (name.size() > kLongestName)
        return Failure(fmt::format("this name is past the limit of {} bytes", kLongestName));
      if (value.kind == Kind::kOpen) return TakeAttributes(name + ".", depth + 1, element);
      Attribute attribute{.column = name == names()[0] ? 0U : 1U, .text = value.text};
      if (name != names()[0] && name != names()[key_columns() - 1]) {
        REACHDB_ASSIGN(attribute.column, ColumnFor(name));
        attribute.declared = value.kind == Kind::kString ? Attribute::Declared::kString
                                                         : Attribute::Declared::kNumber;
      }
      if (given_.insert(attribute.column).second) {
        element.attributes.push_back(std::move(attribute));
      } else if (!std::exchange(noted_repeat_, true)) {
        request().Note(
            Failure(fmt::format("{} is given again; only its first value is read", Quoted(name))));
      }
      return {};
    });
  }

  LineReader lines_;
  std::string_view rest_;  // Of the current line.
  size_t token_offset_ = 0;
  size_t bytes_read_ = 0;
  std::set<size_t> given_;  // The columns that the current element has.
  bool noted_repeat_ = false;
};

}  // namespace

// `graph [` must begin a line, below nothing but comments and the usual credits.
bool LooksLikeGml(std::string_view start) {
  while (true) {
    start.remove_prefix(std::min(start.find_first_not_of(" \t\r\n"), start.size()));
    if (!start.starts_with('#') && !start.starts_with("Creator") && !start.starts_with("Version"))
      break;
    start.remove_prefix(std::min(start.find_first_of("\r\n"), start.size()));
  }
  const size_t bracket = start.find_first_not_of(" \t\r\n", 5);
  return start.starts_with("graph") && bracket != std::string_view::npos && start[bracket] == '[';
}

OpenedTable OpenGml(ByteStream bytes, const TableRequest& request) {
  auto table = std::make_unique<GmlTable>(std::move(bytes), request);
  REACHDB_TRY(table->Start());
  return {std::move(table)};
}

}  // namespace reachdb
