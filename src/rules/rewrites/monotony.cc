#include "rules/rewrites/monotony.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <map>
#include <utility>

#include "base/text.h"
#include "rules/printing.h"

namespace reachdb::rewrites {
namespace {

enum class Trend : uint8_t { kFlat, kRising, kFalling, kErratic };

// How a value moves as the cost rises. One that is rising or falling is null if the cost is, or
// else the same for every cost, unless `needs_value` is set.
struct Effect {
  Trend trend = Trend::kFlat;
  bool strict = false;
  bool needs_value = false;
  Variables factors;

  bool flat() const { return trend == Trend::kFlat; }
};

Effect Erratic() { return {.trend = Trend::kErratic}; }

Effect Reversed(Effect effect) {
  if (effect.trend == Trend::kRising) {
    effect.trend = Trend::kFalling;
  } else if (effect.trend == Trend::kFalling) {
    effect.trend = Trend::kRising;
  }
  return effect;
}

Effect Weakened(Effect effect) {
  effect.strict = false;
  return effect;
}

// Of a value that rises with each of two others.
Effect Together(Effect left, Effect right) {
  if (left.flat()) return right;
  if (right.flat()) return left;
  if (left.trend != right.trend) return Erratic();
  left.strict |= right.strict;
  left.needs_value |= right.needs_value;
  left.factors.merge(right.factors);
  return left;
}

bool IsNullConstant(const Expr& expr) { return expr.is_constant() && expr.constant.is_null(); }

// The operand of `operand op null`.
const Expr* ComparedWithNull(const Expr& expr, Op op) {
  if (!expr.is_call(op)) return nullptr;
  if (IsNullConstant(expr.arguments[1])) return expr.arguments.data();
  return IsNullConstant(expr.arguments[0]) ? &expr.arguments[1] : nullptr;
}

// Whether `expr` is if(tested = null, fallback, ...).
bool FallsBack(const Expr& expr, const Expr& tested, const Expr& fallback) {
  const Expr* operand = ComparedWithNull(expr.arguments[0], Op::kSame);
  return operand != nullptr && SameExpression(*operand, tested) &&
         SameExpression(expr.arguments[1], fallback);
}

// if(a = null, b, if(b = null, a, least(a, b)))
std::optional<Extreme> AsNullSkippingExtreme(const Expr& expr) {
  const Expr& inner = expr.arguments[2];
  const Expr& core = inner.arguments[2];
  if (!core.is_call(Op::kLeast) && !core.is_call(Op::kGreatest)) return std::nullopt;
  const Expr& left = core.arguments[0];
  const Expr& right = core.arguments[1];
  if (!FallsBack(expr, left, right) || !FallsBack(inner, right, left)) return std::nullopt;
  return Extreme{core.op, &left, &right, Extreme::OnNull::kOther};
}

// if(a < b, a, b), with any order of operands and any inequality.
std::optional<Extreme> AsChoice(const Expr& expr) {
  const Expr& test = expr.arguments[0];
  if (!test.is_call() || test.op < Op::kLess || test.op > Op::kGreaterOrEqual) return std::nullopt;
  const Expr& chosen = expr.arguments[1];
  const Expr& other = expr.arguments[2];
  const size_t side = SameExpression(test.arguments[0], chosen) ? 0 : 1;
  if (!SameExpression(test.arguments[side], chosen) ||
      !SameExpression(test.arguments[1 - side], other)) {
    return std::nullopt;
  }
  const bool least = (test.op <= Op::kLessOrEqual) == (side == 0);
  return Extreme{least ? Op::kLeast : Op::kGreatest, &chosen, &other, Extreme::OnNull::kEither};
}

// The effect of one variable on the expressions of a rule.
class Sensitivity {
 public:
  Sensitivity(const Dataflow& flow, const std::string& cost) : matched_(flow.matched) {
    effects_[cost] = {.trend = Trend::kRising, .strict = true};
    for (const Definition& definition : flow.definitions) {
      effects_[definition.variable] = Of(*definition.value);
    }
  }

