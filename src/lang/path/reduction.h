#pragma once

#include <cstddef>

#include "lang/path/automaton.h"

namespace reachdb::paths {

// An allowance of work, counted in states and moves looked at.
class Effort {
 public:
  explicit Effort(size_t steps) : left_(steps) {}

  // False once the allowance is used up.
  bool Spend(size_t steps) {
    left_ -= steps < left_ ? steps : left_;
    return left_ > 0;
  }

 private:
  size_t left_;
};

// States that accept the same paths, and are no more in number. They are numbered breadth first
// and their moves ascend. Once `effort` is spent, only unreachable states are removed.
States Reduce(const States& states, Effort& effort);

}  // namespace reachdb::paths
