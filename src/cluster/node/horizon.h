#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

#include "engine/fixpoint/peers.h"

namespace reachdb::cluster {

// Lets a search for the cheapest of some rows end early. Nodes hold back the rows that cost more
// than the horizon, and move it out between steps. No rule lowers a cost, so once all that is held
// lies beyond the horizon, every row within it is final. Costs are not negative.
class Horizon {
 public:
  static constexpr double kBeyondAll = std::numeric_limits<double>::infinity();

  bool Admits(double cost) const { return cost <= reach_; }
  void NoteHeld(double cost) { least_held_ = std::min(least_held_, cost > 0 ? cost : 0); }

  // This node's part of a step's tally. The bits of such numbers are in the order of the numbers.
  Tally Report(double goal_cost) const {
    const bool sees_goal = std::isfinite(goal_cost) && Admits(goal_cost);
    return {.most = ~std::bit_cast<uint64_t>(least_held_), .flags = sees_goal ? kSeesGoal : 0};
  }

  // After a step in which some node held a row. False if the goal is final.
  bool Advance(const Tally& tally) {
    const auto least = std::bit_cast<double>(~tally.most);
    least_held_ = kBeyondAll;
    if (Admits(least)) return true;
    reach_ = kGrowth * least;
    return (tally.flags & kSeesGoal) == 0;
  }

 private:
  static constexpr uint64_t kSeesGoal = 1U << 4;  // Above the flags that the work itself may set.
  // The search passes the goal by at most this factor, in steps that grow with the logarithm of its
  // cost.
  static constexpr double kGrowth = 1.25;

  double reach_ = 0;
  double least_held_ = kBeyondAll;
};

}  // namespace reachdb::cluster
