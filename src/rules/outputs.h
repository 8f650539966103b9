#pragma once

#include <span>
#include <string>
#include <vector>

#include "reachdb/result.h"
#include "rules/program.h"
#include "rules/strata.h"

namespace reachdb {

// The views that `names` ask for. With no names: the program's outputs, else the views that no view
// outside their own recursion uses.
Result<std::vector<View>> ResolveOutputs(const Program& program, const Strata& strata,
                                         std::span<const std::string> names);

}  // namespace reachdb
