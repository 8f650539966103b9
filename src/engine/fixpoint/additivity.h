#pragma once

#include "engine/fixpoint/circuit.h"

namespace reachdb {

// Whether the stratum is all minima or all maxima, and its rules use the values of recursive
// premises only as terms of the head's value. A cycle that gains once then gains for ever.
bool OnlyAddsToValues(const Circuit& circuit);

}  // namespace reachdb
