#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include "base/limits.h"
#include "store/buffer.h"
#include "store/word.h"

namespace reachdb {

// A row's place in its table. It changes only between transactions.
using RowId = uint32_t;
inline constexpr RowId kNoRow = std::numeric_limits<RowId>::max();

// A set of a table's key columns, one bit each.
using ColumnSet = uint64_t;

// A row's first word: its rank, above these flags. A row with no flag is a tombstone.
using RowState = Word;
inline constexpr RowState kPresent = 1;    // It is in the relation.
inline constexpr RowState kExpanded = 2;   // The rows that follow from it have been derived.
inline constexpr RowState kOld = 4;        // It was present when the transaction began.
inline constexpr RowState kLogged = 8;     // Its state at that time is in the undo log.
inline constexpr RowState kSuspect = 16;   // It may have lost its support.
inline constexpr RowState kDeferred = 32;  // Its better value waits for the next pass.
inline constexpr RowState kSettled = kPresent | kExpanded;

inline constexpr int kRankShift = 6;
static_assert(kMaxRank == std::numeric_limits<RowState>::max() >> kRankShift);
constexpr uint32_t RankOf(RowState state) { return state >> kRankShift; }
constexpr RowState Ranked(uint32_t rank, RowState flags) { return (rank << kRankShift) | flags; }

// Rows of one width, end to end: a state, the key, and whatever else the table keeps.
class Rows {
 public:
  explicit Rows(size_t stride) : stride_(stride) {}

  size_t size() const { return size_; }
  size_t stride() const { return stride_; }
  size_t bytes() const { return words_.bytes(); }

  // Good until the next Append.
  Word* operator[](RowId id) { return words_.data() + (id * stride_); }
  const Word* operator[](RowId id) const { return words_.data() + (id * stride_); }

  Word* Append() {
    Word* row = words_.Extend(stride_);
    ++size_;
    return row;
  }

  // Keeps the memory.
  void Clear() {
    size_ = 0;
    words_.Resize(0);
  }

  void Truncate(size_t size) {
    size_ = size;
    words_.Resize(size * stride_);
    words_.ShrinkToFit();
  }

 private:
  Buffer<Word> words_;
  size_t stride_;
  size_t size_ = 0;
};

// Starts to bring memory into cache. Without the barrier GCC takes a function that only does this
// for one with no effect, and drops the calls to it.
[[gnu::always_inline]] inline void FetchAhead(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

// Hot loops are compiled once for each of the usual key widths, and once for any.
inline constexpr size_t kAnyWidth = std::numeric_limits<size_t>::max();

template <typename Kernel>
decltype(auto) WithWidth(size_t width, const Kernel& kernel) {
  if (width == 1) return kernel.template operator()<1>();
  if (width == 2) return kernel.template operator()<2>();
  if (width == 3) return kernel.template operator()<3>();
  if (width == 4) return kernel.template operator()<4>();
  return kernel.template operator()<kAnyWidth>();
}

}  // namespace reachdb
