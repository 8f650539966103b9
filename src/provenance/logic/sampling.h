#pragma once

#include <cstdint>

#include "base/random.h"
#include "provenance/logic/circuit.h"
#include "provenance/logic/effort.h"

namespace reachdb::provenance {

// How often sampled bounds may miss the true value.
inline constexpr double kSamplingRisk = 0.001;

struct Bounds {
  double lower = 0;
  double upper = 1;
};

// In how many of `samples` random worlds the goal holds. Evaluates 64 of them at a time, and draws
// an input only when a derivation comes to it.
uint64_t CountSuccesses(const Circuit& circuit, uint64_t samples, Random& random, Effort& effort);

// Chernoff's bounds on a probability, which hold for any number of samples. Rounded outward.
Bounds ConfidenceBounds(uint64_t successes, uint64_t samples);

}  // namespace reachdb::provenance
