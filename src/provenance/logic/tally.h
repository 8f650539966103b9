#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include "engine/totals/exact_sum.h"
#include "provenance/logic/effort.h"
#include "reachdb/value.h"
#include "rules/program.h"

namespace reachdb::provenance {

// One of the things that an uncertain quantity can come to. They are numbered from 0.
using Outcome = uint32_t;

// What a count, sum or average can come to, as any of its uncertain terms are present. Sets of
// terms that no further term can tell apart are one outcome, and the empty set is outcome 0.
class Tally {
 public:
  // Gives up past kMaxOutcomes, and on terms that are no numbers or of too different sizes.
  Tally(AggregateKind kind, std::span<const Value> certain, std::span<const Value> uncertain,
        Effort& effort);

  Outcome size() const { return parts_.size(); }
  // With only the uncertain term at `position`.
  Outcome Alone(size_t position) const { return alone_[position]; }
  // Of two sets that have no term in common.
  Outcome Add(Outcome left, Outcome right) const;
  // With the certain terms. None if there is no term at all. Gives up on an overflow.
  std::optional<Value> TotalOf(Outcome outcome) const;

  // For a count, or a sum of small positive whole numbers: a size for each outcome, which ascend
  // from 0 and add up as the outcomes do. Otherwise empty.
  const std::vector<uint32_t>& sizes() const { return sizes_; }

 private:
  void FindSizes();

  __extension__ using Wide = __int128;
  // How many terms, and their sum in units of the finest one's last bit.
  using Part = std::tuple<int64_t, Wide>;

  std::vector<Part> PartsOf(std::span<const Value> terms) const;
  Part Plus(const Part& left, const Part& right) const;
  Outcome Find(const Part& part) const;

  AggregateKind kind_;
  int64_t certain_count_;
  std::vector<Part> parts_;     // Ascending.
  std::vector<ExactSum> sums_;  // For each outcome, as the engine would add them.
  std::vector<Outcome> alone_;
  std::vector<uint32_t> sizes_;
};

}  // namespace reachdb::provenance
