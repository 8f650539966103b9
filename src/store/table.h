#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <exception>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "store/group_index.h"
#include "store/key_index.h"
#include "store/rows.h"
#include "store/skip_scan.h"
#include "store/value_pool.h"

namespace reachdb {

// Thrown by a table that would pass kMaxRelationRows.
struct TableFull : std::exception {};

// Whether a size has doubled or halved, which outdates what was estimated from it.
constexpr bool HasShifted(size_t before, size_t now) {
  return now > (2 * before) + 8 || before > (2 * now) + 8;
}

// The rows of one relation, both as they are and as they were when the transaction began.
//
// A removed row stays as a tombstone, so that removing a row and putting it back each change one
// word and no index. A valued table, for min and max, has two more cells in each row: the value
// that joins see, and the best offer so far, which becomes the value when the row is expanded.
class Table {
 public:
  struct Shape {
    size_t width = 0;  // Of the key.
    bool valued = false;
    std::optional<size_t> pivot;  // See KeyIndex.
  };

  explicit Table(Shape shape);
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  size_t width() const { return shape_.width; }
  bool valued() const { return shape_.valued; }
  const Rows& rows() const { return rows_; }
  size_t present_count() const { return present_count_; }
  size_t bytes() const;
  bool outgrows_cache() const { return rows_.size() > 50'000; }  // So prefetching pays.

  RowState state(RowId id) const { return rows_[id][0]; }
  const Word* key(RowId id) const { return rows_[id] + 1; }
  Cell value(RowId id) const { return Load(id, kValueOffset); }
  Cell offer(RowId id) const { return Load(id, kOfferOffset); }
  Cell old_value(RowId id) const {
    return (state(id) & kLogged) != 0 ? old_values_[id] : value(id);
  }

  // These find tombstones too. A new row is one until it is Put.
  template <size_t kWidth = kAnyWidth>
  [[gnu::always_inline]] RowId Find(const Word* key) const {
    return key_index_.Find<kWidth>(rows_, key);
  }
  template <size_t kWidth = kAnyWidth>
  [[gnu::always_inline]] RowId FindOrAdd(const Word* key) {
    return key_index_.FindOrAdd<kWidth>(rows_, key, [&] {
      if (rows_.size() == kMaxRelationRows) throw TableFull();
      Word* row = rows_.Append();
      row[0] = 0;
      for (size_t i = 0; i < (kWidth == kAnyWidth ? width() : kWidth); ++i) row[i + 1] = key[i];
      return static_cast<RowId>(rows_.size() - 1);
    });
  }

  template <size_t kWidth>
  [[gnu::always_inline]] void Prefetch(const Word* keys, size_t count, size_t stride) const {
    if (outgrows_cache()) key_index_.Prefetch<kWidth>(rows_, keys, count, stride);
  }

  // Gives a row a new rank and new flags, of which kPresent is one.
  void Put(RowId id, RowState ranked_flags) {
    RowState& held = Edit(id);
    present_count_ += (held & kPresent) ^ kPresent;
    held = (held & (kOld | kLogged)) | ranked_flags;
  }
  // Takes a present row out. It stays expanded until that flag is cleared.
  void Remove(RowId id) {
    Edit(id) &= ~(kPresent | kSuspect | kDeferred);
    --present_count_;
  }
  // Takes a present row out of the relation and out of sight of joins, at once.
  void Erase(RowId id) {
    Remove(id);
    Clear(id, kExpanded);
  }
  // Not for kPresent.
  void Set(RowId id, RowState flags) { Edit(id) |= flags; }
  void Clear(RowId id, RowState flags) { Edit(id) &= ~flags; }
  // Only after one of the above, in the same transaction.
  void set_value(RowId id, Cell cell) { Store(id, kValueOffset, cell); }
  void set_offer(RowId id, Cell cell) { Store(id, kOfferOffset, cell); }

  // Made on first use, and kept for as long as the table.
  GroupIndex& IndexOn(ColumnSet columns);
  SkipScan& SkipScanOver(size_t column);
  // About how many rows match a lookup on `columns`.
  double GroupSize(ColumnSet columns);
  // Tombstones that lookups pass over count towards the next compaction.
  void NoteWastedVisit() {
    if (sharing_ == nullptr) ++wasted_visits_;
  }

  // While `lock` is set, threads may read the table and join with it, and nothing changes its rows.
  void Share(std::mutex* lock);

  // Puts in the rows of a table of the same shape, with their ranks, flags and values.
  void Absorb(const Table& other);
  // Empties a table that is never committed, and keeps its memory.
  void Reset();

  // Whether the transaction has written anything. The net change may still be none.
  bool edited() const { return !undo_log_.empty() || rows_.size() != old_size_; }

  // Calls visit(added, id) for the net change. A row whose value changed is removed, then added.
  template <typename Visitor>
  void ForEachChange(const Visitor& visit) const {
    for (const auto& [id, before] : undo_log_) {
      const bool was_present = (before & kPresent) != 0;
      const bool is_present = (state(id) & kPresent) != 0;
      const bool replaced = was_present && is_present && valued() && old_values_[id] != value(id);
      if (replaced || (was_present && !is_present)) visit(false, id);
      if (replaced || (is_present && !was_present)) visit(true, id);
    }
    for (auto id = static_cast<RowId>(old_size_); id < rows_.size(); ++id) {
      if ((state(id) & kPresent) != 0) visit(true, id);
    }
  }

  // Each ends the transaction, may renumber the rows, and frees more memory than it takes.
  void Commit();
  void Rollback();

  // Tombstones need no marks: if their words get new meanings they are still absent rows.
  void MarkValues(ValuePool& pool) const;

 private:
  struct Undo {
    RowId id;
    RowState state;
  };
  struct Estimate {
    size_t rows;
    double group_size;
  };

  static constexpr size_t kValueOffset = 1;
  static constexpr size_t kOfferOffset = 3;

  Cell Load(RowId id, size_t offset) const {
    Cell cell = 0;
    std::memcpy(&cell, rows_[id] + width() + offset, sizeof cell);
    return cell;
  }
  void Store(RowId id, size_t offset, Cell cell) {
    std::memcpy(rows_[id] + width() + offset, &cell, sizeof cell);
  }

  RowState& Edit(RowId id) {
    RowState& held = rows_[id][0];
    if (id < old_size_ && (held & kLogged) == 0) Log(id);
    return held;
  }
  std::unique_lock<std::mutex> LockIfShared() const;
  // Makes room for the rows of `other` from `first` on that share a pivot value. Returns their end.
  RowId ReserveRun(const Table& other, RowId first);
  void Log(RowId id);
  void ForgetIndexes();
  void EndTransaction();
  void Compact();

  Shape shape_;
  Rows rows_;
  KeyIndex key_index_;
  std::vector<std::unique_ptr<GroupIndex>> group_indexes_;
  std::map<size_t, SkipScan> skip_scans_;
  std::map<ColumnSet, Estimate> estimates_;
  std::mutex* sharing_ = nullptr;
  size_t present_count_ = 0;
  size_t wasted_visits_ = 0;

  // Rows from old_size_ on are the transaction's own, and need no log.
  size_t old_size_ = 0;
  size_t old_present_count_ = 0;
  std::vector<Undo> undo_log_;
  Buffer<Cell> old_values_;  // By row. Set only for rows in the log.
};

}  // namespace reachdb
