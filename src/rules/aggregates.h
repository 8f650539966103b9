#pragma once

#include "rules/program.h"

namespace reachdb {

// The part of lowering that brings aggregates to core form. Bodies are in that form already.
void LowerAggregates(Program& program);

}  // namespace reachdb
