#pragma once

#include <set>
#include <string>

#include "rules/program.h"

namespace reachdb::rewrites {

// SQL's UNION ALL gives a recursion two forms: a set, and a bag whose last columns tell equal rows
// apart. Makes the uses of such a set read its bag, so that a minimum and the rows that tie for it
// are of one relation. Returns those bags. A bag can be endless where its set is not.
std::set<std::string> ReadBagsForSets(Program& program);

}  // namespace reachdb::rewrites
