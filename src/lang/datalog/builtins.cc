#include "lang/datalog/builtins.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "base/limits.h"
#include "base/text.h"
#include "lang/datalog/directives.h"
#include "lang/datalog/functions.h"
#include "lang/datalog/souffle/patterns.h"
#include "rules/functions.h"

namespace reachdb::datalog {
namespace {

constexpr Builtin Calling(std::string_view name, std::string_view signature,
                          const Function& function) {
  return {name, signature, Op::kFunction, &function};
}

constexpr auto kBuiltins = std::to_array<Builtin>({
    {"=", "bEE", Op::kSame},
    {"!=", "bEE", Op::kDistinct},
    {"<", "bAA", Op::kLess},
    {"<=", "bAA", Op::kLessOrEqual},
    {">", "bAA", Op::kGreater},
    {">=", "bAA", Op::kGreaterOrEqual},
    {"+", "AAA", Op::kAdd},
    {"-", "NNN", Op::kSubtract},
    {"*", "NNN", Op::kMultiply},
    {"/", "NNN", Op::kDivide},
    {"%", "III", Op::kRemainder},
    {"div", "III", Op::kQuotient},
    {"mod", "III", Op::kRemainder},
    {"min", "AAA+", Op::kLeast},
    {"max", "AAA+", Op::kGreatest},
    Calling("^", "NNN", kExactPower),
    Calling("band", "III", functions::kBitAnd),
    Calling("bor", "III", functions::kBitOr),
    Calling("bxor", "III", functions::kBitXor),
    Calling("bnot", "II", functions::kBitNot),
    Calling("bshl", "III", kShiftLeft),
    Calling("bshr", "III", kShiftRight),
    Calling("bshru", "III", kShiftRightUnsigned),
    Calling("land", "III", kLogicalAnd),
    Calling("lor", "III", kLogicalOr),
    Calling("lxor", "III", kLogicalXor),
    Calling("lnot", "II", kLogicalNot),
    Calling("abs", "NN", functions::kAbs),
    Calling("sign", "NN", functions::kSign),
    Calling("floor", "NN", functions::kFloor),
    Calling("ceil", "NN", functions::kCeiling),
    Calling("round", "NN", functions::kRound),
    Calling("trunc", "NN", functions::kTruncate),
    Calling("sqrt", "fN", functions::kSquareRoot),
    Calling("exp", "fN", functions::kExp),
    Calling("ln", "fN", functions::kLn),
    Calling("log10", "fN", functions::kLog10),
    Calling("distance", "fss", functions::kDistance),
    Calling("cat", "ss+", functions::kConcat),
    Calling("strlen", "ns", functions::kLength),
    Calling("substr", "ssnn", kSubstring),
    Calling("contains", "bss", kContains),
    Calling("match", "bss", kMatch),
    Calling("ord", "n*", kOrdinal),
    Calling("lower", "ss", functions::kLower),
    Calling("upper", "ss", functions::kUpper),
    Calling("replace", "ssss", functions::kReplace),
    Calling("to_string", "s*", functions::kConcat),
    Calling("to_number", "n*", functions::kToNumber),
    Calling("to_float", "f*", functions::kToNumber),
    Calling("to_unsigned", "u*", kToUnsigned),
    Calling("itof", "fn", functions::kToNumber),
    Calling("utof", "fu", functions::kToNumber),
    Calling("ftoi", "nf", kToInteger),
    Calling("utoi", "nu", kToInteger),
    Calling("itou", "un", kToUnsigned),
    Calling("ftou", "uf", kToUnsigned),
    Calling("skolem", "s*+", kSkolem),
    // These give many values, and become relations.
    {"range", "NNN+"},
    {"autoinc", "N"},
    {"f_init", "l*+", Op::kList},
    Calling("f_concatPath", "lll", kConcatPath),
    Calling("f_inPath", "bl*", functions::kListContains),
    Calling("f_size", "nl", functions::kListSize),
    Calling("f_first", "*l", kFirst),
    Calling("f_last", "*l", kLast),
    Calling("f_tail", "ll", kTail),
    Calling("f_append", "ll*", kAppend),
});

bool IsAvailable(const Builtin& builtin, Dialect dialect) {
  return dialect == Dialect::kClassic || builtin.signature.find('l') == std::string_view::npos;
}

Error UnknownFunction(const Term& call, Dialect dialect) {
  if (call.text == "recursive_iteration_cnt") {
    return Unsupported(call.span, "the functor " + Quoted(call.text));
  }
  std::vector<std::string> names;
  for (const Builtin& builtin : kBuiltins) {
    if (IsAvailable(builtin, dialect)) names.emplace_back(builtin.name);
  }
  const std::string suggestion = SuggestSimilar(call.text, names);
  if (call.text == "count" || call.text == "sum" || call.text == "avg") {
    return ErrorAt(call.span, Quoted(call.text) + " is an aggregate, not a function",
                   fmt::format("write it in the head, as `{}<X>`", call.text));
  }
  return ErrorAt(
      call.span, "unknown function " + Quoted(call.text),
      suggestion.empty()
          ? "an atom cannot be a value; docs/datalog.md lists the functions, `skolem` among them"
          : suggestion);
}

Expr Wrapped(const Function& function, Expr inside) {
  const Span span = inside.span;
  return Expr::Call(function, {std::move(inside)}, span);
}

Op TypedOperator(Op op, Type operand) {
  if (operand != Type::kFloat) {
    return op == Op::kDivide && operand != Type::kUntyped ? Op::kQuotient : op;
  }
  if (op == Op::kAdd) return Op::kFloatAdd;
  if (op == Op::kSubtract) return Op::kFloatSubtract;
  return op == Op::kMultiply ? Op::kFloatMultiply : op;
}

const Function& TypedFunction(const Builtin& builtin, Type operand) {
  if (builtin.name == "to_number" && operand != Type::kUntyped) return kToInteger;
  if (operand != Type::kFloat) return *builtin.function;
  if (builtin.name == "^") return functions::kPower;
  return builtin.name == "to_string" ? kFloatText : *builtin.function;
}

// Binary operators fold over further arguments from the left.
Expr OperatorCall(Op op, std::vector<Expr> arguments, Span span) {
  if (op == Op::kList) return Expr::Call(op, std::move(arguments), span);
  Expr call = std::move(arguments[0]);
  for (size_t i = 1; i < arguments.size(); ++i) {
    std::vector<Expr> operands(2);
    operands[0] = std::move(call);
    operands[1] = std::move(arguments[i]);
    call = Expr::Call(op, std::move(operands), span);
  }
  return call;
}

}  // namespace

char Builtin::argument_letter(size_t position) const {
  const size_t last = signature.size() - (signature.ends_with('+') ? 2 : 1);
  return signature[std::min(position + 1, last)];
}

const Builtin* FindBuiltin(std::string_view name, Dialect dialect) {
  const bool is_prefixed = dialect == Dialect::kClassic && name.starts_with("f_");
  for (const Builtin& builtin : kBuiltins) {
    if (builtin.name != name && !(is_prefixed && builtin.name == name.substr(2))) continue;
    if (IsAvailable(builtin, dialect)) return &builtin;
  }
  return nullptr;
}

Result<const Builtin*> ResolveCall(const Term& call, Dialect dialect) {
  const Builtin* const builtin = FindBuiltin(call.text, dialect);
  if (builtin == nullptr) return UnknownFunction(call, dialect);
  const bool is_variadic = builtin->signature.ends_with('+');
  const size_t least = builtin->signature.size() - (is_variadic ? 2 : 1);
  const size_t given = call.children.size();
  if (given >= least && given <= (is_variadic ? kMaxArity : least)) return builtin;
  const std::string wanted = is_variadic ? fmt::format("{} to {} arguments", least, kMaxArity)
                                         : Counted(least, "argument");
  const bool meant_aggregate = is_variadic && given == 1;
  return ErrorAt(
      call.span, fmt::format("{} takes {}, but is given {}", Quoted(call.text), wanted, given),
      meant_aggregate ? fmt::format("the aggregate is written `{}<X>`, in the head", call.text)
                      : "docs/datalog.md lists the functions");
}

Expr MakeCall(const Builtin& builtin, Type operand, std::vector<Expr> arguments, Span span) {
  if (operand == Type::kSymbol && builtin.op == Op::kAdd) {
    return Expr::Call(functions::kConcat, std::move(arguments), span);
  }
  Expr call = builtin.function == nullptr
                  ? OperatorCall(TypedOperator(builtin.op, operand), std::move(arguments), span)
                  : Expr::Call(TypedFunction(builtin, operand), std::move(arguments), span);
  const bool may_go_negative =
      builtin.name == "-" || builtin.name == "bnot" || builtin.name == "bshl";
  if (operand == Type::kUnsigned && may_go_negative) return Wrapped(kToUnsigned, std::move(call));
  if (operand == Type::kNumber && builtin.name == "^") return Wrapped(kToInteger, std::move(call));
  return call;
}

}  // namespace reachdb::datalog
