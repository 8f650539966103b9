#pragma once

#include <cstddef>
#include <vector>

#include "provenance/logic/circuit.h"
#include "provenance/logic/effort.h"

namespace reachdb::provenance {

struct MinimalSets {
  std::vector<Gates> sets;  // Distinct. Each derives the goal, and no part of one does.
  bool complete = false;    // There are no others.
};

// Up to `max_sets` of them, or as many as the limits on work and size allow.
MinimalSets FindMinimalSets(const Circuit& circuit, size_t max_sets, Effort& effort);

// One of its two methods, which goes through the proofs.
MinimalSets MinimalSetsByProofs(const Circuit& circuit, size_t max_sets, Effort& effort);

}  // namespace reachdb::provenance
