#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "engine/join/clause.h"

namespace reachdb {

// One step of a join: what is done with one goal.
struct Move {
  enum class Kind : uint8_t {
    kScan,    // Visit the rows that match in `bound_columns`.
    kProbe,   // The same, where the whole key is bound.
    kTest,    // Go on if the condition is true.
    kAssign,  // Bind the lone variable on side `target` of an equation.
  };

  Kind kind = Kind::kTest;
  size_t goal = 0;
  ColumnSet bound_columns = 0;
  size_t target = 0;
  bool may_skip_index = false;  // A scan that is rare enough for a SkipScan to be worth trying.
  double fan_out = 0;           // The expected number of ways on from here, weighed by cost.
};

using Plan = std::vector<Move>;

// Orders `goals`, positions in the clause's body: filters as soon as they can run, otherwise the
// atom that matches the fewest rows now. Goals whose variables never get bound are left out.
Plan ChoosePlan(const Clause& clause, std::vector<size_t> goals, Bindings bindings);

// Notes what a row of `atom` binds.
void BindAtom(const Goal& atom, Bindings& bindings);

std::string ToText(const Plan& plan, const Clause& clause);

}  // namespace reachdb
