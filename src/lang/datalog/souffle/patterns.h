#pragma once

#include "rules/expression.h"
#include "rules/frontend.h"
#include "rules/program.h"

// Regular expressions, for `match`.
namespace reachdb::datalog {

// (pattern, text): whether all of the text matches. Null if the pattern is malformed, so that, as
// in Soufflé, neither the test nor its negation holds. Cost: linear in the text.
extern const Function kMatch;

// Notes each malformed pattern that a rule holds as a constant.
void NoteMalformedPatterns(const Program& program, const Surroundings& surroundings);

}  // namespace reachdb::datalog
