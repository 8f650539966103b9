#pragma once

#include <optional>
#include <span>

#include "provenance/logic/circuit.h"
#include "provenance/logic/effort.h"
#include "provenance/logic/ties.h"

namespace reachdb::provenance {

// The exact probability of the goal, by eliminating the other gates one at a time. The cost is
// linear in the length of the circuit, and exponential in its width; nothing if that is too great.
std::optional<double> ProbabilityByElimination(const Circuit& circuit, Effort& effort,
                                               std::span<const Tie> ties = {});

// The probability that the circuit's first goal holds and none of the others does. Unlike a tie,
// such a negation needs no guesses.
std::optional<double> ProbabilityOfOnlyFirst(const Circuit& circuit, Effort& effort);

}  // namespace reachdb::provenance
