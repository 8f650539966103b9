#pragma once

#include <vector>

#include "lang/datalog/schema.h"
#include "lang/datalog/syntax.h"
#include "reachdb/result.h"
#include "rules/program.h"

namespace reachdb::datalog {

// Adds the rules and facts, the latter in the order of the text, and sets Relation::best.
Status AddClauses(const std::vector<Clause>& clauses, std::vector<Fact> plain_facts,
                  const Schema& schema, Program& program);

}  // namespace reachdb::datalog
