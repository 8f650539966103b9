#pragma once

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>
#include <utility>

#include "cluster/network.h"
#include "cluster/transports/limits.h"
#include "reachdb/result.h"

namespace reachdb::cluster {

// The events that wait for a member of a real network. Any thread may call it.
class Mailbox {
 public:
  void Post(Event event) {
    const std::lock_guard lock(mutex_);
    events_.push_back(std::move(event));
    changed_.notify_one();
  }

  // From now on Take gives the first such error, and no event.
  void Fail(Error error) {
    const std::lock_guard lock(mutex_);
    if (fate_.ok()) fate_ = std::move(error);
    changed_.notify_one();
  }

  Status fate() const {
    const std::lock_guard lock(mutex_);
    return fate_;
  }

  Result<std::optional<Event>> Take(double seconds) {
    std::unique_lock lock(mutex_);
    if (seconds > 0) {
      changed_.wait_for(lock, std::chrono::duration<double>(std::min(seconds, kMaxWaitSeconds)),
                        [this] { return !fate_.ok() || !events_.empty(); });
    }
    if (!fate_.ok()) return fate_.error();
    if (events_.empty()) return std::optional<Event>();
    std::optional<Event> event = std::move(events_.front());
    events_.pop_front();
    return event;
  }

 private:
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Event> events_;
  Status fate_;
};

}  // namespace reachdb::cluster
