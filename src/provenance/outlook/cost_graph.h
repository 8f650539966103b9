#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "base/hash_table.h"
#include "provenance/logic/effort.h"
#include "provenance/outlook/curve.h"
#include "provenance/outlook/events.h"

namespace reachdb::provenance {

// The keys of minima, and the steps that give them costs in any world.
//
// A key can have about as many costs as the network is long, so they are not listed. The event that
// its cost is within a limit is a rung, which rests on a rung of each premise. None is needed below
// a key's least cost in any world, so a limit near that takes only a few rungs for each key.
class CostGraph {
 public:
  using Key = uint32_t;
  static constexpr Key kNoKey = UINT32_MAX;

  // While `way` holds, `head` costs at most `curve` of the premise's cost, if that is within `cap`.
  // The curve rises. Without a premise it is constant.
  struct Step {
    Key head = 0;
    Key premise = kNoKey;
    Way way;
    Curve curve;
    double cap = kInfinity;
  };

  CostGraph(Events& events, Effort& effort) : events_(events), effort_(effort) {}

  Key size() const { return keys_.size(); }
  Key AddKey();
  void AddStep(Step step);
  // Some cost may not be a whole number.
  void AllowFractions() { is_whole_ = false; }
  // Finds the least costs of the keys from `first` on, which have all their steps now. Premises
  // should tend to come after their heads. A cycle that gains for ever runs out of effort.
  void Settle(Key first);

  // The event that a settled key has a cost within `limit`. It gets its ways from Resolve.
  Event Within(Key key, double limit);
  // Once: gives ways to those of the `needed` events that came from Within. No key's least cost
  // is above `worst` in any world.
  void Resolve(std::span<const Event> needed, double worst);

 private:
  using Rung = std::pair<Key, double>;
  struct Place {
    std::vector<uint32_t> steps;
    std::vector<uint32_t> uses;
    double least = kInfinity;
    double ceiling = -kInfinity;  // No limit that matters is higher.
    std::vector<double> costs;    // Ascending. Has each up to the ceiling that is least in a world.
  };

  bool MayBeWithin(Key key, double limit) const {
    return keys_[key].least != kInfinity && keys_[key].least <= limit;
  }
  void LowerWorst();
  double Widened(double limit) const { return limit >= worst_ ? kInfinity : limit; }
  double LimitOfPremise(const Step& step, double limit) const;
  bool RaiseCeilings(std::vector<Rung> asked);
  bool ListCosts();
  double Tightened(Key key, double limit) const;
  Event RungFor(Key key, double limit);
  void DefineRung(Rung rung, Event event);

  Events& events_;
  Effort& effort_;
  std::vector<Place> keys_;
  std::vector<Step> steps_;
  double worst_ = kInfinity;
  bool is_whole_ = true;
  bool has_costs_ = false;
  HashMap<Event, Rung> requests_;
  HashMap<Rung, Event> requested_;
  HashMap<Rung, Event> rungs_;
  std::vector<std::pair<Rung, Event>> undefined_;
};

}  // namespace reachdb::provenance
