#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "formats/projection.h"
#include "formats/raw_table.h"
#include "formats/scanner.h"
#include "formats/spelling.h"

namespace reachdb {
namespace {

// The columns are the keys of the first records, up to the first of these.
constexpr size_t kSampledRecords = 1000;
constexpr size_t kSampledJsonBytes = 4U << 20;

// JSON Lines, or one JSON array. Each record is an object, or an array of values.
class JsonTable final : public RawTable {
 public:
  JsonTable(ByteStream bytes, const TableRequest& request)
      : request_(request), lines_(std::move(bytes), request.options.on_note), scanner_(lines_) {}

  Status Start() {
    REACHDB_TRY(lines_.Start());
    lines_.Mark();
    wrapped_ = StartsWithWrapper();
    Restart();
    lines_.Mark();
    bool more = true;
    for (size_t i = 0; more && i < kSampledRecords && lines_.bytes_since_mark() < kSampledJsonBytes;
         ++i) {
      REACHDB_ASSIGN(more, Advance());
    }
    // A picked key may yet appear further down.
    for (const std::string& name : request_.options.picked) {
      if (more && !columns_.empty() && !FindName(names_, name) && !PlainInteger(name))
        AddColumn(name);
    }
    sampling_ = false;
    Restart();
    NoteAssumptions();
    return {};
  }

  const std::vector<std::string>& names() const override { return names_; }

  Result<bool> Advance() override {
    if (wrapped_ && line_ == 0) scanner_.Take('[');
    if (line_ > 0) scanner_.Take(',');
    const bool closed = wrapped_ && scanner_.Take(']');
    if (closed || scanner_.AtEnd()) {
      if (closed != wrapped_) return scanner_.Expected("`]`", "was the file cut short?");
      if (!scanner_.AtEnd()) return scanner_.Expected("the end of the file");
      REACHDB_TRY(scanner_.status());
      return false;
    }
    line_ = lines_.number();
    offset_ = scanner_.offset();
    ++record_;
    REACHDB_TRY(scanner_.Sees('[') ? TakeArray() : TakeObject());
    if (names_.empty()) return Failure("this record is empty");
    return true;
  }

  ColumnType Read(size_t column, ColumnType wanted, Value& value) override {
    Member& member = members_[column];
    if (member.record != record_) member = {};
    const ColumnType type = ReadTyped(member.value, wanted, value);
    return type == ColumnType::kInteger && member.has_fraction ? ColumnType::kNumber : type;
  }

  Place PlaceOf(std::optional<size_t> column) const override {
    if (line_ == 0) return {.file = lines_.name()};
    const bool present = column && members_[*column].record == record_;
    const size_t line = present ? members_[*column].line : line_;
    if (line != lines_.number()) return {.file = lines_.name(), .line = line};
    return lines_.PlaceAt(present ? members_[*column].offset : offset_, 1);
  }

 private:
  struct Member {
    Value value;
    size_t record = 0;  // The last that gave it a value.
    size_t line = 0;
    size_t offset = 0;
    bool has_fraction = false;
  };

  // `[[1, 2], 3]` on a line of its own is a record, unless the file is named as one JSON value.
  bool StartsWithWrapper() {
    if (!scanner_.Take('[')) return false;
    const size_t line = lines_.number();
    const bool is_one_value = request_.extension == "json";
    if (scanner_.Sees('{') || scanner_.Sees(']')) return true;
    return scanner_.Sees('[') && (is_one_value || lines_.number() > line);
  }

  void Restart() {
    lines_.Rewind();
    scanner_ = Scanner(lines_);
    line_ = 0;
  }

  void NoteAssumptions() const {
    const TableOptions& options = request_.options;
    if (names_.empty()) request_.Note({"this file has no rows", {}, PlaceOf(std::nullopt)});
    if (columns_.size() < 2 || !options.picked.empty() || !options.expected ||
        options.expected->size() != names_.size()) {
      return;
    }
    const auto is_key = [&](const Column& column) {
      return FindName(names_, column.name).has_value();
    };
    if (std::ranges::all_of(*options.expected, is_key)) return;
    request_.Note({"the keys are taken in the order " + ListNames(names_),
                   "to choose the order, pick them, as in -i 'REL(a,b)=FILE'",
                   PlaceOf(std::nullopt)});
  }

