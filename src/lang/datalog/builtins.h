#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "lang/datalog/syntax.h"
#include "reachdb/result.h"
#include "rules/expression.h"

// The operators and functions that programs can name.
namespace reachdb::datalog {

// Soufflé's primitive types. Everything in the classic form is kUntyped.
enum class Type : uint8_t {
  kNumber,
  kUnsigned,
  kFloat,
  kSymbol,
  kTruth,
  kRecord,
  kAlgebraic,
  kUntyped
};

struct Builtin {
  std::string_view name;
  // A letter for the result, then one for each argument; a last `+` allows more of them.
  //   n number, u unsigned, f float, s symbol, b truth value, l list, * any type
  //   N, I, A, E: one and the same type throughout the call: numeric, integral, primitive or any
  std::string_view signature;
  Op op = Op::kFunction;
  const Function* function = nullptr;

  char result_letter() const { return signature[0]; }
  char argument_letter(size_t position) const;
};

// Null if there is none. In the classic form `f_` may precede any function's name.
const Builtin* FindBuiltin(std::string_view name, Dialect dialect);

// What an operator or an application calls. Fails on an unknown name or a wrong argument count.
Result<const Builtin*> ResolveCall(const Term& call, Dialect dialect);

// The call as its types decide: `/` truncates on numbers, for one. `operand` is the type of the
// first argument.
Expr MakeCall(const Builtin& builtin, Type operand, std::vector<Expr> arguments, Span span);

}  // namespace reachdb::datalog
