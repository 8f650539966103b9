#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/source.h"
#include "base/values.h"
#include "reachdb/result.h"
#include "rules/expression.h"

// Static types. Values do not remember being floats or booleans, so the types choose the operators.
namespace reachdb::sql {

struct Type {
  enum class Kind : uint8_t {
    kUnknown,  // Of NULL and of a quoted literal, which take the type that their place asks for.
    kAny,      // Of a file's column that is mixed or empty.
    kBoolean,
    kText,
    kRow,
    // Each number type converts to those after it. The last two differ only in rounding halves.
    kInteger,
    kNumeric,
    kFloat,
  };

  Kind kind = Kind::kUnknown;
  bool is_array = false;

  bool is_number() const { return !is_array && kind >= Kind::kInteger; }
  Type element() const { return {kind, false}; }
  Type array() const { return {kind, true}; }
  bool operator==(const Type&) const = default;
};

inline constexpr Type kUnknownType{Type::Kind::kUnknown};
inline constexpr Type kAnyType{Type::Kind::kAny};
inline constexpr Type kBooleanType{Type::Kind::kBoolean};
inline constexpr Type kTextType{Type::Kind::kText};
inline constexpr Type kRowType{Type::Kind::kRow};
inline constexpr Type kIntegerType{Type::Kind::kInteger};
inline constexpr Type kNumericType{Type::Kind::kNumeric};
inline constexpr Type kFloatType{Type::Kind::kFloat};

struct Scalar {
  Expr expr;
  Type type;
};

// A type as written in a cast or a table.
struct DeclaredType {
  Type type;
  std::optional<int64_t> length;  // Of text, in characters.
  std::optional<int64_t> scale;   // Of a numeric, in digits after the point.
};

// `name` is the parser's, such as "int4".
std::optional<Type> TypeNamed(std::string_view name);
std::string NameOf(Type type);

Type TypeOf(ColumnType stored);
ColumnType StoredAs(Type type);

// The type that values of both can take. `context` says where they meet.
Result<Type> CommonType(Type left, Type right, std::string_view context, Span span);
// Gives all `scalars` their common type, and returns it.
Result<Type> Unify(std::span<Scalar> scalars, std::string_view context, Span span);
// `scalar` as a `wanted`, which it must be without a cast.
Result<Expr> Coerce(Scalar scalar, Type wanted, std::string_view context);

Result<Scalar> Cast(Scalar scalar, const DeclaredType& target, Span span);

}  // namespace reachdb::sql
