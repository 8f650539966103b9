#pragma once

#include "lang/datalog/schema.h"
#include "lang/datalog/syntax.h"
#include "reachdb/result.h"
#include "rules/program.h"

namespace reachdb::datalog {

// Fills Program::outputs from `.output`, `.printsize` and queries, with one view for each relation.
// Queries that ask for some of a relation's rows share a hidden relation, shown under its name.
Status AddOutputs(const Syntax& syntax, const Schema& schema, Program& program);

}  // namespace reachdb::datalog
