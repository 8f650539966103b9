#include "formats/projection.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "formats/lines.h"
#include "formats/spelling.h"

namespace reachdb {
namespace {

using Sources = std::vector<size_t>;

bool HasNames(const RawTable& raw) {
  return std::ranges::any_of(raw.names(), [](const std::string& name) { return !name.empty(); });
}

Sources FirstColumns(size_t count) {
  Sources sources(count);
  std::iota(sources.begin(), sources.end(), 0);
  return sources;
}

const char* Noun(const RawTable& raw) { return raw.is_file() ? "file" : "table"; }

std::string PickingHint(const RawTable& raw) {
  if (!raw.is_file())
    return "pick among " + (HasNames(raw) ? ListNames(raw.names()) : "its columns");
  if (!HasNames(raw)) return "pick columns by number, as in -i 'REL(1,2)=FILE'";
  return fmt::format("pick among {}, as in -i 'REL(a,b)=FILE'", ListNames(raw.names()));
}

Result<size_t> PickedColumn(const RawTable& raw, const std::string& name) {
  const std::vector<std::string>& names = raw.names();
  const auto failure = [&](std::string_view problem, std::string hint) {
    return Error{fmt::format("{} {}", problem, Quoted(name)), std::move(hint),
                 raw.PlaceOf(std::nullopt)};
  };
  if (const std::optional<size_t> column = FindName(names, name)) {
    if (std::ranges::count(names, names[*column]) == 1) return *column;
    return failure("several columns are named", "pick one by its number, counting from 1");
  }
  const auto number = static_cast<size_t>(PlainInteger(name).value_or(0));
  if (number >= 1 && number <= names.size()) return number - 1;
  if (!HasNames(raw)) {
    return failure("this file has no header, and no column",
                   fmt::format("pick columns by number, from 1 to {}", names.size()));
  }
  const std::string similar = SuggestSimilar(name, names);
  return failure("there is no column",
                 similar.empty() ? "the columns are " + ListNames(names) : similar);
}

// Where the file has each of the relation's own names, if it has them all.
std::optional<Sources> MatchNames(const RawTable& raw, std::span<const Column> expected) {
  Sources sources;
  for (const Column& column : expected) {
    const std::optional<size_t> source = FindName(raw.names(), column.name);
    if (!source || std::ranges::count(sources, *source) > 0) return std::nullopt;
    sources.push_back(*source);
  }
  return sources;
}

// Whether taking columns in order would put one under another name, though its own is wanted.
bool MisplacesName(const RawTable& raw, std::span<const Column> expected) {
  for (size_t i = 0; i < expected.size(); ++i) {
    if (FindName(raw.names(), expected[i].name).value_or(i) != i) return true;
  }
  return false;
}

// With no columns picked: those of the relation's own names, else all of them, else the key.
Result<Sources> ExpectedColumns(const RawTable& raw, const TableOptions& options) {
  const size_t arity = options.expected->size();
  const size_t width = raw.names().size();
  std::optional<Sources> sources = arity > 0 ? MatchNames(raw, *options.expected) : std::nullopt;
  if (!sources && (arity == width || (arity > 0 && arity == raw.key_columns()))) {
    sources = FirstColumns(arity);
  }
  if (!sources) {
    return Error{fmt::format("this {} has {}, but its relation has {}", Noun(raw),
                             Counted(width, "column"), arity),
                 width > arity ? PickingHint(raw) : "", raw.PlaceOf(std::nullopt)};
  }
  if (options.on_note &&
      (*sources != FirstColumns(width) || MisplacesName(raw, *options.expected))) {
    std::vector<std::string> taken;
    for (const size_t source : *sources) taken.push_back(raw.names()[source]);
    options.on_note({fmt::format("of this {}'s {}, the relation takes {}", Noun(raw),
                                 Counted(width, "column"), ListNames(taken)),
                     "to choose for yourself, " + PickingHint(raw), raw.PlaceOf(std::nullopt)});
  }
  return *sources;
}

Result<Sources> ChooseColumns(const RawTable& raw, const TableOptions& options) {
  const size_t picked = options.picked.size();
  if (picked > 0 && options.expected && picked != options.expected->size()) {
    return Error{fmt::format("{} picked from this file, but its relation has {}",
                             Counted(picked, "column"), options.expected->size()),
                 {},
                 {.file = raw.PlaceOf(std::nullopt).file}};
  }
  if (raw.names().empty())
    return FirstColumns(options.expected ? options.expected->size() : picked);
  if (picked == 0 && options.expected) return ExpectedColumns(raw, options);
  if (picked == 0) return FirstColumns(raw.names().size());
  Sources sources;
  for (const std::string& name : options.picked) {
    REACHDB_ASSIGN(const size_t source, PickedColumn(raw, name));
    sources.push_back(source);
  }
  return sources;
}

// Leading zeros mark an id, which is meant to stay text.
bool IsNumberAsText(std::string_view text) {
  const bool is_id = text.size() > 1 && text[0] == '0' && text[1] != '.' && text[1] != ',';
  return !is_id && ResemblesNumber(text);
}

std::string ColumnLabel(const Projection::Slot& slot, const std::string& name) {
  return "column " + (name.empty() ? std::to_string(slot.source + 1) : Quoted(name));
}

}  // namespace

Result<std::unique_ptr<Projection>> Projection::Make(std::unique_ptr<RawTable> raw,
                                                     const TableOptions& options) {
  REACHDB_ASSIGN(const Sources sources, ChooseColumns(*raw, options));
  if (sources.size() > kMaxArity) {
    return Error{fmt::format("{} are past a relation's limit of {}",
                             Counted(sources.size(), "column"), kMaxArity),
                 PickingHint(*raw), raw->PlaceOf(std::nullopt)};
  }
  return std::make_unique<Projection>(std::move(raw), sources, options);
}

Projection::Projection(std::unique_ptr<RawTable> raw, std::span<const size_t> sources,
                       const TableOptions& options)
    : raw_(std::move(raw)), on_note_(options.on_note) {
  for (size_t i = 0; i < sources.size(); ++i) {
    slots_.push_back(
        {sources[i], options.expected ? (*options.expected)[i].type : ColumnType::kAny});
    if (raw_->names().empty()) {
      names_.push_back(options.picked.empty() ? "" : options.picked[i]);
    } else {
      names_.push_back(raw_->names()[sources[i]]);
    }
  }
}

Result<bool> Projection::Next(Row& row) {
  REACHDB_ASSIGN(const bool more, raw_->Advance());
  if (!more) {
    for (size_t i = 0; on_note_ && i < slots_.size(); ++i)
      NoteOddValues(slots_[i], names_[i], on_note_);
    return false;
  }
  row.resize(slots_.size());
  for (size_t i = 0; i < slots_.size(); ++i) {
    Slot& slot = slots_[i];
    const ColumnType type = raw_->Read(slot.source, slot.wanted, row[i]);
    if (type != slot.wanted && slot.wanted != ColumnType::kAny && !Fits(row[i], slot.wanted)) {
      return Misfit(i, row[i]);
    }
    if (slot.counts[static_cast<size_t>(type)]++ == 0) RememberFirst(slot, row[i]);
  }
  return true;
}

// A column's first text goes through Next, which remembers its place.
Result<PlainRows> Projection::NextPlainRows() {
  if (slots_.empty() || raw_->names().empty()) return PlainRows();
  plain_columns_.assign(raw_->names().size(), {});
  for (size_t i = 0; i < slots_.size(); ++i) {
    const Slot& slot = slots_[i];
    if (plain_columns_[slot.source].target != PlainColumn::kUnused) return PlainRows();
    const auto takes = [&](ColumnType type) {
      return slot.wanted == ColumnType::kAny || slot.wanted == type;
    };
    plain_columns_[slot.source] = {
        .target = i,
        .integers = takes(ColumnType::kInteger) || takes(ColumnType::kNumber),
        .fractions = takes(ColumnType::kNumber),
        .words = takes(ColumnType::kString) && slot.Count(ColumnType::kString) > 0};
  }
  const PlainRows rows = raw_->NextPlainRows(plain_columns_, slots_.size());
  for (size_t i = 0; i < slots_.size(); ++i) {
    size_t texts = 0;
    size_t fractions = 0;
    for (size_t row = 0; row < rows.count; ++row) {
      texts += rows[row][i].is_string() ? 1 : 0;
      fractions += rows[row][i].type == ColumnType::kNumber ? 1 : 0;
    }
    auto& counts = slots_[i].counts;
    counts[static_cast<size_t>(ColumnType::kString)] += texts;
    counts[static_cast<size_t>(ColumnType::kNumber)] += fractions;
    counts[static_cast<size_t>(ColumnType::kInteger)] += rows.count - texts - fractions;
  }
  return rows;
}

void Projection::RememberFirst(Slot& slot, const Value& value) {
  if (value.is_null()) slot.first_null = raw_->PlaceOf(slot.source);
  if (value.is_string()) {
    slot.first_text = raw_->PlaceOf(slot.source);
    slot.text = value.string();
  }
}

ColumnType Projection::ObservedType(size_t column) const {
  const Slot& slot = slots_[column];
  const bool fractions = slot.Count(ColumnType::kNumber) > 0;
  std::vector<ColumnType> seen;
  for (const ColumnType type : {fractions ? ColumnType::kNumber : ColumnType::kInteger,
                                ColumnType::kString, ColumnType::kList}) {
    if (slot.Count(type) > 0) seen.push_back(type);
  }
  return seen.size() == 1 ? seen[0] : ColumnType::kAny;
}

Status Projection::Narrow(uint32_t share, uint32_t count) {
  on_note_ = nullptr;
  for (Slot& slot : slots_) {
    if (share > 0) slot = {slot.source, slot.wanted};
  }
  return raw_->Narrow(share, count);
}

Error Projection::Misfit(size_t column, const Value& value) const {
  const std::string text = ToText(value);
  std::string hint = "correct the value, leave it empty for null, or change the column's type";
  if (value.is_number()) {
    hint = "correct the value, or give the column a type that holds it";
  } else if (ResemblesNumber(text)) {
    hint = "write the number with a decimal point, and nothing between its thousands";
  } else if (text.find_first_not_of("-0123456789") == std::string::npos && text.size() > 18) {
    hint = "integers have 64 bits; a longer id needs a column of strings";
  }
  return {fmt::format("{} takes {}, not {}", ColumnLabel(slots_[column], names_[column]),
                      Describe(slots_[column].wanted), Quoted(text)),
          std::move(hint), FieldPlace(column)};
}

void Projection::NoteOddValues(const Slot& slot, const std::string& name, const NoteSink& on_note) {
  const size_t numbers = slot.Count(ColumnType::kInteger) + slot.Count(ColumnType::kNumber);
  const size_t texts = slot.Count(ColumnType::kString);
  const size_t nulls = slot.Count(ColumnType::kAny);
  if (slot.wanted == ColumnType::kAny && texts > 0 &&
      (numbers >= texts || IsNumberAsText(Trimmed(slot.text)) ||
       (numbers > 0 && ResemblesMissingNumber(slot.text)))) {
    on_note(
        {fmt::format("{} is read as text, not as a number", Quoted(slot.text)),
         fmt::format("{} has {} and {}; a number is written like -1234.5, and null is empty",
                     ColumnLabel(slot, name), Counted(numbers, "number"), Counted(texts, "string")),
         slot.first_text});
  }
  if (nulls > 0 && texts == 0) {
    on_note({fmt::format("{} has no value in {}, read as null", ColumnLabel(slot, name),
                         Counted(nulls, "row")),
             {},
             slot.first_null});
  }
}

std::optional<size_t> FindName(std::span<const std::string> names, std::string_view name) {
  if (name.empty()) return std::nullopt;
  auto found = std::ranges::find(names, name);
  if (found == names.end()) found = std::ranges::find(names, Lowered(name), Lowered);
  if (found == names.end()) return std::nullopt;
  return static_cast<size_t>(found - names.begin());
}

std::string ListNames(std::span<const std::string> names) {
  constexpr size_t kMostListed = 20;
  std::string list;
  for (const std::string& name : names.first(std::min(names.size(), kMostListed))) {
    list += (list.empty() ? "" : ", ") + Quoted(name);
  }
  return names.size() > kMostListed ? list + ", ..." : list;
}

}  // namespace reachdb
