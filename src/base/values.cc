#include "base/values.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "base/text.h"

namespace reachdb {
namespace {

bool IsDigit(char byte) { return byte >= '0' && byte <= '9'; }

template <typename Number>
std::optional<Value> ParseWhole(std::string_view text) {
  Number number{};
  const char* const last = text.data() + text.size();
  const auto [end, failure] = std::from_chars(text.data(), last, number);
  if (failure != std::errc() || end != last) return std::nullopt;
  return Value(number);
}

template <typename Number>
void AppendNumber(Number number, std::string& out) {
  std::array<char, 32> digits{};
  const char* const end = std::to_chars(digits.begin(), digits.end(), number).ptr;
  out.append(digits.data(), static_cast<size_t>(end - digits.data()));
}

// Whole floats are past 64 bits. They get an exponent, lest they read back as long integers.
void AppendFloat(double number, std::string& out) {
  if (std::abs(number) < 0x1p63) return AppendNumber(number, out);
  std::array<char, 32> digits{};
  const char* const end =
      std::to_chars(digits.begin(), digits.end(), number, std::chars_format::scientific).ptr;
  out.append(digits.data(), static_cast<size_t>(end - digits.data()));
}

void AppendQuoted(std::string_view text, std::string& out) {
  constexpr std::string_view kEscaped = "\"\\\n\r\t";
  constexpr std::string_view kEscapes = "\"\\nrt";
  constexpr std::string_view kHex = "0123456789abcdef";
  out += '"';
  for (const char byte : text) {
    const auto code = static_cast<unsigned char>(byte);
    if (code >= 0x20 && byte != '"' && byte != '\\') {
      out += byte;
    } else if (const size_t which = kEscaped.find(byte); which != std::string_view::npos) {
      out += {'\\', kEscapes[which]};
    } else {
      out += {'\\', 'u', '0', '0', kHex[code >> 4], kHex[code & 15]};
    }
  }
  out += '"';
}

void AppendEach(const Row& values, void (*append)(const Value&, std::string&), std::string& out) {
  for (size_t i = 0; i < values.size(); ++i) {
    if (i > 0) out += ", ";
    append(values[i], out);
  }
}

std::strong_ordering CompareNumbers(const Value& left, const Value& right) {
  if (left.is_integer() && right.is_integer()) return left.integer() <=> right.integer();
  if (left.number() < right.number()) return std::strong_ordering::less;
  if (left.number() > right.number()) return std::strong_ordering::greater;
  // An integer that rounds to a float lies below it: that float is 2^63.
  return left.type() <=> right.type();
}

}  // namespace

Value::Value(double number) : held_(number) {
  if (const std::optional<int64_t> integer = ExactInteger(number)) held_ = *integer;
}

std::string Value::ToLiteral() const {
  std::string literal;
  AppendLiteral(*this, literal);
  return literal;
}

std::strong_ordering operator<=>(const Value& left, const Value& right) {
  if (left.is_number() && right.is_number()) return CompareNumbers(left, right);
  if (left.type() != right.type()) return left.type() <=> right.type();
  if (left.is_string()) return left.string() <=> right.string();
  if (left.is_list()) return left.list() <=> right.list();
  return std::strong_ordering::equal;
}

bool operator==(const Value& left, const Value& right) { return left.held_ == right.held_; }

bool Fits(const Value& value, ColumnType type) {
  switch (type) {
    case ColumnType::kAny:
      return true;
    case ColumnType::kInteger:
      return value.is_integer() || value.is_null();
    case ColumnType::kNumber:
      return value.is_number() || value.is_null();
    case ColumnType::kString:
      return value.is_string() || value.is_null();
    case ColumnType::kList:
      return value.is_list() || value.is_null();
  }
  return false;
}

std::string_view Describe(ColumnType type) {
  constexpr std::array<std::string_view, 5> kNames = {"any value", "an integer", "a number",
                                                      "a string", "a list"};
  return kNames.at(static_cast<size_t>(type));
}

std::optional<Value> ParseNumber(std::string_view text) {
  const std::string_view digits =
      text.starts_with('-') || text.starts_with('+') ? text.substr(1) : text;
  if (digits.empty() || !(IsDigit(digits[0]) || digits[0] == '.')) return std::nullopt;
  if (text.starts_with('+')) text = digits;
  return std::ranges::all_of(digits, IsDigit) ? ParseWhole<int64_t>(text)
                                              : ParseWhole<double>(text);
}

std::optional<Value> ParseTruth(std::string_view text) {
  constexpr std::string_view kSpaces = " \t\n\r\f\v";
  text.remove_prefix(std::min(text.find_first_not_of(kSpaces), text.size()));
  const std::string word = Lowered(text.substr(0, text.find_last_not_of(kSpaces) + 1));
  const auto begins = [&](std::string_view whole) {
    return !word.empty() && whole.starts_with(word);
  };
  if (begins("true") || begins("yes") || word == "on" || word == "1") return Truth(true);
  if (begins("false") || begins("no") || word == "off" || word == "0") return Truth(false);
  return std::nullopt;
}

Value ValueFromSpelling(std::string_view text) {
  const std::string_view digits = text.starts_with('-') ? text.substr(1) : text;
  if (digits.empty() || !IsDigit(digits[0])) return text;
  if (digits.size() > 1 && digits[0] == '0' && IsDigit(digits[1])) return text;
  if (const size_t point = digits.find('.'); point != std::string_view::npos) {
    if (point + 1 == digits.size() || !IsDigit(digits[point + 1])) return text;
  }
  std::optional<Value> number = ParseNumber(text);
  return number ? *std::move(number) : Value(text);
}

void AppendLiteral(const Value& value, std::string& out) {
  if (value.is_null()) {
    out += "null";
  } else if (value.is_integer()) {
    AppendNumber(value.integer(), out);
  } else if (value.is_number()) {
    AppendFloat(value.number(), out);
  } else if (value.is_string()) {
    AppendQuoted(value.string(), out);
  } else {
    out += '[';
    AppendEach(value.list(), AppendLiteral, out);
    out += ']';
  }
}

void AppendText(const Value& value, std::string& out) {
  if (value.is_number()) {
    AppendLiteral(value, out);
  } else if (value.is_string()) {
    out += value.string();
  } else if (value.is_list()) {
    out += '[';
    AppendEach(value.list(), AppendText, out);
    out += ']';
  }
}

std::string ToText(const Value& value) {
  std::string text;
  AppendText(value, text);
  return text;
}

std::string FactText(std::string_view relation, const Row& row) {
  std::string text(relation);
  text += '(';
  AppendEach(row, AppendLiteral, text);
  return text + ')';
}

}  // namespace reachdb
