#include "oracle/datum.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <stdexcept>

namespace oracle {
namespace {

// Holds any sum or product of two 64-bit integers.
__extension__ using Wide = __int128;

bool IsInteger(const Datum& datum) { return std::holds_alternative<int64_t>(datum.held); }
bool IsNumber(const Datum& datum) { return datum.held.index() < 2; }
Wide Widen(const Datum& datum) { return std::get<int64_t>(datum.held); }

double Real(const Datum& datum) {
  return IsInteger(datum) ? static_cast<double>(Widen(datum)) : std::get<double>(datum.held);
}

std::optional<Datum> Narrow(Wide number) {
  if (number < INT64_MIN || number > INT64_MAX) return std::nullopt;
  return Datum{static_cast<int64_t>(number)};
}

Datum Verdict(bool holds) { return {holds ? "true" : "false"}; }

std::string SpellEach(const Tuple& tuple) {
  std::string text;
  for (const Datum& datum : tuple) text += (text.empty() ? "" : ", ") + Spell(datum);
  return text;
}

std::optional<Datum> Arithmetic(const std::string& sign, const Datum& left, const Datum& right) {
  if (!IsNumber(left) || !IsNumber(right)) return std::nullopt;
  if ((sign == "/" || sign == "div") && Real(right) == 0) return std::nullopt;
  if (IsInteger(left) && IsInteger(right)) {
    if (sign == "+") return Narrow(Widen(left) + Widen(right));
    if (sign == "-") return Narrow(Widen(left) - Widen(right));
    if (sign == "*") return Narrow(Widen(left) * Widen(right));
    if (sign == "div" || Widen(left) % Widen(right) == 0) return Narrow(Widen(left) / Widen(right));
  }
  if (sign == "+") return Number(Real(left) + Real(right));
  if (sign == "-") return Number(Real(left) - Real(right));
  if (sign == "*") return Number(Real(left) * Real(right));
  if (sign == "/") return Number(Real(left) / Real(right));
  if (sign == "div") return Number(std::trunc(Real(left) / Real(right)));
  throw std::invalid_argument("the oracle has no function " + sign);
}

std::optional<Datum> CallOnPath(const std::string& function, const Tuple& arguments) {
  Tuple path = std::get<Tuple>(arguments.at(0).held);
  if (function == "f_size") return Datum{static_cast<int64_t>(path.size())};
  if (function == "f_inPath") return Verdict(std::ranges::count(path, arguments.at(1)) > 0);
  const auto& rest = std::get<Tuple>(arguments.at(1).held);
  if (function != "f_concatPath" || path.back() != rest.front()) {
    throw std::invalid_argument("the oracle cannot apply " + Spell(function, arguments));
  }
  path.insert(path.end(), rest.begin() + 1, rest.end());
  return Datum{path};
}

}  // namespace

std::strong_ordering operator<=>(const Datum& left, const Datum& right) {
  if (IsInteger(left) && IsInteger(right)) return Widen(left) <=> Widen(right);
  if (IsNumber(left) && IsNumber(right)) return std::strong_order(Real(left), Real(right));
  if (left.held.index() != right.held.index()) return left.held.index() <=> right.held.index();
  if (const auto* text = std::get_if<std::string>(&left.held)) {
    return *text <=> std::get<std::string>(right.held);
  }
  return std::get<Tuple>(left.held) <=> std::get<Tuple>(right.held);
}

bool operator==(const Datum& left, const Datum& right) { return (left <=> right) == 0; }

Datum Number(double number) {
  if (number != std::floor(number) || std::abs(number) >= 0x1p63) return {number};
  return {static_cast<int64_t>(number)};
}

std::string Spell(const Datum& datum) {
  if (IsInteger(datum)) return std::to_string(std::get<int64_t>(datum.held));
  if (const auto* text = std::get_if<std::string>(&datum.held)) return '"' + *text + '"';
  if (const auto* list = std::get_if<Tuple>(&datum.held)) return '[' + SpellEach(*list) + ']';
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), Real(datum)).ptr};
}

std::string Spell(const std::string& relation, const Tuple& tuple) {
  return relation + '(' + SpellEach(tuple) + ')';
}

std::optional<Datum> Call(const std::string& function, const Tuple& arguments) {
  if (function == "[") return Datum{arguments};
  if (function.starts_with("f_")) return CallOnPath(function, arguments);
  const Datum& left = arguments.at(0);
  const Datum& right = arguments.at(1);
  if (function == "=") return Verdict(left == right);
  if (function == "!=") return Verdict(left != right);
  if (function == "<") return Verdict(left < right);
  if (function == "<=") return Verdict(left <= right);
  if (function == ">") return Verdict(left > right);
  if (function == ">=") return Verdict(left >= right);
  if (function == "min") return std::min(left, right);
  if (function == "max") return std::max(left, right);
  return Arithmetic(function, left, right);
}

std::optional<Datum> Fold(const std::string& aggregate, const Tuple& values) {
  Datum count{static_cast<int64_t>(values.size())};
  if (aggregate == "count") return count;
  if (!std::ranges::all_of(values, IsNumber)) return std::nullopt;
  // Only the total can overflow, as the order of the terms must not matter.
  Wide whole = 0;
  double rest = 0;
  for (const Datum& value : values) {
    whole += IsInteger(value) ? Widen(value) : 0;
    rest += IsInteger(value) ? 0 : Real(value);
  }
  std::optional<Datum> sum = rest == 0 ? Narrow(whole) : Number(static_cast<double>(whole) + rest);
  if (!sum || aggregate == "sum") return sum;
  return Arithmetic("/", *sum, count);
}

}  // namespace oracle
