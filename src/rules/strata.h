#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "reachdb/result.h"
#include "rules/program.h"

namespace reachdb {

// Derived relations that depend on each other, with all their rules.
struct Stratum {
  std::vector<std::string> relations;
  std::vector<size_t> rules;  // Positions in Program::rules.
  bool recursive = false;
};

// Each stratum reads only itself, those before it, and relations without rules.
using Strata = std::vector<Stratum>;

// Fails if a negation or an aggregate lies on a cycle.
Result<Strata> Stratify(const Program& program);

}  // namespace reachdb
