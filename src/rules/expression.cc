#include "rules/expression.h"

#include <utility>

namespace reachdb {
namespace {

// Those of one file are in the order of their definitions. Written only before main.
std::vector<const Function*>& EnrolledFunctions() {
  static std::vector<const Function*> functions;
  return functions;
}

// As an #include would name it, wherever it was compiled.
std::string_view HomeFile(const Function& function) {
  constexpr std::string_view kRoot = "src/";
  const std::string_view path = function.file;
  const size_t root = path.rfind(kRoot);
  return root == std::string_view::npos ? path : path.substr(root + kRoot.size());
}

}  // namespace

Function::Function(std::string_view spelling, Body body, bool takes_null, Role known_role,
                   std::source_location definition)
    : name(spelling),
      apply(body),
      accepts_null(takes_null),
      role(known_role),
      file(definition.file_name()) {
  EnrolledFunctions().push_back(this);
}

std::string Function::UniqueName() const {
  std::string unique = std::string(name) + '@' + std::string(HomeFile(*this));
  for (const Function* earlier : EnrolledFunctions()) {
    if (earlier == this) break;
    if (earlier->name == name && HomeFile(*earlier) == HomeFile(*this)) unique += '\'';
  }
  return unique;
}

const Function* Function::Find(std::string_view unique_name) {
  for (const Function* function : EnrolledFunctions()) {
    if (unique_name.starts_with(function->name) && function->UniqueName() == unique_name) {
      return function;
    }
  }
  return nullptr;
}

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
