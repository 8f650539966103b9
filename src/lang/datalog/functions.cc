#include "lang/datalog/functions.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <functional>
#include <string>
#include <utility>

#include "base/check.h"
#include "base/radix.h"
#include "base/text.h"
#include "base/values.h"
#include "rules/functions.h"

namespace reachdb::datalog {
namespace {

using functions::CheckArguments;
using Arguments = std::span<const Value>;

Error FaultIn(std::string_view cause, std::string_view function, Arguments arguments,
              std::string hint) {
  const std::string call = FactText(function, {arguments.begin(), arguments.end()});
  return {.message = fmt::format("{} in {}", cause, Quoted(call)), .hint = std::move(hint)};
}

Result<Value> ExactPower(Arguments arguments) {
  if (!arguments[0].is_integer() || !arguments[1].is_integer() || arguments[1].integer() < 0) {
    return functions::kPower.apply(arguments);
  }
  int64_t result = 1;
  int64_t square = arguments[0].integer();
  for (int64_t rest = arguments[1].integer(); rest > 0; rest /= 2) {
    if ((rest % 2 == 1 && __builtin_mul_overflow(result, square, &result)) ||
        (rest > 1 && __builtin_mul_overflow(square, square, &square))) {
      return FaultIn("integer overflow", "power", arguments,
                     "integers have 64 bits; bound the value");
    }
  }
  return Value(result);
}

template <typename Operation>
Result<Value> OnIntegers(std::string_view function, Arguments arguments, Operation operation) {
  REACHDB_TRY(CheckArguments(function, arguments, {ColumnType::kInteger}));
  return Value(static_cast<int64_t>(operation(arguments[0].integer(), arguments.back().integer())));
}

int64_t ShiftLeft(int64_t bits, int64_t distance) { return bits << (distance & 63); }
int64_t ShiftRight(int64_t bits, int64_t distance) { return bits >> (distance & 63); }
uint64_t ShiftInZeros(uint64_t bits, int64_t distance) { return bits >> (distance & 63); }

Result<Value> ToInteger(Arguments arguments) {
  if (arguments[0].is_string()) {
    const std::optional<Value> spelt = ParseNumberOrBits(arguments[0].string());
    if (spelt && spelt->is_integer()) return *spelt;
  }
  REACHDB_ASSIGN(const Value number, functions::kToNumber.apply(arguments));
  REACHDB_ASSIGN(Value whole, functions::kTruncate.apply({&number, 1}));
  if (whole.is_integer()) return whole;
  return FaultIn("integer overflow", "to_number", arguments,
                 "integers have 64 bits; bound the value");
}

Result<Value> ToUnsigned(Arguments arguments) {
  REACHDB_ASSIGN(Value whole, ToInteger(arguments));
  if (whole.integer() >= 0) return whole;
  return Error{.message = fmt::format("unsigned overflow: the result is {}", whole.integer()),
               .hint = "unsigned values do not wrap round; use the type `number`"};
}

Result<Value> FloatText(Arguments arguments) {
  REACHDB_TRY(CheckArguments("to_string", arguments, {ColumnType::kNumber}));
  return Value(fmt::format("{:f}", arguments[0].number()));
}

std::string_view WithoutFirstCharacters(std::string_view text, int64_t count) {
  size_t at = 0;
  for (; count > 0 && at < text.size(); --count) {
    ++at;
    while (at < text.size() && CharacterStart(text, at) != at) ++at;
  }
  return text.substr(at);
}

// As in Soufflé, a start outside the text gives nothing and a negative length gives all the rest.
Result<Value> Substring(Arguments arguments) {
  REACHDB_TRY(CheckArguments("substr", arguments, {ColumnType::kString, ColumnType::kInteger}));
  const int64_t start = arguments[1].integer();
  const int64_t length = arguments[2].integer();
  if (start < 0) return Value("");
  std::string_view part = WithoutFirstCharacters(arguments[0].string(), start);
  if (length >= 0) part.remove_suffix(WithoutFirstCharacters(part, length).size());
  return Value(part);
}

Result<Value> Contains(Arguments arguments) {
  REACHDB_TRY(CheckArguments("contains", arguments, {ColumnType::kString}));
  REACHDB_ASSIGN(const Value position,
                 functions::kPosition.apply(std::array{arguments[1], arguments[0]}));
  return Truth(position.integer() > 0);
}

// FNV-1a, then SplitMix64's finisher: the same in every run and on every machine.
Result<Value> Ordinal(Arguments arguments) {
  if (arguments[0].is_integer()) return arguments[0];
  uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : arguments[0].ToLiteral()) {
    hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  }
  hash = (hash ^ (hash >> 30)) * 0xbf58476d1ce4e5b9;
  hash = (hash ^ (hash >> 27)) * 0x94d049bb133111eb;
  return Value(static_cast<int64_t>((hash ^ (hash >> 31)) >> 4));
}

Arguments AsPath(const Value& value) {
  return value.is_list() ? Arguments(value.list()) : Arguments(&value, 1);
}

Value Joined(Arguments front, Arguments back) {
  if (!front.empty() && !back.empty() && front.back() == back.front()) back = back.subspan(1);
  Value::List path;
  path.reserve(front.size() + back.size());
  path.insert(path.end(), front.begin(), front.end());
  path.insert(path.end(), back.begin(), back.end());
  return Value(std::move(path));
}

Result<Value> ConcatPath(Arguments arguments) {
  const Arguments front = AsPath(arguments[0]);
  const Arguments back = AsPath(arguments[1]);
  REACHDB_TRY(functions::CheckValueSize("f_concatPath", front.size_bytes() + back.size_bytes()));
  return Joined(front, back);
}

Result<Value> PrependLink(Arguments arguments) {
  const Value::List& link = arguments[0].list();
  const Arguments path = AsPath(arguments[1]);
  if (path.empty() || path.front() != link.front()) return ConcatPath(arguments);
  return ConcatPath(std::array{Value(Value::List{link.back(), link.front()}), arguments[1]});
}

Status CheckNotEmpty(std::string_view function, Arguments arguments) {
  REACHDB_TRY(CheckArguments(function, arguments, {ColumnType::kList}));
  if (!arguments[0].list().empty()) return {};
  return FaultIn("an empty list", function, arguments, "add the condition `f_size(P) > 0`");
}

Result<Value> First(Arguments arguments) {
  REACHDB_TRY(CheckNotEmpty("f_first", arguments));
  return arguments[0].list().front();
}

Result<Value> Last(Arguments arguments) {
  REACHDB_TRY(CheckNotEmpty("f_last", arguments));
  return arguments[0].list().back();
}

Result<Value> Tail(Arguments arguments) {
  REACHDB_TRY(CheckNotEmpty("f_tail", arguments));
  const Value::List& list = arguments[0].list();
  return Value(Value::List(list.begin() + 1, list.end()));
}

Result<Value> Append(Arguments arguments) {
  REACHDB_TRY(CheckArguments("f_append", arguments, {ColumnType::kList, ColumnType::kAny}));
  Value::List list = arguments[0].list();
  list.push_back(arguments[1]);
  return Value(std::move(list));
}

// A labelled null within another goes without quotes, whose escapes would double at each level.
Result<Value> Skolem(Arguments arguments) {
  REACHDB_TRY(CheckArguments("skolem", arguments.first(1), {ColumnType::kString}));
  std::string text = fmt::format("_:{}(", ToText(arguments[0]));
  for (const char* gap = ""; const Value& value : arguments.subspan(1)) {
    const bool is_labelled =
        value.is_string() && value.string().starts_with("_:") && value.string().ends_with(')');
    text += std::exchange(gap, ", ") + (is_labelled ? value.string() : value.ToLiteral());
    REACHDB_TRY(functions::CheckValueSize("skolem", text.size() + 1));
  }
  return Value(text + ")");
}

}  // namespace

