// Each method over circuits, on its own, against a truth table.

#include "provenance/logic/circuit.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <set>

#include "base/random.h"
#include "provenance/logic/critical.h"
#include "provenance/logic/cut.h"
#include "provenance/logic/diagrams.h"
#include "provenance/logic/elimination.h"
#include "provenance/logic/minimal_sets.h"
#include "provenance/logic/sampling.h"

namespace reachdb::provenance {
namespace {

using World = uint32_t;  // A bit for each fact that is given.

// Fact 0 is the goal.
struct System {
  std::vector<double> chances;
  std::vector<std::vector<std::vector<uint32_t>>> bodies;

  uint32_t Add(double chance) {
    chances.push_back(chance);
    bodies.emplace_back();
    return chances.size() - 1;
  }

  Circuit ToCircuit() const {
    Subgraph subgraph = {.roots = {0}, .nodes = std::vector<Node>(chances.size())};
    for (uint32_t head = 0; head < bodies.size(); ++head) {
      for (const auto& body : bodies[head]) {
        subgraph.steps.push_back({.head = head,
                                  .first_premise = static_cast<uint32_t>(subgraph.premises.size()),
                                  .premise_count = static_cast<uint32_t>(body.size())});
        subgraph.premises.insert(subgraph.premises.end(), body.begin(), body.end());
      }
      subgraph.first_step.push_back(subgraph.steps.size());
    }
    return {subgraph, chances, subgraph.roots};
  }

  bool Derives(World world) const {
    for (World before = ~world; before != world;) {
      before = world;
      for (uint32_t head = 0; head < bodies.size(); ++head) {
        for (const auto& body : bodies[head]) {
          World needed = 0;
          for (const uint32_t premise : body) needed |= 1U << premise;
          if ((world & needed) == needed) world |= 1U << head;
        }
      }
    }
    return world & 1;
  }
};

System Tangle(Random& random) {
  System system;
  const uint32_t derived = 2 + random.Below(6);
  for (uint32_t i = 0; i < derived; ++i) system.Add(random.Chance(0.1) ? 0.3 : 0);
  for (int i = 0; i < 8; ++i) system.Add(random.Chance(0.1) ? random.Below(2) : 0.1 * (i + 1));
  for (uint32_t i = 0; i < 3 * derived; ++i) {
    auto& body = system.bodies[random.Below(derived)].emplace_back(1 + random.Below(3));
    for (uint32_t& premise : body) premise = random.Below(system.chances.size());
  }
  return system;
}

// Reachability from the last of some nodes, over links that may be two-way.
System Network(Random& random) {
  System system;
  const uint32_t nodes = 3 + random.Below(4);
  for (uint32_t i = 1; i <= nodes; ++i) system.Add(i == nodes);
  for (int i = 0; i < 9; ++i) {
    const uint32_t from = random.Below(nodes);
    const uint32_t to = random.Below(nodes);
    const uint32_t link = system.Add(0.1 * (i + 1));
    system.bodies[to].push_back({from, link});
    if (random.Chance(0.7)) system.bodies[from].push_back({to, link});
  }
  return system;
}

struct Truth {
  explicit Truth(const System& system) {
    for (uint32_t fact = 0; fact < system.chances.size(); ++fact) {
      if (system.chances[fact] > 0) (system.chances[fact] < 1 ? uncertain : certain) |= 1U << fact;
    }
    std::set<World> good;
    World world = 0;
    do {
      if (system.Derives(world | certain)) {
        Note(system, world, good);
      } else {
        smallest_cut = std::min(smallest_cut, std::popcount(uncertain ^ world));
      }
      world = (world - uncertain) & uncertain;
    } while (world != 0);
  }

  void Note(const System& system, World world, std::set<World>& good) {
    double chance = 1;
    bool is_minimal = true;
    for (uint32_t fact = 0; fact < system.chances.size(); ++fact) {
      const World bit = uncertain & 1U << fact;
      if (bit) chance *= world & bit ? system.chances[fact] : 1 - system.chances[fact];
      is_minimal &= !good.contains(world & ~bit);
    }
    good.insert(world);
    probability += chance;
    critical &= world;
    if (is_minimal) minimal.insert(world);
  }

