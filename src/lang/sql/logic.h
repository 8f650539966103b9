#pragma once

#include <span>
#include <string>
#include <utility>
#include <vector>

#include "rules/expression.h"

// Building and recognising the expressions that SQL's constructs expand to.
namespace reachdb::sql {

// `call` itself, or its value if its arguments settle it and it does not fault.
Expr Folded(Expr call);

// A folded call of an Op or a Function. It moves arguments that a braced list would copy.
template <typename Callee, typename... Arguments>
Expr Call(const Callee& callee, Span span, Arguments... arguments) {
  std::vector<Expr> list;
  (list.push_back(std::move(arguments)), ...);
  return Folded(Expr::Call(callee, std::move(list), span));
}

Expr Null();
Expr Boolean(bool holds);
Expr Not(Expr condition);
Expr If(Expr condition, Expr then, Expr otherwise);
Expr Same(Expr left, Expr right);
Expr IsNull(Expr operand);
Expr IsNotNull(Expr operand);

// Joins one or more operands with an associative operator, in a tree of logarithmic depth.
Expr Chain(Op op, std::vector<Expr> operands);

// The variable that `condition` compares to null with `op`, which is kSame or kDistinct, if any.
const std::string* NullTested(const Expr& condition, Op op);

}  // namespace reachdb::sql
