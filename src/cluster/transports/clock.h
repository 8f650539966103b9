#pragma once

#include <algorithm>
#include <chrono>
#include <utility>

namespace reachdb::cluster {

inline double SteadySeconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// Times the silence of others. A long lap counts as a short one, since a process that was itself
// suspended could not have heard them.
class WakefulClock {
 public:
  // The seconds since the last call.
  double Lap() {
    constexpr double kLongestLap = 1;
    const double before = std::exchange(last_, SteadySeconds());
    return std::min(last_ - before, kLongestLap);
  }

  double since_lap() const { return SteadySeconds() - last_; }

 private:
  double last_ = SteadySeconds();
};

}  // namespace reachdb::cluster
