#pragma once

#include <cstddef>

namespace reachdb::provenance {

// The derivations and premises that one question may hold. Each takes up to 32 bytes.
inline constexpr size_t kMaxProvenanceEdges = 50'000'000;

// The rows, in all relations, that may be computed to explain one that no minimum or maximum needs.
inline constexpr size_t kMaxUnprunedRows = 2'000'000;

// The search for what an absent fact lacks: rows tried for a rule, and helpers looked into.
inline constexpr size_t kMaxNearMissSteps = 100'000;
inline constexpr size_t kMaxNearMissHelpers = 64;

}  // namespace reachdb::provenance
