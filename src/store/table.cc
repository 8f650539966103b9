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
  for (const auto& [column, scan] : skip_scans_) bytes += scan.bytes();
  return bytes + (undo_log_.size() * sizeof(Undo));
}

std::unique_lock<std::mutex> Table::LockIfShared() const {
  return sharing_ == nullptr ? std::unique_lock<std::mutex>() : std::unique_lock(*sharing_);
}

void Table::Share(std::mutex* lock) {
  sharing_ = lock;
  for (const auto& index : group_indexes_) index->Thaw();
}

GroupIndex& Table::IndexOn(ColumnSet columns) {
  const std::unique_lock<std::mutex> lock = LockIfShared();
  const auto known = std::ranges::find(group_indexes_, columns, &GroupIndex::columns);
  GroupIndex& index =
      known != group_indexes_.end()
          ? **known
          : *group_indexes_.emplace_back(std::make_unique<GroupIndex>(rows_, columns));
  if (sharing_ != nullptr) index.Freeze();
  return index;
}

SkipScan& Table::SkipScanOver(size_t column) {
  return skip_scans_.try_emplace(column, rows_, key_index_, width(), column).first->second;
}

double Table::GroupSize(ColumnSet columns) {
  if (columns == 0) return static_cast<double>(rows_.size() + 1);
  const std::unique_lock<std::mutex> lock = LockIfShared();
  const auto [known, is_new] = estimates_.try_emplace(columns);
  Estimate& estimate = known->second;
  if (is_new || HasShifted(estimate.rows, rows_.size())) {
    estimate = {.rows = rows_.size(), .group_size = EstimateGroupSize(rows_, columns)};
  }
  return estimate.group_size;
}

RowId Table::ReserveRun(const Table& other, RowId first) {
  constexpr size_t kWorthReserving = 32;
  const size_t pivot = shape_.pivot.value_or(0);
  RowId end = first + 1;
  while (end < other.rows_.size() && other.key(end)[pivot] == other.key(first)[pivot]) ++end;
  if (end - first >= kWorthReserving) key_index_.Reserve(rows_, other.key(first), end - first);
  return end;
}

void Table::Absorb(const Table& other) {
  WithWidth(width(), [&]<size_t kWidth> {
    for (RowId from = 0; from < other.rows_.size();) {
      for (const RowId end = ReserveRun(other, from); from < end; ++from) {
        const RowId id = FindOrAdd<kWidth>(other.key(from));
        Put(id, other.state(from));
        if (!valued()) continue;
        set_value(id, other.value(from));
        set_offer(id, other.offer(from));
      }
    }
  });
}

void Table::Reset() {
  key_index_.Clear(rows_);
  rows_.Clear();
  ForgetIndexes();
  present_count_ = 0;
}

void Table::ForgetIndexes() {
  for (const auto& index : group_indexes_) index->Forget();
  for (auto& [column, scan] : skip_scans_) scan.Forget();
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
  const auto age = [](RowState& held) {
    held = (held & kPresent) != 0 ? Ranked(RankOf(held), kSettled | kOld) : 0;
  };
  for (const Undo& undo : undo_log_) age(rows_[undo.id][0]);
  for (auto id = static_cast<RowId>(old_size_); id < rows_.size(); ++id) age(rows_[id][0]);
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
  ForgetIndexes();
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