  Effect Of(const Expr& expr) const {
    if (!expr.is_call()) {
      const auto found = effects_.find(expr.variable);
      return found == effects_.end() ? Effect() : found->second;
    }
    if (const std::optional<Extreme> extreme = AsExtreme(expr)) return OfExtreme(*extreme);
    const std::vector<Expr>& operands = expr.arguments;
    switch (expr.op) {
      case Op::kAdd:
      case Op::kFloatAdd:
        return Together(Of(operands[0]), Of(operands[1]));
      case Op::kSubtract:
      case Op::kFloatSubtract:
        return Together(Of(operands[0]), Reversed(Of(operands[1])));
      case Op::kMultiply:
      case Op::kFloatMultiply:
        return IsFlat(operands[1]) ? Scaled(operands[0], operands[1])
                                   : Scaled(operands[1], operands[0]);
      case Op::kDivide:
        return Scaled(operands[0], operands[1]);
      default:
        return IsFlat(expr) ? Effect() : Erratic();
    }
  }

  // Rising if the condition, once true, stays true as the cost rises; and so on. A test for a value
  // is flat: a cost that had one keeps it when it gets better.
  Effect OfCondition(const Expr& condition) const {
    if (IsFlat(condition)) return {};
    const std::vector<Expr>& sides = condition.arguments;
    if (const Expr* operand = ComparedWithNull(condition, Op::kDistinct)) {
      return Of(*operand).trend == Trend::kErratic ? Erratic() : Effect();
    }
    if (condition.is_call(Op::kLess) || condition.is_call(Op::kLessOrEqual)) {
      return Together(Reversed(Of(sides[0])), Of(sides[1]));
    }
    if (condition.is_call(Op::kGreater) || condition.is_call(Op::kGreaterOrEqual)) {
      return Together(Of(sides[0]), Reversed(Of(sides[1])));
    }
    if (condition.is_call(Op::kAnd) || condition.is_call(Op::kOr)) {
      return Together(OfCondition(sides[0]), OfCondition(sides[1]));
    }
    return Erratic();
  }

  bool IsFlat(const Expr& expr) const {
    if (!expr.is_call()) return Of(expr).flat();
    return std::ranges::all_of(expr.arguments, [&](const Expr& part) { return IsFlat(part); });
  }

 private:
  Effect OfExtreme(const Extreme& extreme) const {
    Effect effect = Weakened(Together(Of(*extreme.left), Of(*extreme.right)));
    effect.needs_value |= extreme.on_null != Extreme::OnNull::kNull && !effect.flat();
    return effect;
  }

  Effect Scaled(const Expr& value, const Expr& factor) const {
    if (!IsFlat(factor)) return Erratic();
    Effect effect = Of(value);
    if (effect.flat()) return effect;
    if (factor.is_variable() && matched_.contains(factor.variable)) {
      effect.factors.insert(factor.variable);
      return effect;
    }
    if (!factor.is_constant() || !factor.constant.is_number()) return Erratic();
    if (factor.constant == Value(0)) return Weakened(effect);
    return factor.constant > Value(0) ? effect : Reversed(effect);
  }

