#pragma once

#include "rules/program.h"

namespace reachdb::provenance {

// Rewrites a program in core form, keeping the rows of its one output, so that the constants of the
// question reach the atoms of minima and maxima. Views under the output are unfolded into it, a
// recursion that is asked for one path builds only the parts of that path, and aggregate selection
// takes what is left.
void FocusOnQuestion(Program& program);

}  // namespace reachdb::provenance
