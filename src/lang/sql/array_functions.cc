#include <algorithm>

#include "base/check.h"
#include "base/values.h"
#include "lang/sql/functions.h"
#include "rules/functions.h"

namespace reachdb::sql {
namespace {

Status CheckArrayAndPositions(std::string_view name, Arguments arguments) {
  return functions::CheckArguments(name, arguments, {ColumnType::kList, ColumnType::kInteger});
}

Status CheckArrays(std::string_view name, Arguments arguments) {
  return functions::CheckArguments(name, arguments, {ColumnType::kList});
}

size_t BytesIn(const Value& value) {
  size_t bytes = sizeof(int64_t) + (value.is_string() ? value.string().size() : 0);
  if (!value.is_list()) return bytes;
  for (const Value& element : value.list()) bytes += BytesIn(element);
  return bytes;
}

Result<Value> ElementAt(Arguments arguments) {
  REACHDB_TRY(CheckArrayAndPositions("[]", arguments));
  const Row& array = arguments[0].list();
  const int64_t position = arguments[1].integer();
  return position >= 1 && position <= std::ssize(array) ? array[position - 1] : Value();
}

Result<Value> SliceOf(Arguments arguments) {
  REACHDB_TRY(CheckArrayAndPositions("[:]", arguments));
  const Row& array = arguments[0].list();
  const int64_t first = std::max<int64_t>(arguments[1].integer(), 1);
  const int64_t last = std::min<int64_t>(arguments[2].integer(), std::ssize(array));
  return Value(first <= last ? Row(array.begin() + first - 1, array.begin() + last) : Row());
}

Result<Value> JoinTwoArrays(Arguments arguments) {
  REACHDB_TRY(CheckArrays("||", arguments));
  if (arguments[0].is_null()) return arguments[1];
  if (arguments[1].is_null()) return arguments[0];
  REACHDB_TRY(functions::CheckValueSize("||", BytesIn(arguments[0]) + BytesIn(arguments[1])));
  Row joined = arguments[0].list();
  joined.insert(joined.end(), arguments[1].list().begin(), arguments[1].list().end());
  return Value(std::move(joined));
}

Result<Value> PositionInArray(Arguments arguments) {
  REACHDB_TRY(CheckArrays("array_position", arguments.first(1)));
  if (arguments[0].is_null()) return Value();
  const Row& array = arguments[0].list();
  const auto found = std::ranges::find(array, arguments[1]);
  return found == array.end() ? Value() : Value(found - array.begin() + 1);
}

Result<Value> WithoutElement(Arguments arguments) {
  REACHDB_TRY(CheckArrays("array_remove", arguments.first(1)));
  if (arguments[0].is_null()) return Value();
  Row rest = arguments[0].list();
  std::erase(rest, arguments[1]);
  return Value(std::move(rest));
}

// Whether the first array has all, or else any, of the second's elements. Null is in no array.
Result<Value> HasElements(std::string_view name, Arguments arguments, bool all) {
  REACHDB_TRY(CheckArrays(name, arguments));
  Row sorted = arguments[0].list();
  std::sort(sorted.begin(), sorted.end());
  const auto found = std::ranges::count_if(arguments[1].list(), [&](const Value& element) {
    return !element.is_null() && std::binary_search(sorted.begin(), sorted.end(), element);
  });
  return Truth(all ? found == std::ssize(arguments[1].list()) : found > 0);
}

bool Satisfies(std::strong_ordering order, Op op) {
  if (order < 0) return op == Op::kLess || op == Op::kLessOrEqual || op == Op::kNotEqual;
  if (order > 0) return op == Op::kGreater || op == Op::kGreaterOrEqual || op == Op::kNotEqual;
  return op == Op::kEqual || op == Op::kLessOrEqual || op == Op::kGreaterOrEqual;
}

Result<Value> CompareToAnyElement(Arguments arguments) {
  REACHDB_TRY(CheckArrays("any", arguments.subspan(1, 1)));
  if (arguments[1].is_null()) return Value();
  const auto op = static_cast<Op>(arguments[2].integer());
  bool unknown = false;
  for (const Value& element : arguments[1].list()) {
    if (arguments[0].is_null() || element.is_null()) {
      unknown = true;
    } else if (Satisfies(arguments[0] <=> element, op)) {
      return Truth(true);
    }
  }
  return unknown ? Value() : Truth(false);
}

}  // namespace

const Function kElement{"element", ElementAt};
const Function kSlice{"slice", SliceOf};
const Function kJoinArrays{"array_cat", JoinTwoArrays, true, Function::Role::kJoinsLists};
const Function kFindElement{"array_position", PositionInArray, true};
const Function kRemoveElement{"array_remove", WithoutElement, true};
const Function kContainsAll{"contains_all", [](Arguments a) { return HasElements("@>", a, true); }};
const Function kOverlaps{"overlaps", [](Arguments a) { return HasElements("&&", a, false); }};
const Function kCompareToAny{"any", CompareToAnyElement, true, Function::Role::kComparesAny};

}  // namespace reachdb::sql
