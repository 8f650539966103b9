#include "database/lifetimes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace reachdb {
namespace {

constexpr size_t kBytesPerMortal = 144;  // Its two nodes, its bucket and their allocations.

size_t MortalBytes(const Row& row) { return kBytesPerMortal + row.size() * sizeof(Value); }

}  // namespace

void Lifetimes::Start(double now, bool follows_wall) {
  now_ = staged_now_ = now;
  follows_wall_ = follows_wall;
}

Status Lifetimes::Advance(double seconds,
                          const std::function<void(RelationId, const Row&)>& expire) {
  const double time = Ticks(seconds);
  if (!std::isfinite(time)) return Error{fmt::format("the time {} is out of range", seconds)};
  if (time < now_) {
    if (follows_wall_) return {};
    return Error{fmt::format("the clock cannot go back from {} to {}", Seconds(now_), seconds),
                 "a time is a reading of the clock, not a step"};
  }
  staged_now_ = time;
  for (const auto& [expiry, mortal] : queue_) {
    if (expiry > time) break;
    expire(mortal.relation, *mortal.row);
  }
  return {};
}

void Lifetimes::Set(RelationId relation, const Row& row, double expiry) {
  if (expiry == kForever && !places_.contains(relation)) return;
  places_.try_emplace(relation);
  staged_.push_back({relation, row, expiry});
  staged_bytes_ += MortalBytes(row);
}

double Lifetimes::ExpiryOf(RelationId relation, const Row& row) const {
  const auto places = places_.find(relation);
  if (places == places_.end()) return kForever;
  const auto found = places->second.find(row);
  return found == places->second.end() ? kForever : found->second->first;
}

void Lifetimes::Commit() {
  now_ = staged_now_;
  staged_bytes_ = 0;
  while (!queue_.empty() && queue_.begin()->first <= now_) {
    const Mortal expired = queue_.begin()->second;
    Remove(expired.relation, *expired.row);
  }
  for (Staged& change : std::exchange(staged_, {})) {
    change.expiry == kForever ? Remove(change.relation, change.row) : Enqueue(std::move(change));
  }
}

// A renewal allocates nothing.
void Lifetimes::Enqueue(Staged change) {
  const auto [entry, is_new] = places_[change.relation].try_emplace(std::move(change.row));
  auto& [row, place] = *entry;
  if (is_new) {
    bytes_ += MortalBytes(row);
    place = queue_.emplace_hint(queue_.end(), change.expiry, Mortal{change.relation, &row});
    return;
  }
  Queue::node_type node = queue_.extract(place);
  node.key() = change.expiry;
  place = queue_.insert(queue_.end(), std::move(node));
}

void Lifetimes::Rollback() {
  staged_now_ = now_;
  staged_ = std::vector<Staged>();
  staged_bytes_ = 0;
}

void Lifetimes::Remove(RelationId relation, const Row& row) {
  auto& places = places_[relation];
  const auto found = places.find(row);
  if (found == places.end()) return;
  bytes_ -= MortalBytes(row);
  queue_.erase(found->second);
  places.erase(found);
}

}  // namespace reachdb
