#pragma once

#include "provenance/logic/circuit.h"
#include "provenance/logic/effort.h"

namespace reachdb::provenance {

struct Cut {
  Gates inputs;           // The goal fails without them.
  bool smallest = false;  // It is proved that no fewer would do.
};

// A cut from a maximum flow, with the circuit read as a network. It is proved smallest if the flow
// splits into as many proofs that share no input, as it does for reachability over one-way or
// two-way links. The goal is possible, and not certain.
Cut CutByFlow(const Circuit& circuit, Effort& effort);

}  // namespace reachdb::provenance
