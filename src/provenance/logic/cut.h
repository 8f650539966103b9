#pragma once

#include "provenance/logic/circuit.h"
#include "provenance/logic/effort.h"
#include "provenance/logic/flow.h"

namespace reachdb::provenance {

// The smallest cut that can be found within the limits. No part of it is a cut.
// The goal is possible, and not certain.
Cut FindCut(const Circuit& circuit, Effort& effort);

}  // namespace reachdb::provenance
