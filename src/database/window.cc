#include "database/window.h"

#include <iterator>
#include <utility>

namespace reachdb {

bool RowOrder::operator()(const Row& left, const Row& right) const {
  for (const SortKey& key : keys) {
    const Value& one = left[key.column];
    const Value& other = right[key.column];
    if (one.is_null() != other.is_null()) return one.is_null() == key.nulls_first;
    const std::strong_ordering order = one <=> other;
    if (std::is_neq(order)) return std::is_lt(order) != key.descending;
  }
  return left < right;
}

Window::Window(RowOrder order, uint64_t offset, uint64_t limit, uint64_t spare)
    : runs_{Rows(order), Rows(order), Rows(order)}, capacities_{offset, limit, spare} {}

// The row goes into the first run that it belongs in, and each full run passes on its last.
void Window::Add(const Row& row, const Watcher& watcher) {
  if (!holds_all_ && IsPastPrefix(row)) return;
  Row moving = row;
  for (size_t run = 0; run < kRuns; ++run) {
    const Rows& rows = runs_[run];
    if (rows.size() < capacities_[run]) return Put(run, std::move(moving), watcher);
    if (rows.empty() || !rows.key_comp()(moving, *rows.rbegin())) continue;
    Put(run, std::move(moving), watcher);
    moving = Take(run, std::prev(rows.end()), watcher);
  }
  holds_all_ = false;
}

// Each later run passes its first row back, to fill the gap.
void Window::Remove(const Row& row, const Watcher& watcher) {
  size_t gap = 0;
  while (gap < kRuns && !runs_[gap].contains(row)) ++gap;
  if (gap == kRuns) return;
  Take(gap, runs_[gap].find(row), watcher);
  for (size_t run = gap + 1; run < kRuns; ++run) {
    if (runs_[run].empty()) continue;
    Put(gap, Take(run, runs_[run].begin(), watcher), watcher);
    gap = run;
  }
}

bool Window::starved() const { return !holds_all_ && rows().size() < capacities_[kInside]; }

bool Window::IsPastPrefix(const Row& row) const {
  for (size_t run = kRuns; run-- > 0;) {
    if (!runs_[run].empty()) return runs_[run].key_comp()(*runs_[run].rbegin(), row);
  }
  return true;
}

void Window::Put(size_t run, Row row, const Watcher& watcher) {
  if (run == kInside && watcher) watcher(true, row);
  runs_[run].insert(std::move(row));
}

Row Window::Take(size_t run, Rows::const_iterator position, const Watcher& watcher) {
  if (run == kInside && watcher) watcher(false, *position);
  return std::move(runs_[run].extract(position).value());
}

}  // namespace reachdb
