#pragma once

#include <algorithm>
#include <chrono>
#include <mutex>

namespace reachdb::server {

// Tells the database, which asks every few milliseconds of work, when to give that work up. Safe
// for any threads.
class Brake {
 public:
  using Clock = std::chrono::steady_clock;

  bool Allows() const {
    const std::lock_guard lock(mutex_);
    return Clock::now() < std::min(deadline_, end_);
  }

  // For the work in hand.
  void SetDeadline(Clock::time_point deadline) {
    const std::lock_guard lock(mutex_);
    deadline_ = deadline;
  }

  // For all work from now on.
  void SetEnd(Clock::time_point end) {
    const std::lock_guard lock(mutex_);
    end_ = std::min(end_, end);
  }

 private:
  mutable std::mutex mutex_;
  Clock::time_point deadline_ = Clock::time_point::max();
  Clock::time_point end_ = Clock::time_point::max();
};

}  // namespace reachdb::server
