#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "provenance/graph.h"
#include "reachdb/result.h"

namespace reachdb::provenance {

// How a proof comes by one fact.
struct Inference {
  Node fact = 0;
  std::optional<uint32_t> rule;  // None for a base fact.
  Caveats caveats;
  std::vector<Node> premises;
};

// A proof of `root` whose tree has the fewest facts, helpers aside. Each fact comes once, before
// its premises. Empty if every derivation of the root leads round a cycle.
//
// Cost: n log n in the derivations explored, which are only those near enough to the root to be
// part of a proof as short as the first one found.
Result<std::vector<Inference>> ShortestProof(Graph& graph, Node root);

}  // namespace reachdb::provenance
