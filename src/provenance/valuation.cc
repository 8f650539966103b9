#include "provenance/valuation.h"

#include <algorithm>
#include <array>
#include <utility>

#include "rules/operators.h"
#include "rules/printing.h"

namespace reachdb::provenance {
namespace {

bool HasIdentity(const Expr& expr) {
  return expr.is_call(Op::kIdentity) || std::ranges::any_of(expr.arguments, HasIdentity);
}

}  // namespace

void Valuation::FillIn(Expr& expr) const {
  ForEachVariable(expr, [&](Expr& variable) {
    const auto found = values_.find(variable.variable);
    if (found != values_.end()) variable = Expr::Constant(found->second);
  });
}

bool Valuation::Covers(const Expr& expr) const {
  bool covered = !HasIdentity(expr);
  ForEachVariable(expr, [&](const Expr& used) { covered &= values_.contains(used.variable); });
  return covered;
}

std::optional<Value> Valuation::Evaluate(const Expr& expr) const {
  if (!Covers(expr)) return std::nullopt;
  Expr filled = expr;
  FillIn(filled);
  Result<Value> value = EvaluateConstant(filled);
  return value.ok() ? std::optional(*std::move(value)) : std::nullopt;
}

Pattern Valuation::Evaluate(const Atom& atom) const {
  Pattern pattern;
  for (const Expr& argument : atom.arguments) pattern.push_back(Evaluate(argument));
  return pattern;
}

bool Valuation::Match(const Atom& atom, const Pattern& row) {
  for (size_t column = 0; column < row.size(); ++column) {
    const Expr& argument = atom.arguments[column];
    const std::optional<Value>& value = row[column];
    if (!value || argument.is_call() || argument.is_wildcard()) continue;
    const Value& held = argument.is_constant()
                            ? argument.constant
                            : values_.try_emplace(argument.variable, *value).first->second;
    if (held != *value) return false;
  }
  return true;
}

bool Valuation::Assign(const Expr& condition) {
  if (!condition.is_call(Op::kSame)) return false;
  return std::ranges::any_of(std::array{0, 1}, [&](size_t side) {
    const Expr& target = condition.arguments[side];
    if (!target.is_variable() || values_.contains(target.variable)) return false;
    const std::optional<Value> value = Evaluate(condition.arguments[1 - side]);
    return value && values_.emplace(target.variable, *value).second;
  });
}

void Valuation::AssignAll(const Rule& rule) {
  for (bool assigned = true; assigned;) {
    assigned = false;
    for (const Literal& literal : rule.body) {
      assigned |= !literal.is_atom() && Assign(literal.condition);
    }
  }
}

std::string Valuation::Text(Expr expr) const {
  FillIn(expr);
  return ToText(expr);
}

std::string Valuation::Text(const Atom& atom, const Layout& layout) const {
  const RelationInfo& relation = layout.InfoOf(layout.IdOf(atom.relation));
  std::vector<std::string> arguments;
  for (size_t column = 0; column < relation.columns.size(); ++column) {
    arguments.push_back(Text(atom.arguments[column]));
  }
  return AtomText(relation, arguments);
}

}  // namespace reachdb::provenance
