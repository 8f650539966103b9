#pragma once

#include <absl/functional/function_ref.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "engine/join/calculator.h"
#include "engine/join/clause.h"

namespace reachdb {

// Which rows a join sees.
struct Sight {
  RowState flag = kExpanded;  // kOld also shows old values.
  // Rows of the head's stratum must have a lower state than this. Only for a MatchVisitor.
  uint64_t ceiling = ~uint64_t{0};
  // Whether the ceiling is the rank of the driving row. Only for FindFirstMatches.
  bool below_driver = false;
  // Whether the driving rows show their old values.
  bool old_drivers = false;
  // Only joins that look for new rows report faults. In others a fault is just no match.
  bool reports_faults = false;
  // Whether matches that differ only in rows that bind nothing are wanted too.
  bool exhaustive = false;
};

// Head rows from a join, laid out as in a table: a rank with no flags, the key, any value.
struct Heads {
  const Word* words = nullptr;
  size_t count = 0;
  size_t stride = 0;

  const Word* operator[](size_t position) const { return words + (position * stride); }
  Cell value(size_t position) const {
    Cell cell = 0;
    std::memcpy(&cell, (*this)[position + 1] - (sizeof cell / sizeof(Word)), sizeof cell);
    return cell;
  }
};

// A run of a join in which a lookup in `table` only leaves its key, so that it can be prefetched.
struct Rehearsal {
  const Table* table = nullptr;
  std::vector<Word> keys;
  Word* next = nullptr;
  const Word* enough = nullptr;

  // Keeps the key that was written at `next`. False ends the join.
  bool Keep(size_t width) { return (next += width) < enough; }
};

// The state of a running join.
class Frame {
 public:
  using HeadConsumer = absl::FunctionRef<void(const Heads&)>;
  using MatchVisitor = absl::FunctionRef<bool(const Frame&)>;  // False ends the join.

  Frame(const Clause& clause, Workspace& shared);
  Frame(const Frame&) = delete;
  Frame& operator=(const Frame&) = delete;

  // The row that a positive goal has matched.
  RowId premise(size_t goal) const { return static_cast<RowId>(premises[goal]); }

  // One more than the highest rank among the recursive premises, or 0, as a state with no flags.
  RowState HeadRank() const {
    uint64_t rank = 0;
    for (const size_t goal : recursive_goals_) {
      rank = std::max(rank, (premises[goal] >> (32 + kRankShift)) + 1);
    }
    return Ranked(static_cast<uint32_t>(std::min<uint64_t>(rank, kMaxRank)), 0);
  }

  // Up to kSpareHeads heads are written at NextHead, then kept. The consumer gets them in batches.
  static constexpr size_t kSpareHeads = 64;
  Word* NextHead() { return next_head_; }
  void KeepHeads(Word* end) {
    next_head_ = end;
    if (next_head_ >= batch_end_) Flush();
  }
  void Flush();
  void Start(const Sight& wanted, const HeadConsumer* head_consumer, const MatchVisitor* visitor);

  Workspace& workspace;
  std::vector<Cell> registers;
  std::vector<uint64_t> premises;  // For each goal: the row's state, above its id.
  Calculator calculator;
  Sight sight;
  const MatchVisitor* match_visitor = nullptr;  // If set, no heads are made.

  Rehearsal rehearsal;

 private:
  std::vector<size_t> recursive_goals_;
  const HeadConsumer* consumer_ = nullptr;
  size_t head_stride_;
  std::vector<Word> heads_;
  Word* next_head_ = nullptr;
  Word* batch_end_ = nullptr;
};

}  // namespace reachdb
