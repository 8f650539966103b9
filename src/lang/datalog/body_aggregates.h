#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "reachdb/result.h"
#include "rules/program.h"

// Aggregates in bodies, such as `n = count : { job(s, _) }`, become hidden relations.
namespace reachdb::datalog {

// `result = KIND target : { body }`, where `nested` gives values to variables of the body.
struct BodyAggregate {
  // `range(...)` and `autoinc()` give values to `result` too. Their target lists their arguments.
  enum class Role : uint8_t { kFold, kRange, kCounter };

  Role role = Role::kFold;
  AggregateKind kind = AggregateKind::kCount;
  Expr result;  // A variable that stands where the aggregate was written.
  Expr target;
  std::vector<Literal> body;
  std::vector<BodyAggregate> nested;
};

// A rule whose body still lacks its aggregates.
struct AggregatesOfRule {
  size_t rule = 0;  // Its position in Program::rules.
  std::vector<BodyAggregate> aggregates;
};

// Completes those rules. As in Soufflé, a variable that the rule binds groups the aggregate, unless
// it is in the target and the aggregate binds it too; one that only a min or max binds takes its
// values from the best matches; a count or a sum over nothing is 0, and the others have no value.
Status LowerBodyAggregates(std::vector<AggregatesOfRule> unfinished, Program& program);

}  // namespace reachdb::datalog
