#include "store/key_index.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

namespace reachdb {
namespace {

constexpr size_t kFewestSlots = 16;
constexpr RowId kLookAhead = 16;

}  // namespace

KeyIndex::KeyIndex(size_t width, std::optional<size_t> pivot)
    : width_(width), pivot_(pivot), first_of_pair_(pivot.value_or(0)), memory_(1) {
  std::fill_n(no_slots_.Extend(2), 2, kEmpty);
  Empty();
}

// While an index fits the cache, a search costs what it mispredicts, so it is kept half as full.
uint32_t KeyIndex::RoomIn(size_t slots) const {
  constexpr size_t kSlotsThatStayCached = 1 << 16;
  return static_cast<uint32_t>(slots / 16 * (!is_split_ && slots <= kSlotsThatStayCached ? 5 : 10));
}

void KeyIndex::Empty() {
  for (Buffer<Slot>& slots : memory_) slots = {};
  shards_.assign(memory_.size(), {.slots = no_slots_.data(), .room = 0, .shift = 63});
  bytes_ = shards_.size() * (sizeof(Shard) + sizeof(Buffer<Slot>));
}

void KeyIndex::Clear(const Rows& rows) {
  if (is_split_ || memory_[0].size() > (16 * rows.size()) + 4096) {
    *this = KeyIndex(width_, pivot_);
    return;
  }
  std::fill_n(memory_[0].data(), memory_[0].size(), kEmpty);
  shards_[0].room = RoomIn(memory_[0].size());
}

// Shards are whole multiples of a block, which lets the compiler use vectors.
void KeyIndex::WidenIds() {
  const Slot wider = (id_mask_ << 3) | 7;
  const Slot kept = ~(wider ^ id_mask_);
  for (Buffer<Slot>& slots : memory_) {
    for (Slot* block = slots.data(); block != slots.data() + slots.size(); block += kFewestSlots) {
      for (size_t i = 0; i < kFewestSlots; ++i) block[i] &= block[i] == kEmpty ? kEmpty : kept;
    }
  }
  id_mask_ = wider;
}

KeyIndex::Shard& KeyIndex::MakeRoom(const Rows& rows, const Word* key, size_t count) {
  constexpr size_t kRowsWorthSplitting = 20'000;
  while (rows.size() >= id_mask_) WidenIds();
  if (pivot_ && !is_split_ && rows.size() + count > kRowsWorthSplitting) {
    KeyIndex split(width_, pivot_);  // Apart, so that a failure leaves this one whole.
    split.is_split_ = true;
    split.id_mask_ = id_mask_;
    split.memory_.resize(1U << kShardBits);
    split.Rebuild(rows);
    *this = std::move(split);
  }
  Shard& shard = shards_[ShardOf(key)];
  if (shard.room < count) Grow(rows, shard, count);
  return shard;
}

// Spoils `previous`.
template <size_t kWidth>
void KeyIndex::PlaceAgain(const Rows& rows, Shard& shard, Buffer<Slot>& previous) const {
  size_t ids = 0;
  for (size_t slot = 0; slot < previous.size(); ++slot) {
    const Slot held = previous[slot];
    previous[ids] = held & id_mask_;
    ids += held != kEmpty ? 1 : 0;
  }
  for (size_t i = 0; i < ids; ++i) {
    if (i + kLookAhead < ids) FetchAhead(rows[previous[i + kLookAhead]]);
    Place(shard, Hash<kWidth>(rows[previous[i]] + 1), previous[i]);
  }
}

// Rows are larger than slots, so it is they that are read in order.
template <size_t kWidth>
void KeyIndex::PlaceFirst(const Rows& rows, Shard& shard, size_t count) const {
  std::array<uint64_t, kLookAhead> hashes{};
  for (RowId id = 0; id < count + kLookAhead; ++id) {
    uint64_t& hash = hashes[id % kLookAhead];
    if (id >= kLookAhead) Place(shard, hash, id - kLookAhead);
    if (id >= count) continue;
    hash = Hash<kWidth>(rows[id] + 1);
    FetchAhead(shard.slots + (hash >> shard.shift));
  }
}

void KeyIndex::Grow(const Rows& rows, Shard& shard, size_t count) {
  Buffer<Slot>& memory = memory_[static_cast<size_t>(&shard - shards_.data())];
  const size_t held = RoomIn(memory.size()) - shard.room;
  size_t size = std::max(2 * memory.size(), kFewestSlots);
  while (RoomIn(size) < held + count) size *= 2;
  Buffer<Slot> larger;
  std::fill_n(larger.Extend(size), size, kEmpty);
  Buffer<Slot> previous = std::exchange(memory, std::move(larger));
  bytes_ += memory.bytes() - previous.bytes();
  shard = {.slots = memory.data(),
           .room = RoomIn(size),
           .shift = static_cast<uint32_t>(64 - std::countr_zero(size))};

  WithWidth(width_, [&]<size_t kWidth> {
    is_split_ ? PlaceAgain<kWidth>(rows, shard, previous) : PlaceFirst<kWidth>(rows, shard, held);
  });
}

void KeyIndex::Rebuild(const Rows& rows) {
  Empty();
  for (RowId id = 0; id < rows.size(); ++id) {
    const Word* key = rows[id] + 1;
    Shard& shard = shards_[ShardOf(key)];
    if (shard.room == 0) Grow(rows, shard, 1);
    Place(shard, Hash<kAnyWidth>(key), id);
  }
}

}  // namespace reachdb
