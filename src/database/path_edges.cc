#include "database/path_edges.h"

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"
#include "database/base_facts.h"
#include "formats/lines.h"
#include "lang/path/translation.h"

namespace reachdb::paths {
namespace {

constexpr const char* kColumnsHint =
    "a graph has the columns source, target, label and, if it is weighted, weight";

const std::vector<std::string>& EdgeColumns() {
  static const std::vector<std::string> kNames = {"source", "target", "label", "weight"};
  return kNames;
}

// `value` is what `id` spells where no type is known.
bool IsSpelt(const Value& node, const std::string& id, const Value& value) {
  if (node.is_list()) return id.starts_with('[') && ToText(node) == id;
  return node.is_string() ? node.string() == id : node == value;
}

bool IsWeight(const Value& value) { return value.is_number() && value.number() >= 0; }

}  // namespace

Status CheckWeight(const Value& weight) {
  if (IsBlank(weight)) {
    return Error{"this edge has no weight", "give every edge a weight, or leave the column out"};
  }
  if (!weight.is_number()) {
    return Error{fmt::format("the weight {} is not a number", Quoted(ToText(weight))),
                 "write it like 12.5, with no unit"};
  }
  if (weight.number() < 0) {
    return Error{fmt::format("the weight {} is negative", weight.ToLiteral()),
                 "paths are found cheapest first, which needs weights of 0 or more"};
  }
  return {};
}

Result<std::unique_ptr<EdgeTable>> EdgeTable::Open(const Settings& settings,
                                                   const Automaton& automaton) {
  REACHDB_ASSIGN(std::unique_ptr<TableReader> file,
                 TableFile(settings.file, settings.tables).Open(settings.options));
  auto table = std::make_unique<EdgeTable>(std::move(file), settings, automaton);
  REACHDB_TRY(table->ChooseColumns(settings));
  return table;
}

EdgeTable::EdgeTable(std::unique_ptr<TableReader> file, const Settings& settings,
                     const Automaton& automaton)
    : file_(std::move(file)),
      automaton_(&automaton),
      keeps_class_(automaton.classes.size() + 1, settings.keeps_all),
      unfound_(settings.sought.size()) {
  for (const State& state : automaton.states) {
    for (const Move& move : state.moves) keeps_class_[move.symbol.label] = true;
  }
  for (const std::string& id : settings.sought) sought_.push_back({id, ValueFromSpelling(id)});
}

const std::vector<std::string>& EdgeTable::column_names() const { return EdgeColumns(); }

// In lower case, and empty if there is no header. A header above rows of nothing but text may not
// have been told from them, but here the names to expect are known.
Result<std::vector<std::string>> EdgeTable::ReadNames(const Settings& settings) {
  std::vector<std::string> names = file_->column_names();
  if (std::ranges::all_of(names, &std::string::empty)) {
    REACHDB_ASSIGN(read_ahead_, file_->Next(fields_));
    if (!*read_ahead_) return EdgeColumns();
    names.clear();
    for (const Value& field : fields_) names.push_back(Lowered(ToText(field)));
    if (settings.options.header == false || std::ranges::count(names, "source") == 0 ||
        std::ranges::count(names, "target") == 0) {
      return std::vector<std::string>(names.size());
    }
    read_ahead_.reset();
  }
  for (std::string& name : names) name = Lowered(name);
  return names;
}

// Where each column would be if they were taken in order; empty if the table has no such shape.
// Labels can be done without only if the expression names none.
Result<std::vector<size_t>> EdgeTable::PositionsInOrder(const std::vector<std::string>& names) {
  using Positions = std::vector<size_t>;
  const bool needs_label = !automaton_->classes.empty();
  if (names.size() == 4) return Positions{0, 1, 2, 3};
  if (names.size() == 2 && !needs_label) return Positions{0, 1, kAbsent, kAbsent};
  if (names.size() != 3) return Positions();
  bool ends_with_weight = !needs_label && names[2] == "weight";
  // A graph file names its ends, and its one attribute could be any number.
  if (!needs_label && !ends_with_weight && names[2] != "label" && names[0] != "source") {
    REACHDB_ASSIGN(read_ahead_, NextFields());
    ends_with_weight = *read_ahead_ && fields_[2].is_number();
  }
  return ends_with_weight ? Positions{0, 1, kAbsent, 2} : Positions{0, 1, 2, kAbsent};
}

// By name if the names are there. Else by position, unless some name says otherwise.
Status EdgeTable::ChooseColumns(const Settings& settings) {
  REACHDB_ASSIGN(const std::vector<std::string> names, ReadNames(settings));
  REACHDB_ASSIGN(const std::vector<size_t> ordered, PositionsInOrder(names));
  const auto note = [&](std::string message) {
    if (settings.options.on_note) {
      settings.options.on_note({std::move(message), "", {.file = settings.file}});
    }
  };
  bool in_order = !ordered.empty();
  for (const std::string& wanted : EdgeColumns()) {
    const auto position = static_cast<size_t>(std::ranges::find(names, wanted) - names.begin());
    in_order = in_order && (position == names.size() || position == ordered[positions_.size()]);
    positions_.push_back(position == names.size() ? kAbsent : position);
  }
  const bool needs_label =
      in_order ? ordered[kLabelColumn] != kAbsent : !automaton_->classes.empty();
  const auto needed = std::span(positions_).first(needs_label ? kWeightColumn : kLabelColumn);
  const auto missing = static_cast<size_t>(std::ranges::find(needed, kAbsent) - needed.begin());
  if (missing == needed.size()) {
    if (!Has(kWeightColumn) && names.size() > needed.size()) {
      note("there is no column `weight`, so each edge counts 1");
    }
    return {};
  }
  if (!in_order) {
    return Error{fmt::format("this table of {} has none named {}", Counted(names.size(), "column"),
                             Quoted(EdgeColumns()[missing])),
                 kColumnsHint,
                 {.file = settings.file}};
  }
  positions_ = ordered;
  std::string taken;
  for (size_t column = 0; column < positions_.size(); ++column) {
    if (Has(column)) taken += (taken.empty() ? "" : ", ") + EdgeColumns()[column];
  }
  note("taking the columns, in order, as " + taken);
  return {};
}

Result<bool> EdgeTable::NextFields() {
  if (read_ahead_) return *std::exchange(read_ahead_, std::nullopt);
  return file_->Next(fields_);
}

Result<bool> EdgeTable::Next(Row& row) {
  do {
    REACHDB_ASSIGN(const bool more, NextFields());
    if (!more) return false;
    if (!IsPlain()) REACHDB_TRY(CheckFields());
    if (unfound_ > 0) LookForSought();
  } while (Has(kLabelColumn) && !Keeps(Field(kLabelColumn)));

  row.resize(EdgeColumns().size());
  for (size_t column = 0; column < row.size(); ++column) {
    if (Has(column)) row[column] = Field(column);
  }
  if (!Has(kLabelColumn)) row[kLabelColumn] = Value();
  if (!Has(kWeightColumn)) row[kWeightColumn] = 1;
  return true;
}

// A plain value cannot be null, so edges without labels come one at a time.
Result<PlainRows> EdgeTable::NextPlainRows() {
  constexpr size_t kWidth = kWeightColumn + 1;
  if (read_ahead_ || !Has(kLabelColumn)) return PlainRows();
  size_t kept = 0;
  while (kept == 0) {
    REACHDB_ASSIGN(const PlainRows rows, file_->NextPlainRows());
    if (rows.count == 0) break;
    plain_edges_.resize(std::max(plain_edges_.size(), rows.count * kWidth));
    plain_origins_.resize(plain_edges_.size() / kWidth);
    for (size_t row = 0; row < rows.count; ++row) {
      const std::span<const PlainValue> fields = rows[row];
      if (NeedsCloserLook(fields)) {
        file_->PointAt(row);
        fields_ = rows.ToRow(row);
        if (!IsPlain()) REACHDB_TRY(CheckFields());
        LookForSought();
      }
      if (!Keeps(fields[positions_[kLabelColumn]])) continue;
      PlainValue* const edge = &plain_edges_[kept * kWidth];
      for (size_t i = 0; i < kWeightColumn; ++i) edge[i] = fields[positions_[i]];
      edge[kWeightColumn] = Has(kWeightColumn) ? fields[positions_[kWeightColumn]] : PlainValue{1};
      plain_origins_[kept++] = row;
    }
  }
  return PlainRows{plain_edges_.data(), kept, kWidth};
}

// Whether the weight may be bad, or an end is a node still sought.
inline bool EdgeTable::NeedsCloserLook(std::span<const PlainValue> fields) const {
  if (Has(kWeightColumn)) {
    const PlainValue& weight = fields[positions_[kWeightColumn]];
    if (weight.is_integer() ? weight.integer < 0 : !IsAsciiDigit(weight.text()[0])) return true;
  }
  return unfound_ > 0 && std::ranges::any_of(sought_, [&](const Sought& sought) {
           return !sought.found && (fields[positions_[kSourceColumn]].Equals(sought.value) ||
                                    fields[positions_[kTargetColumn]].Equals(sought.value));
         });
}

inline bool EdgeTable::Keeps(const PlainValue& label) {
  const bool is_last = last_label_ != nullptr && label.Equals(last_label_->first);
  return is_last ? last_label_->second : Keeps(label.ToValue());
}

// Whether the row needs no closer look.
bool EdgeTable::IsPlain() const {
  return !IsBlank(Field(kSourceColumn)) && !IsBlank(Field(kTargetColumn)) &&
         (!Has(kWeightColumn) || IsWeight(Field(kWeightColumn)));
}

// A weight such as `.5` is text by its spelling, and becomes a number here.
Status EdgeTable::CheckFields() {
  for (const size_t column : {kSourceColumn, kTargetColumn}) {
    if (!IsBlank(Field(column))) continue;
    return Error{"this edge has no " + EdgeColumns()[column], kColumnsHint, FieldPlace(column)};
  }
  Value& weight = fields_[positions_[kWeightColumn]];
  if (weight.is_string()) weight = ParseNumber(weight.string()).value_or(weight);
  const Status checked = CheckWeight(weight);
  return checked.ok() ? checked : PlacedAt(checked.error(), FieldPlace(kWeightColumn));
}

void EdgeTable::LookForSought() {
  for (Sought& sought : sought_) {
    for (const size_t column : {kSourceColumn, kTargetColumn}) {
      const Value& node = Field(column);
      if (sought.found || !IsSpelt(node, sought.id, sought.value)) continue;
      sought = {sought.id, node, true};
      --unfound_;
    }
  }
}

// Neighbouring rows tend to have one label.
bool EdgeTable::Keeps(const Value& label) {
  if (last_label_ != nullptr && last_label_->first == label) return last_label_->second;
  const auto [entry, added] = keeps_label_.try_emplace(label);
  if (added) entry->second = keeps_class_[automaton_->ClassOf(label)];
  last_label_ = &*entry;
  return entry->second;
}

Place EdgeTable::FieldPlace(size_t column) const {
  return Has(column) ? file_->FieldPlace(positions_[column]) : RowPlace();
}

std::optional<Value> EdgeTable::FindNode(const std::string& sought_id) const {
  const auto sought = std::ranges::find(sought_, sought_id, &Sought::id);
  if (sought == sought_.end() || !sought->found) return std::nullopt;
  return sought->value;
}

std::vector<Value> EdgeTable::Labels() const {
  std::vector<Value> labels;
  labels.reserve(keeps_label_.size());
  for (const auto& entry : keeps_label_) labels.push_back(entry.first);
  return labels;
}

}  // namespace reachdb::paths
