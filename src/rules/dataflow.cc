#include "rules/dataflow.h"

#include <algorithm>
#include <optional>

namespace reachdb {
namespace {

std::optional<Definition> AsDefinition(const Rule& rule, size_t position, const Variables& bound) {
  const Literal& literal = rule.body[position];
  if (literal.is_atom() || !literal.condition.is_call(Op::kSame)) return std::nullopt;
  for (size_t side = 0; side < 2; ++side) {
    const Expr& target = literal.condition.arguments[side];
    const Expr& value = literal.condition.arguments[1 - side];
    if (IsNamedVariable(target) && !bound.contains(target.variable) && IsBound(value, bound)) {
      return Definition{position, target.variable, &value};
    }
  }
  return std::nullopt;
}

void AppendConjuncts(const Expr& condition, std::vector<const Expr*>& conjuncts) {
  if (!condition.is_call(Op::kAnd)) return conjuncts.push_back(&condition);
  for (const Expr& side : condition.arguments) AppendConjuncts(side, conjuncts);
}

}  // namespace

void Collect(const Expr& expr, Variables& variables) {
  ForEachVariable(expr, [&](const Expr& variable) {
    if (!variable.is_wildcard()) variables.insert(variable.variable);
  });
}

void Collect(const Literal& literal, Variables& variables) {
  ForEachExpression(literal, [&](const Expr& expr) { Collect(expr, variables); });
}

bool IsBound(const Expr& expr, const Variables& bound) {
  if (expr.is_variable()) return bound.contains(expr.variable);
  return std::ranges::all_of(expr.arguments, [&](const Expr& e) { return IsBound(e, bound); });
}

std::map<std::string, size_t> CountOccurrences(const Rule& rule) {
  std::map<std::string, size_t> counts;
  ForEachExpressionOfRule(rule, [&](const Expr& expr) {
    ForEachVariable(expr, [&](const Expr& variable) {
      if (!variable.is_wildcard()) ++counts[variable.variable];
    });
  });
  return counts;
}

bool Dataflow::Defines(size_t literal) const {
  return std::ranges::find(definitions, literal, &Definition::literal) != definitions.end();
}

const Expr& Dataflow::Resolve(const Expr& expr) const {
  const Expr* resolved = &expr;
  while (resolved->is_variable()) {
    const auto found = std::ranges::find(definitions, resolved->variable, &Definition::variable);
    if (found == definitions.end()) break;
    resolved = found->value;
  }
  return *resolved;
}

Dataflow TraceDataflow(const Rule& rule) {
  Dataflow flow;
  for (const Literal& literal : rule.body) {
    if (!literal.is_positive()) continue;
    for (const Expr& argument : literal.atom.arguments) {
      if (IsNamedVariable(argument)) flow.matched.insert(argument.variable);
    }
  }
  flow.bound = flow.matched;
  for (bool grew = true; grew;) {
    grew = false;
    for (size_t position = 0; position < rule.body.size(); ++position) {
      const std::optional<Definition> definition = AsDefinition(rule, position, flow.bound);
      if (!definition) continue;
      flow.bound.insert(definition->variable);
      flow.definitions.push_back(*definition);
      grew = true;
    }
  }
  return flow;
}

std::vector<const Expr*> Conjuncts(const Expr& condition) {
  std::vector<const Expr*> conjuncts;
  AppendConjuncts(condition, conjuncts);
  return conjuncts;
}

bool SameExpression(const Expr& left, const Expr& right) {
  if (left.kind != right.kind || left.is_wildcard()) return false;
  if (left.is_constant()) return left.constant == right.constant;
  if (left.is_variable()) return left.variable == right.variable;
  return left.op == right.op && left.function == right.function &&
         std::ranges::equal(left.arguments, right.arguments, SameExpression);
}

bool MayFault(const Expr& expr) {
  if (!expr.is_call()) return false;
  const bool total = (expr.op >= Op::kLeast && expr.op <= Op::kIf) || expr.op == Op::kElement;
  return !total || std::ranges::any_of(expr.arguments, MayFault);
}

}  // namespace reachdb