  const Variables& matched_;
  std::map<std::string, Effect> effects_;
};

// Records what `effect` assumes. Fails unless it is flat or moves as `wanted`.
bool Accept(const Effect& effect, Trend wanted, Improvement& improvement) {
  improvement.factors.insert(effect.factors.begin(), effect.factors.end());
  improvement.needs_value |= effect.needs_value;
  return effect.flat() || effect.trend == wanted;
}

Error Because(std::string_view reason, const std::string& text) {
  return {.message = fmt::format("{} {}", Quoted(text), reason)};
}

// Whether an atom looks the cost up, other than in the column that gives it.
bool MatchesOnCost(const Atom& atom, const Expr& cost, const Sensitivity& sensitivity) {
  return std::ranges::any_of(atom.arguments, [&](const Expr& argument) {
    return &argument != &cost && !sensitivity.IsFlat(argument);
  });
}

}  // namespace

Result<Improvement> Improve(const Rule& rule, size_t position, Best premise,
                            const Selection& head) {
  const Atom& atom = rule.body[position].atom;
  const Expr& cost = atom.arguments[premise.column];
  if (cost.is_constant()) return Because("asks for one particular cost", ToText(atom));
  const Dataflow flow = TraceDataflow(rule);
  const Sensitivity sensitivity(flow, cost.is_wildcard() ? "?" : cost.variable);

  Improvement improvement;
  const Trend toward_better = premise.greatest ? Trend::kRising : Trend::kFalling;
  for (size_t other = 0; other < rule.body.size(); ++other) {
    const Literal& literal = rule.body[other];
    if (MatchesOnCost(literal.atom, cost, sensitivity)) {
      return Because("matches on the cost", ToText(literal));
    }
    if (literal.is_atom() || flow.Defines(other)) continue;
    const Effect effect = sensitivity.OfCondition(literal.condition);
    if (!Accept(effect, toward_better, improvement)) {
      return Because("can reject a better cost and accept a worse", ToText(literal));
    }
    improvement.bounded |= !effect.flat();
  }
  for (const Expr& key : Pick(rule.head.arguments, head.keys)) {
    if (!sensitivity.IsFlat(key)) return Because("needs every cost", ToText(rule.head));
  }
  if (!head.goal) return improvement;

  const Expr& result = rule.head.arguments[head.goal->column];
  const Effect effect = sensitivity.Of(result);
  const Trend wanted = premise.greatest == head.goal->greatest ? Trend::kRising : Trend::kFalling;
  if (!Accept(effect, wanted, improvement)) {
    return Because("may get worse as its premise gets better", ToText(flow.Resolve(result)));
  }
  improvement.reaches_head = !effect.flat();
  improvement.strict = effect.strict;
  return improvement;
}

Status CheckNoReversal(const Rule& rule, size_t position, Best premise, std::optional<Best> head) {
  const Expr& cost = rule.body[position].atom.arguments[premise.column];
  if (!IsNamedVariable(cost)) return {};
  const Dataflow flow = TraceDataflow(rule);
  const Sensitivity sensitivity(flow, cost.variable);
  const Trend toward_worse = premise.greatest ? Trend::kFalling : Trend::kRising;
  for (size_t other = 0; other < rule.body.size(); ++other) {
    const Literal& literal = rule.body[other];
    if (literal.is_atom() || flow.Defines(other)) continue;
    if (sensitivity.OfCondition(literal.condition).trend == toward_worse) {
      return Because("can reject a better cost and accept a worse", ToText(literal));
    }
  }
  if (!head) return {};
  const Expr& result = rule.head.arguments[head->column];
  const Trend reversed = premise.greatest == head->greatest ? Trend::kFalling : Trend::kRising;
  if (sensitivity.Of(result).trend != reversed) return {};
  return Because("gets worse as its premise gets better", ToText(flow.Resolve(result)));
}

bool IsMonotone(std::span<const Rule* const> rules, const Relation& relation) {
  for (const Rule* rule : rules) {
    for (size_t position = 0; position < rule->body.size(); ++position) {
      if (rule->body[position].atom.relation != rule->head.relation) continue;
      const Result<Improvement> effect =
          Improve(*rule, position, *relation.best, {relation.best, KeyColumns(relation)});
      if (!effect.ok() || effect->needs_value || !effect->factors.empty()) return false;
    }
  }
  return true;
}

const Expr* TestedForValue(const Literal& literal) {
  const Expr* operand = ComparedWithNull(literal.condition, Op::kDistinct);
  return operand != nullptr && operand->is_variable() ? operand : nullptr;
}

std::optional<Extreme> AsExtreme(const Expr& expr) {
  if (expr.is_call(Op::kLeast) || expr.is_call(Op::kGreatest)) {
    return Extreme{expr.op, expr.arguments.data(), &expr.arguments[1]};
  }
  if (!expr.is_call(Op::kIf)) return std::nullopt;
  return expr.arguments[2].is_call(Op::kIf) ? AsNullSkippingExtreme(expr) : AsChoice(expr);
}

}  // namespace reachdb::rewrites
