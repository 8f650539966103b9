#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "store/key_index.h"
#include "store/rows.h"

namespace reachdb {

// Finds the rows that agree in all key columns but one, by looking up each value that occurs in
// that one. Where those are few, a change to a large table then needs no index of its own.
class SkipScan {
 public:
  SkipScan(const Rows& rows, const KeyIndex& keys, size_t width, size_t open_column);

  // `known` has the other columns. Replaces `found`, tombstones included. Returns false for good
  // once there are more than `most_values`, or the lookups have cost as much as an index would.
  bool Find(std::span<const Word> known, size_t most_values, std::vector<RowId>& found);

  // For when the rows have been renumbered.
  void Forget();

  size_t bytes() const { return values_.bytes() + value_index_.bytes(); }

 private:
  void LearnValues(size_t most_values);

  const Rows& rows_;
  const KeyIndex& keys_;
  size_t width_;
  size_t open_column_;
  Rows values_{2};
  KeyIndex value_index_{1, std::nullopt};
  size_t learnt_rows_ = 0;
  uint64_t lookups_ = 0;
  bool given_up_ = false;
  std::vector<Word> batch_;
};

}  // namespace reachdb
