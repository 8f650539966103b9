#pragma once

#include "reachdb/result.h"
#include "rules/program.h"

namespace reachdb {

// Fails on an unbound variable, a wrong number of arguments, a fact that does not fit its columns,
// or a relation, body or expression past its limit. Cycles are left to Stratify.
Status Check(const Program& program);

}  // namespace reachdb
