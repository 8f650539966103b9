#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "store/rows.h"

namespace reachdb {

// Rows of min and max relations that wait to be expanded, lowest priority first.
//
// A heap with four children to a node, which fill one cache line and are compared without
// branches. Its entries are lists: a row that ties with a recent one joins that one's list, so
// with whole numbers for costs most rows never move in the heap.
class Agenda {
 public:
  struct Item {
    double priority;
    uint32_t member;
    RowId id;
  };

  bool empty() const { return heap_.empty(); }
  // Those of the item that Pop will return.
  double least_priority() const { return heap_.front().priority; }
  uint32_t next_member() const { return heap_.front().member; }

  void Clear() { *this = Agenda(); }

  void Push(Item item) {
    if (recent_.empty()) recent_.resize(1U << kRecentBits);
    const uint32_t link = NewLink(item.id);
    List& recent = RecentList(item.priority);
    if (recent.first != kEnd && recent.priority == item.priority && recent.member == item.member) {
      links_[link].next = links_[recent.first].next;
      links_[recent.first].next = link;
    } else {
      recent = {item.priority, item.member, link};
      PushList(recent);
    }
  }

  // A list's first link leaves last.
  Item Pop() {
    const List list = heap_.front();
    uint32_t link = links_[list.first].next;
    if (link != kEnd) {
      links_[list.first].next = links_[link].next;
    } else {
      link = list.first;
      if (List& recent = RecentList(list.priority); recent.first == link) recent.first = kEnd;
      PopList();
    }
    links_[link].next = free_;
    free_ = link;
    return {list.priority, list.member, links_[link].id};
  }

 private:
  static constexpr uint32_t kEnd = ~uint32_t{0};
  static constexpr int kRecentBits = 9;

  struct Link {
    RowId id;
    uint32_t next;
  };
  struct List {
    double priority = 0;
    uint32_t member = 0;
    uint32_t first = kEnd;
  };

  List& RecentList(double priority) {
    return recent_[Mix(std::bit_cast<uint64_t>(priority), 0) >> (64 - kRecentBits)];
  }

  uint32_t NewLink(RowId id) {
    if (free_ == kEnd) {
      links_.push_back({id, kEnd});
      return static_cast<uint32_t>(links_.size() - 1);
    }
    const uint32_t link = free_;
    free_ = links_[link].next;
    links_[link] = {id, kEnd};
    return link;
  }

  void PushList(List list) {
    size_t hole = heap_.size();
    heap_.push_back(list);
    while (hole > 0 && list.priority < heap_[(hole - 1) / 4].priority) {
      heap_[hole] = heap_[(hole - 1) / 4];
      hole = (hole - 1) / 4;
    }
    heap_[hole] = list;
  }

  void PopList() {
    const List last = heap_.back();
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
  }

  size_t Lesser(size_t first, size_t second) const {
    return first + ((second - first) * (heap_[second].priority < heap_[first].priority ? 1 : 0));
  }

  std::vector<List> heap_;
  std::vector<List> recent_;  // By a hash of the priority.
  std::vector<Link> links_;
  uint32_t free_ = kEnd;
};

}  // namespace reachdb
