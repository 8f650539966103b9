#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numbers>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/sql/expressions.h"
#include "lang/sql/functions.h"
#include "lang/sql/logic.h"
#include "rules/dataflow.h"
#include "rules/functions.h"

namespace reachdb::sql {
namespace {

// Types are letters: Text, Integer, Number, Boolean, Array, text array (L), and the Element of the
// first argument. As a result, `=` is the first argument's type.
struct Signature {
  std::string_view name;
  std::string_view parameters;
  char result;
  const Function* function;
  size_t optional = 0;  // How many of the last parameters may be left out.
};

constexpr auto kSignatures = std::to_array<Signature>({
    {"abs", "N", '=', &functions::kAbs},
    {"sign", "N", 'N', &functions::kSign},
    {"floor", "N", 'N', &functions::kFloor},
    {"ceil", "N", 'N', &functions::kCeiling},
    {"ceiling", "N", 'N', &functions::kCeiling},
    {"round", "N", 'N', &functions::kRound},
    {"round", "NI", 'N', &kRoundTo},
    {"trunc", "N", 'N', &functions::kTruncate},
    {"trunc", "NI", 'N', &kTruncateTo},
    {"sqrt", "N", 'N', &functions::kSquareRoot},
    {"exp", "N", 'N', &functions::kExp},
    {"ln", "N", 'N', &functions::kLn},
    {"log", "N", 'N', &functions::kLog10},
    {"log10", "N", 'N', &functions::kLog10},
    {"power", "NN", 'N', &functions::kPower},
    {"pow", "NN", 'N', &functions::kPower},
    {"sin", "N", 'N', &kSine},
    {"cos", "N", 'N', &kCosine},
    {"tan", "N", 'N', &kTangent},
    {"asin", "N", 'N', &kArcSine},
    {"acos", "N", 'N', &kArcCosine},
    {"atan", "N", 'N', &kArcTangent},
    {"atan2", "NN", 'N', &kArcTangent},
    {"radians", "N", 'N', &kRadians},
    {"degrees", "N", 'N', &kDegrees},
    {"distance", "TT", 'N', &functions::kDistance},
    {"length", "T", 'I', &functions::kLength},
    {"char_length", "T", 'I', &functions::kLength},
    {"character_length", "T", 'I', &functions::kLength},
    {"lower", "T", 'T', &functions::kLower},
    {"upper", "T", 'T', &functions::kUpper},
    {"replace", "TTT", 'T', &functions::kReplace},
    {"starts_with", "TT", 'B', &functions::kStartsWith},
    {"position", "TT", 'I', &functions::kPosition},  // The parser puts the whole text first.
    {"strpos", "TT", 'I', &functions::kPosition},
    {"substring", "TII", 'T', &kSubstring, 1},
    {"substr", "TII", 'T', &kSubstring, 1},
    {"left", "TI", 'T', &kLeft},
    {"right", "TI", 'T', &kRight},
    {"btrim", "TT", 'T', &kTrim, 1},
    {"ltrim", "TT", 'T', &kTrimLeft, 1},
    {"rtrim", "TT", 'T', &kTrimRight, 1},
    {"lpad", "TIT", 'T', &kPadLeft, 1},
    {"rpad", "TIT", 'T', &kPadRight, 1},
    {"repeat", "TI", 'T', &kRepeat},
    {"reverse", "T", 'T', &kReverse},
    {"split_part", "TTI", 'T', &kSplitPart},
    {"string_to_array", "TT", 'L', &kSplit},
    {"array_to_string", "AT", 'T', &kJoinTexts},
    {"cardinality", "A", 'I', &functions::kListSize},
    {"array_length", "AI", 'I', &functions::kArrayLength},
    {"array_upper", "AI", 'I', &functions::kArrayLength},
    {"array_position", "AE", 'I', &kFindElement},
    {"array_remove", "AE", '=', &kRemoveElement},
});

struct AggregateName {
  std::string_view name;
  AggregateKind kind;
  char parameter;  // `*` is any type.
  char result;
};

constexpr auto kAggregateNames = std::to_array<AggregateName>({
    {"count", AggregateKind::kCount, '*', 'I'},
    {"sum", AggregateKind::kSum, 'N', '='},
    {"avg", AggregateKind::kAverage, 'N', 'N'},
    {"min", AggregateKind::kMin, '*', '='},
    {"max", AggregateKind::kMax, '*', '='},
    {"bool_and", AggregateKind::kMin, 'B', 'B'},
    {"every", AggregateKind::kMin, 'B', 'B'},
    {"bool_or", AggregateKind::kMax, 'B', 'B'},
});

struct Invocation {
  std::string name;
  Scalars arguments;
  Span span;
};

Type ParameterType(char letter, Type first) {
  if (letter == 'T') return kTextType;
  if (letter == 'I') return kIntegerType;
  if (letter == 'N') return kFloatType;
  if (letter == 'B') return kBooleanType;
  if (letter == 'E') return first.element().is_number() ? kFloatType : first.element();
  return letter == 'A' ? kAnyType.array() : kTextType.array();
}

Type ResultType(char letter, Type first) {
  if (letter == '=') return first == kUnknownType ? kTextType : first;
  if (letter == 'N') return first == kFloatType ? kFloatType : kNumericType;
  return ParameterType(letter, first);
}

Error WrongArgumentCount(const Invocation& call) {
  return ErrorAt(call.span, fmt::format("{} does not take {}", Quoted(call.name),
                                        Counted(call.arguments.size(), "argument")));
}

Result<Scalar> CallBySignature(const Signature& signature, Invocation call) {
  const Type first = call.arguments[0].type;
  std::vector<Expr> arguments;
  for (Scalar& argument : call.arguments) {
    const Type wanted = ParameterType(signature.parameters[arguments.size()], first);
    if (signature.function == &kSubstring && !arguments.empty() && argument.type == kUnknownType &&
        !argument.expr.constant.is_null()) {
      return Unsupported(call.span, "`substring` with a pattern",
                         "give it a position and a length");
    }
    REACHDB_ASSIGN(Expr expr, Coerce(std::move(argument), wanted, Quoted(call.name)));
    arguments.push_back(std::move(expr));
  }
  const bool rounds_float = signature.function == &functions::kRound && first == kFloatType;
  const Function& function = rounds_float ? kRoundToEven : *signature.function;
  return Scalar{Folded(Expr::Call(function, std::move(arguments), call.span)),
                ResultType(signature.result, first)};
}

Result<Scalar> CallPi(Invocation& call, Binder& /*binder*/) {
  return Scalar{Expr::Constant(std::numbers::pi, call.span), kFloatType};
}

Result<Scalar> CallMod(Invocation& call, Binder& binder) {
  return Arithmetic(Op::kRemainder, std::move(call.arguments[0]), std::move(call.arguments[1]),
                    call.span, binder);
}

Result<Scalar> CallDiv(Invocation& call, Binder& /*binder*/) {
  REACHDB_ASSIGN(Expr dividend, Coerce(std::move(call.arguments[0]), kFloatType, "`div`"));
  REACHDB_ASSIGN(Expr divisor, Coerce(std::move(call.arguments[1]), kFloatType, "`div`"));
  return Scalar{Call(Op::kQuotient, call.span, std::move(dividend), std::move(divisor)),
                kNumericType};
}

Result<Scalar> CallLogToBase(Invocation& call, Binder& /*binder*/) {
  REACHDB_ASSIGN(Expr base, Coerce(std::move(call.arguments[0]), kFloatType, "`log`"));
  REACHDB_ASSIGN(Expr number, Coerce(std::move(call.arguments[1]), kFloatType, "`log`"));
  return Scalar{Call(kLogToBase, call.span, std::move(base), std::move(number)), kNumericType};
}

// array_append, array_prepend and array_cat.
Result<Scalar> CallArrayJoin(Invocation& call, Binder& /*binder*/) {
  Scalars& sides = call.arguments;
  const size_t element = call.name == "array_prepend" ? 0 : 1;
  Type type = sides[1 - element].type;
  REACHDB_TRY(Coerce(sides[1 - element], kAnyType.array(), Quoted(call.name)));
  if (type.kind == Type::Kind::kUnknown) type = sides[element].type.element();
  if (type.kind == Type::Kind::kUnknown) type = kTextType;
  if (sides[element].type == kUnknownType) {
    const Type wanted = call.name == "array_cat" ? type.array() : type.element();
    REACHDB_ASSIGN(sides[element], Cast(std::move(sides[element]), {wanted}, call.span));
  }
  if (!sides[1 - element].type.is_array) {
    REACHDB_ASSIGN(sides[1 - element],
                   Cast(std::move(sides[1 - element]), {type.array()}, call.span));
  }
  return Concatenate(std::move(sides[0]), std::move(sides[1]), call.span);
}

// concat and concat_ws, which pass over nulls.
Result<Scalar> CallConcat(Invocation& call, Binder& /*binder*/) {
  std::vector<Expr> texts;
  if (call.name == "concat") texts.push_back(Expr::Constant(""));
  for (Scalar& argument : call.arguments) {
    REACHDB_ASSIGN(Scalar text, Cast(std::move(argument), {kTextType}, call.span));
    texts.push_back(std::move(text.expr));
  }
  Expr separator = std::move(texts.front());
  texts.erase(texts.begin());
  return Scalar{
      Call(kJoinTexts, call.span, Folded(Expr::Call(Op::kList, std::move(texts), call.span)),
           std::move(separator)),
      kTextType};
}

// Functions that a Signature cannot describe.
struct SpecialForm {
  std::string_view name;
  size_t fewest;
  size_t most;
  Result<Scalar> (*bind)(Invocation& call, Binder& binder);
};

constexpr auto kSpecialForms = std::to_array<SpecialForm>({
    {"pi", 0, 0, CallPi},
    {"mod", 2, 2, CallMod},
    {"div", 2, 2, CallDiv},
    {"log", 2, 2, CallLogToBase},
    {"array_append", 2, 2, CallArrayJoin},
    {"array_prepend", 2, 2, CallArrayJoin},
    {"array_cat", 2, 2, CallArrayJoin},
    {"concat", 1, SIZE_MAX, CallConcat},
    {"concat_ws", 2, SIZE_MAX, CallConcat},
});

std::vector<std::string> FunctionNames() {
  std::vector<std::string> names;
  for (const Signature& signature : kSignatures) names.emplace_back(signature.name);
  for (const SpecialForm& form : kSpecialForms) names.emplace_back(form.name);
  for (const AggregateName& aggregate : kAggregateNames) names.emplace_back(aggregate.name);
  return names;
}

Result<Scalar> CallFunction(Invocation call, Binder& binder) {
  const size_t count = call.arguments.size();
  for (const Signature& signature : kSignatures) {
    const size_t most = signature.parameters.size();
    if (signature.name == call.name && count <= most && count + signature.optional >= most) {
      return CallBySignature(signature, std::move(call));
    }
  }
  for (const SpecialForm& form : kSpecialForms) {
    if (form.name == call.name && count >= form.fewest && count <= form.most) {
      return form.bind(call, binder);
    }
  }
  if (call.name == "unnest" || call.name == "generate_series") {
    return Unsupported(call.span, Quoted(call.name) + " outside FROM", "make it an item of FROM");
  }
  if (call.name.ends_with("_agg")) {
    return Unsupported(call.span, "the aggregate " + Quoted(call.name),
                       "build the array or text in a recursive query");
  }
  const std::vector<std::string> names = FunctionNames();
  if (std::ranges::count(names, call.name) > 0) return WrongArgumentCount(call);
  const std::string hint = SuggestSimilar(call.name, names);
  return Unsupported(call.span, "the function " + Quoted(call.name),
                     hint.empty() ? "docs/sql.md lists the functions and aggregates" : hint);
}

// The value that each row gives the aggregate: null for a row that FILTER leaves out.
Result<Scalar> BindAggregated(const PgQuery__FuncCall& call, const AggregateName& aggregate,
                              Site& site) {
  const Span span = site.At(call.location);
  Invocation invocation{std::string(aggregate.name), {}, span};
  REACHDB_ASSIGN(invocation.arguments, BindExpressions({call.args, call.n_args}, site));
  if (call.agg_star != 0 && aggregate.kind == AggregateKind::kCount) {
    invocation.arguments = {ScalarOf(Value(1), span)};
  }
  if (invocation.arguments.size() != 1) return WrongArgumentCount(invocation);
  Scalar value = std::move(invocation.arguments[0]);
  if (aggregate.parameter != '*') {
    const Type wanted = ParameterType(aggregate.parameter, value.type);
    REACHDB_ASSIGN(value.expr, Coerce(value, wanted, Quoted(aggregate.name)));
    if (value.type == kUnknownType) value.type = wanted;
  }
  if (call.agg_filter != nullptr) {
    REACHDB_ASSIGN(Expr kept, BindCondition(*call.agg_filter, site));
    value.expr = If(std::move(kept), std::move(value.expr), Null());
  }
  return value;
}

// SQL would make such an aggregate part of the outer query.
bool ReadsOnlyOuterColumns(const Expr& expr, const Site& site) {
  VariableSet used;
  Collect(expr, used);
  const VariableSet own = site.scope.OwnVariables();
  return site.subqueries.empty() && !used.empty() &&
         std::ranges::none_of(used, [&](const std::string& name) { return own.contains(name); });
}

Result<Scalar> BindAggregate(const PgQuery__FuncCall& call, const AggregateName& aggregate,
                             Site& site) {
  const Span span = site.At(call.location);
  if (site.aggregates == nullptr) {
    return ErrorAt(span, fmt::format("an aggregate is not allowed in {}", site.clause),
                   "test it in HAVING, or compute it in a subquery");
  }
  Site row{site.scope, "another aggregate"};
  REACHDB_ASSIGN(Scalar value, BindAggregated(call, aggregate, row));
  if (ReadsOnlyOuterColumns(value.expr, row)) {
    return Unsupported(span, "an aggregate of only an outer query's columns",
                       "compute it in that query");
  }
  Aggregates& all = *site.aggregates;
  REACHDB_TRY(site.scope.binder.CheckDepth(all.aggregations.size(), span));
  all.subqueries.insert(all.subqueries.end(), row.subqueries.begin(), row.subqueries.end());
  const bool distinct = call.agg_distinct != 0;
  size_t index = 0;
  while (index < all.aggregations.size() &&
         !(all.aggregations[index].kind == aggregate.kind &&
           all.aggregations[index].distinct == distinct &&
           SameExpression(all.arguments[index].value, value.expr))) {
    ++index;
  }
  if (index == all.aggregations.size()) {
    Binder& binder = site.scope.binder;
    all.arguments.push_back({binder.NewVariable("value"), std::move(value.expr)});
    all.aggregations.push_back({aggregate.kind, binder.NewVariable(aggregate.name),
                                all.arguments.back().variable, distinct, span});
  }
  return Scalar{Expr::Variable(all.aggregations[index].result, span),
                ResultType(aggregate.result, value.type)};
}

}  // namespace

Result<Scalar> BindCall(const PgQuery__FuncCall& call, Site& site) {
  const Locator& locator = site.scope.locator();
  const Span span = site.At(call.location);
  if (call.over != nullptr)
    return Unsupported(span, "a window function (OVER)",
                       "use GROUP BY, DISTINCT ON or a correlated subquery");
  REACHDB_ASSIGN(std::string name,
                 locator.Unqualified({call.funcname, call.n_funcname}, call.location));
  const auto* aggregate = std::ranges::find(kAggregateNames, name, &AggregateName::name);
  if (aggregate != kAggregateNames.end()) {
    REACHDB_TRY(locator.RefuseOtherFields(
        call.base, {"funcname", "args", "agg_star", "agg_distinct", "agg_filter"}));
    return BindAggregate(call, *aggregate, site);
  }
  REACHDB_ASSIGN(Scalars arguments, BindExpressions({call.args, call.n_args}, site));
  REACHDB_ASSIGN(Scalar result,
                 CallFunction({name, std::move(arguments), span}, site.scope.binder));
  if (call.agg_star != 0 || call.agg_distinct != 0 || call.agg_filter != nullptr) {
    return ErrorAt(span,
                   Quoted(name) + " is not an aggregate, so it takes no `*`, DISTINCT or FILTER");
  }
  REACHDB_TRY(locator.RefuseOtherFields(call.base, {"funcname", "args", "funcformat"}));
  return result;
}

}  // namespace reachdb::sql
