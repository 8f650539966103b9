#pragma once

#include <vector>

#include "lang/datalog/body_aggregates.h"
#include "lang/datalog/goals.h"
#include "lang/datalog/schema.h"
#include "lang/datalog/syntax.h"
#include "reachdb/result.h"
#include "rules/program.h"

namespace reachdb::datalog {

struct BuiltRule {
  Rule rule;  // Its `aggregates` are all those of the head, min and max among them.
  std::vector<BodyAggregate> body_aggregates;
};

// Translates one head with one alternative of a body. Their atoms have passed CheckUse.
Result<BuiltRule> BuildRule(const Term& head, const Conjunction& body, const Schema& schema,
                            Program& program);

}  // namespace reachdb::datalog
