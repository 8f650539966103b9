#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "reachdb/database.h"
#include "reachdb/result.h"
#include "reachdb/tuple.h"

// What a fact depends on, and how likely it is to last; see docs/probability.md. Each question
// takes a fact of any relation. It fails on an unknown relation, a wrong arity or a limit, and
// always leaves the database as it was. Facts in an answer are sorted by their text.
namespace reachdb {

// The minimal sets of base facts from which a fact is derived. None if it does not hold.
struct Formula {
  std::vector<Tuple> facts;
  std::vector<std::vector<size_t>> sets;  // Ascending positions in `facts`. The smallest first.
  bool complete = true;                   // If false, there are or may be other sets.
  // The derivations also rest on a fact being absent, a group being whole or a value being best.
  bool conditional = false;
};

inline constexpr size_t kDefaultMaxSets = 1000;

Result<Formula> FormulaOf(Database& database, const Tuple& fact, size_t max_sets = kDefaultMaxSets);

struct Weakness {
  bool holds = false;  // Whether the fact does. If not, there are no `facts`.
  std::vector<Tuple> facts;
  bool proved = true;  // False for a cut that could not be proved smallest.
};

// Each base fact whose loss alone removes `fact`.
Result<Weakness> CriticalFacts(Database& database, const Tuple& fact);
// A smallest set of base facts whose loss removes `fact`; empty if no loss does.
Result<Weakness> SmallestCut(Database& database, const Tuple& fact);

// Each fact of a base relation is present with some probability, independently of all others.
struct Chance {
  std::string relation;
  double probability = 1;
  std::optional<size_t> column;  // If set, each fact has its own there. Counts from 0.
  Place place;                   // Named by any error about this.
};

struct Sampling {
  uint64_t samples = 6400;  // Enough for bounds under 0.05 apart.
  uint64_t seed = 0;
  // False skips the exact methods, which on a wide network can take seconds before they give up.
  bool seeks_exact = true;
};

struct Probability {
  static constexpr double kConfidence = 0.999;  // That sampled bounds hold the true value.

  double lower = 0;
  double upper = 0;
  bool exact = true;  // The two are equal, and right but for rounding. If not, they are sampled.
};

// The probability that `fact` holds, whether or not it does now. Other base facts are certain.
Result<Probability> ProbabilityOf(Database& database, const Tuple& fact,
                                  const std::vector<Chance>& chances, Sampling sampling = {});

}  // namespace reachdb
