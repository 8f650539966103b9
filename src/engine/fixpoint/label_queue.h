#pragma once

#include <cmath>
#include <cstdint>
#include <deque>
#include <utility>

#include "base/hash_table.h"
#include "engine/fixpoint/agenda.h"

namespace reachdb {

// What a label-correcting search has in place of an Agenda. It sorts nothing, and so a row may be
// expanded many times. A row that is waiting keeps its place when it improves.
class LabelQueue {
 public:
  // If not `favours_small`, first in is first out. If so, a row that beats the front goes before it
  // (small label first), and a front that is worse than the mean goes to the back (large label
  // last).
  explicit LabelQueue(bool favours_small) : favours_small_(favours_small) {}

  bool empty() const { return line_.empty(); }
  void Clear() { *this = LabelQueue(favours_small_); }

  void Push(Agenda::Item item) {
    const Key key(item.member, item.id);
    const double label = std::isfinite(item.priority) ? item.priority : 0;
    const auto [held, is_new] = labels_.try_emplace(key, 0);
    sum_ += label - std::exchange(held->second, label);
    if (!is_new) return;
    const bool jumps = favours_small_ && !empty() && label < labels_.at(line_.front());
    jumps ? line_.push_front(key) : line_.push_back(key);
  }

  Agenda::Item Pop() {
    const double mean = sum_ / static_cast<double>(line_.size());
    // Rounding can leave every label above the mean.
    for (size_t left = favours_small_ ? line_.size() : 0; left > 0; --left) {
      if (labels_.at(line_.front()) <= mean) break;
      line_.push_back(line_.front());
      line_.pop_front();
    }
    const Key key = line_.front();
    line_.pop_front();
    const double label = labels_.Take(key);
    sum_ = empty() ? 0 : sum_ - label;
    return {label, key.first, key.second};
  }

 private:
  using Key = std::pair<uint32_t, RowId>;

  bool favours_small_;
  std::deque<Key> line_;
  HashMap<Key, double> labels_;
  double sum_ = 0;
};

}  // namespace reachdb