  void AddColumn(const std::string& name) {
    if (!name.empty()) columns_.emplace(name, names_.size());
    names_.push_back(name);
    members_.emplace_back();
  }

  Error Failure(std::string message, std::string hint = {}) const {
    return {std::move(message), std::move(hint), scanner_.PlaceAt(scanner_.offset(), 1)};
  }

  Status TakeMember(size_t column) {
    Member& member = members_[column];
    scanner_.AtEnd();
    if (member.record == record_) {
      return Failure(fmt::format("this record has the key {} twice", Quoted(names_[column])));
    }
    member.record = record_;
    member.line = lines_.number();
    member.offset = scanner_.offset();
    REACHDB_ASSIGN(member.value, scanner_.TakeValue());
    member.has_fraction =
        member.value.is_integer() &&
        lines_.line().substr(0, scanner_.offset()).find_first_of(".eE", member.offset) !=
            std::string_view::npos;
    return {};
  }

  Status TakeObject() {
    if (!scanner_.Take('{'))
      return scanner_.Expected("a JSON object", "each line holds one: {\"a\": 1}");
    if (columns_.empty() && !names_.empty())
      return Failure("an object follows records that are arrays");
    return scanner_.TakeItems('}', [&]() -> Status {
      REACHDB_ASSIGN(const std::string key, scanner_.TakeKey());
      if (const auto known = columns_.find(key); known != columns_.end())
        return TakeMember(known->second);
      if (sampling_ && names_.size() < kMaxFileColumns && !key.empty()) {
        AddColumn(key);
        return TakeMember(names_.size() - 1);
      }
      if (request_.options.picked.empty()) {
        return Failure(
            fmt::format("the key {} is not among the columns, which the first records set",
                        Quoted(key)),
            "pick the keys to take, as in -i 'REL(a,b)=FILE'");
      }
      REACHDB_TRY(scanner_.TakeValue());
      return {};
    });
  }

  Status TakeArray() {
    if (!columns_.empty()) return Failure("an array follows records that are objects");
    scanner_.Take('[');
    const bool sets_width = names_.empty();
    const auto misfit = [&](std::string_view comparison) {
      return Failure(fmt::format("this record has {} than the {} of the first", comparison,
                                 Counted(names_.size(), "value")));
    };
    size_t count = 0;
    REACHDB_TRY(scanner_.TakeItems(']', [&]() -> Status {
      if (sets_width && count < kMaxFileColumns) AddColumn("");
      if (count == names_.size()) return misfit("more");
      return TakeMember(count++);
    }));
    if (count < names_.size()) return misfit("fewer");
    return {};
  }

  TableRequest request_;
  LineReader lines_;
  Scanner scanner_;
  std::vector<std::string> names_;
  std::map<std::string, size_t> columns_;  // By key. Empty if the records are arrays.
  std::vector<Member> members_;
  size_t record_ = 0;  // Counts those read, the sample's too.
  size_t line_ = 0;    // Where the current record starts. 0 before the first.
  size_t offset_ = 0;
  bool wrapped_ = false;  // The records are the elements of one array.
  bool sampling_ = true;
};

}  // namespace

bool LooksLikeJson(std::string_view start) {
  const size_t brace = start.find_first_not_of(" \t\r\n[");
  if (brace == std::string_view::npos || start[brace] != '{') return false;
  return start.substr(std::min(start.find_first_not_of(" \t\r\n", brace + 1), start.size()))
      .starts_with('"');
}

OpenedTable OpenJson(ByteStream bytes, const TableRequest& request) {
  REACHDB_TRY(RefusePart(bytes, request));
  auto table = std::make_unique<JsonTable>(std::move(bytes), request);
  REACHDB_TRY(table->Start());
  return {std::move(table)};
}

}  // namespace reachdb
