#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "store/rows.h"

namespace reachdb {

// Rows of min and max relations that wait to be expanded, lowest priority first. A heap with four
// children to a node, which fill one cache line and are compared without branches.
class Agenda {
 public:
  struct Item {
    double priority;
    uint32_t member;
    RowId id;
  };

  bool empty() const { return heap_.empty(); }
  const Item& top() const { return heap_.front(); }
  void Clear() { heap_ = std::vector<Item>(); }

  void Push(Item item) {
    size_t hole = heap_.size();
    heap_.push_back(item);
    while (hole > 0 && item.priority < heap_[(hole - 1) / 4].priority) {
      heap_[hole] = heap_[(hole - 1) / 4];
      hole = (hole - 1) / 4;
    }
    heap_[hole] = item;
  }

  Item Pop() {
    const Item top = heap_.front();
    const Item last = heap_.back();
    const size_t end = heap_.size() - 1;
    size_t hole = 0;
    for (size_t child = 1; child < end; child = (4 * hole) + 1) {
      // Children past the end are stood in for by `last`, which can never be chosen to move.
      const size_t least = Lesser(Lesser(child, child + 1),
                                  Lesser(std::min(child + 2, end), std::min(child + 3, end)));
      if (last.priority <= heap_[least].priority) break;
      heap_[hole] = heap_[least];
      hole = least;
    }
    heap_[hole] = last;
    heap_.pop_back();
    return top;
  }

 private:
  size_t Lesser(size_t first, size_t second) const {
    return first + ((second - first) * (heap_[second].priority < heap_[first].priority ? 1 : 0));
  }

  std::vector<Item> heap_;
};

}  // namespace reachdb
