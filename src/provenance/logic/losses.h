#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "provenance/logic/effort.h"
#include "provenance/logic/sampling.h"
#include "provenance/logic/worlds.h"

// Each question goes to the fact's present derivations as far as they can be relied on, and for the
// rest to the engine, a world at a time.
namespace reachdb::provenance {

struct FatalLoss {
  FactList facts;  // Empty if no loss removes the fact.
  bool smallest = false;
};

struct Estimate {
  Bounds bounds;
  uint64_t samples = 0;  // None if it is exact.
};

// `present` is from `worlds`, without any loss.
FactList FindCriticalFacts(Worlds& worlds, const Worlds::Derivations& present, Effort& effort);
FatalLoss FindFatalLoss(Worlds& worlds, const Worlds::Derivations& present, Effort& effort);

// With `seeks_exact`, `exact_otherwise` is tried before any world is.
Estimate EstimateProbability(Worlds& worlds,
                             const std::function<std::optional<double>()>& exact_otherwise,
                             bool seeks_exact, uint64_t samples, uint64_t seed, Effort& effort);

}  // namespace reachdb::provenance
