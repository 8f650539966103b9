#include "database/subscriptions.h"

#include <algorithm>
#include <utility>

namespace reachdb {

uint64_t Subscriptions::Add(Database::Subscriber subscriber, std::optional<Changes> first) {
  auto shared = std::make_shared<const Database::Subscriber>(std::move(subscriber));
  const std::lock_guard lock(mutex_);
  ++newest_;
  if (first) notices_.push_back({*std::move(first), newest_, newest_});
  subscribers_.emplace(newest_, std::move(shared));
  return newest_;
}

void Subscriptions::Remove(uint64_t number) {
  const std::lock_guard telling(telling_);
  const std::lock_guard lock(mutex_);
  subscribers_.erase(number);
}

bool Subscriptions::empty() const {
  const std::lock_guard lock(mutex_);
  return subscribers_.empty();
}

void Subscriptions::Post(Changes changes) {
  const std::lock_guard lock(mutex_);
  notices_.push_back({std::move(changes), 0, newest_});
}

void Subscriptions::Release(uint64_t version) {
  {
    const std::lock_guard lock(mutex_);
    released_ = std::max(released_, version);
    if (subscribers_.empty() && notices_.empty()) return;
  }
  const std::lock_guard telling(telling_);
  if (std::exchange(is_telling_, true)) return;
  while (const std::optional<Notice> notice = TakeReleased()) Tell(*notice);
  is_telling_ = false;
}

std::optional<Subscriptions::Notice> Subscriptions::TakeReleased() {
  const std::lock_guard lock(mutex_);
  if (notices_.empty() || notices_.front().changes.version > released_) return std::nullopt;
  Notice notice = std::move(notices_.front());
  notices_.pop_front();
  return notice;
}

// A subscriber may add and remove others, so each is looked up afresh.
void Subscriptions::Tell(const Notice& notice) {
  for (uint64_t number = notice.first;; ++number) {
    std::unique_lock lock(mutex_);
    const auto next = subscribers_.lower_bound(number);
    if (next == subscribers_.end() || next->first > notice.last) return;
    number = next->first;
    const std::shared_ptr<const Database::Subscriber> subscriber = next->second;
    lock.unlock();
    (*subscriber)(notice.changes);
  }
}

}  // namespace reachdb
