#include "provenance/subgraph.h"

#include <algorithm>
#include <limits>

#include "base/check.h"
#include "provenance/limits.h"

namespace reachdb::provenance {
namespace {

// Where the premises of all the steps of `fact` start. They lie together.
uint32_t FirstPremise(const Subgraph& graph, uint32_t fact) {
  const uint32_t step = graph.first_step[fact];
  return step < graph.steps.size() ? graph.steps[step].first_premise
                                   : static_cast<uint32_t>(graph.premises.size());
}

}  // namespace

void Subgraph::AddStep(uint32_t head, std::span<const uint32_t> body) {
  steps.push_back({.head = head,
                   .first_premise = static_cast<uint32_t>(premises.size()),
                   .premise_count = static_cast<uint32_t>(body.size())});
  premises.insert(premises.end(), body.begin(), body.end());
}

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

// Tarjan's algorithm, with a stack of its own.
std::vector<std::vector<uint32_t>> ComponentsOf(const Subgraph& graph) {
  struct Visit {
    uint32_t fact;
    uint32_t next_premise;
    uint32_t height;  // Of `open`, with this fact on top.
  };
  constexpr uint32_t kClosed = std::numeric_limits<uint32_t>::max();
  std::vector<std::vector<uint32_t>> components;
  std::vector<uint32_t> low(graph.size());  // The lowest height reached. 0 until visited.
  std::vector<uint32_t> open;
  std::vector<Visit> visits;
  const auto enter = [&](uint32_t fact) {
    open.push_back(fact);
    low[fact] = static_cast<uint32_t>(open.size());
    visits.push_back({fact, FirstPremise(graph, fact), low[fact]});
  };
  for (const uint32_t root : graph.roots) {
    if (low[root] == 0) enter(root);
    while (!visits.empty()) {
      Visit& visit = visits.back();
      if (visit.next_premise < FirstPremise(graph, visit.fact + 1)) {
        const uint32_t premise = graph.premises[visit.next_premise];
        if (low[premise] == 0) {
          enter(premise);
        } else {
          low[visit.fact] = std::min(low[visit.fact], low[premise]);
          ++visit.next_premise;
        }
        continue;
      }
      if (low[visit.fact] == visit.height) {
        components.emplace_back(open.begin() + visit.height - 1, open.end());
        open.resize(visit.height - 1);
        for (const uint32_t member : components.back()) low[member] = kClosed;
      }
      visits.pop_back();
    }
  }
  return components;
}

}  // namespace reachdb::provenance
