#include "provenance/logic/sampling.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <deque>
#include <vector>

namespace reachdb::provenance {
namespace {

using Lanes = uint64_t;  // A bit for each of 64 worlds.

// Compares 64 random numbers with `chance`, one binary digit at a time, until all are decided.
Lanes DrawLanes(double chance, Random& random) {
  Lanes below = 0;
  for (Lanes undecided = ~Lanes{0}; undecided != 0 && chance > 0;) {
    const Lanes decided = undecided & random.Next();
    chance *= 2;
    if (chance >= 1) {
      below |= decided;
      chance -= 1;
    }
    undecided &= ~decided;
  }
  return below;
}

class Sampler {
 public:
  Sampler(const Circuit& circuit, Random& random, Effort& effort)
      : circuit_(circuit), random_(random), effort_(effort) {
    const auto is_input = [&](Gate gate) { return circuit.IsInput(gate); };
    for (Clause clause = 0; clause < circuit.clause_count(); ++clause) {
      if (!is_input(circuit.HeadOf(clause)) &&
          std::ranges::all_of(circuit.PremisesOf(clause), is_input)) {
        starts_.push_back(clause);
      }
    }
  }

  // Those of `worlds` in which the goal holds. A world is dropped as soon as it does.
  Lanes Run(Lanes worlds) {
    values_.assign(circuit_.size(), 0);
    seen_.assign(circuit_.size(), false);
    open_ = worlds;
    for (const Clause clause : starts_) Fire(clause);
    for (; !queue_.empty(); queue_.pop_front()) {
      const Gate gate = queue_.front();
      seen_[gate] = false;
      if ((values_[gate] & open_) == 0) continue;
      for (const Clause use : circuit_.UsesOf(gate)) Fire(use);
      effort_.Spend(circuit_.UsesOf(gate).size());
    }
    effort_.Spend(starts_.size() + 1);
    return ValueOf(circuit_.goal()) & worlds;
  }

 private:
  Lanes ValueOf(Gate gate) {
    if (circuit_.IsInput(gate) && !seen_[gate]) {
      seen_[gate] = true;
      values_[gate] = DrawLanes(circuit_.ChanceOf(gate), random_);
    }
    return values_[gate];
  }

  void Fire(Clause clause) {
    const Gate head = circuit_.HeadOf(clause);
    Lanes gained = open_ & ~values_[head];
    for (const Gate premise : circuit_.PremisesOf(clause)) {
      if (gained != 0) gained &= ValueOf(premise);
    }
    if (gained == 0) return;
    values_[head] |= gained;
    if (head == circuit_.goal()) open_ &= ~gained;
    if (!seen_[head]) queue_.push_back(head);
    seen_[head] = true;
  }

  const Circuit& circuit_;
  Random& random_;
  Effort& effort_;
  std::vector<Clause> starts_;  // Those with nothing but inputs for premises.
  std::vector<Lanes> values_;
  std::vector<bool> seen_;  // An input has been drawn; any other gate is in the queue.
  std::deque<Gate> queue_;
  Lanes open_ = 0;
};

// The relative entropy of a coin that shows `seen` from one whose bias is `truth`.
double Divergence(double seen, double truth) {
  const auto term = [](double p, double q) { return p > 0 ? p * std::log(p / q) : 0; };
  return term(seen, truth) + term(1 - seen, 1 - truth);
}

// The bias, between `seen` and `far`, beyond which the divergence passes `limit`.
double FurthestBias(double seen, double far, double limit) {
  double near = seen;
  for (int halving = 0; halving < 50; ++halving) {
    const double middle = (near + far) / 2;
    (Divergence(seen, middle) > limit ? far : near) = middle;
  }
  return far;
}

}  // namespace

uint64_t CountSuccesses(const Circuit& circuit, uint64_t samples, Random& random, Effort& effort) {
  Sampler sampler(circuit, random, effort);
  uint64_t successes = 0;
  for (uint64_t done = 0; done < samples; done += 64) {
    const uint64_t count = std::min<uint64_t>(samples - done, 64);
    successes += std::popcount(sampler.Run(~Lanes{0} >> (64 - count)));
  }
  return successes;
}

Bounds ConfidenceBounds(uint64_t successes, uint64_t samples) {
  constexpr double kScale = 1e6;
  const double seen = static_cast<double>(successes) / static_cast<double>(samples);
  const double limit = std::log(2 / kSamplingRisk) / static_cast<double>(samples);
  return {.lower = std::floor(FurthestBias(seen, 0, limit) * kScale) / kScale,
          .upper = std::ceil(FurthestBias(seen, 1, limit) * kScale) / kScale};
}

}  // namespace reachdb::provenance
