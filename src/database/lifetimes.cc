#include "database/lifetimes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace reachdb {
namespace {

constexpr double kTicksPerSecond = 1e6;
constexpr size_t kBytesPerMortal = 144;  // Its two nodes, its bucket and their allocations.

double Ticks(double seconds) { return std::round(seconds * kTicksPerSecond); }

size_t MortalBytes(const Row& row) { return kBytesPerMortal + row.size() * sizeof(Value); }

}  // namespace

Status Lifetimes::Advance(double seconds,
                          const std::function<void(RelationId, const Row&)>& expire) {
  const double time = Ticks(seconds);
  if (!std::isfinite(time)) return Error{fmt::format("the time {} is out of range", seconds)};
  if (time < now_) {
    return Error{
        fmt::format("the clock cannot go back from {} to {}", now_ / kTicksPerSecond, seconds),
        "a time is a reading of the clock, not a step"};
  }
  staged_now_ = time;
  for (const auto& [expiry, mortal] : queue_) {
    if (expiry > time) break;
    expire(mortal.relation, *mortal.row);
  }
  return {};
}

void Lifetimes::Set(RelationId relation, const Row& row, double seconds) {
  if (seconds == kForever && !places_.contains(relation)) return;
  places_.try_emplace(relation);
  staged_.push_back({relation, row, staged_now_ + std::max(Ticks(seconds), 1.0)});
}

void Lifetimes::Commit() {
  now_ = staged_now_;
  while (!queue_.empty() && queue_.begin()->first <= now_) {
    const Mortal expired = queue_.begin()->second;
    Remove(expired.relation, *expired.row);
  }
  for (Staged& change : std::exchange(staged_, {})) {
    Remove(change.relation, change.row);
    if (change.expiry == kForever) continue;
    bytes_ += MortalBytes(change.row);
    auto& [row, place] = *places_[change.relation].try_emplace(std::move(change.row)).first;
    place = queue_.emplace_hint(queue_.end(), change.expiry, Mortal{change.relation, &row});
  }
}

void Lifetimes::Rollback() {
  staged_now_ = now_;
  staged_ = std::vector<Staged>();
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
