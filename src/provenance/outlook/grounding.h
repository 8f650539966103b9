#pragma once

#include "provenance/outlook/rule_matcher.h"
#include "rules/program.h"
#include "rules/strata.h"

namespace reachdb::provenance {

// Adds the rows that the stratum has in any world, each with its event. `known` has all that it
// reads. A guard only saves work, so each row that it may have is taken as certain.
//
// Gives up where the rows are not known to be the same in any order of evaluation, or where a
// minimum or maximum may improve by way of itself without end.
void Ground(const Program& program, const Stratum& stratum, Possibilities& known);

}  // namespace reachdb::provenance
