#pragma once

#include <cstdint>
#include <vector>

#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb {

// A sum that terms can join and leave in any order with no rounding, so that it depends only on
// the terms that it has now. It is rounded once, when it is read.
class ExactSum {
 public:
  // `number` is one, and `sign` is 1 to add it or -1 to take it back.
  void Add(const Value& number, int sign);

  // Exact if every term is an integer. Fails on an overflow.
  Result<Value> Total() const;
  Result<Value> Mean(int64_t count) const;

 private:
  double Rounded() const;

  __extension__ __int128 integers_ = 0;
  int64_t float_count_ = 0;
  std::vector<double> partials_;  // Their bits do not overlap; the largest is last (Shewchuk).
};

}  // namespace reachdb
