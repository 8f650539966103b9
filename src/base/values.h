#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "reachdb/value.h"

// What the components share about values, beyond the public class.
namespace reachdb {

// What a column may hold. Null fits every type.
enum class ColumnType : uint8_t { kAny, kInteger, kNumber, kString, kList };

struct Column {
  std::string name;
  ColumnType type = ColumnType::kAny;
  bool holds_truth = false;  // Facts may spell its values in any way that ParseTruth reads.
};

bool Fits(const Value& value, ColumnType type);

// "an integer", "a string", ...
std::string_view Describe(ColumnType type);

// The integer that equals `number`, if 64 bits hold one.
inline std::optional<int64_t> ExactInteger(double number) {
  constexpr double kTwoToThe63 = 0x1p63;
  if (!(number >= -kTwoToThe63 && number < kTwoToThe63)) return std::nullopt;
  const auto integer = static_cast<int64_t>(number);
  if (static_cast<double>(integer) != number) return std::nullopt;
  return integer;
}

// The number that all of `text` spells, with an optional sign, leading zeros and an exponent. None
// for a whole number past 64 bits, which a float would round, or for a number past a float's range.
std::optional<Value> ParseNumber(std::string_view text);

// The value of an untyped field: a number if it is spelt as JSON spells one, else a string. So
// `007`, `+1` and `1.` stay as they are written.
Value ValueFromSpelling(std::string_view text);

// Appends value.ToLiteral().
void AppendLiteral(const Value& value, std::string& out);

// As a literal, but strings are bare and null is empty: `[a, b]`.
void AppendText(const Value& value, std::string& out);
std::string ToText(const Value& value);

// `link("a", 2)`.
std::string FactText(std::string_view relation, const Row& row);

// Truth values are the strings "true" and "false".
inline Value Truth(bool holds) { return holds ? "true" : "false"; }
inline bool IsTrue(const Value& value) { return value.is_string() && value.string() == "true"; }
// The truth value that `text` spells in SQL: `TRUE`, `t`, `yes`, `on`, `1`, and their opposites.
std::optional<Value> ParseTruth(std::string_view text);

}  // namespace reachdb
