#pragma once

#include <unordered_map>

#include "lang/datalog/builtins.h"
#include "lang/datalog/goals.h"
#include "lang/datalog/schema.h"
#include "lang/datalog/syntax.h"
#include "reachdb/result.h"

namespace reachdb::datalog {

using TermTypes = std::unordered_map<const Term*, Type>;

// The primitive type of each value in a rule of Soufflé's dialect, by unification. An integer
// literal takes whichever numeric type its place needs.
Result<TermTypes> InferTypes(const Term& head, const Conjunction& body, const Schema& schema);

}  // namespace reachdb::datalog
