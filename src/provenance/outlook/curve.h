#pragma once

#include <absl/container/inlined_vector.h>

#include <limits>
#include <utility>

#include "rules/expression.h"

namespace reachdb::provenance {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A function of one number, made of operations with constants. It rounds as the rules do, as long
// as whole numbers stay below 2^53, and it either never falls or never rises.
class Curve {
 public:
  // Applies kAdd, kMultiply, kLeast or kGreatest to the result so far.
  void Append(Op op, double operand);

  bool rises() const { return rises_; }
  double operator()(double x) const;
  // Of a curve that rises: the greatest x that gives at most `limit`, or an infinity if all or none
  // within 2^53 of zero do. Cost: 64 evaluations.
  double Inverse(double limit) const;

 private:
  absl::InlinedVector<std::pair<Op, double>, 2> operations_;
  bool rises_ = true;
};

}  // namespace reachdb::provenance
