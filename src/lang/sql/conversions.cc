#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"
#include "lang/sql/functions.h"
#include "rules/functions.h"

namespace reachdb::sql {
namespace {

constexpr std::string_view kSpaces = " \t\r\n";

std::string_view WithoutSpaces(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kSpaces), text.size()));
  return text.substr(0, text.find_last_not_of(kSpaces) + 1);
}

Error NotConvertible(const Value& value, std::string_view type) {
  return {.message = fmt::format("cannot cast {} to {}", Quoted(ToText(value)), type)};
}

void AppendElement(const Value& element, std::string& out) {
  const std::string text = element.is_null() ? "NULL" : ToText(element);
  const bool is_plain = !text.empty() && text.find_first_of("{},\"\\ \t\r\n") == std::string::npos;
  if (element.is_null() || (is_plain && Lowered(text) != "null"))
    return static_cast<void>(out += text);
  out += '"';
  for (const char c : text) {
    if (c == '"' || c == '\\') out += '\\';
    out += c;
  }
  out += '"';
}

Result<Value> CastToText(Arguments arguments) {
  if (!arguments[0].is_list()) return Value(ToText(arguments[0]));
  std::string text = "{";
  for (const Value& element : arguments[0].list()) {
    if (text.size() > 1) text += ',';
    AppendElement(element, text);
  }
  REACHDB_TRY(functions::CheckValueSize("text", text.size()));
  return Value(text + '}');
}

Result<Value> CastToBoolean(Arguments arguments) {
  if (arguments[0].is_integer()) return Truth(arguments[0].integer() != 0);
  if (std::optional<Value> truth = ParseTruth(ToText(arguments[0]))) return *std::move(truth);
  return NotConvertible(arguments[0], "boolean");
}

Result<Value> CastToFloat(Arguments arguments) {
  if (arguments[0].is_number()) return arguments[0];
  std::optional<Value> number = ParseNumber(WithoutSpaces(ToText(arguments[0])));
  if (!number) return NotConvertible(arguments[0], "a finite number");
  return *std::move(number);
}

Result<Value> RoundedToInteger(const Value& value, bool to_even) {
  if (value.is_integer()) return value;
  std::optional<Value> number;
  if (value.is_number()) {
    number = to_even ? std::nearbyint(value.number()) : std::round(value.number());
  } else if (value.is_string() && value.string().find_first_of(".eE") == std::string::npos) {
    number = ParseNumber(WithoutSpaces(value.string()));
  }
  if (!number || !number->is_integer()) return NotConvertible(value, "integer");
  return *std::move(number);
}

// Takes one element of `{a,"b c",NULL}` from the front of `rest`, up to its comma or the end.
std::optional<Value> TakeElement(std::string_view& rest) {
  rest = WithoutSpaces(rest);
  if (!rest.starts_with('"')) {
    const std::string_view bare = rest.substr(0, rest.find(','));
    rest.remove_prefix(bare.size());
    if (bare.empty() || bare.find_first_of("{}\"\\") != std::string_view::npos) return std::nullopt;
    return Lowered(WithoutSpaces(bare)) == "null" ? Value() : Value(WithoutSpaces(bare));
  }
  std::string text;
  size_t next = 1;
  for (; next < rest.size() && rest[next] != '"'; ++next) {
    if (rest[next] == '\\' && next + 1 < rest.size()) ++next;
    text += rest[next];
  }
  if (next == rest.size()) return std::nullopt;
  rest = WithoutSpaces(rest.substr(next + 1));
  return Value(std::move(text));
}

std::optional<Row> ParseArray(std::string_view text) {
  text = WithoutSpaces(text);
  if (!text.starts_with('{') || !text.ends_with('}')) return std::nullopt;
  std::string_view rest = WithoutSpaces(text.substr(1, text.size() - 2));
  Row elements;
  for (bool more = !rest.empty(); more;) {
    std::optional<Value> element = TakeElement(rest);
    more = rest.starts_with(',');
    if (!element || !(more || rest.empty())) return std::nullopt;
    elements.push_back(*std::move(element));
    if (more) rest.remove_prefix(1);
  }
  return elements;
}

Result<Value> CastArray(Arguments arguments) {
  const std::array conversions = {&kToText,  &kToBoolean,        &kToInteger,   &kFloatToInteger,
                                  &kToFloat, &kBooleanToInteger, &kFromSpelling};
  const Function* conversion =
      *std::ranges::find(conversions, arguments[1].string(), &Function::name);
  std::optional<Row> elements =
      arguments[0].is_list() ? arguments[0].list() : ParseArray(ToText(arguments[0]));
  if (!elements) return NotConvertible(arguments[0], "an array such as '{1,2}'");
  for (Value& element : *elements) {
    if (element.is_null()) continue;
    REACHDB_ASSIGN(element, conversion->apply({&element, 1}));
  }
  return Value(*std::move(elements));
}

Result<Value> RaiseFault(Arguments arguments) {
  std::string message = arguments[0].string();
  if (arguments.size() > 2) {
    message += ": " + Quoted(FactText("", Row(arguments.begin() + 2, arguments.end())));
  }
  return Error{.message = std::move(message), .hint = arguments[1].string()};
}

}  // namespace

const Function kToText{"text", CastToText};
const Function kToBoolean{"boolean", CastToBoolean};
const Function kToInteger{"integer", [](Arguments a) { return RoundedToInteger(a[0], false); }};
const Function kFloatToInteger{"float_to_integer",
                               [](Arguments a) { return RoundedToInteger(a[0], true); }};
const Function kBooleanToInteger{
    "boolean_to_integer", [](Arguments a) -> Result<Value> { return Value(IsTrue(a[0]) ? 1 : 0); }};
const Function kToFloat{"float", CastToFloat};
const Function kFromSpelling{"from_spelling", [](Arguments a) -> Result<Value> {
                               return a[0].is_string() ? ValueFromSpelling(a[0].string()) : a[0];
                             }};
const Function kConvertArray{"array", CastArray};
const Function kFail{"fail", RaiseFault, true};

}  // namespace reachdb::sql
