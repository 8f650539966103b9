#include "provenance/logic/diagrams.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "bdd/bdd.h"
#include "provenance/logic/closure.h"
#include "provenance/logic/limits.h"

namespace reachdb::provenance {
namespace {

using bdd::Bdd;

// The function of each gate. Inputs near the goals come first in the order, so that a derivation
// adds its own few nodes on top of those of its premises.
class GateFunctions {
 public:
  GateFunctions(const Circuit& circuit, Effort& effort)
      : circuit_(circuit),
        effort_(effort),
        manager_({.max_nodes = kMaxDiagramNodes,
                  .poll = [&effort] { effort.Spend(bdd::Manager::kStepsPerPoll * kStepCost); }}),
        functions_(circuit.size()),
        inputs_(circuit.inputs().size() + 1) {
    for (const Gate input : circuit.inputs()) {
      const bdd::Variable variable = manager_.AddLast();
      inputs_[variable] = input;
      functions_[input] = manager_.Of(variable);
    }
    Solve();
  }

  bdd::Manager& manager() { return manager_; }
  const Bdd& Of(Gate gate) const { return functions_[gate]; }

  double Probability(const Bdd& function) {
    const bdd::Diagram diagram = Export(function);
    std::vector<double> chances = {0, 1};
    for (const bdd::Decision& node : std::span(diagram.nodes).subspan(2)) {
      const double chance = circuit_.ChanceOf(inputs_[node.variable]);
      chances.push_back(chance * chances[node.high] + (1 - chance) * chances[node.low]);
    }
    return chances[diagram.root];
  }

  // The fewest inputs that must be `value`, with the others not, for `function` to be `value`.
  Gates Fewest(const Bdd& function, bool value) {
    const bdd::Diagram diagram = Export(function);
    const auto paid = [&](const bdd::Decision& node) { return value ? node.high : node.low; };
    const auto free = [&](const bdd::Decision& node) { return value ? node.low : node.high; };
    std::vector<uint32_t> costs(2, UINT32_MAX / 2);
    costs[value] = 0;
    for (const bdd::Decision& node : std::span(diagram.nodes).subspan(2)) {
      costs.push_back(std::min(costs[paid(node)] + 1, costs[free(node)]));
    }
    Gates chosen;
    for (bdd::NodeId id = diagram.root; id > bdd::kTrue;) {
      const bdd::Decision& node = diagram.nodes[id];
      const bool pays = costs[id] < costs[free(node)];
      if (pays) chosen.push_back(inputs_[node.variable]);
      id = pays ? paid(node) : free(node);
    }
    return chosen;
  }

  Bdd AllOf(std::span<const Gate> gates) {
    Bdd all = Bdd::Constant(true);
    for (const Gate gate : gates | std::views::reverse) all = manager_.And(functions_[gate], all);
    effort_.Spend(gates.size() * kStepCost);
    return all;
  }

 private:
  static constexpr uint64_t kStepCost = 10;  // A step of the manager misses the cache.

  bdd::Diagram Export(const Bdd& function) {
    bdd::Diagram diagram = manager_.Export(function);
    effort_.Spend(diagram.nodes.size());
    return diagram;
  }

  // Starts in the order of derivation, and then revisits each gate whose premises have grown.
  void Solve() {
    Closure closure(circuit_, effort_);
    closure.Give(circuit_.inputs());
    closure.ExpandAll();
    std::deque<Gate> queue(closure.derived().begin(), closure.derived().end());
    std::vector<bool> queued(circuit_.size(), true);
    for (; !queue.empty(); queue.pop_front()) {
      const Gate gate = queue.front();
      queued[gate] = false;
      if (circuit_.IsInput(gate) || !Update(gate)) continue;
      for (const Clause use : circuit_.UsesOf(gate)) {
        const Gate head = circuit_.HeadOf(use);
        if (!queued[head]) queue.push_back(head);
        queued[head] = true;
      }
    }
  }

  bool Update(Gate gate) {
    Bdd any = functions_[gate];
    for (const Clause clause : circuit_.ClausesOf(gate) | std::views::reverse) {
      any = manager_.Or(any, AllOf(circuit_.PremisesOf(clause)));
    }
    return std::exchange(functions_[gate], any) != any;
  }

  const Circuit& circuit_;
  Effort& effort_;
  bdd::Manager manager_;
  std::vector<Bdd> functions_;
  Gates inputs_;  // For each variable.
};

template <typename Reader>
auto ReadDiagrams(const Circuit& circuit, Effort& effort, const Reader& read) {
  std::optional<decltype(read(std::declval<GateFunctions&>()))> answer;
  effort.Within(kMaxDiagramSteps, [&] {
    try {
      GateFunctions functions(circuit, effort);
      answer = read(functions);
    } catch (const bdd::TooManyNodes&) {
      answer.reset();
    }
  });
  return answer;
}

}  // namespace

std::optional<std::vector<double>> ProbabilitiesByDiagram(const Circuit& circuit, Effort& effort) {
  return ReadDiagrams(circuit, effort, [&](GateFunctions& functions) {
    std::vector<double> chances;
    for (const Gate goal : circuit.goals()) {
      chances.push_back(functions.Probability(functions.Of(goal)));
    }
    return chances;
  });
}

// The smallest set that holds none of those found so far is itself minimal.
std::optional<std::vector<Gates>> MinimalSetsByDiagram(const Circuit& circuit, size_t count,
                                                       Effort& effort) {
  return ReadDiagrams(circuit, effort, [&](GateFunctions& functions) {
    std::vector<Gates> sets;
    for (Bdd rest = functions.Of(circuit.goal()); !rest.is_false() && sets.size() < count;) {
      sets.push_back(functions.Fewest(rest, true));
      rest = functions.manager().Ite(functions.AllOf(sets.back()), Bdd(), rest);
    }
    return sets;
  });
}

std::optional<Gates> CutByDiagram(const Circuit& circuit, Effort& effort) {
  return ReadDiagrams(circuit, effort, [&](GateFunctions& functions) {
    return functions.Fewest(functions.Of(circuit.goal()), false);
  });
}

}  // namespace reachdb::provenance
