#include "lang/sql/logic.h"

#include <algorithm>

#include "base/values.h"
#include "rules/operators.h"

namespace reachdb::sql {
namespace {

Expr Balanced(Op op, std::span<Expr> operands) {
  if (operands.size() == 1) return std::move(operands[0]);
  const size_t half = (operands.size() + 1) / 2;
  const Span span = operands[0].span;
  return Call(op, span, Balanced(op, operands.first(half)), Balanced(op, operands.subspan(half)));
}

}  // namespace

Expr Folded(Expr call) {
  if (!call.is_call() || call.op == Op::kIdentity) return call;
  if (call.op == Op::kIf && call.arguments[0].is_constant()) {
    return std::move(call.arguments[IsTrue(call.arguments[0].constant) ? 1 : 2]);
  }
  if (!std::ranges::all_of(call.arguments, &Expr::is_constant)) return call;
  Row values;
  for (const Expr& argument : call.arguments) values.push_back(argument.constant);
  Result<Value> value = Apply(call, values);
  return value.ok() ? Expr::Constant(*std::move(value), call.span) : std::move(call);
}

Expr Null() { return Expr::Constant(Value()); }

Expr Boolean(bool holds) { return Expr::Constant(Truth(holds)); }

Expr Not(Expr condition) {
  const Span span = condition.span;
  return Call(Op::kNot, span, std::move(condition));
}

Expr If(Expr condition, Expr then, Expr otherwise) {
  const Span span = condition.span;
  return Call(Op::kIf, span, std::move(condition), std::move(then), std::move(otherwise));
}

Expr Same(Expr left, Expr right) {
  const Span span = left.span.source != nullptr ? left.span : right.span;
  return Call(Op::kSame, span, std::move(left), std::move(right));
}

Expr IsNull(Expr operand) { return Same(std::move(operand), Null()); }

Expr IsNotNull(Expr operand) {
  const Span span = operand.span;
  return Call(Op::kDistinct, span, std::move(operand), Null());
}

Expr Chain(Op op, std::vector<Expr> operands) { return Balanced(op, operands); }

const std::string* NullTested(const Expr& condition, Op op) {
  if (!condition.is_call(op)) return nullptr;
  const Expr& left = condition.arguments[0];
  const Expr& right = condition.arguments[1];
  const bool tests = left.is_variable() && right.is_constant() && right.constant.is_null();
  return tests ? &left.variable : nullptr;
}

}  // namespace reachdb::sql
