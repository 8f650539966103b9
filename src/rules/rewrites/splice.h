#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "rules/program.h"

namespace reachdb::rewrites {

// A rule that joins two rows of its own relation end to start, as `p(X, Z) :- p(X, Y), p(Y, Z)`,
// and whose other columns do not depend on how a chain is bracketed, but for the rounding of sums.
// Its tests are of Y alone, bounds that each part meets if the whole does and no weight is
// negative, and that two of X, Y and Z differ.
struct Splice {
  Rule rule;                 // Spelled out.
  size_t first = 0;          // The position of the call that has X.
  size_t start = 0;          // The column of X.
  size_t end = 0;            // The column of Z.
  std::vector<size_t> sums;  // Columns.
  bool is_symmetric = true;  // Read backwards, a chain gives the same row with its ends exchanged.
};

// `start` is either end.
std::optional<Splice> AsSplice(const Rule& rule, size_t start);

// Whether `literal` says that the two variables differ.
bool TellsApart(const Literal& literal, const Expr& one, const Expr& other);

// Whether `literal` of `rule` cannot fault, and reads `variable` and no other that the rule reads.
bool TestsOnly(const Rule& rule, const Literal& literal, const Expr& variable);
// Such a literal, about `value` instead.
Literal Retargeted(Literal literal, const Expr& variable, const Expr& value);

}  // namespace reachdb::rewrites
