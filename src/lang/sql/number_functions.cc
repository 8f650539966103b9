#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"
#include "lang/sql/functions.h"
#include "rules/functions.h"

namespace reachdb::sql {
namespace {

constexpr double kRadiansPerDegree = std::numbers::pi / 180;

// Works on the shortest decimal spelling, so that 2.675 rounds up as it does in a numeric.
Result<Value> CutDigits(std::string_view name, Arguments arguments, bool rounds) {
  REACHDB_TRY(
      functions::CheckArguments(name, arguments, {ColumnType::kNumber, ColumnType::kInteger}));
  constexpr int64_t kPastAnyFloat = 400;
  const int64_t places = std::clamp(arguments[1].integer(), -kPastAnyFloat, kPastAnyFloat);
  const std::string text = ToText(arguments[0]);
  const size_t power = std::min(text.find('e'), text.size());
  const bool negative = text.starts_with('-');
  std::string digits = '0' + text.substr(negative ? 1 : 0, power - (negative ? 1 : 0));
  const size_t point = std::min(digits.find('.'), digits.size());
  digits.erase(point, 1);
  const int64_t exponent = power < text.size() ? std::stoll(text.substr(power + 1)) : 0;
  const int64_t kept = static_cast<int64_t>(point) + exponent + places;
  if (kept >= std::ssize(digits)) return arguments[0];
  if (kept <= 0) return Value(0);

  const bool carries = rounds && digits[kept] >= '5';
  digits.resize(kept);
  for (size_t at = digits.size(); carries && ++digits[--at] > '9';) digits[at] = '0';
  digits += places > 0 ? fmt::format("e-{}", places) : std::string(-places, '0');
  if (!arguments[0].is_integer() && places <= 0) digits += ".0";
  std::optional<Value> number = ParseNumber((negative ? "-" : "") + digits);
  if (!number) return Error{.message = fmt::format("overflow in {}", Quoted(name))};
  return *std::move(number);
}

Result<Value> ExtremeKnown(Arguments arguments, bool greatest) {
  const Value* extreme = arguments.data();
  for (const Value& value : arguments) {
    if (extreme->is_null() || (!value.is_null() && (value > *extreme) == greatest))
      extreme = &value;
  }
  return *extreme;
}

// The caller refuses a result that is not finite.
template <auto Compute>
Result<Value> OfFloat(Arguments arguments) {
  if (arguments[0].is_number()) return Value(Compute(arguments[0].number()));
  return Error{.message = Quoted(arguments[0].ToLiteral()) + " is not a number"};
}

Result<Value> AngleOf(Arguments arguments) {
  REACHDB_TRY(functions::CheckArguments("atan", arguments, {ColumnType::kNumber}));
  return Value(std::atan2(arguments[0].number(), arguments.size() > 1 ? arguments[1].number() : 1));
}

Result<Value> LogarithmToBase(Arguments arguments) {
  REACHDB_TRY(functions::CheckArguments("log", arguments, {ColumnType::kNumber}));
  const long double base = arguments[0].number();
  const long double number = arguments[1].number();
  if (base <= 0 || number <= 0) return Error{.message = "`log` needs numbers above zero"};
  return Value(static_cast<double>(std::log(number) / std::log(base)));
}

}  // namespace

const Function kRoundToEven{
    "round_to_even", [](Arguments a) -> Result<Value> {
      REACHDB_TRY(functions::CheckArguments("round", a, {ColumnType::kNumber}));
      return a[0].is_integer() ? a[0] : std::nearbyint(a[0].number());
    }};
const Function kRoundTo{"round", [](Arguments a) { return CutDigits("round", a, true); }};
const Function kTruncateTo{"trunc", [](Arguments a) { return CutDigits("trunc", a, false); }};
const Function kLeastKnown{"least", [](Arguments a) { return ExtremeKnown(a, false); }, true};
const Function kGreatestKnown{"greatest", [](Arguments a) { return ExtremeKnown(a, true); }, true};
const Function kLogToBase{"log", LogarithmToBase};
const Function kSine{"sin", OfFloat<[](double x) { return std::sin(x); }>};
const Function kCosine{"cos", OfFloat<[](double x) { return std::cos(x); }>};
const Function kTangent{"tan", OfFloat<[](double x) { return std::tan(x); }>};
const Function kArcSine{"asin", OfFloat<[](double x) { return std::asin(x); }>};
const Function kArcCosine{"acos", OfFloat<[](double x) { return std::acos(x); }>};
const Function kArcTangent{"atan", AngleOf};
const Function kRadians{"radians", OfFloat<[](double x) { return x * kRadiansPerDegree; }>};
const Function kDegrees{"degrees", OfFloat<[](double x) { return x / kRadiansPerDegree; }>};

}  // namespace reachdb::sql
