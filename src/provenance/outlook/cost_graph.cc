#include "provenance/outlook/cost_graph.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <functional>
#include <queue>
#include <tuple>

#include "provenance/logic/limits.h"

namespace reachdb::provenance {

CostGraph::Key CostGraph::AddKey() {
  keys_.emplace_back();
  return size() - 1;
}

void CostGraph::AddStep(Step step) {
  keys_[step.head].steps.push_back(steps_.size());
  if (step.premise != kNoKey) keys_[step.premise].uses.push_back(steps_.size());
  std::erase(step.way, kAlways);
  steps_.push_back(std::move(step));
}

void CostGraph::Settle(Key first) {
  std::deque<Key> queue;
  for (Key key = size(); key > first;) queue.push_back(--key);
  std::vector<bool> queued(queue.size(), true);
  for (; !queue.empty(); queue.pop_front()) {
    Place& place = keys_[queue.front()];
    queued[queue.front() - first] = false;
    effort_.Spend((place.steps.size() + place.uses.size()) * kStepsPerLookup);
    const double before = place.least;
    for (const uint32_t number : place.steps) {
      const Step& step = steps_[number];
      const bool is_exit = step.premise == kNoKey;
      if (!is_exit && !MayBeWithin(step.premise, step.cap)) continue;
      place.least = std::min(place.least, step.curve(is_exit ? 0 : keys_[step.premise].least));
    }
    if (place.least == before) continue;
    for (const uint32_t use : place.uses) {
      const Key head = steps_[use].head;
      if (!queued[head - first]) queue.push_back(head);
      queued[head - first] = true;
    }
  }
}

Event CostGraph::Within(Key key, double limit) {
  if (!MayBeWithin(key, limit)) return kNever;
  const auto [entry, is_new] = requested_.try_emplace(Rung(key, limit));
  if (is_new) requests_.try_emplace(entry->second = events_.Open(), entry->first);
  return entry->second;
}

void CostGraph::Resolve(std::span<const Event> needed, double worst) {
  worst_ = worst;
  LowerWorst();
  std::vector<Event> events;
  std::vector<Rung> asked;
  for (const Event event : needed) {
    const auto request = requests_.find(event);
    if (request == requests_.end()) continue;
    events.push_back(event);
    if (request->second.second < worst_) asked.push_back(request->second);
  }
  has_costs_ = RaiseCeilings(std::move(asked)) && ListCosts();
  for (const Event event : events) {
    const auto [key, limit] = requests_.at(event);
    events_.AddWay(event, Way{RungFor(key, Widened(limit))});
  }
  while (!undefined_.empty()) {
    const auto [rung, event] = undefined_.back();
    undefined_.pop_back();
    DefineRung(rung, event);
  }
}

// To the worst exit, or to 0, if no step leads past that. Limits would otherwise rise for a long
// way, back round a cycle that gains.
void CostGraph::LowerWorst() {
  double worst_exit = -kInfinity;
  for (const Step& step : steps_) {
    if (step.premise == kNoKey) worst_exit = std::max(worst_exit, step.curve(0));
  }
  for (const double bound : {worst_exit, 0.0}) {
    const auto stays = [&](const Step& step) { return step.curve(bound) <= bound; };
    if (std::isfinite(bound) && std::ranges::all_of(steps_, stays))
      worst_ = std::min(worst_, bound);
  }
}

double CostGraph::LimitOfPremise(const Step& step, double limit) const {
  return Widened(std::min(step.curve.Inverse(limit), step.cap));
}

// False if a step gains, or a limit on some key puts none on its premise.
bool CostGraph::RaiseCeilings(std::vector<Rung> asked) {
  std::priority_queue<std::pair<double, Key>> queue;
  const auto raise = [&](Key key, double limit) {
    if (!MayBeWithin(key, limit) || limit <= keys_[key].ceiling) return;
    queue.emplace(keys_[key].ceiling = limit, key);
  };
  for (const Step& step : steps_) {
    if (step.cap < worst_) asked.emplace_back(step.premise, step.cap);
  }
  for (const auto& [key, limit] : asked) raise(key, limit);
  while (!queue.empty()) {
    const auto [limit, key] = queue.top();
    queue.pop();
    if (limit < keys_[key].ceiling) continue;
    for (const uint32_t number : keys_[key].steps) {
      effort_.Spend(kStepsPerMatch);
      const Step& step = steps_[number];
      if (step.premise == kNoKey) continue;
      const double needed = LimitOfPremise(step, limit);
      if (needed > limit) return false;
      raise(step.premise, needed);
    }
  }
  return true;
}

// Best first. While no step gains, a least cost never comes of going straight back to the last key,
// so a chain or a ring has only one or two for each key, however high the ceiling. Nor does it take
// more steps than there are keys. False if a step does gain.
bool CostGraph::ListCosts() {
  using Arrival = std::tuple<double, Key, Key, Key>;  // The cost, depth, key and premise.
  std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> queue;
  for (const Step& step : steps_) {
    if (step.premise == kNoKey) queue.emplace(step.curve(0), 1, step.head, kNoKey);
  }
  std::vector<Key> spared(size(), kNoKey);  // The key that has not been offered the latest cost.
  while (!queue.empty()) {
    const auto [cost, depth, key, from] = queue.top();
    queue.pop();
    Place& place = keys_[key];
    if (cost > place.ceiling) continue;
    if (place.costs.empty() || place.costs.back() < cost) {
      effort_.Keep(kBytesPerValue);
      place.costs.push_back(cost);
      spared[key] = from;
    } else if (spared[key] == from || std::exchange(spared[key], kNoKey) == kNoKey) {
      continue;
    }
    for (const uint32_t use : place.uses) {
      effort_.Spend(kStepsPerLookup);
      const Step& step = steps_[use];
      if (cost > step.cap) continue;
      if (step.curve(cost) < cost) return false;
      if (step.head != from && depth < size())
        queue.emplace(step.curve(cost), depth + 1, step.head, key);
    }
  }
  return true;
}

// The least limit that is known to hold in the same worlds.
double CostGraph::Tightened(Key key, double limit) const {
  const Place& place = keys_[key];
  if (has_costs_ && limit != kInfinity && limit <= place.ceiling) {
    return *std::prev(std::ranges::upper_bound(place.costs, limit));
  }
  return is_whole_ ? std::floor(limit) : limit;
}

Event CostGraph::RungFor(Key key, double limit) {
  if (!MayBeWithin(key, limit)) return kNever;
  const auto [entry, is_new] = rungs_.try_emplace(Rung(key, Tightened(key, limit)));
  if (is_new) undefined_.emplace_back(entry->first, entry->second = events_.Open());
  return entry->second;
}

void CostGraph::DefineRung(Rung rung, Event event) {
  const auto [key, limit] = rung;
  for (const uint32_t number : keys_[key].steps) {
    effort_.Spend(kStepsPerMatch);
    const Step& step = steps_[number];
    Way way = step.way;
    if (step.premise != kNoKey) {
      if (way.emplace_back(RungFor(step.premise, LimitOfPremise(step, limit))) == kNever) continue;
    } else if (step.curve(0) > limit) {
      continue;
    }
    effort_.Keep(kBytesPerMatch);
    events_.AddWay(event, way);
  }
}

}  // namespace reachdb::provenance
