#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "provenance/logic/circuit.h"
#include "provenance/logic/effort.h"
#include "provenance/logic/ties.h"

// Answers from a BDD for each gate. That suits a circuit with few inputs, however tangled it is.
// Each function gives nothing once the diagrams pass their limits.
namespace reachdb::provenance {

// For each goal.
std::optional<std::vector<double>> ProbabilitiesByDiagram(const Circuit& circuit, Effort& effort);

// For the first goal. `order` has all the inputs, the first to be tested first.
std::optional<double> ProbabilityByDiagram(const Circuit& circuit, std::span<const Tie> ties,
                                           const Gates& order, Effort& effort);

// The `count` smallest minimal sets of inputs that derive the goal, or all if there are fewer.
std::optional<std::vector<Gates>> MinimalSetsByDiagram(const Circuit& circuit, size_t count,
                                                       Effort& effort);

// A smallest set of inputs without which the goal, which is not certain, fails.
std::optional<Gates> CutByDiagram(const Circuit& circuit, Effort& effort);

}  // namespace reachdb::provenance
