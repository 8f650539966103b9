#pragma once

#include "rules/program.h"
#include "rules/strata.h"

namespace reachdb::provenance {

// A minimum or maximum may recur by way of a plain relation, as a route's cost does by way of the
// neighbours' offers. The recursion then gets a copy that keeps only the best offers, and the plain
// relation follows from its result. That gives the same rows if the rules are monotone, which the
// caller must check. `program` is in core form, and its `strata` are out of date afterwards.
void KeepOnlyBestInRecursions(Program& program, const Strata& strata);

}  // namespace reachdb::provenance
