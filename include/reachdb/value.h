#pragma once

#include <compare>
#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace reachdb {

// One field of a row. Equal values have one form: a float that is a whole number within 64 bits
// is held as an integer, so Value(1.0) == Value(1). A database refuses NaN and the infinities.
class Value {
 public:
  // In sorting order, except that integers and floats interleave by size.
  enum class Type : uint8_t { kNull, kInteger, kFloat, kString, kList };
  using List = std::vector<Value>;

  Value() = default;
  template <std::signed_integral Integer>
  Value(Integer integer) : held_(int64_t{integer}) {}
  Value(double number);
  Value(std::string text) : held_(std::move(text)) {}
  Value(std::string_view text) : held_(std::string(text)) {}
  Value(const char* text) : held_(std::string(text)) {}
  explicit Value(List elements) : held_(std::move(elements)) {}

  Type type() const { return static_cast<Type>(held_.index()); }
  bool is_null() const { return type() == Type::kNull; }
  bool is_integer() const { return type() == Type::kInteger; }
  bool is_number() const { return is_integer() || type() == Type::kFloat; }
  bool is_string() const { return type() == Type::kString; }
  bool is_list() const { return type() == Type::kList; }

  // Each throws std::bad_variant_access if the value is of another type.
  int64_t integer() const { return std::get<int64_t>(held_); }
  double number() const {
    return is_integer() ? static_cast<double>(integer()) : std::get<double>(held_);
  }
  const std::string& string() const { return std::get<std::string>(held_); }
  const List& list() const { return std::get<List>(held_); }

  // The value as JSON, which is also how a program or an update stream spells it.
  std::string ToLiteral() const;

  // A total order: null, then numbers by size, strings by bytes, lists by elements.
  friend std::strong_ordering operator<=>(const Value& left, const Value& right);
  friend bool operator==(const Value& left, const Value& right);

 private:
  std::variant<std::monostate, int64_t, double, std::string, List> held_;
};

using Row = std::vector<Value>;

}  // namespace reachdb
