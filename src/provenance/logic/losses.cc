#include "provenance/logic/losses.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "provenance/logic/closure.h"
#include "provenance/logic/critical.h"
#include "provenance/logic/cut.h"
#include "provenance/logic/exact.h"
#include "provenance/logic/limits.h"

namespace reachdb::provenance {
namespace {

Error TooManyWorlds(const char* sought) {
  return {fmt::format("the search for {} passed its limit of {} rows", sought, kMaxWorldRows),
          "through negation, totals and minima each loss must be tried; `whatif` tries one"};
}

// Looks for a fatal loss where the present derivations do not show one.
class LossSearch {
 public:
  LossSearch(Worlds& worlds, Effort& effort)
      : worlds_(worlds), effort_(effort), suspects_(worlds.Suspects()) {}

  // Losing `start` is not enough, and no loss of fewer than `least` facts is.
  FatalLoss Run(FactList start, size_t least) {
    std::optional<FactList> best = CutRepeatedly(std::move(start));
    if (!best && !worlds_.HoldsWithout(suspects_)) best = suspects_;
    if (best) Trim(*best);
    deadline_ = worlds_.work() + kMaxWorldRows / 10;
    for (size_t size = least; size < (best ? best->size() : suspects_.size()); ++size) {
      if (std::optional<FactList> loss = TryAllOf(size)) return {*std::move(loss), true};
      if (!OutOfWork()) continue;
      if (!best) Effort::Fail(TooManyWorlds("a cut"));
      return {*std::move(best), false};
    }
    return {best.value_or(FactList()), true};
  }

 private:
  bool OutOfWork() const { return worlds_.work() > deadline_; }

  // Cuts whatever derivations take the place of those that were cut.
  std::optional<FactList> CutRepeatedly(FactList lost) {
    deadline_ = worlds_.work() + kMaxWorldRows / 2;
    while (const auto derivations = worlds_.DerivationsWithout(lost)) {
      if (derivations->facts.empty() || OutOfWork()) return std::nullopt;
      const FactList more = derivations->FactsOf(CutByFlow(derivations->circuit, effort_).inputs);
      lost.insert(lost.end(), more.begin(), more.end());
    }
    return lost;
  }

  // Gives back runs of facts, ever shorter, for as long as the fact stays away.
  void Trim(FactList& lost) {
    deadline_ = worlds_.work() + kMaxWorldRows / 2;
    for (size_t run = lost.size() / 2; run > 0; run /= 2) {
      for (size_t at = 0; at < lost.size() && !OutOfWork();) {
        FactList fewer = lost;
        fewer.erase(fewer.begin() + at, fewer.begin() + std::min(at + run, fewer.size()));
        if (worlds_.HoldsWithout(fewer)) {
          at += run;
        } else {
          lost = std::move(fewer);
        }
      }
    }
  }

  // Goes through the sets of `size` suspects in lexicographic order.
  std::optional<FactList> TryAllOf(size_t size) {
    std::vector<size_t> chosen(size);
    std::iota(chosen.begin(), chosen.end(), 0);
    while (!OutOfWork()) {
      FactList lost;
      for (const size_t suspect : chosen) lost.push_back(suspects_[suspect]);
      if (!worlds_.HoldsWithout(lost)) return lost;
      size_t moved = size;
      while (moved > 0 && chosen[moved - 1] == suspects_.size() - size + moved - 1) --moved;
      if (moved == 0) break;
      std::iota(chosen.begin() + moved - 1, chosen.end(), chosen[moved - 1] + 1);
    }
    return std::nullopt;
  }

  Worlds& worlds_;
  Effort& effort_;
  FactList suspects_;
  uint64_t deadline_ = 0;
};

Estimate Exactly(double probability) {
  const double within = std::clamp(probability, 0.0, 1.0);
  return {.bounds = {within, within}};
}

// Probability by way of the engine.
class Lottery {
 public:
  explicit Lottery(Worlds& worlds) : worlds_(worlds), suspects_(worlds.Suspects()) {
    for (const BaseFact& fact : suspects_) {
      const double chance = worlds.ChanceOf(fact);
      if (chance == 0) {
        hopeless_.push_back(&fact);
      } else if (chance < 1) {
        tickets_.push_back({&fact, chance});
      }
    }
  }

