#pragma once

#include <cstddef>
#include <cstdint>
#include <set>
#include <vector>

#include "store/buffer.h"
#include "store/word.h"

namespace reachdb {

// The part of a ValuePool that holds fractions and large integers, such as weights and the ids of
// a map, at 16 to 24 bytes each.
class NumberPool {
 public:
  static constexpr Word kAbsent = 0;

  NumberPool() { Rehash(); }

  // `number` is a cell that is not a word.
  Word Find(Cell number) const { return slots_[SlotOf(number)]; }
  // One that Find does not have.
  Word Add(Cell number);
  Cell operator[](Cell word) const { return numbers_[PoolPlace(word)]; }

  void Pin(Word word) { pinned_.insert(word); }
  void Mark(Word word);
  void Sweep();

  size_t bytes() const { return used() * (sizeof(Cell) + (2 * sizeof(Word))); }

 private:
  static constexpr Cell kFree = 0;

  size_t used() const { return numbers_.size() - free_.size(); }

  size_t SlotOf(Cell number) const {
    size_t slot = Mix(number, 0) >> shift_;
    while (slots_[slot] != kAbsent && (*this)[slots_[slot]] != number) {
      slot = (slot + 1) & (slots_.size() - 1);
    }
    return slot;
  }
  void Rehash();

  Buffer<Cell> numbers_;
  std::vector<uint32_t> free_;
  std::vector<Word> slots_;  // Open addressing, at most half full.
  int shift_ = 0;
  std::set<Word> pinned_;
  std::vector<bool> marked_;
};

}  // namespace reachdb
