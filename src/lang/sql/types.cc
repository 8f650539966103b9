#include "lang/sql/types.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "base/check.h"
#include "lang/sql/functions.h"
#include "lang/sql/logic.h"
#include "rules/functions.h"
#include "rules/operators.h"

namespace reachdb::sql {
namespace {

using TypeKind = Type::Kind;

constexpr std::array<std::string_view, 8> kTypeNames = {
    "unknown", "mixed", "boolean", "text", "record", "integer", "numeric", "double precision"};

struct TypeSpelling {
  std::string_view name;
  Type type;
};

constexpr auto kTypeSpellings = std::to_array<TypeSpelling>({
    {"int2", kIntegerType},
    {"int4", kIntegerType},
    {"int8", kIntegerType},
    {"numeric", kNumericType},
    {"float4", kFloatType},
    {"float8", kFloatType},
    {"double", kFloatType},
    {"bool", kBooleanType},
    {"text", kTextType},
    {"varchar", kTextType},
    {"bpchar", kTextType},
    {"point", kTextType},
});

std::optional<Type> Meet(Type left, Type right) {
  if (left == kUnknownType || right == kAnyType) return right;
  if (right == kUnknownType || left == kAnyType || left == right) return left;
  if (left.is_array && right.is_array) {
    const std::optional<Type> element = Meet(left.element(), right.element());
    return element ? std::optional(element->array()) : std::nullopt;
  }
  if (left.is_number() && right.is_number()) return Type{std::max(left.kind, right.kind)};
  return std::nullopt;
}

// What turns a value of type `from` into a `to`, which is not an array. None if nothing does.
const Function* Conversion(Type from, Type to) {
  if (from.kind == TypeKind::kRow || to.kind == TypeKind::kRow) return nullptr;
  if (to == kTextType) return &kToText;
  if (from.is_array) return nullptr;
  if (to == kAnyType) return &kFromSpelling;
  if (to == kBooleanType) return from.kind <= TypeKind::kInteger ? &kToBoolean : nullptr;
  if (from == kBooleanType) return to == kIntegerType ? &kBooleanToInteger : nullptr;
  if (to != kIntegerType) return &kToFloat;
  return from == kFloatType ? &kFloatToInteger : &kToInteger;
}

Result<Expr> Convert(Scalar scalar, Type to, Span span) {
  const Type from = scalar.type;
  if (from == to || (scalar.expr.is_constant() && scalar.expr.constant.is_null())) {
    return std::move(scalar.expr);
  }
  const bool widens = from.element().is_number() && to.kind > from.kind;
  if (widens && from.is_array == to.is_array) return std::move(scalar.expr);

  const bool is_text = from == kUnknownType || from == kTextType || from == kAnyType;
  const Function* conversion = !to.is_array || from.is_array || is_text
                                   ? Conversion(to.is_array ? from.element() : from, to.element())
                                   : nullptr;
  if (conversion == nullptr) {
    return ErrorAt(span, fmt::format("cannot cast {} to {}", NameOf(from), NameOf(to)));
  }
  Expr call = to.is_array ? Call(kConvertArray, span, std::move(scalar.expr),
                                 Expr::Constant(conversion->name))
                          : Call(*conversion, span, std::move(scalar.expr));
  // A literal that does not convert is wrong whatever the data.
  if (from == kUnknownType && call.is_call() && call.arguments[0].is_constant()) {
    REACHDB_TRY(EvaluateConstant(call));
  }
  return call;
}

}  // namespace

std::optional<Type> TypeNamed(std::string_view name) {
  const auto* spelling = std::ranges::find(kTypeSpellings, name, &TypeSpelling::name);
  return spelling == kTypeSpellings.end() ? std::nullopt : std::optional(spelling->type);
}

std::string NameOf(Type type) {
  return std::string(kTypeNames.at(static_cast<size_t>(type.kind))) + (type.is_array ? "[]" : "");
}

Type TypeOf(ColumnType stored) {
  constexpr std::array kTypes = {kAnyType, kIntegerType, kNumericType, kTextType,
                                 Type{TypeKind::kAny, true}};
  return kTypes.at(static_cast<size_t>(stored));
}

ColumnType StoredAs(Type type) {
  if (type.is_array) return ColumnType::kList;
  if (type.is_number()) return type == kIntegerType ? ColumnType::kInteger : ColumnType::kNumber;
  return type == kTextType || type == kBooleanType ? ColumnType::kString : ColumnType::kAny;
}

Result<Type> CommonType(Type left, Type right, std::string_view context, Span span) {
  if (const std::optional<Type> common = Meet(left, right)) return *common;
  return ErrorAt(span, fmt::format("{} cannot mix {} and {}", context, NameOf(left), NameOf(right)),
                 "convert one of them, as in CAST(x AS text)");
}

Result<Type> Unify(std::span<Scalar> scalars, std::string_view context, Span span) {
  Type common;
  for (const Scalar& scalar : scalars) {
    REACHDB_ASSIGN(common, CommonType(common, scalar.type, context, span));
  }
  if (common == kUnknownType) common = kTextType;
  for (Scalar& scalar : scalars) {
    if (scalar.type == kUnknownType) {
      REACHDB_ASSIGN(scalar.expr, Coerce(scalar, common, context));
    }
    scalar.type = common;
  }
  return common;
}

Result<Expr> Coerce(Scalar scalar, Type wanted, std::string_view context) {
  const Span span = scalar.expr.span;
  const bool is_loose = scalar.type == kAnyType && (wanted == kTextType || wanted == kBooleanType);
  if (scalar.type == kUnknownType || is_loose) return Convert(std::move(scalar), wanted, span);
  if (scalar.type == kAnyType || Meet(scalar.type, wanted) == wanted) return std::move(scalar.expr);
  const std::string name = wanted == kFloatType         ? "a number"
                           : wanted == kAnyType.array() ? "an array"
                                                        : NameOf(wanted);
  return ErrorAt(span, fmt::format("{} needs {}, not {}", context, name, NameOf(scalar.type)),
                 wanted == kBooleanType ? "write a comparison, as in `x <> 0`"
                                        : "convert it with CAST(x AS type)");
}

Result<Scalar> Cast(Scalar scalar, const DeclaredType& target, Span span) {
  REACHDB_ASSIGN(Expr expr, Convert(std::move(scalar), target.type, span));
  if (target.length) expr = Call(kLeft, span, std::move(expr), Expr::Constant(*target.length));
  if (target.scale) expr = Call(kRoundTo, span, std::move(expr), Expr::Constant(*target.scale));
  return Scalar{std::move(expr), target.type};
}

}  // namespace reachdb::sql
