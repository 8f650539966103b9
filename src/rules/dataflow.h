#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "rules/program.h"

// How values flow through the variables of one rule.
namespace reachdb {

using Variables = std::set<std::string>;

// Calls `visit` with each top-level expression of `rule`, which may be const: body, then head.
template <typename AnyRule, typename Visitor>
void ForEachExpressionOfRule(AnyRule& rule, const Visitor& visit) {
  for (auto& literal : rule.body) ForEachExpression(literal, visit);
  for (auto& argument : rule.head.arguments) visit(argument);
}

inline bool IsNamedVariable(const Expr& expr) { return expr.is_variable() && !expr.is_wildcard(); }

// Whether a front end made the variable up, as `?1`, which no user can write.
inline bool IsInvented(const std::string& variable) {
  return variable.size() > 1 && variable[0] == '?' && variable[1] >= '0' && variable[1] <= '9';
}

// Adds the variables of an expression or a literal, wildcards aside.
void Collect(const Expr& expr, Variables& variables);
void Collect(const Literal& literal, Variables& variables);

// Whether each variable of `expr` is in `bound`.
bool IsBound(const Expr& expr, const Variables& bound);

// How often each variable occurs in the rule.
std::map<std::string, size_t> CountOccurrences(const Rule& rule);

// A condition `variable = value` that binds its variable. Points into the rule.
struct Definition {
  size_t literal = 0;
  std::string variable;
  const Expr* value = nullptr;
};

struct Dataflow {
  Variables matched;                    // Arguments of positive atoms.
  std::vector<Definition> definitions;  // Each reads only `matched` and those before it.
  Variables bound;                      // Matched or defined.

  // If not, a condition at that position is a test.
  bool Defines(size_t literal) const;
  // Follows definitions from `expr` until it is not a defined variable.
  const Expr& Resolve(const Expr& expr) const;
};

Dataflow TraceDataflow(const Rule& rule);

// The conditions that must all hold for `condition` to: itself, unless it is a conjunction.
std::vector<const Expr*> Conjuncts(const Expr& condition);

// Whether two expressions are written alike. No two wildcards are.
bool SameExpression(const Expr& left, const Expr& right);

// Whether some values of its variables make `expr` fault.
bool MayFault(const Expr& expr);

}  // namespace reachdb
