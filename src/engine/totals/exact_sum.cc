#include "engine/totals/exact_sum.h"

#include <cmath>
#include <utility>

namespace reachdb {
namespace {

void AddToPartials(std::vector<double>& partials, double term) {
  size_t kept = 0;
  for (double partial : partials) {
    if (std::abs(term) < std::abs(partial)) std::swap(term, partial);
    const double sum = term + partial;
    const double lost = partial - (sum - term);
    if (lost != 0) partials[kept++] = lost;
    term = sum;
  }
  partials.resize(kept);
  if (term != 0) partials.push_back(term);
}

// To the nearest double. What looks like a tie is settled by the sign of the next partial.
double RoundPartials(std::vector<double> partials) {
  double sum = 0;
  double lost = 0;
  while (lost == 0 && !partials.empty()) {
    const double before = std::exchange(sum, sum + partials.back());
    lost = partials.back() - (sum - before);
    partials.pop_back();
  }
  if (partials.empty() || std::signbit(lost) != std::signbit(partials.back())) return sum;
  const double neighbour = sum + (2 * lost);
  return neighbour - sum == 2 * lost ? neighbour : sum;
}

Result<Value> Finite(double number) {
  if (std::isfinite(number)) return Value(number);
  return Error{.message = "float overflow in a sum", .hint = "floats end near 1.8e308"};
}

}  // namespace

void ExactSum::Add(const Value& number, int sign) {
  if (number.is_integer()) {
    integers_ += static_cast<decltype(integers_)>(number.integer()) * sign;
  } else {
    float_count_ += sign;
    AddToPartials(partials_, number.number() * sign);
  }
}

double ExactSum::Rounded() const {
  std::vector<double> partials = partials_;
  for (auto rest = integers_; rest != 0;) {
    const auto part = static_cast<double>(rest);
    AddToPartials(partials, part);
    rest -= static_cast<decltype(rest)>(part);
  }
  return RoundPartials(std::move(partials));
}

Result<Value> ExactSum::Total() const {
  if (float_count_ != 0) return Finite(Rounded());
  if (static_cast<int64_t>(integers_) == integers_) return Value(static_cast<int64_t>(integers_));
  return Error{.message = "integer overflow in a sum", .hint = "integers have 64 bits"};
}

Result<Value> ExactSum::Mean(int64_t count) const {
  if (float_count_ == 0 && integers_ % count == 0) {
    return Value(static_cast<int64_t>(integers_ / count));
  }
  return Finite(Rounded() / static_cast<double>(count));
}

}  // namespace reachdb
