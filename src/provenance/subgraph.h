#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "provenance/graph.h"
#include "reachdb/result.h"

namespace reachdb::provenance {

// All that some facts rest on, in flat arrays. Its facts are numbered afresh, breadth first from
// the roots; heads and premises here are those numbers.
struct Subgraph {
  struct Step {
    uint32_t head = 0;
    uint32_t rule = 0;  // A position in Graph::rules.
    Caveats caveats;
    uint32_t first_premise = 0;
    uint32_t premise_count = 0;
  };

  std::vector<uint32_t> roots;  // In the order given.
  std::vector<Node> nodes;      // For each fact, its node in the graph.
  std::vector<bool> is_base;
  std::vector<uint32_t> first_step = {0};  // For each fact, and one past the last.
  std::vector<Step> steps;                 // The derivations, grouped by head.
  std::vector<uint32_t> premises;

  // Of no rule. Steps come in the order of their heads.
  void AddStep(uint32_t head, std::span<const uint32_t> body);

  size_t size() const { return nodes.size(); }
  std::span<const Step> StepsOf(uint32_t fact) const {
    return std::span(steps).subspan(first_step[fact], first_step[fact + 1] - first_step[fact]);
  }
  std::span<const uint32_t> PremisesOf(const Step& step) const {
    return std::span(premises).subspan(step.first_premise, step.premise_count);
  }
};

// Fails past kMaxProvenanceEdges. Cost: linear in the result, and in graph.size().
Result<Subgraph> Extract(Graph& graph, std::span<const Node> roots);

// The strongly connected components that the roots rest on, each after all that it rests on.
std::vector<std::vector<uint32_t>> ComponentsOf(const Subgraph& graph);

}  // namespace reachdb::provenance
