#include "provenance/logic/ties.h"

#include <algorithm>

#include "provenance/subgraph.h"

namespace reachdb::provenance {

bool Includes(const Outcomes& set, Outcome outcome) {
  return (std::ranges::upper_bound(set, outcome) - set.begin()) % 2 == 1;
}

std::vector<uint32_t> ComponentNumbers(const Circuit& circuit, std::span<const Tie> ties) {
  std::vector<std::span<const Gate>> tied_to(circuit.size());
  for (const Tie& tie : ties) {
    tied_to[tie.total] = tie.members;
    for (const Tie::Test& test : tie.tests) tied_to[test.input] = {&tie.total, 1};
  }
  Subgraph graph;
  for (Gate gate = 0; gate < circuit.size(); ++gate) {
    graph.roots.push_back(gate);
    graph.nodes.push_back(gate);
    graph.AddStep(gate, tied_to[gate]);
    for (const Clause clause : circuit.ClausesOf(gate)) {
      graph.AddStep(gate, circuit.PremisesOf(clause));
    }
    graph.first_step.push_back(graph.steps.size());
  }
  std::vector<uint32_t> numbers(circuit.size());
  for (uint32_t number = 0; const Gates& component : ComponentsOf(graph)) {
    for (const Gate gate : component) numbers[gate] = number;
    ++number;
  }
  return numbers;
}

std::vector<bool> TiedGates(const Circuit& circuit, std::span<const Tie> ties) {
  Gates pending;
  for (const Tie& tie : ties) {
    pending.insert(pending.end(), tie.members.begin(), tie.members.end());
    for (const Tie::Test& test : tie.tests) pending.push_back(test.input);
  }
  std::vector<bool> tied(circuit.size());
  while (!pending.empty()) {
    const Gate gate = pending.back();
    pending.pop_back();
    if (tied[gate]) continue;
    tied[gate] = true;
    for (const Clause clause : circuit.ClausesOf(gate)) {
      std::ranges::copy(circuit.PremisesOf(clause), std::back_inserter(pending));
    }
  }
  return tied;
}

}  // namespace reachdb::provenance
