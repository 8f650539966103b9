#include "provenance/logic/diagrams.h"

#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include "bdd/bdd.h"
#include "provenance/logic/closure.h"
#include "provenance/logic/limits.h"

namespace reachdb::provenance {
namespace {

using bdd::Bdd;

// The function of each gate. Inputs near the goals should come first in the order, so that a
// derivation adds its own few nodes on top of those of its premises.
class GateFunctions {
 public:
  GateFunctions(const Circuit& circuit, std::span<const Tie> ties, const Gates& order,
                Effort& effort)
      : circuit_(circuit),
        effort_(effort),
        manager_({.max_nodes =
                      std::min<uint64_t>(kMaxDiagramNodes, effort.room() / kBytesPerDiagramNode),
                  .poll = [&effort] { effort.Spend(bdd::Manager::kStepsPerPoll * kStepCost); }}),
        functions_(circuit.size()),
        inputs_(circuit.inputs().size() + 1) {
    for (const Gate input : order) {
      const bdd::Variable variable = manager_.AddLast();
      inputs_[variable] = input;
      functions_[input] = manager_.Of(variable);
    }
    Solve(ties);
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

  // Goes a component at a time. Within one it starts in the order of derivation, and then revisits
  // each gate whose premises have grown.
  void Solve(std::span<const Tie> ties) {
    std::map<Gate, const Tie*> totals;
    for (const Tie& tie : ties) totals[tie.total] = &tie;
    const std::vector<uint32_t> components = ComponentNumbers(circuit_, ties);
    Closure closure(circuit_, effort_);
    closure.Give(circuit_.inputs());
    closure.ExpandAll();
    Gates gates = closure.derived();
    std::ranges::stable_sort(gates, {}, [&](Gate gate) { return components[gate]; });
    std::vector<bool> queued(circuit_.size(), true);
    for (auto next = gates.begin(); next != gates.end();) {
      std::deque<Gate> queue = {*next++};
      while (next != gates.end() && components[*next] == components[queue.front()]) {
        queue.push_back(*next++);
      }
      if (totals.contains(queue.front())) Decide(*totals.at(queue.front()));
      Settle(queue, queued);
    }
  }

  void Settle(std::deque<Gate>& queue, std::vector<bool>& queued) {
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

  // Keeps a function for each outcome so far, and takes the members from the bottom of the order.
  void Decide(const Tie& tie) {
    std::multimap<uint64_t, size_t, std::greater<>> members;
    for (size_t i = 0; i < tie.members.size(); ++i) {
      const bdd::Diagram diagram = Export(functions_[tie.members[i]]);
      members.emplace(manager_.order().level(diagram.nodes[diagram.root].variable), i);
    }
    std::map<Outcome, Bdd> outcomes = {{0, Bdd::Constant(true)}};
    for (const auto& [level, i] : members) {
      const Bdd& present = functions_[tie.members[i]];
      effort_.Spend(outcomes.size() * kStepCost);
      for (const auto& [outcome, so_far] : std::exchange(outcomes, {})) {
        Bdd& without = outcomes[outcome];
        without = manager_.Ite(present, without, manager_.Or(without, so_far));
        Bdd& with = outcomes[tie.tally->Add(outcome, tie.tally->Alone(i))];
        with = manager_.Ite(present, manager_.Or(with, so_far), with);
      }
    }
    for (const Tie::Test& test : tie.tests) {
      effort_.Spend(outcomes.size());
      Bdd any;
      for (const auto& [outcome, function] : outcomes) {
        if (Includes(test.outcomes, outcome)) any = manager_.Or(any, function);
      }
      functions_[test.input] = any;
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
auto ReadDiagrams(const Circuit& circuit, std::span<const Tie> ties, const Gates& order,
                  Effort& effort, const Reader& read) {
  std::optional<decltype(read(std::declval<GateFunctions&>()))> answer;
  effort.Within(kMaxDiagramSteps, [&] {
    try {
      GateFunctions functions(circuit, ties, order, effort);
      answer = read(functions);
    } catch (const bdd::TooManyNodes&) {
      answer.reset();
    }
  });
  return answer;
}

template <typename Reader>
auto ReadDiagrams(const Circuit& circuit, Effort& effort, const Reader& read) {
  return ReadDiagrams(circuit, {}, circuit.inputs(), effort, read);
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

std::optional<double> ProbabilityByDiagram(const Circuit& circuit, std::span<const Tie> ties,
                                           const Gates& order, Effort& effort) {
  return ReadDiagrams(circuit, ties, order, effort, [&](GateFunctions& functions) {
    return functions.Probability(functions.Of(circuit.goal()));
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
