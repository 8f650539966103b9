#include "rules/rewrites/linear_step.h"

#include <algorithm>
#include <utility>

#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/functions.h"
#include "rules/rewrites/monotony.h"

namespace reachdb::rewrites {
namespace {

// Null unless the component has just one call.
const Rule* OnlyLinearRule(const Component& component) {
  const Rule* found = nullptr;
  for (const Rule* rule : component.rules) {
    const size_t calls = component.Calls(*rule).size();
    if (calls == 0) continue;
    if (calls > 1 || std::exchange(found, rule) != nullptr) return nullptr;
  }
  return found;
}

bool SameArgument(const Expr& left, const Expr& right) {
  return SameExpression(left, right) || (left.is_wildcard() && right.is_wildcard());
}

}  // namespace

bool SameLiteral(const Literal& left, const Literal& right) {
  return left.kind == right.kind && left.atom.relation == right.atom.relation &&
         std::ranges::equal(left.atom.arguments, right.atom.arguments, SameArgument) &&
         SameExpression(left.condition, right.condition);
}

std::optional<Rule> SpelledOut(Rule rule) {
  FreshVariables fresh(rule);
  for (Literal& literal : rule.body) {
    for (Expr& argument : literal.atom.arguments) {
      if (literal.is_positive() && argument.is_wildcard()) argument = fresh.Make();
    }
  }
  const Dataflow flow = TraceDataflow(rule);
  Substitution values;
  for (const Definition& definition : flow.definitions) {
    const Expr& value = values[definition.variable] = flow.Resolve(*definition.value);
    if (!IsBound(value, flow.matched)) return std::nullopt;
  }
  ErasePositions(rule.body, [&](size_t position) { return flow.Defines(position); });
  Substitute(values, rule);
  const auto has_call = [](const Literal& literal) {
    return std::ranges::any_of(literal.atom.arguments, [](const Expr& e) { return e.is_call(); });
  };
  if (std::ranges::any_of(rule.body, has_call)) return std::nullopt;
  return rule;
}

std::optional<LinearStep> FindLinearStep(const Component& component) {
  LinearStep step{.written = OnlyLinearRule(component)};
  if (step.written == nullptr) return std::nullopt;
  const std::optional<Rule> spelled = SpelledOut(*step.written);
  if (!spelled) return std::nullopt;

  Variables linked;
  Variables carried;
  for (const Literal& literal : spelled->body) {
    if (literal.is_positive()) Collect(literal, component.Has(literal) ? carried : linked);
  }
  step.link = RuleLike(*spelled, spelled->head, {});
  for (const Literal& literal : spelled->body) {
    Variables own;
    Collect(literal, own);
    if (component.Has(literal)) {
      step.call = literal.atom;
    } else {
      (std::ranges::includes(linked, own) ? step.link.body : step.tests).push_back(literal);
    }
  }
  const ColumnSet joined = ReadColumns(step.call, linked);
  if (carried.size() != step.call.arguments.size() || joined.count() != 1) return std::nullopt;
  while (!joined[step.growing]) ++step.growing;
  const Expr& near = step.link.head.arguments[step.growing];
  if (!near.is_variable() || !linked.contains(near.variable)) return std::nullopt;
  return step;
}

std::optional<Fold> AsFold(const Expr& value, const Expr& carried) {
  std::optional<Extreme> parts = AsExtreme(value);
  if (value.is_call(Op::kAdd) || value.is_call(Op::kFloatAdd)) {
    parts = Extreme{value.op, value.arguments.data(), &value.arguments[1]};
  }
  if (!parts) return std::nullopt;
  if (SameExpression(*parts->right, carried)) std::swap(parts->left, parts->right);
  if (!SameExpression(*parts->left, carried)) return std::nullopt;
  return Fold{parts->op, parts->right, parts->on_null == Extreme::OnNull::kEither};
}

std::optional<Bound> AsBound(const Expr& condition) {
  if (!condition.is_call() || condition.op < Op::kLess || condition.op > Op::kGreaterOrEqual) {
    return std::nullopt;
  }
  const size_t side = condition.arguments[1].is_constant() ? 0 : 1;
  const Expr& limit = condition.arguments[1 - side];
  if (!limit.is_constant()) return std::nullopt;
  return Bound{&condition.arguments[side], &limit.constant,
               (condition.op <= Op::kLessOrEqual) == (side == 0)};
}

const Expr* MeasuredList(const Expr& expr) {
  const bool measures =
      expr.function == &functions::kListSize || expr.function == &functions::kArrayLength;
  return measures ? expr.arguments.data() : nullptr;
}

}  // namespace reachdb::rewrites