  // Whether all worlds are fewer than the samples would be, or cheap enough.
  bool IsSmall(uint64_t samples) const {
    if (tickets_.size() >= 32) return false;
    const uint64_t count = uint64_t{1} << tickets_.size();
    return count <= std::max(samples, kMaxWorldRows / (worlds_.rows() + kRowsPerWorld));
  }

  double SumOverWorlds() {
    std::vector<const BaseFact*> lost = hopeless_;
    return SumFrom(0, lost);
  }

  uint64_t CountSuccesses(uint64_t samples, Random& random) {
    uint64_t successes = 0;
    for (uint64_t sample = 0; sample < samples; ++sample) {
      std::vector<const BaseFact*> lost = hopeless_;
      for (const Ticket& ticket : tickets_) {
        if (!random.Chance(ticket.chance)) lost.push_back(ticket.fact);
      }
      successes += worlds_.HoldsWithout(lost);
    }
    return successes;
  }

 private:
  struct Ticket {
    const BaseFact* fact;
    double chance;
  };

  double SumFrom(size_t next, std::vector<const BaseFact*>& lost) {
    if (next == tickets_.size()) return worlds_.HoldsWithout(lost);
    const double with = SumFrom(next + 1, lost);
    lost.push_back(tickets_[next].fact);
    const double without = SumFrom(next + 1, lost);
    lost.pop_back();
    const double chance = tickets_[next].chance;
    return with == without ? with : chance * with + (1 - chance) * without;
  }

  Worlds& worlds_;
  FactList suspects_;
  std::vector<const BaseFact*> hopeless_;
  std::vector<Ticket> tickets_;
};

}  // namespace

FactList FindCriticalFacts(Worlds& worlds, const Worlds::Derivations& present, Effort& effort) {
  Closure closure(present.circuit, effort);
  FactList facts = worlds.reliance().sound && present.has_proof()
                       ? present.FactsOf(CriticalInputs(closure, present.circuit.inputs()))
                       : worlds.Suspects();
  if (worlds.reliance().exact && present.has_proof()) return facts;
  std::erase_if(facts, [&](const BaseFact& fact) {
    if (worlds.work() > kMaxWorldRows) Effort::Fail(TooManyWorlds("critical facts"));
    return worlds.HoldsWithout({fact});
  });
  return facts;
}

FatalLoss FindFatalLoss(Worlds& worlds, const Worlds::Derivations& present, Effort& effort) {
  const Reliance& reliance = worlds.reliance();
  if (present.facts.empty()) {
    return reliance.sound && present.has_proof() ? FatalLoss{.smallest = true}
                                                 : LossSearch(worlds, effort).Run({}, 1);
  }
  const Cut cut = FindCut(present.circuit, effort);
  FactList facts = present.FactsOf(cut.inputs);
  if (reliance.exact || (reliance.sound && !worlds.HoldsWithout(facts))) {
    return {std::move(facts), cut.smallest};
  }
  const size_t least = reliance.sound && cut.smallest ? facts.size() : 1;
  return LossSearch(worlds, effort).Run(std::move(facts), least);
}

Estimate EstimateProbability(Worlds& worlds,
                             const std::function<std::optional<double>()>& exact_otherwise,
                             bool seeks_exact, uint64_t samples, uint64_t seed, Effort& effort) {
  Random random(seed);
  const auto sampled = [&](uint64_t successes) {
    return Estimate{ConfidenceBounds(successes, samples), samples};
  };
  if (worlds.reliance().exact) {
    if (const auto present = worlds.DerivationsWithout({})) {
      const auto exact = seeks_exact ? ExactProbability(present->circuit, effort) : std::nullopt;
      if (exact) return Exactly(*exact);
      return sampled(CountSuccesses(present->circuit, samples, random, effort));
    }
    if (!worlds.reliance().gains) return Exactly(0);
  }
  if (const auto exact = seeks_exact ? exact_otherwise() : std::nullopt) return Exactly(*exact);
  Lottery lottery(worlds);
  if (lottery.IsSmall(samples)) return Exactly(lottery.SumOverWorlds());
  return sampled(lottery.CountSuccesses(samples, random));
}

}  // namespace reachdb::provenance
