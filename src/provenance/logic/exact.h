#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "provenance/graph.h"
#include "provenance/logic/effort.h"
#include "provenance/subgraph.h"
#include "reachdb/result.h"

namespace reachdb::provenance {

// The probability that each of `facts` can be derived by the steps of `subgraph`, cycles included.
// `chances` has, for each fact of it, the independent probability that it is given outright: 0 for
// one that is only derived. Caveats are ignored. Fails if the subgraph is too wide to be exact, or
// when `graph` is told to stop.
Result<std::vector<double>> ExactProbabilities(Graph& graph, const Subgraph& subgraph,
                                               std::span<const double> chances,
                                               std::span<const uint32_t> facts);

class Circuit;

// The same for the goal of a circuit; nothing if it is too wide.
std::optional<double> ExactProbability(const Circuit& circuit, Effort& effort);

}  // namespace reachdb::provenance
