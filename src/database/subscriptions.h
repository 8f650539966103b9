#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "reachdb/database.h"

namespace reachdb {

// Holds changes back until they are durable, and then tells the subscribers in order. Add and Post
// are called within the database's turn, and never wait for a subscriber.
class Subscriptions {
 public:
  // It is told of what is posted from now on, after `first` if there is one.
  uint64_t Add(Database::Subscriber subscriber, std::optional<Changes> first);
  void Remove(uint64_t number);
  bool empty() const;

  void Post(Changes changes);
  // Returns when all up to `version` has been told; at once, if called by a subscriber.
  void Release(uint64_t version);

 private:
  // Subscribers are numbered as they come, so those of a notice are a range.
  struct Notice {
    Changes changes;
    uint64_t first = 0;
    uint64_t last = 0;
  };

  std::optional<Notice> TakeReleased();
  void Tell(const Notice& notice);

  std::recursive_mutex telling_;  // Held while a subscriber runs. Taken before `mutex_`.
  bool is_telling_ = false;

  mutable std::mutex mutex_;  // Guards the rest.
  std::map<uint64_t, std::shared_ptr<const Database::Subscriber>> subscribers_;
  uint64_t newest_ = 0;
  std::deque<Notice> notices_;
  uint64_t released_ = 0;
};

}  // namespace reachdb
