#pragma once

#include <span>
#include <string_view>

#include "reachdb/result.h"
#include "reachdb/value.h"
#include "rules/expression.h"

// What the operators mean. The engine has fast paths for some, which must agree with this.
namespace reachdb {

// How the operator is written: "+", "<=", "min", ...
std::string_view Spelling(Op op);

// The result of `call` on the values of its arguments. An error has no place. Not for kIdentity.
Result<Value> Apply(const Expr& call, std::span<const Value> arguments);

// The value of an expression that has no variable and no kIdentity.
Result<Value> EvaluateConstant(const Expr& expr);

}  // namespace reachdb
