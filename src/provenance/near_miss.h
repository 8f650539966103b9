#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "engine/engine.h"
#include "provenance/layout.h"
#include "provenance/valuation.h"
#include "reachdb/result.h"

namespace reachdb::provenance {

struct NearMiss {
  uint32_t rule = 0;  // A position in Layout::rules.
  std::vector<std::string> has;
  std::vector<std::string> lacks;
};

// For each rule of `relation` whose head fits `row`, which is absent: a match of its body that
// leaves the fewest literals unmet, or the best found in kMaxNearMissSteps. The closest come first.
Result<std::vector<NearMiss>> FindNearMisses(const Layout& layout, Engine& engine,
                                             uint32_t relation, const Row& row);

// The fact that has the place of `row` in a relation of minima, maxima or totals, or "".
std::string FindRival(const Layout& layout, Engine& engine, uint32_t relation, const Row& row);

// That no row matches the negated `atom`, in the user's terms: "not link(1, _)".
std::string AbsenceText(const Layout& layout, const Atom& atom, const Valuation& values);

}  // namespace reachdb::provenance