  World uncertain = 0;
  World certain = 0;
  double probability = 0;
  std::multiset<World> minimal;
  World critical = ~World{0};
  int smallest_cut = 99;
};

World WorldOf(const Circuit& circuit, const Gates& inputs) {
  World world = 0;
  for (const Gate input : inputs) world |= 1U << circuit.FactOf(input);
  return world;
}

std::multiset<World> WorldsOf(const Circuit& circuit, const std::vector<Gates>& sets) {
  std::multiset<World> worlds;
  for (const Gates& set : sets) worlds.insert(WorldOf(circuit, set));
  return worlds;
}

void WithEffort(const std::function<void(Effort&)>& work) {
  const auto run = [&](Effort& effort) { return work(effort), true; };
  EXPECT_TRUE(Effort::Run([](uint64_t) { return Status(); }, run).ok());
}

void CheckCuts(const System& system, const Truth& truth, bool is_network, Effort& effort) {
  const Circuit circuit = system.ToCircuit();
  const Cut by_flow = CutByFlow(circuit, effort);
  const Cut best = FindCut(circuit, effort);
  EXPECT_TRUE(best.smallest && (by_flow.smallest || !is_network));
  for (const Cut& cut : {by_flow, best, Cut{*CutByDiagram(circuit, effort), true}}) {
    EXPECT_FALSE(system.Derives((truth.certain | truth.uncertain) ^ WorldOf(circuit, cut.inputs)));
    EXPECT_TRUE(!cut.smallest || std::ssize(cut.inputs) == truth.smallest_cut);
  }
}

void CheckAll(const System& system, bool is_network, Random& random, Effort& effort) {
  const Truth truth(system);
  const Circuit circuit = system.ToCircuit();
  EXPECT_NEAR(ProbabilityByElimination(circuit, effort).value(), truth.probability, 1e-12);
  EXPECT_NEAR(ProbabilitiesByDiagram(circuit, effort).value()[0], truth.probability, 1e-12);
  EXPECT_NEAR(CountSuccesses(circuit, 10'000, random, effort) / 1e4, truth.probability, 0.025);

  EXPECT_EQ(WorldsOf(circuit, MinimalSetsByDiagram(circuit, 999, effort).value()), truth.minimal);
  const MinimalSets by_proofs = MinimalSetsByProofs(circuit, 999, effort);
  EXPECT_TRUE(by_proofs.complete);
  EXPECT_EQ(WorldsOf(circuit, by_proofs.sets), truth.minimal);
  EXPECT_EQ(FindMinimalSets(circuit, 2, effort).complete, truth.minimal.size() <= 2);
  if (truth.minimal.empty()) return;

  Closure closure(circuit, effort);
  EXPECT_EQ(WorldOf(circuit, CriticalInputs(closure, circuit.inputs())), truth.critical);
  if (!circuit.inputs().empty()) CheckCuts(system, truth, is_network, effort);
}

TEST(Circuit, EachMethodAgreesWithBruteForce) {
  WithEffort([](Effort& effort) {
    for (uint64_t seed = 0; seed < 1000 && !HasFailure(); ++seed) {
      SCOPED_TRACE(seed);
      Random random(seed);
      const bool is_network = seed % 3 == 0;
      CheckAll(is_network ? Network(random) : Tangle(random), is_network, random, effort);
    }
  });
}

// A row of two-way triangles, with a bridge between each and the next.
System Beads(uint32_t count) {
  System system;
  const auto connect = [&](uint32_t left, uint32_t right) {
    const uint32_t link = system.Add(0.999);
    system.bodies[left].push_back({right, link});
    system.bodies[right].push_back({left, link});
  };
  uint32_t last = system.Add(0);
  for (uint32_t bead = 1; bead <= count; ++bead) {
    const uint32_t apex = system.Add(0);
    const uint32_t end = system.Add(0);
    connect(last, apex);
    connect(apex, end);
    connect(last, end);
    last = system.Add(bead == count);
    connect(end, last);
  }
  return system;
}

TEST(Circuit, WorkIsAboutLinearInLength) {
  constexpr uint32_t kBeads = 5000;
  const Circuit circuit = Beads(kBeads).ToCircuit();
  WithEffort([&](Effort& effort) {
    EXPECT_TRUE(effort.Within(kBeads * 3000, [&] {
      Closure closure(circuit, effort);
      EXPECT_EQ(CriticalInputs(closure, circuit.inputs()).size(), kBeads);
      EXPECT_EQ(FindCut(circuit, effort).inputs.size(), 1U);
      const double bead = 0.999 * (1 - 0.001 * (1 - 0.999 * 0.999));
      EXPECT_NEAR(ProbabilityByElimination(circuit, effort).value(), std::pow(bead, kBeads), 1e-12);
    }));
  });
}

// The chance of a miss, summed over the binomial distribution.
TEST(Sampling, BoundsKeepTheirConfidence) {
  constexpr int kSamples = 300;
  for (const double truth : {0.001, 0.02, 0.3, 0.5, 0.97}) {
    double risk = 0;
    for (int hits = 0; hits <= kSamples; ++hits) {
      const Bounds bounds = ConfidenceBounds(hits, kSamples);
      if (bounds.lower <= truth && truth <= bounds.upper) continue;
      risk += std::exp(std::lgamma(kSamples + 1) - std::lgamma(hits + 1) -
                       std::lgamma(kSamples - hits + 1) + hits * std::log(truth) +
                       (kSamples - hits) * std::log(1 - truth));
    }
    EXPECT_LT(risk, 0.001) << truth;
  }
  const Bounds widest = ConfidenceBounds(3200, 6400);
  EXPECT_LT(widest.upper - widest.lower, 0.05);
}

}  // namespace
}  // namespace reachdb::provenance
