#include "rules/functions.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <functional>
#include <limits>
#include <optional>
#include <string>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"

namespace reachdb::functions {
namespace {

using Arguments = std::span<const Value>;

std::string CallText(std::string_view function, Arguments arguments) {
  return Quoted(FactText(function, {arguments.begin(), arguments.end()}));
}

std::string_view WithoutBlanks(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

// As find(), but linear whatever the texts hold.
size_t FindPart(std::string_view text, std::string_view part, size_t from) {
  const void* found = memmem(text.data() + from, text.size() - from, part.data(), part.size());
  if (found == nullptr) return std::string_view::npos;
  return static_cast<size_t>(static_cast<const char*>(found) - text.data());
}

Result<Value> Rounded(std::string_view function, Arguments arguments, double (*round)(double)) {
  REACHDB_TRY(CheckArguments(function, arguments, {ColumnType::kNumber}));
  return arguments[0].is_integer() ? arguments[0] : Value(round(arguments[0].number()));
}

Result<Value> Floating(std::string_view function, Arguments arguments, double (*apply)(double)) {
  REACHDB_TRY(CheckArguments(function, arguments, {ColumnType::kNumber}));
  return Value(apply(arguments[0].number()));
}

template <typename Operation>
Result<Value> Bitwise(std::string_view function, Arguments arguments, Operation operation) {
  REACHDB_TRY(CheckArguments(function, arguments, {ColumnType::kInteger}));
  return Value(operation(arguments[0].integer(), arguments[1].integer()));
}

Result<Value> Abs(Arguments arguments) {
  REACHDB_TRY(CheckArguments("abs", arguments, {ColumnType::kNumber}));
  const Value& number = arguments[0];
  if (!number.is_integer()) return Value(std::abs(number.number()));
  if (number.integer() == std::numeric_limits<int64_t>::min()) {
    return Error{.message = "integer overflow in " + CallText("abs", arguments),
                 .hint = "integers have 64 bits; bound the value"};
  }
  return Value(std::abs(number.integer()));
}

Result<Value> Sign(Arguments arguments) {
  REACHDB_TRY(CheckArguments("sign", arguments, {ColumnType::kNumber}));
  const double number = arguments[0].number();
  return Value(static_cast<int>(number > 0) - static_cast<int>(number < 0));
}

Result<Value> Power(Arguments arguments) {
  REACHDB_TRY(CheckArguments("power", arguments, {ColumnType::kNumber}));
  return Value(std::pow(arguments[0].number(), arguments[1].number()));
}

Result<Value> BitNot(Arguments arguments) {
  REACHDB_TRY(CheckArguments("bnot", arguments, {ColumnType::kInteger}));
  return Value(~arguments[0].integer());
}

struct Point {
  double x = 0;
  double y = 0;
};

std::optional<Point> ParsePoint(const Value& value) {
  if (!value.is_string()) return std::nullopt;
  const std::string_view text = WithoutBlanks(value.string());
  const size_t open = text.find('(');
  if (open == std::string_view::npos || !text.ends_with(')')) return std::nullopt;
  if (Lowered(WithoutBlanks(text.substr(0, open))) != "point") return std::nullopt;
  const std::string_view inside = WithoutBlanks(text.substr(open + 1, text.size() - open - 2));
  const size_t gap = inside.find_first_of(" \t");
  if (gap == std::string_view::npos) return std::nullopt;
  const std::optional<Value> x = ParseNumber(inside.substr(0, gap));
  const std::optional<Value> y = ParseNumber(WithoutBlanks(inside.substr(gap)));
  if (!x || !y) return std::nullopt;
  return Point{x->number(), y->number()};
}

Result<Value> Distance(Arguments arguments) {
  const std::optional<Point> from = ParsePoint(arguments[0]);
  const std::optional<Point> to = ParsePoint(arguments[1]);
  if (from && to) return Value(std::hypot(from->x - to->x, from->y - to->y));
  return Error{.message = fmt::format("`distance` needs two points, but was given {}",
                                      Quoted(arguments[from ? 1 : 0].ToLiteral())),
               .hint = "a point is a string such as \"POINT(3 4.5)\""};
}

Result<Value> Length(Arguments arguments) {
  REACHDB_TRY(CheckArguments("length", arguments, {ColumnType::kString}));
  return Value(static_cast<int64_t>(CountCharacters(arguments[0].string())));
}

Result<Value> Lower(Arguments arguments) {
  REACHDB_TRY(CheckArguments("lower", arguments, {ColumnType::kString}));
  return Value(Lowered(arguments[0].string()));
}

Result<Value> Upper(Arguments arguments) {
  REACHDB_TRY(CheckArguments("upper", arguments, {ColumnType::kString}));
  std::string text = arguments[0].string();
  for (char& letter : text) {
    if (letter >= 'a' && letter <= 'z') letter = static_cast<char>(letter - 'a' + 'A');
  }
  return Value(std::move(text));
}

Result<Value> Replace(Arguments arguments) {
  REACHDB_TRY(CheckArguments("replace", arguments, {ColumnType::kString}));
  const std::string_view text = arguments[0].string();
  const std::string_view from = arguments[1].string();
  if (from.empty()) return arguments[0];
  std::string result;
  size_t done = 0;
  for (size_t at = 0; (at = FindPart(text, from, done)) != std::string_view::npos;) {
    result.append(text.substr(done, at - done)).append(arguments[2].string());
    done = at + from.size();
    REACHDB_TRY(CheckValueSize("replace", result.size() + text.size() - done));
  }
  return Value(std::move(result.append(text.substr(done))));
}

Result<Value> StartsWith(Arguments arguments) {
  REACHDB_TRY(CheckArguments("starts_with", arguments, {ColumnType::kString}));
  return Truth(arguments[0].string().starts_with(arguments[1].string()));
}

Result<Value> Position(Arguments arguments) {
  REACHDB_TRY(CheckArguments("position", arguments, {ColumnType::kString}));
  const std::string_view text = arguments[0].string();
  const size_t at = FindPart(text, arguments[1].string(), 0);
  if (at == std::string_view::npos) return Value(0);
  return Value(static_cast<int64_t>(CountCharacters(text.substr(0, at)) + 1));
}

Result<Value> Concat(Arguments arguments) {
  std::string text;
  for (const Value& argument : arguments) {
    AppendText(argument, text);
    REACHDB_TRY(CheckValueSize("concat", text.size()));
  }
  return Value(std::move(text));
}

Result<Value> ToNumber(Arguments arguments) {
  if (arguments[0].is_number()) return arguments[0];
  REACHDB_TRY(CheckArguments("to_number", arguments, {ColumnType::kString}));
  std::optional<Value> number = ParseNumber(WithoutBlanks(arguments[0].string()));
  if (number) return *std::move(number);
  return Error{.message = Quoted(arguments[0].ToLiteral()) + " does not spell a number",
               .hint = "look for a header or stray text among the facts"};
}

Result<Value> ListSize(Arguments arguments) {
  REACHDB_TRY(CheckArguments("size", arguments, {ColumnType::kList}));
  return Value(std::ssize(arguments[0].list()));
}

Result<Value> ArrayLength(Arguments arguments) {
  REACHDB_TRY(CheckArguments("array_length", arguments, {ColumnType::kList, ColumnType::kInteger}));
  const Row& array = arguments[0].list();
  return array.empty() || arguments[1].integer() != 1 ? Value() : Value(std::ssize(array));
}

Result<Value> ListContains(Arguments arguments) {
  REACHDB_TRY(CheckArguments("member", arguments, {ColumnType::kList, ColumnType::kAny}));
  const Value::List& list = arguments[0].list();
  return Truth(std::ranges::find(list, arguments[1]) != list.end());
}

}  // namespace

Status CheckArguments(std::string_view function, std::span<const Value> arguments,
                      std::initializer_list<ColumnType> types) {
  for (size_t i = 0; i < arguments.size(); ++i) {
    const ColumnType type = std::data(types)[std::min(i, types.size() - 1)];
    if (Fits(arguments[i], type)) continue;
    return Error{.message = fmt::format("argument {} of {} is not {}", i + 1,
                                        CallText(function, arguments), Describe(type)),
                 .hint = "check the order of the arguments, and the facts that they come from"};
  }
  return {};
}

Status CheckValueSize(std::string_view function, size_t bytes) {
  if (bytes <= kMaxValueBytes) return {};
  return Error{.message = fmt::format("the result of {} passes the limit of {} bytes for a value",
                                      Quoted(function), kMaxValueBytes),
               .hint = "look for a recursion that keeps lengthening it"};
}

const Function kAbs{"abs", Abs};
const Function kSign{"sign", Sign};
const Function kFloor{"floor", [](Arguments x) { return Rounded("floor", x, std::floor); }};
const Function kCeiling{"ceil", [](Arguments x) { return Rounded("ceil", x, std::ceil); }};
const Function kRound{"round", [](Arguments x) { return Rounded("round", x, std::round); }};
const Function kTruncate{"trunc", [](Arguments x) { return Rounded("trunc", x, std::trunc); }};
const Function kSquareRoot{"sqrt", [](Arguments x) { return Floating("sqrt", x, std::sqrt); }};
const Function kExp{"exp", [](Arguments x) { return Floating("exp", x, std::exp); }};
const Function kLn{"ln", [](Arguments x) { return Floating("ln", x, std::log); }};
const Function kLog10{"log10", [](Arguments x) { return Floating("log10", x, std::log10); }};
const Function kPower{"power", Power};
const Function kBitAnd{"band", [](Arguments x) { return Bitwise("band", x, std::bit_and()); }};
const Function kBitOr{"bor", [](Arguments x) { return Bitwise("bor", x, std::bit_or()); }};
const Function kBitXor{"bxor", [](Arguments x) { return Bitwise("bxor", x, std::bit_xor()); }};
const Function kBitNot{"bnot", BitNot};
const Function kDistance{"distance", Distance};
const Function kLength{"length", Length};
const Function kLower{"lower", Lower};
const Function kUpper{"upper", Upper};
const Function kReplace{"replace", Replace};
const Function kStartsWith{"starts_with", StartsWith};
const Function kPosition{"position", Position};
const Function kConcat{"concat", Concat};
const Function kToNumber{"to_number", ToNumber};
const Function kListSize{"size", ListSize};
const Function kArrayLength{"array_length", ArrayLength};
const Function kListContains{"member", ListContains, false, Function::Role::kContains};

}  // namespace reachdb::functions
