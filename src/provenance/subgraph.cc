#include "provenance/subgraph.h"

#include <limits>

#include "base/check.h"
#include "provenance/limits.h"

namespace reachdb::provenance {

Result<Subgraph> Extract(Graph& graph, std::span<const Node> roots) {
  constexpr uint32_t kUnmet = std::numeric_limits<uint32_t>::max();
  Subgraph part;
  std::vector<uint32_t> numbers;
  const auto number = [&](Node node) {
    if (node >= numbers.size()) numbers.resize(graph.size(), kUnmet);
    if (numbers[node] == kUnmet) {
      numbers[node] = static_cast<uint32_t>(part.size());
      part.nodes.push_back(node);
      part.is_base.push_back(graph.IsBase(node));
    }
    return numbers[node];
  };
  const auto fits = [&] { return part.steps.size() + part.premises.size() <= kMaxProvenanceEdges; };

  for (const Node root : roots) part.roots.push_back(number(root));
  for (uint32_t fact = 0; fact < part.size(); ++fact) {
    REACHDB_TRY(graph.ForEachDerivation(part.nodes[fact], [&](const Derivation& derivation) {
      part.steps.push_back({fact, derivation.rule, derivation.caveats,
                            static_cast<uint32_t>(part.premises.size()),
                            static_cast<uint32_t>(derivation.premises.size())});
      for (const Node premise : derivation.premises) part.premises.push_back(number(premise));
      return fits();
    }));
    if (!fits()) return TooManyEdges();
    part.first_step.push_back(static_cast<uint32_t>(part.steps.size()));
  }
  return part;
}

}  // namespace reachdb::provenance
