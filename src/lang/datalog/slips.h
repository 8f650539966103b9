#pragma once

#include "lang/datalog/syntax.h"
#include "reachdb/result.h"
#include "rules/frontend.h"
#include "rules/program.h"

namespace reachdb::datalog {

// The classic form declares nothing, so a slip of the finger makes a new relation or a constant,
// and an answer that is silently empty. Fails on a near-certain slip, and notes a likely one.
Status LookForSlips(const Syntax& syntax, const Program& program, const Surroundings& surroundings);

}  // namespace reachdb::datalog
