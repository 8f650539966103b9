#pragma once

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

namespace oracle {

// The `usual` number of seeds, times $REACHDB_SEEDS.
inline uint64_t Seeds(uint64_t usual) {
  const char* factor = std::getenv("REACHDB_SEEDS");
  const double share = factor == nullptr ? 1 : std::stod(factor);
  return static_cast<uint64_t>(std::ceil(static_cast<double>(usual) * share));
}

}  // namespace oracle
