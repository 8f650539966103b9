#pragma once

#include <vector>

#include "lang/sql/plan.h"
#include "rules/program.h"

// Rule bodies under construction.
namespace reachdb::sql {

// Stands for a bag with one row for each way to match its positive atoms.
using Block = std::vector<Literal>;
// The sum of the bags of one or more blocks.
using Blocks = std::vector<Block>;

// The left side of a join, as its right side sees it.
struct Context {
  const Blocks* rows = nullptr;
  VariableSet variables;  // Those of `rows` that the right side uses.
  const Context* outer = nullptr;
};

bool Supplies(const Context* context, const std::string& variable);

VariableSet VariablesIn(const Block& block);
VariableSet VariablesIn(const Blocks& blocks);

// The variables of `blocks` that `context` supplies. A relation made from them has these as
// columns.
Variables ParametersOf(const Blocks& blocks, const Context* context);

// Adds each variable that the block equates to an expression of known ones.
void FollowEquations(const Block& block, VariableSet& known);
VariableSet BoundVariables(const Block& block);

std::vector<Expr> AsExpressions(const Variables& variables);

void Append(Block& block, const Block& literals);
void Append(Blocks& blocks, const Block& literals);
// Adds an SQL condition, such that its equalities can become joins.
void AppendCondition(Block& block, const Expr& condition);

// Turns equations into shared variables, constants and head expressions, as one would write the
// rule by hand. False if its body can never hold.
bool Simplify(Rule& rule);
// The last step of that: removes constant conditions and repeated tests for null.
bool DropSettledConditions(Rule& rule);

// Gives the variables the names of their columns, and makes wildcards of those used once.
void NameVariables(Rule& rule);

}  // namespace reachdb::sql
