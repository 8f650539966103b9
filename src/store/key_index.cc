#include "store/key_index.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace reachdb {
namespace {

uint32_t RoomIn(size_t slots) { return static_cast<uint32_t>(slots / 8 * 5); }

}  // namespace

KeyIndex::KeyIndex(size_t width, std::optional<size_t> pivot)
    : width_(width), pivot_(pivot), memory_(pivot ? 1U << kShardBits : 1) {
  std::fill_n(no_slots_.Extend(2), 2, kNoRow);
  shards_.assign(memory_.size(), {.slots = no_slots_.data(), .room = 0, .shift = 63});
  bytes_ = shards_.size() * (sizeof(Shard) + sizeof(Buffer<RowId>));
}

template <size_t kWidth>
void KeyIndex::Place(Shard& shard, const Word* key, RowId id) const {
  size_t slot = Hash<kWidth>(key) >> shard.shift;
  while (shard.slots[slot] != kNoRow) slot = (slot + 1) & shard.mask();
  shard.slots[slot] = id;
  --shard.room;
}

void KeyIndex::Grow(const Rows& rows, Shard& shard) {
  constexpr size_t kLookAhead = 16;
  Buffer<RowId>& memory = memory_[static_cast<size_t>(&shard - shards_.data())];
  const size_t size = std::max<size_t>(2 * memory.size(), 16);
  Buffer<RowId> larger;
  std::fill_n(larger.Extend(size), size, kNoRow);
  Buffer<RowId> previous = std::exchange(memory, std::move(larger));
  bytes_ += memory.bytes() - previous.bytes();
  shard = {.slots = memory.data(),
           .room = RoomIn(size),
           .shift = static_cast<uint32_t>(64 - std::countr_zero(size))};

  size_t count = 0;
  for (size_t slot = 0; slot < previous.size(); ++slot) {
    previous[count] = previous[slot];
    count += previous[slot] != kNoRow ? 1 : 0;
  }
  WithWidth(width_, [&]<size_t kWidth> {
    for (size_t i = 0; i < count; ++i) {
      if (i + kLookAhead < count) __builtin_prefetch(rows[previous[i + kLookAhead]]);
      Place<kWidth>(shard, rows[previous[i]] + 1, previous[i]);
    }
  });
}

void KeyIndex::Rebuild(const Rows& rows) {
  for (size_t i = 0; i < shards_.size(); ++i) {
    std::fill_n(memory_[i].data(), memory_[i].size(), kNoRow);
    shards_[i].room = RoomIn(memory_[i].size());
  }
  for (RowId id = 0; id < rows.size(); ++id) {
    const Word* key = rows[id] + 1;
    Place<kAnyWidth>(shards_[ShardOf(key)], key, id);
  }
}

}  // namespace reachdb
