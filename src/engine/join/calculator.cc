#include "engine/join/calculator.h"

#include <absl/container/inlined_vector.h>

#include <array>
#include <cmath>
#include <limits>

#include "rules/operators.h"

namespace reachdb {
namespace {

// On modest numbers a modest result is exact wherever the result on integers would be.
double OnDoubles(Op op, double left, double right) {
  if (op == Op::kAdd || op == Op::kFloatAdd) return left + right;
  if (op == Op::kSubtract || op == Op::kFloatSubtract) return left - right;
  if (op == Op::kMultiply || op == Op::kFloatMultiply) return left * right;
  if (op == Op::kDivide) return left / right;
  return op == Op::kRemainder ? std::fmod(left, right) : std::numeric_limits<double>::quiet_NaN();
}

}  // namespace

Cell Calculator::Call(const Calculation& call) {
  if (call.op >= Op::kList) return CallOnAllArguments(call);
  if (call.op >= Op::kAnd) return Logic(call);
  const Cell left = Evaluate(call.arguments[0]);
  if (left == kFault) return kFault;
  const Cell right = Evaluate(call.arguments[1]);
  if (right == kFault) return kFault;
  return call.op < Op::kLeast ? Arithmetic(call, left, right) : Comparison(call.op, left, right);
}

inline Cell Calculator::Arithmetic(const Calculation& call, Cell left, Cell right) {
  if (IsSmall(left | right) && SmallOf(right) > 0) {
    if (call.op == Op::kQuotient) return SmallWord(SmallOf(left) / SmallOf(right));
    if (call.op == Op::kRemainder) return SmallWord(SmallOf(left) % SmallOf(right));
  }
  const double result = OnDoubles(call.op, pool_.ModestNumber(left), pool_.ModestNumber(right));
  if (std::abs(result) < kExactIntegerBound) return NumberCell(result);
  return ApplyToValues(call, std::array{left, right});
}

inline Cell Calculator::Comparison(Op op, Cell left, Cell right) const {
  if (op >= Op::kSame) return TruthWord(pool_.Same(left, right) == (op == Op::kSame));
  if (left == kNullWord || right == kNullWord) return kNullWord;
  if (op >= Op::kEqual) return TruthWord(pool_.Same(left, right) == (op == Op::kEqual));
  if (op == Op::kLess) return TruthWord(pool_.Less(left, right));
  if (op == Op::kGreaterOrEqual) return TruthWord(!pool_.Less(left, right));
  const bool greater = pool_.Less(right, left);
  if (op >= Op::kLess) return TruthWord(greater == (op == Op::kGreater));
  return greater == (op == Op::kGreatest) ? left : right;
}

Cell Calculator::Logic(const Calculation& call) {
  const Cell first = Evaluate(call.arguments[0]);
  if (first == kFault) return kFault;
  if (call.op == Op::kIf) return Evaluate(call.arguments[first == kTrueWord ? 1 : 2]);
  if (call.op == Op::kNot) return first == kNullWord ? first : TruthWord(first != kTrueWord);

  const bool is_or = call.op == Op::kOr;
  const auto decides = [&](Cell side) { return side != kNullWord && (side == kTrueWord) == is_or; };
  if (decides(first)) return TruthWord(is_or);
  const Cell second = Evaluate(call.arguments[1]);
  if (second == kFault) return kFault;
  if (decides(second)) return TruthWord(is_or);
  return first == kNullWord || second == kNullWord ? kNullWord : TruthWord(!is_or);
}

Cell Calculator::CallOnAllArguments(const Calculation& call) {
  absl::InlinedVector<Cell, 8> cells;
  for (const Calculation& argument : call.arguments) {
    cells.push_back(Evaluate(argument));
    if (cells.back() == kFault) return kFault;
  }
  if (call.op == Op::kFunction) return ApplyToValues(call, cells);
  if (call.op == Op::kElement) return pool_.Element(cells[0], cells[1]);
  absl::InlinedVector<Word, 8> words;
  for (const Cell cell : cells) words.push_back(pool_.Pack(cell));
  watchdog_.Spend(words.size());
  return call.op == Op::kList ? Checked(call, pool_.List(words)) : pool_.Identity(words);
}

Cell Calculator::ApplyToValues(const Calculation& call, std::span<const Cell> arguments) {
  absl::InlinedVector<Value, 4> values;
  size_t size = 8;
  for (const Cell cell : arguments) {
    const Value& value = values.emplace_back(pool_.Decode(cell));
    if (value.is_list()) size += value.list().size();
    if (value.is_string()) size += value.string().size() / 8;
  }
  const Result<Value> result = Apply(*call.source, values);
  const size_t bytes_before = pool_.bytes();
  const Cell cell = Checked(call, result.ok() ? pool_.Encode(*result) : result.error());
  watchdog_.Spend(size + ((pool_.bytes() - bytes_before) / 16));
  return cell;
}

Cell Calculator::Checked(const Calculation& call, const Result<Cell>& result) {
  if (result.ok()) return *result;
  fault_ = result.error();
  fault_span_ = call.source->span;
  return kFault;
}

}  // namespace reachdb