const Function kExactPower{"power", ExactPower};
const Function kShiftLeft{"bshl", [](Arguments x) { return OnIntegers("bshl", x, ShiftLeft); }};
const Function kShiftRight{"bshr", [](Arguments x) { return OnIntegers("bshr", x, ShiftRight); }};
const Function kShiftRightUnsigned{
    "bshru", [](Arguments x) { return OnIntegers("bshru", x, ShiftInZeros); }};
const Function kLogicalAnd{
    "land", [](Arguments x) { return OnIntegers("land", x, std::logical_and<bool>()); }};
const Function kLogicalOr{
    "lor", [](Arguments x) { return OnIntegers("lor", x, std::logical_or<bool>()); }};
const Function kLogicalXor{
    "lxor", [](Arguments x) { return OnIntegers("lxor", x, std::not_equal_to<bool>()); }};
const Function kLogicalNot{
    "lnot", [](Arguments x) {
      return OnIntegers("lnot", x, [](int64_t value, int64_t /*again*/) { return value == 0; });
    }};
const Function kToInteger{"to_number", ToInteger};
const Function kToUnsigned{"to_unsigned", ToUnsigned};
const Function kFloatText{"to_string", FloatText};
const Function kSubstring{"substr", Substring};
const Function kContains{"contains", Contains};
const Function kOrdinal{"ord", Ordinal};
const Function kConcatPath{"f_concatPath", ConcatPath, false, Function::Role::kJoinsLists};
const Function kPrependLink{"f_concatPath", PrependLink, false, Function::Role::kJoinsLists};
const Function kFirst{"f_first", First};
const Function kLast{"f_last", Last};
const Function kTail{"f_tail", Tail};
const Function kAppend{"f_append", Append};
const Function kSkolem{"skolem", Skolem, true};

}  // namespace reachdb::datalog
