#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <set>
#include <span>

#include "reachdb/value.h"
#include "rules/program.h"

namespace reachdb {

// By the keys, which must outlive it, and then by the whole row, so that only equal rows tie.
struct RowOrder {
  std::span<const SortKey> keys;

  bool operator()(const Row& left, const Row& right) const;
};

// The rows from position `offset` on, `limit` at most, of a sorted bag that changes.
//
// Invariant: the rows held are a prefix of the sorted bag, in three runs: those before the window,
// those in it, and up to `spare` after it. A run has rows only if the one before it is full.
// Cost: a change is logarithmic in the rows held.
class Window {
 public:
  using Rows = std::multiset<Row, RowOrder>;
  // Told of each row that enters or leaves the window, if only in passing.
  using Watcher = std::function<void(bool entered, const Row& row)>;

  Window(RowOrder order, uint64_t offset, uint64_t limit, uint64_t spare);

  void Add(const Row& row, const Watcher& watcher = {});
  void Remove(const Row& row, const Watcher& watcher = {});

  // True if removals have used up the spare rows, so that the window lacks rows that the bag has.
  bool starved() const;
  const Rows& rows() const { return runs_[kInside]; }

 private:
  enum Run : uint8_t { kBefore, kInside, kSpare, kRuns };

  bool IsPastPrefix(const Row& row) const;
  void Put(size_t run, Row row, const Watcher& watcher);
  Row Take(size_t run, Rows::const_iterator position, const Watcher& watcher);

  std::array<Rows, kRuns> runs_;
  std::array<uint64_t, kRuns> capacities_;
  bool holds_all_ = true;
};

}  // namespace reachdb
