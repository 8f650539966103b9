#include "lang/sql/blocks.h"

#include <algorithm>
#include <map>
#include <utility>

#include "lang/sql/logic.h"
#include "rules/dataflow.h"

namespace reachdb::sql {
namespace {

using Substitution = std::map<std::string, Expr>;
using Occurrences = std::map<std::string, size_t>;

bool IsEquation(const Literal& literal) {
  return !literal.is_atom() && literal.condition.is_call(Op::kSame);
}

void Substitute(Expr& expr, const Substitution& substitution) {
  while (expr.is_variable()) {
    const auto found = substitution.find(expr.variable);
    if (found == substitution.end()) return;
    const Span span = expr.span;
    expr = found->second;
    if (span.source != nullptr) expr.span = span;
  }
  for (Expr& argument : expr.arguments) Substitute(argument, substitution);
  if (expr.is_call()) expr = Folded(std::move(expr));
}

// Removes each equation between a variable and a variable or constant, by substitution.
void MergeEqualTerms(Rule& rule) {
  Substitution substitution;
  for (Literal& literal : rule.body) {
    if (!IsEquation(literal)) continue;
    Substitute(literal.condition, substitution);
    if (!IsEquation(literal)) continue;
    const Expr& left = literal.condition.arguments[0];
    const Expr& right = literal.condition.arguments[1];
    if (left.is_call() || right.is_call()) continue;
    const auto& [variable, value] =
        left.is_variable() ? std::tie(left, right) : std::tie(right, left);
    if (!SameExpression(variable, value)) substitution.emplace(variable.variable, value);
    literal.condition = Boolean(true);
  }
  ForEachExpressionOfRule(rule, [&](Expr& expr) { Substitute(expr, substitution); });
}

// Removes each equation whose variable is used nowhere else, or only as a column of the head.
void InlineDefinitions(Rule& rule) {
  Occurrences counts = CountOccurrences(rule);
  for (size_t index = rule.body.size(); index-- > 0;) {
    Expr& condition = rule.body[index].condition;
    if (!IsEquation(rule.body[index]) || !condition.arguments[0].is_variable()) continue;
    const std::string& variable = condition.arguments[0].variable;
    const auto column = std::ranges::find(rule.head.arguments, variable, &Expr::variable);
    if (counts[variable] == 1) {
      ForEachVariable(condition, [&](const Expr& use) { --counts[use.variable]; });
    } else if (counts[variable] == 2 && column != rule.head.arguments.end()) {
      *column = std::move(condition.arguments[1]);
    } else {
      continue;
    }
    condition = Boolean(true);
  }
}

}  // namespace

bool Supplies(const Context* context, const std::string& variable) {
  while (context != nullptr && !context->variables.contains(variable)) context = context->outer;
  return context != nullptr;
}

VariableSet VariablesIn(const Block& block) {
  VariableSet found;
  for (const Literal& literal : block) {
    ForEachExpression(literal, [&](const Expr& expr) { Collect(expr, found); });
  }
  return found;
}

VariableSet VariablesIn(const Blocks& blocks) {
  VariableSet found;
  for (const Block& block : blocks) found.merge(VariablesIn(block));
  return found;
}

Variables ParametersOf(const Blocks& blocks, const Context* context) {
  Variables parameters;
  for (const std::string& variable : VariablesIn(blocks)) {
    if (Supplies(context, variable)) parameters.push_back(variable);
  }
  return parameters;
}

void FollowEquations(const Block& block, VariableSet& known) {
  for (size_t before = SIZE_MAX; before != known.size();) {
    before = known.size();
    for (const Literal& literal : block) {
      if (!IsEquation(literal)) continue;
      const std::vector<Expr>& sides = literal.condition.arguments;
      if (sides[0].is_variable() && IsBound(sides[1], known)) known.insert(sides[0].variable);
      if (sides[1].is_variable() && IsBound(sides[0], known)) known.insert(sides[1].variable);
    }
  }
}

VariableSet BoundVariables(const Block& block) {
  VariableSet bound;
  for (const Literal& literal : block) {
    if (!literal.is_positive()) continue;
    for (const Expr& argument : literal.atom.arguments) Collect(argument, bound);
  }
  FollowEquations(block, bound);
  return bound;
}

std::vector<Expr> AsExpressions(const Variables& variables) {
  std::vector<Expr> expressions;
  for (const std::string& variable : variables) expressions.push_back(Expr::Variable(variable));
  return expressions;
}

void Append(Block& block, const Block& literals) {
  block.insert(block.end(), literals.begin(), literals.end());
}

void Append(Blocks& blocks, const Block& literals) {
  for (Block& block : blocks) Append(block, literals);
}

void AppendCondition(Block& block, const Expr& condition) {
  const std::vector<Expr>& sides = condition.arguments;
  if (condition.is_call(Op::kAnd)) {
    for (const Expr& side : sides) AppendCondition(block, side);
  } else if (condition.is_variable()) {
    block.push_back(Literal::Condition(Same(condition, Boolean(true))));
  } else if (condition.is_call(Op::kEqual) && (sides[0].is_variable() || sides[1].is_variable())) {
    const size_t lone = sides[1].is_variable() ? 1 : 0;
    block.push_back(Literal::Condition(Same(sides[lone], sides[1 - lone])));
    block.push_back(Literal::Condition(IsNotNull(sides[lone])));
  } else {
    block.push_back(Literal::Condition(condition));
  }
}

bool Simplify(Rule& rule) {
  MergeEqualTerms(rule);
  InlineDefinitions(rule);
  return DropSettledConditions(rule);
}

bool DropSettledConditions(Rule& rule) {
  Block body;
  VariableSet not_null;
  for (Literal& literal : rule.body) {
    if (!literal.is_atom() && literal.condition.is_constant()) {
      if (!IsTrue(literal.condition.constant)) return false;
      continue;
    }
    const std::string* tested = NullTested(literal.condition, Op::kDistinct);
    if (tested == nullptr || not_null.insert(*tested).second) body.push_back(std::move(literal));
  }
  rule.body = std::move(body);
  return true;
}

void NameVariables(Rule& rule) {
  Occurrences counts = CountOccurrences(rule);
  std::map<std::string, std::string> names = {{std::string(kWildcard), std::string(kWildcard)}};
  VariableSet taken = {std::string(kWildcard)};
  Occurrences namesakes;
  const auto rename = [&](Expr& use) {
    std::string& name = names[use.variable];
    if (name.empty() && counts[use.variable] == 1) name = kWildcard;
    if (name.empty()) {
      const std::string column = ColumnOf(use.variable);
      for (name = column; !taken.insert(name).second;) {
        name = column + std::to_string(++namesakes[column] + 1);
      }
    }
    use.variable = name;
  };
  ForEachExpressionOfRule(rule, [&](Expr& expr) { ForEachVariable(expr, rename); });
}

}  // namespace reachdb::sql
