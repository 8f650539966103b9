#pragma once

#include <functional>
#include <vector>

#include "rules/program.h"

namespace reachdb::datalog {

// In the rule form a list only builds a value. In a body of Soufflé's dialect it is a pattern,
// which takes one apart too: this adds the conditions that do so. Atoms keep their positions.
void UnpackRecords(std::vector<Literal>& body, const std::function<Expr(Span)>& fresh_variable,
                   Program& program);

// Soufflé sums or averages a body that is more than one plain atom over the distinct values of its
// named variables, so there a `_` makes no second match. This has such a body read projections.
void MergeWildcardMatches(std::vector<Literal>& body, bool has_nested,
                          const std::function<Expr(Span)>& fresh_variable, Program& program);

}  // namespace reachdb::datalog
