#pragma once

#include <cstddef>
#include <map>
#include <string>

#include "rules/program.h"
#include "rules/strata.h"

namespace reachdb {

// A key column for each relation of a stratum.
using Pivots = std::map<std::string, size_t>;

// Finds columns whose value every recursive rule carries unchanged from its premises to its head,
// as `x` in `reach(x, z) :- reach(x, y), link(y, z)`. Rows with different values there never
// meet, so each value's rows can be finished while they are in cache. Empty if there are none.
Pivots FindPivots(const Program& program, const Stratum& stratum);

}  // namespace reachdb
