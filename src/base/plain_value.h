#pragma once

#include <charconv>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "base/values.h"
#include "reachdb/value.h"

namespace reachdb {

// A field of the commonest kinds on its way from a file to a table, without the cost of a Value.
// A number is smaller in size than 2^53. A string, and a number with a point, are still text in
// their reader's buffer, so a row that is left out costs little.
struct PlainValue {
  int64_t integer = 0;
  const char* letters = nullptr;
  uint32_t size = 0;
  ColumnType type = ColumnType::kInteger;  // As it is written: kNumber for `1.0`.

  bool is_integer() const { return type == ColumnType::kInteger; }
  bool is_string() const { return type == ColumnType::kString; }
  std::string_view text() const { return {letters, size}; }

  double number() const {
    auto parsed = static_cast<double>(integer);
    if (!is_integer()) std::from_chars(letters, letters + size, parsed);
    return parsed;
  }

  Value ToValue() const { return is_string() ? Value(text()) : Value(number()); }

  bool Equals(const Value& value) const {
    if (is_string()) return value.is_string() && value.string() == text();
    return value.is_number() && value.number() == number();
  }
};

// Rows of one width, end to end.
struct PlainRows {
  const PlainValue* values = nullptr;
  size_t count = 0;
  size_t width = 0;

  std::span<const PlainValue> operator[](size_t row) const {
    return {values + (row * width), width};
  }
  Row ToRow(size_t row) const {
    Row whole;
    whole.reserve(width);
    for (const PlainValue& value : (*this)[row]) whole.push_back(value.ToValue());
    return whole;
  }
};

}  // namespace reachdb
