#pragma once

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "engine/join/frame.h"
#include "store/table.h"

namespace reachdb {

// A row for a table that comes from elsewhere than a join, laid out as a join's heads are.
class LoneHead {
 public:
  // `value` counts only if the table has values.
  LoneHead(const Table& table, const Word* key, Cell value) : words_(1 + table.width()) {
    std::copy_n(key, table.width(), words_.begin() + 1);
    if (!table.valued()) return;
    for (const Word half : std::bit_cast<std::array<Word, 2>>(value)) words_.push_back(half);
  }

  const Word* key() const { return words_.data() + 1; }

  // For Expansion::Accept. It lasts as long as this does.
  Heads WithRank(uint32_t rank) {
    words_.front() = Ranked(rank, 0);
    return {.words = words_.data(), .count = 1, .stride = words_.size()};
  }

 private:
  absl::InlinedVector<Word, 8> words_;
};

}  // namespace reachdb
