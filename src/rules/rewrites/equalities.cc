#include <algorithm>
#include <utility>

#include "base/text.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/operators.h"
#include "rules/rewrites/rewrites.h"

namespace reachdb::rewrites {
namespace {

bool EquatesVariable(const Literal& literal) {
  const Expr& condition = literal.condition;
  return (condition.is_call(Op::kSame) || condition.is_call(Op::kEqual)) &&
         !condition.arguments[0].is_call() && !condition.arguments[1].is_call() &&
         std::ranges::any_of(condition.arguments, &Expr::is_variable);
}

void MergeEquality(Rule& rule, std::vector<Literal>::iterator equality) {
  Expr replaced = equality->condition.arguments[1];
  Expr kept = equality->condition.arguments[0];
  if (!replaced.is_variable()) std::swap(replaced, kept);
  if (equality->condition.op == Op::kEqual) {
    *equality = NotNull(kept);  // A shared variable would match a null, which `==` does not.
  } else {
    rule.body.erase(equality);
  }
  Substitute({{replaced.variable, kept}}, rule);
}

bool AlwaysHolds(const Expr& condition) {
  if (!IsBound(condition, {}) || MayFault(condition)) return false;
  const Result<Value> value = EvaluateConstant(condition);
  return value.ok() && IsTrue(*value);
}

// Drops the conditions that always hold, or that repeat an earlier one.
bool DropIdleConditions(Rule& rule) {
  std::vector<bool> idle;
  for (auto literal = rule.body.begin(); literal != rule.body.end(); ++literal) {
    const auto is_same = [&](const Literal& earlier) {
      return !earlier.is_atom() && SameExpression(earlier.condition, literal->condition);
    };
    idle.push_back(!literal->is_atom() && (AlwaysHolds(literal->condition) ||
                                           std::any_of(rule.body.begin(), literal, is_same)));
  }
  ErasePositions(rule.body, [&](size_t position) { return idle[position]; });
  return rule.body.size() < idle.size();
}

}  // namespace

bool MergeEqualitiesIn(Rule& rule) {
  for (bool merged = false;; merged = true) {
    const auto equality = std::ranges::find_if(rule.body, EquatesVariable);
    if (equality == rule.body.end()) return DropIdleConditions(rule) || merged;
    MergeEquality(rule, equality);
  }
}

bool MergeEqualities(Program& program, Notes& notes) {
  size_t changed = 0;
  for (Rule& rule : program.rules) changed += MergeEqualitiesIn(rule) ? 1 : 0;
  if (changed > 0) notes.push_back("simplified " + Counted(changed, "rule"));
  return changed > 0;
}

}  // namespace reachdb::rewrites
