#include "provenance/logic/exact.h"

#include <fmt/core.h>

#include "provenance/logic/circuit.h"
#include "provenance/logic/diagrams.h"
#include "provenance/logic/elimination.h"

namespace reachdb::provenance {

std::optional<double> ExactProbability(const Circuit& circuit, Effort& effort) {
  if (const auto probability = ProbabilityByElimination(circuit, effort)) return probability;
  if (const auto probabilities = ProbabilitiesByDiagram(circuit, effort)) {
    return probabilities->front();
  }
  return std::nullopt;
}

Result<std::vector<double>> ExactProbabilities(Graph& graph, const Subgraph& subgraph,
                                               std::span<const double> chances,
                                               std::span<const uint32_t> facts) {
  const auto meter = [&](uint64_t steps) { return graph.Spend(steps); };
  return Effort::Run(meter, [&](Effort& effort) {
    // Diagrams serve many facts at once; elimination serves one.
    if (facts.size() > 1) {
      auto all = ProbabilitiesByDiagram(Circuit(subgraph, chances, facts), effort);
      if (all) return *std::move(all);
    }
    std::vector<double> probabilities;
    for (const uint32_t& fact : facts) {
      effort.Spend(subgraph.steps.size());
      const auto probability = ExactProbability(Circuit(subgraph, chances, {&fact, 1}), effort);
      if (!probability) {
        Effort::Fail(
            {fmt::format("the derivations of {} are too entangled for an exact probability",
                         graph.TextOf(subgraph.nodes[fact])),
             "`reachdb probability` gives bounds by sampling"});
      }
      probabilities.push_back(*probability);
    }
    return probabilities;
  });
}

}  // namespace reachdb::provenance
