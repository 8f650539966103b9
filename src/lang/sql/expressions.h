#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "lang/sql/binder.h"

// Parse trees of expressions to typed expressions.
namespace reachdb::sql {

// The aggregate calls of one SELECT, and what must be computed for each row before grouping.
struct Aggregates {
  std::vector<Aggregation> aggregations;
  std::vector<Binding> arguments;  // One for each aggregation.
  std::vector<PlanPtr> subqueries;
};

// Where expressions stand. An aggregate or a subquery in one becomes a variable, and what defines
// the variable is collected here.
struct Site {
  const Scope& scope;
  std::string_view clause;
  Aggregates* aggregates = nullptr;  // None where they are not allowed.
  std::vector<PlanPtr> subqueries;   // Each has exactly one row for each row of the scope.

  Span At(int location) const { return scope.locator().At(location); }
};

using Scalars = std::vector<Scalar>;

// expressions.cc
Result<Scalar> BindExpression(const Node& node, Site& site);
Result<Scalars> BindExpressions(Nodes nodes, Site& site);
// The fields of `(a, b)`, or else the one expression.
Result<Scalars> BindRow(const Node& node, Site& site);
Result<Expr> BindCondition(const Node& node, Site& site);
// The value of an expression that reads no table.
Result<Value> BindConstant(const Node& node, const Scope& scope, std::string_view clause,
                           const DeclaredType& type);
Result<DeclaredType> BindType(const PgQuery__TypeName& name, const Locator& locator);

// operators.cc
Result<Scalar> BindOperator(const PgQuery__AExpr& node, Site& site);
std::optional<Op> ComparisonNamed(std::string_view name);
// The comparison that is false when `op` is true.
Op Opposite(Op op);
// Of two values, or field by field of two rows.
Result<Expr> Compare(Op op, Scalars left, Scalars right, Span span);
Result<Scalar> Arithmetic(Op op, Scalar left, Scalar right, Span span, Binder& binder);
Result<Scalar> Concatenate(Scalar left, Scalar right, Span span);

// calls.cc
Result<Scalar> BindCall(const PgQuery__FuncCall& call, Site& site);

// subqueries.cc
Result<Scalar> BindSublink(const PgQuery__SubLink& link, Site& site);
// Each row of `plan` with its one row of each of `subqueries`.
Result<PlanPtr> JoinAll(PlanPtr plan, const std::vector<PlanPtr>& subqueries, const Scope& scope);
// The rows of `plan` for which `condition`, which may be absent, is true.
Result<PlanPtr> Restrict(PlanPtr plan, const Node* condition, const Scope& scope,
                         std::string_view clause);

}  // namespace reachdb::sql
