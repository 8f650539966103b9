#pragma once

#include <span>

#include "provenance/logic/circuit.h"
#include "provenance/logic/closure.h"

namespace reachdb::provenance {

// Those of the inputs `present`, which derive the goal, without any one of which it fails.
// `closure` has no inputs given, and is left so.
// Cost: O(n log n) in the size of the circuit, if the proof is a chain with small side branches.
Gates CriticalInputs(Closure& closure, std::span<const Gate> present);

}  // namespace reachdb::provenance
