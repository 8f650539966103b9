#pragma once

#include <algorithm>
#include <chrono>
#include <mutex>
#include <utility>

#include "server/http.h"

namespace reachdb::server {

// Tells the database, which asks every few milliseconds of work, when to give that work up. Safe
// for any threads.
class Brake {
 public:
  using Clock = std::chrono::steady_clock;

  bool Allows() const {
    const std::lock_guard lock(mutex_);
    return Clock::now() < std::min(deadline_, end_) && !(abandoned_ && *abandoned_);
  }

  // For the work in hand.
  void Set(Clock::time_point deadline, Flare abandoned) {
    const std::lock_guard lock(mutex_);
    deadline_ = deadline;
    abandoned_ = std::move(abandoned);
  }

  // For all work from now on.
  void SetEnd(Clock::time_point end) {
    const std::lock_guard lock(mutex_);
    end_ = std::min(end_, end);
  }

 private:
  mutable std::mutex mutex_;
  Clock::time_point deadline_ = Clock::time_point::max();
  Flare abandoned_;
  Clock::time_point end_ = Clock::time_point::max();
};

}  // namespace reachdb::server
