#include "rules/rewrites/replay.h"

#include <array>
#include <ranges>
#include <span>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/operators.h"
#include "rules/rewrites/linear_step.h"

namespace reachdb::rewrites {
namespace {

// (op, [a, b, ...], last): `a op (b op (... op last))`.
Result<Value> FoldFromLast(std::span<const Value> arguments) {
  const Expr call = Expr::Call(static_cast<Op>(arguments[0].integer()), {});
  Value result = arguments[2];
  for (const Value& weight : arguments[1].list() | std::views::reverse) {
    REACHDB_ASSIGN(result, Apply(call, std::array{weight, result}));
  }
  return result;
}

const Function kFoldFromLast{"fold", FoldFromLast, true};

void ReplaceAll(Expr& expr, const Expr& old, const Expr& replacement) {
  if (SameExpression(expr, old)) return static_cast<void>(expr = replacement);
  for (Expr& argument : expr.arguments) ReplaceAll(argument, old, replacement);
}

}  // namespace

std::optional<std::vector<Rule>> Replayed(const Turning& turning) {
  std::optional<Rule> exit = SpelledOut(turning.exit);
  Rule step = turning.step;
  if (!exit || turning.splices || step.head.arguments.size() + turning.sums.size() > kMaxArity) {
    return std::nullopt;
  }
  FreshVariables fresh(step);
  for (const auto& [column, op, weight] : turning.sums) {
    const Expr start = exit->head.arguments[column];
    const Expr earlier = step.body.front().atom.arguments.emplace_back(fresh.Make("Weights"));
    const Expr all = JoinedLists(earlier, Expr::Call(Op::kList, {weight}));
    const Expr old = step.head.arguments[column];
    const Expr folded =
        Expr::Call(kFoldFromLast,
                   {Expr::Constant(static_cast<int>(op)), turning.exit_is_link ? earlier : all,
                    turning.exit_is_link ? weight : start},
                   old.span);
    ForEachExpressionOfRule(step, [&](Expr& expr) { ReplaceAll(expr, old, folded); });
    step.head.arguments.push_back(all);
    exit->head.arguments.push_back(turning.exit_is_link ? Expr::Call(Op::kList, {start})
                                                        : Expr::Constant(Value(Row())));
  }
  return std::vector{*std::move(exit), std::move(step)};
}

}  // namespace reachdb::rewrites
