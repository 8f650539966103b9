#pragma once

#include <cstddef>

namespace reachdb::provenance {

// The derivations and premises that one question may hold. Each takes up to 32 bytes.
inline constexpr size_t kMaxProvenanceEdges = 50'000'000;

}  // namespace reachdb::provenance
