#pragma once

#include <span>
#include <vector>

#include "provenance/logic/circuit.h"
#include "provenance/logic/effort.h"
#include "provenance/logic/ties.h"

namespace reachdb::provenance {

// Orders of all gates but the `kept` ones, the most promising first, in which no gate goes with
// more than kMaxEliminationWidth neighbours. Gates are neighbours if they share a clause, or were
// both neighbours of a gate that went before. One order suits a circuit that is like a tree, and
// the other sweeps along one that is like a band; either or both may be missing. A total is a
// neighbour of its members and its tests, and goes before the tests.
std::vector<Gates> EliminationOrders(const Circuit& circuit, std::span<const Tie> ties,
                                     const Gates& kept, Effort& effort);

}  // namespace reachdb::provenance
