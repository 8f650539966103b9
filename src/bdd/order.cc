#include "bdd/order.h"

#include <algorithm>

namespace reachdb::bdd {

Variable Order::InsertAfter(Variable previous) {
  if (free_.empty()) {
    free_.push_back(links_.size());
    links_.emplace_back();
    levels_.emplace_back();
  }
  const Variable variable = free_.back();
  free_.pop_back();
  const Variable following = next(previous);
  links_[variable] = {.previous = previous, .next = following};
  links_[previous].next = links_[following].previous = variable;

  // Appending is common, so it leaves room for more instead of halving the gap.
  constexpr uint64_t kLongestStep = uint64_t{1} << 30;
  const uint64_t floor = previous == kEnd ? 0 : level(previous);
  const uint64_t step = std::min((level(following) - floor) / 2, kLongestStep);
  levels_[variable] = floor + step;
  if (step == 0) SpreadAround(variable);
  return variable;
}

// Finds the smallest aligned range of levels around `variable` that is sparse enough, and spaces
// its members evenly. A range twice as wide may hold only 1.5 times as many.
void Order::SpreadAround(Variable variable) {
  Variable first = variable;
  Variable last = variable;
  uint64_t members = 1;
  double allowed = 1;
  for (uint64_t width = 2;; width *= 2) {
    allowed *= 1.5;
    const uint64_t start = level(variable) & ~(width - 1);
    for (; previous(first) != kEnd && level(previous(first)) >= start; ++members) {
      first = previous(first);
    }
    for (; level(next(last)) < start + width; ++members) last = next(last);
    if (static_cast<double>(members) > allowed && width < kEndLevel) continue;
    for (uint64_t i = 0; i < members; ++i, first = next(first)) {
      levels_[first] = start + i * (width / members);
    }
    return;
  }
}

void Order::Remove(Variable variable) {
  links_[previous(variable)].next = next(variable);
  links_[next(variable)].previous = previous(variable);
  free_.push_back(variable);
}

// The number that was freed last is the first to be used again.
void Order::MoveBefore(Variable variable, Variable next) {
  Remove(variable);
  InsertAfter(previous(next));
}

size_t Order::BytesHeld() const {
  return links_.capacity() * sizeof(Link) + levels_.capacity() * sizeof(uint64_t) +
         free_.capacity() * sizeof(Variable);
}

}  // namespace reachdb::bdd
