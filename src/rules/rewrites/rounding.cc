#include "rules/rewrites/rounding.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>

#include "base/limits.h"
#include "base/values.h"

namespace reachdb::rewrites {
namespace {

// A chain that matters has no more links than a relation has rows.
template <int64_t kLargestSum>
Result<Value> IsInexactWeight(std::span<const Value> arguments) {
  constexpr int64_t kLimit = kLargestSum / kMaxRelationRows / 2;
  const Value& weight = arguments[0];
  return Truth(!weight.is_integer() || weight.integer() < -kLimit || weight.integer() > kLimit);
}

Result<Value> IsUnfitWeight(std::span<const Value> arguments) {
  const Value& weight = arguments[0];
  return Truth(!weight.is_number() || weight.number() < 0 || weight.number() > 1e100);
}

// Each of four sums is off by at most 2^-53 of twice the cost for each of its links.
Result<Value> RoundingMargin(std::span<const Value> arguments) {
  const Value& cost = arguments[0];
  if (!cost.is_number() || cost.number() <= 0) return Value(0);
  return Value(std::ldexp(double{kMaxRelationRows}, std::ilogb(cost.number()) + 1 - 49));
}

// Numbers the floats in order.
double FloatNumbered(int64_t number) {
  return number < 0 ? -std::bit_cast<double>(-number) : std::bit_cast<double>(number);
}

double Combine(Op op, double left, double right) {
  if (op == Op::kAdd) return left + right;
  return op == Op::kMultiply ? left * right : left / right;
}

// (op, operand, limit, greatest): the worst x for which `x op operand` is no worse than the limit.
Result<Value> WorstOperand(std::span<const Value> arguments) {
  if (!arguments[1].is_number() || !arguments[2].is_number()) return Value();
  auto op = static_cast<Op>(arguments[0].integer());
  double operand = arguments[1].number();
  if (op == Op::kSubtract) {
    op = Op::kAdd;
    operand = -operand;
  }
  if (op != Op::kAdd && operand <= 0) return Value();
  const double sign = IsTrue(arguments[3]) ? -1 : 1;
  int64_t failing = std::bit_cast<int64_t>(std::numeric_limits<double>::max());
  int64_t passing = -failing;
  while (passing + 1 < failing) {
    const int64_t middle = std::midpoint(passing, failing);
    const double result = Combine(op, sign * FloatNumbered(middle), operand);
    (sign * result <= sign * arguments[2].number() ? passing : failing) = middle;
  }
  return Value(sign * FloatNumbered(passing));
}

const Function kIsInexactWeight{"inexact_weight", IsInexactWeight<INT64_MAX>, true};
const Function kIsInexactFloat{"inexact_float", IsInexactWeight<int64_t{1} << 53>, true};
const Function kIsUnfitWeight{"unfit_weight", IsUnfitWeight, true};
const Function kRoundingMargin{"margin", RoundingMargin, true};
const Function kWorstOperand{"worst_operand", WorstOperand};

// One name for an operator and its floating twin.
Op Unfloated(Op op) {
  if (op == Op::kFloatAdd) return Op::kAdd;
  if (op == Op::kFloatSubtract) return Op::kSubtract;
  return op == Op::kFloatMultiply ? Op::kMultiply : op;
}

// `variable`, and the variables that are defined by way of it.
Variables Dependents(const Dataflow& flow, const Expr& variable) {
  Variables dependents = {variable.variable};
  for (const Definition& definition : flow.definitions) {
    ForEachVariable(*definition.value, [&](const Expr& read) {
      if (dependents.contains(read.variable)) dependents.insert(definition.variable);
    });
  }
  return dependents;
}

bool MentionsAny(const Expr& expr, const Variables& variables) {
  bool found = false;
  ForEachVariable(expr, [&](const Expr& read) { found |= variables.contains(read.variable); });
  return found;
}

}  // namespace

Expr InexactWeightTest(Expr weight, Op add) {
  return Expr::Call(add == Op::kAdd ? kIsInexactWeight : kIsInexactFloat, {std::move(weight)});
}

Expr NegativeTest(Expr weight) {
  return Expr::Call(Op::kLess, {std::move(weight), Expr::Constant(0)});
}

Expr UnboundedWeightTest(const Expr& weight) {
  const Expr limit = Expr::Constant(static_cast<int64_t>(INT64_MAX / kMaxRelationRows / 2));
  return Expr::Call(Op::kOr, {NegativeTest(weight), Expr::Call(Op::kGreater, {weight, limit})});
}

Expr UnfitWeightTest(Expr weight) { return Expr::Call(kIsUnfitWeight, {std::move(weight)}); }

Expr MarginOf(Expr cost) { return Expr::Call(kRoundingMargin, {std::move(cost)}); }

std::optional<std::vector<Expr>> TermsOf(const Dataflow& flow, const Expr& cost) {
  constexpr size_t kMaxTerms = 4;  // With more, even whole numbers might add up past 2^53.
  std::vector<Expr> terms;
  for (std::vector<const Expr*> pending = {&cost}; !pending.empty();) {
    const Expr& term = flow.Resolve(*pending.back());
    pending.pop_back();
    const Op op = Unfloated(term.op);
    if (!term.is_call()) {
      terms.push_back(term);
    } else if ((op == Op::kAdd || op == Op::kSubtract) && terms.size() < kMaxTerms) {
      pending.insert(pending.end(), {term.arguments.data(), &term.arguments[1]});
    } else {
      return std::nullopt;
    }
  }
  return terms;
}

std::optional<Expr> WorstPremise(const Dataflow& flow, const Expr& cost, const Expr& premise,
                                 Expr limit, bool greatest) {
  const Variables dependents = Dependents(flow, premise);
  const Expr* part = &flow.Resolve(cost);
  for (size_t depth = 0; !SameExpression(*part, premise); ++depth) {
    const Op op = Unfloated(part->op);
    if (!part->is_call() || op > Op::kDivide || depth == kMaxNesting) return std::nullopt;
    const size_t side = MentionsAny(part->arguments[0], dependents) ? 0 : 1;
    const Expr& operand = part->arguments[1 - side];
    const bool commutes = op == Op::kAdd || op == Op::kMultiply;
    if (MentionsAny(operand, dependents) || (side == 1 && !commutes)) return std::nullopt;
    limit = Expr::Call(kWorstOperand, {Expr::Constant(static_cast<int>(op)), operand,
                                       std::move(limit), Expr::Constant(Truth(greatest))});
    part = &flow.Resolve(part->arguments[side]);
  }
  return limit;
}

}  // namespace reachdb::rewrites
