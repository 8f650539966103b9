#include "rules/operators.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"

namespace reachdb {
namespace {

constexpr std::array<std::string_view, static_cast<size_t>(Op::kFunction) + 1> kSpellings = {
    "+",   "-",   "*",  "/",   "div", "%",    "+.",       "-.",      "*.",
    "min", "max", "<",  "<=",  ">",   ">=",   "==",       "<>",      "=",
    "!=",  "and", "or", "not", "if",  "list", "identity", "element", "call"};

Error Fault(std::string_view cause, Op op, const Value& left, const Value& right,
            std::string hint) {
  const std::string sum =
      fmt::format("{} {} {}", left.ToLiteral(), Spelling(op), right.ToLiteral());
  return {.message = fmt::format("{} in {}", cause, Quoted(sum)), .hint = std::move(hint)};
}

// None on overflow. The divisor is not zero.
std::optional<Value> IntegerArithmetic(Op op, int64_t left, int64_t right) {
  int64_t result = 0;
  bool overflow = false;
  if (op == Op::kAdd) {
    overflow = __builtin_add_overflow(left, right, &result);
  } else if (op == Op::kSubtract) {
    overflow = __builtin_sub_overflow(left, right, &result);
  } else if (op == Op::kMultiply) {
    overflow = __builtin_mul_overflow(left, right, &result);
  } else if (op == Op::kRemainder) {
    result = right == -1 ? 0 : left % right;
  } else if (right == -1) {
    overflow = __builtin_sub_overflow(int64_t{0}, left, &result);
  } else if (op == Op::kQuotient || left % right == 0) {
    result = left / right;
  } else {
    return Value(static_cast<double>(left) / static_cast<double>(right));
  }
  return overflow ? std::nullopt : std::optional<Value>(result);
}

double FloatArithmetic(Op op, double left, double right) {
  if (op == Op::kAdd || op == Op::kFloatAdd) return left + right;
  if (op == Op::kSubtract || op == Op::kFloatSubtract) return left - right;
  if (op == Op::kMultiply || op == Op::kFloatMultiply) return left * right;
  if (op == Op::kRemainder) return std::fmod(left, right);
  return op == Op::kQuotient ? std::trunc(left / right) : left / right;
}

Result<Value> Arithmetic(Op op, const Value& left, const Value& right) {
  if (!left.is_number() || !right.is_number()) {
    return Fault("arithmetic on a value that is not a number", op, left, right,
                 "look for a header or stray text among the facts");
  }
  if (op >= Op::kDivide && op <= Op::kRemainder && right == Value(0)) {
    return Fault("division by zero", op, left, right, "add a condition that the divisor is not 0");
  }
  if (op < Op::kFloatAdd && left.is_integer() && right.is_integer()) {
    std::optional<Value> exact = IntegerArithmetic(op, left.integer(), right.integer());
    if (exact) return *std::move(exact);
    return Fault("integer overflow", op, left, right, "integers have 64 bits; bound the value");
  }
  const double result = FloatArithmetic(op, left.number(), right.number());
  if (std::isfinite(result)) return Value(result);
  return Fault("float overflow", op, left, right, "floats end near 1.8e308; bound the value");
}

Value Comparison(Op op, const Value& left, const Value& right) {
  const std::strong_ordering order = left <=> right;
  if (op == Op::kLeast) return order <= 0 ? left : right;
  if (op == Op::kGreatest) return order >= 0 ? left : right;
  if (order < 0) return Truth(op == Op::kLess || op == Op::kLessOrEqual || op == Op::kNotEqual);
  if (order == 0)
    return Truth(op == Op::kLessOrEqual || op == Op::kGreaterOrEqual || op == Op::kEqual);
  return Truth(op == Op::kGreater || op == Op::kGreaterOrEqual || op == Op::kNotEqual);
}

// Whether `side` alone settles an `and` or an `or`.
bool Decides(Op op, const Value& side) {
  return !side.is_null() && IsTrue(side) == (op == Op::kOr);
}

Value Connective(Op op, const Value& left, const Value& right) {
  if (Decides(op, left) || Decides(op, right)) return Truth(op == Op::kOr);
  return left.is_null() || right.is_null() ? Value() : Truth(op == Op::kAnd);
}

Result<Value> CallFunction(const Function& function, std::span<const Value> arguments) {
  REACHDB_ASSIGN(Value result, function.apply(arguments));
  if (result.is_number() && !std::isfinite(result.number())) {
    return Error{.message = fmt::format(
                     "overflow: {} has no finite result",
                     Quoted(FactText(function.name, {arguments.begin(), arguments.end()})))};
  }
  return result;
}

Value ElementOf(const Value& list, const Value& position) {
  if (!list.is_list() || !position.is_integer()) return {};
  const auto at = static_cast<uint64_t>(position.integer());
  return at < list.list().size() ? list.list()[at] : Value();
}

bool AcceptsNull(const Expr& call) {
  if (call.op == Op::kFunction) return call.function->accepts_null;
  return call.op >= Op::kSame && call.op != Op::kNot;
}

}  // namespace

std::string_view Spelling(Op op) { return kSpellings.at(static_cast<size_t>(op)); }

Result<Value> Apply(const Expr& call, std::span<const Value> arguments) {
  const Op op = call.op;
  if (!AcceptsNull(call) && std::ranges::any_of(arguments, &Value::is_null)) return Value();
  if (op <= Op::kFloatMultiply) return Arithmetic(op, arguments[0], arguments[1]);
  if (op <= Op::kNotEqual) return Comparison(op, arguments[0], arguments[1]);
  if (op <= Op::kDistinct) return Truth((arguments[0] == arguments[1]) == (op == Op::kSame));
  if (op <= Op::kOr) return Connective(op, arguments[0], arguments[1]);
  if (op == Op::kNot) return Truth(!IsTrue(arguments[0]));
  if (op == Op::kIf) return arguments[IsTrue(arguments[0]) ? 1 : 2];
  if (op == Op::kList) return Value(Row(arguments.begin(), arguments.end()));
  if (op == Op::kElement) return ElementOf(arguments[0], arguments[1]);
  REACHDB_CHECK(op == Op::kFunction);
  return CallFunction(*call.function, arguments);
}

Result<Value> EvaluateConstant(const Expr& expr) {
  if (expr.is_constant()) return expr.constant;
  REACHDB_CHECK(expr.is_call());
  Row values;
  for (const Expr& argument : expr.arguments) {
    REACHDB_ASSIGN(Value value, EvaluateConstant(argument));
    if (expr.op == Op::kIf) return EvaluateConstant(expr.arguments[IsTrue(value) ? 1 : 2]);
    if ((expr.op == Op::kAnd || expr.op == Op::kOr) && Decides(expr.op, value)) {
      return Truth(expr.op == Op::kOr);
    }
    values.push_back(std::move(value));
  }
  Result<Value> result = Apply(expr, values);
  if (result.ok()) return result;
  return ErrorAt(expr.span, result.error().message, result.error().hint);
}

}  // namespace reachdb
