#include "store/table.h"

#include <algorithm>

namespace reachdb {

Table::Table(Shape shape)
    : shape_(shape),
      rows_(1 + shape.width + (shape.valued ? 2 * sizeof(Cell) / sizeof(Word) : 0)),
      key_index_(shape.width, shape.pivot) {}

size_t Table::bytes() const {
  size_t bytes = rows_.bytes() + key_index_.bytes() + old_values_.bytes();
  for (const auto& index : group_indexes_) bytes += index->bytes();
  return bytes + (undo_log_.size() * sizeof(Undo));
}

GroupIndex& Table::IndexOn(ColumnSet columns) {
  for (const auto& index : group_indexes_) {
    if (index->columns() == columns) return *index;
  }
  return *group_indexes_.emplace_back(std::make_unique<GroupIndex>(rows_, columns));
}

double Table::GroupSize(ColumnSet columns) {
  if (columns == 0) return static_cast<double>(rows_.size() + 1);
  const auto [known, is_new] = estimates_.try_emplace(columns);
  Estimate& estimate = known->second;
  if (is_new || HasShifted(estimate.rows, rows_.size())) {
    estimate = {.rows = rows_.size(), .group_size = EstimateGroupSize(rows_, columns)};
  }
  return estimate.group_size;
}

void Table::Log(RowId id) {
  if (valued()) {
    old_values_.Resize(old_size_);
    old_values_[id] = value(id);
  }
  undo_log_.push_back({id, state(id)});
  rows_[id][0] |= kLogged;
}

void Table::Commit() {
  const auto age = [&](RowId id) {
    RowState& held = rows_[id][0];
    held = (held & kPresent) != 0 ? Ranked(RankOf(held), kSettled | kOld) : 0;
  };
  for (const Undo& undo : undo_log_) age(undo.id);
  for (auto id = static_cast<RowId>(old_size_); id < rows_.size(); ++id) age(id);
  EndTransaction();
}

void Table::Rollback() {
  for (const auto& [id, before] : undo_log_) {
    rows_[id][0] = before;
    if (!valued()) continue;
    set_value(id, old_values_[id]);
    set_offer(id, old_values_[id]);
  }
  for (auto id = static_cast<RowId>(old_size_); id < rows_.size(); ++id) rows_[id][0] = 0;
  present_count_ = old_present_count_;
  EndTransaction();
}

// A compaction is paid for by the removals, or the wasted visits, since the last one.
void Table::EndTransaction() {
  constexpr size_t kSlack = 1024;
  undo_log_.clear();
  if (undo_log_.capacity() > 64 * kSlack) undo_log_ = std::vector<Undo>();
  const size_t tombstones = rows_.size() - present_count_;
  if (tombstones > (present_count_ / 2) + kSlack || wasted_visits_ > 64 * (rows_.size() + kSlack)) {
    Compact();
  }
  old_size_ = rows_.size();
  old_present_count_ = present_count_;
}

void Table::Compact() {
  RowId kept = 0;
  for (RowId id = 0; id < rows_.size(); ++id) {
    if (state(id) != 0) std::memmove(rows_[kept++], rows_[id], rows_.stride() * sizeof(Word));
  }
  for (const auto& index : group_indexes_) index->Forget();
  old_values_ = {};
  rows_.Truncate(kept);
  key_index_.Rebuild(rows_);
  wasted_visits_ = 0;
}

void Table::MarkValues(ValuePool& pool) const {
  for (RowId id = 0; id < rows_.size(); ++id) {
    if ((state(id) & kPresent) == 0) continue;
    for (size_t column = 0; column < width(); ++column) {
      if (!IsSmall(key(id)[column])) pool.Mark(key(id)[column]);
    }
    if (valued()) pool.Mark(value(id));
  }
}

}  // namespace reachdb
