#include "rules/expression.h"

#include <utility>

namespace reachdb {

Expr Expr::Constant(Value value, Span span) {
  return {.kind = Kind::kConstant, .constant = std::move(value), .span = span};
}

Expr Expr::Variable(std::string name, Span span) {
  return {.kind = Kind::kVariable, .variable = std::move(name), .span = span};
}

Expr Expr::Call(Op op, std::vector<Expr> arguments, Span span) {
  return {.kind = Kind::kCall, .op = op, .arguments = std::move(arguments), .span = span};
}

Expr Expr::Call(const Function& function, std::vector<Expr> arguments, Span span) {
  return {
      .kind = Kind::kCall, .function = &function, .arguments = std::move(arguments), .span = span};
}

}  // namespace reachdb
