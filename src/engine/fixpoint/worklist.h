#pragma once

#include <algorithm>
#include <cstddef>
#include <deque>
#include <span>
#include <vector>

#include "store/rows.h"

namespace reachdb {

// Rows that wait their turn, by member of a stratum. They leave in waves, oldest member first.
class Worklist {
 public:
  explicit Worklist(size_t members) : rows_(members) {}

  bool empty() const { return waiting_.empty(); }

  [[gnu::always_inline]] void Add(size_t member, RowId id) {
    if (rows_[member].empty()) waiting_.push_back(member);
    rows_[member].push_back(id);
  }

  // Replaces `wave` with all the rows of one member, and returns that member.
  size_t TakeWave(std::vector<RowId>& wave) {
    const size_t member = waiting_.front();
    waiting_.pop_front();
    wave.clear();
    wave.swap(rows_[member]);
    return member;
  }

  void Clear() {
    for (const size_t member : waiting_) rows_[member] = std::vector<RowId>();
    waiting_.clear();
  }

 private:
  std::vector<std::vector<RowId>> rows_;
  std::deque<size_t> waiting_;
};

// Rows whose derivations are sought together: what that prefetches stays in the nearest cache.
inline constexpr size_t kRowsSearchedAtOnce = 64;

// Calls `visit` with consecutive parts of `rows`, for as long as it returns true. Between parts a
// join can be planned again, and a budget checked.
template <typename Visitor>
bool InBlocks(std::span<const RowId> rows, const Visitor& visit, size_t block_rows = 512) {
  for (size_t first = 0; first < rows.size(); first += block_rows) {
    if (!visit(rows.subspan(first, std::min(block_rows, rows.size() - first)))) return false;
  }
  return true;
}

}  // namespace reachdb
