#include "provenance/outlook/curve.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>

namespace reachdb::provenance {

void Curve::Append(Op op, double operand) {
  if (op == Op::kMultiply && operand == 1) return;
  if (op == Op::kMultiply && operand < 0) rises_ = !rises_;
  operations_.emplace_back(op, operand);
}

double Curve::operator()(double x) const {
  for (const auto& [op, operand] : operations_) {
    if (op == Op::kAdd || op == Op::kMultiply) {
      x = op == Op::kAdd ? x + operand : x * operand;
    } else {
      x = op == Op::kLeast ? std::min(x, operand) : std::max(x, operand);
    }
  }
  return x;
}

double Curve::Inverse(double limit) const {
  // The bits of a float's magnitude, with its sign, number the floats in order.
  const auto numbered = [](int64_t number) {
    return number < 0 ? -std::bit_cast<double>(-number) : std::bit_cast<double>(number);
  };
  const auto passes = [&](int64_t number) { return (*this)(numbered(number)) <= limit; };
  auto failing = std::bit_cast<int64_t>(0x1p53);
  int64_t passing = -failing;
  if (passes(failing)) return kInfinity;
  if (!passes(passing)) return -kInfinity;
  while (passing + 1 < failing) {
    const int64_t middle = std::midpoint(passing, failing);
    (passes(middle) ? passing : failing) = middle;
  }
  return numbered(passing);
}

}  // namespace reachdb::provenance
