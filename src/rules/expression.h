#pragma once

#include <cstdint>
#include <source_location>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/source.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb {

// Unless its comment says otherwise, an operator given a null yields null. One that meets the wrong
// type, an overflow or a zero divisor faults; a fault is an error only if the rest of the body
// holds.
enum class Op : uint8_t {
  // Exact on two integers, floating otherwise.
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,     // True division.
  kQuotient,   // Rounds toward zero.
  kRemainder,  // Takes the sign of the dividend.
  // Floating even on integers, for languages whose types say so.
  kFloatAdd,
  kFloatSubtract,
  kFloatMultiply,
  // By the total order of values.
  kLeast,
  kGreatest,
  kLess,
  kLessOrEqual,
  kGreater,
  kGreaterOrEqual,
  kEqual,
  kNotEqual,
  // Datalog's `=` and `!=`: null is a value like any other.
  kSame,
  kDistinct,
  // Three-valued. The right side is not evaluated when the left decides.
  kAnd,
  kOr,
  kNot,
  // if(condition, then, else): evaluates one branch, the second if the condition is not true.
  kIf,
  // A list of the arguments, nulls included.
  kList,
  // A value that is the same exactly when the arguments are, nulls included. It can nest to any
  // depth at constant cost, and so can name a derivation. It must never be printed or ordered.
  kIdentity,
  // element(list, position from 0), at constant cost. Null if there is none, or it is no list.
  kElement,
  // Calls Expr::function.
  kFunction,
};

// A pure function on values. Each language defines its own, as constants at namespace scope.
struct Function {
  // What the rewrites may rely on, to recognise a check that a path does not revisit a node.
  enum class Role : uint8_t {
    kOpaque,
    kJoinsLists,   // Its result holds just the values that its arguments, all lists, hold.
    kContains,     // (list, value): whether the list holds the value.
    kComparesAny,  // (value, list, an Op as an integer): whether that holds for some element.
  };

  // Passed as many arguments as the front end allowed. An error needs only its message and hint.
  using Body = Result<Value> (*)(std::span<const Value> arguments);

  // Enrols it, so that a process which is sent a program can find every function that it calls.
  Function(std::string_view spelling, Body body, bool takes_null = false,
           Role known_role = Role::kOpaque,
           std::source_location definition = std::source_location::current());
  Function(const Function&) = delete;
  Function& operator=(const Function&) = delete;

  // Tells it from those of the same name, alike in every process of one release.
  std::string UniqueName() const;
  // Null if there is none. Cost: linear in the number of functions.
  static const Function* Find(std::string_view unique_name);

  std::string_view name;
  Body apply;
  bool accepts_null;  // If false, a null argument yields null without a call.
  Role role;
  const char* file;
};

// The variable that matches anything. Each occurrence is separate.
inline constexpr std::string_view kWildcard = "_";

struct Expr {
  enum class Kind : uint8_t { kConstant, kVariable, kCall };

  Kind kind = Kind::kConstant;
  Op op = Op::kFunction;
  const Function* function = nullptr;
  Value constant;
  std::string variable;
  std::vector<Expr> arguments;
  Span span;

  static Expr Constant(Value value, Span span = {});
  static Expr Variable(std::string name, Span span = {});
  static Expr Call(Op op, std::vector<Expr> arguments, Span span = {});
  static Expr Call(const Function& function, std::vector<Expr> arguments, Span span = {});

  bool is_constant() const { return kind == Kind::kConstant; }
  bool is_variable() const { return kind == Kind::kVariable; }
  bool is_wildcard() const { return is_variable() && variable == kWildcard; }
  bool is_call() const { return kind == Kind::kCall; }
  bool is_call(Op wanted) const { return is_call() && op == wanted; }
};

// Calls `visit` with each occurrence of a variable in `expr`, which may be const, left to right.
template <typename Expression, typename Visitor>
void ForEachVariable(Expression& expr, const Visitor& visit) {
  if (expr.is_variable()) return static_cast<void>(visit(expr));
  for (auto& argument : expr.arguments) ForEachVariable(argument, visit);
}

}  // namespace reachdb
