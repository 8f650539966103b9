#pragma once

#include <map>
#include <string>

#include "base/source.h"
#include "lang/datalog/souffle/macros.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb::datalog {

// Whether the expression after an `#if` is not 0. A named constant counts as a macro, and any other
// name is 0.
Result<bool> ConditionHolds(Span expression, Macros& macros,
                            const std::map<std::string, Value>& parameters);

}  // namespace reachdb::datalog
