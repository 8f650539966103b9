#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/fixpoint/circuit.h"
#include "engine/fixpoint/worklist.h"

namespace reachdb {

// Rows that wait their turn in a stratum that has a pivot (engine/pivot.h), by its value. What
// follows from one partition's rows stays in that partition, so it can be finished while it is in
// cache, or on a thread of its own.
class PivotPartitions {
 public:
  struct Seed {
    Word pivot;
    uint32_t member;
    RowId id;
  };

  // Replaces its rows with all those of `waiting`.
  void Gather(const Circuit& circuit, Worklist& waiting);

  bool empty() const { return next_ == seeds_.size(); }
  bool has_several() const { return !empty() && seeds_[next_].pivot != seeds_.back().pivot; }
  size_t seeds_left() const { return seeds_.size() - next_; }

  // Takes so many partitions, or fewer once it has `enough_seeds`. Good until Gather or PutBack.
  std::span<const Seed> Take(size_t partitions, size_t enough_seeds = ~size_t{0});
  // For whole partitions that were taken.
  void PutBack(std::span<const Seed> seeds) {
    seeds_.insert(seeds_.end(), seeds.begin(), seeds.end());
  }

  // Moves the next partition to `waiting`, or several if each has yielded too few rows to fill a
  // batch. NoteYield follows, with the rows that they added or removed.
  void Deal(Worklist& waiting);
  void NoteYield(uint64_t rows);
  // Whether recent partitions were large enough to have brought themselves into cache.
  bool are_large() const { return are_large_; }

 private:
  std::vector<Seed> seeds_;
  size_t next_ = 0;
  size_t dealt_at_once_ = 1;
  bool are_large_ = false;
  std::vector<RowId> wave_;
};

}  // namespace reachdb
