#include "store/number_pool.h"

#include <bit>
#include <new>

namespace reachdb {
namespace {

Word NumberWordAt(size_t place) { return static_cast<Word>((place << 2) | 3); }

}  // namespace

Word NumberPool::Add(Cell number) {
  if (2 * used() >= slots_.size()) Rehash();
  size_t place = numbers_.size();
  if (free_.empty()) {
    if (place == kPoolPlaces) throw std::bad_alloc();
    numbers_.Extend(1);
  } else {
    place = free_.back();
    free_.pop_back();
  }
  numbers_[place] = number;
  return slots_[SlotOf(number)] = NumberWordAt(place);
}

void NumberPool::Rehash() {
  slots_ = std::vector<Word>(std::bit_ceil((2 * used()) + 64), kAbsent);
  shift_ = 64 - std::countr_zero(slots_.size());
  for (size_t place = 0; place < numbers_.size(); ++place) {
    if (numbers_[place] != kFree) slots_[SlotOf(numbers_[place])] = NumberWordAt(place);
  }
}

void NumberPool::Mark(Word word) {
  marked_.resize(numbers_.size());
  marked_[PoolPlace(word)] = true;
}

// All that can fail comes before the first change.
void NumberPool::Sweep() {
  marked_.resize(numbers_.size());
  free_.reserve(numbers_.size());
  for (const Word word : pinned_) Mark(word);
  for (Word& slot : slots_) slot = kAbsent;
  for (size_t place = numbers_.size(); place-- > 0;) {
    if (numbers_[place] == kFree) continue;
    if (marked_[place]) {
      slots_[SlotOf(numbers_[place])] = NumberWordAt(place);
    } else {
      numbers_[place] = kFree;
      free_.push_back(static_cast<uint32_t>(place));
    }
  }
  marked_.clear();
}

}  // namespace reachdb
