#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <numeric>
#include <string>
#include <vector>

namespace reachdb {

// Whether REACHDB_SEED names the only seed to run.
inline bool RunsOneSeed() { return std::getenv("REACHDB_SEED") != nullptr; }

// `usual` times the factor in REACHDB_SEEDS, rounded up.
inline uint64_t ScaledCount(double usual) {
  const char* factor = std::getenv("REACHDB_SEEDS");
  return static_cast<uint64_t>(std::ceil(usual * (factor == nullptr ? 1 : std::stod(factor))));
}

// The seeds of a test that usually runs so many. There is at least one.
inline std::vector<uint64_t> Seeds(double usual, uint64_t first = 1) {
  if (const char* only = std::getenv("REACHDB_SEED")) return {std::stoull(only)};
  std::vector<uint64_t> seeds(std::max<uint64_t>(ScaledCount(usual), 1));
  std::iota(seeds.begin(), seeds.end(), first);
  return seeds;
}

}  // namespace reachdb
