#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "store/rows.h"

namespace reachdb {

// Finds the one row with a given key, by open addressing over row ids.
//
// Given a pivot column it is split into shards by that column's value. Work that stays on one
// pivot value then stays in one small shard, and growth never holds two copies of the whole.
class KeyIndex {
 public:
  KeyIndex(size_t width, std::optional<size_t> pivot);

  template <size_t kWidth>
  RowId Find(const Rows& rows, const Word* key) const {
    const Shard& shard = shards_[ShardOf(key)];
    return shard.slots[SlotOf<kWidth>(rows, shard, key)];
  }

  // If the key is new, its row is the one that `append` returns.
  template <size_t kWidth, typename Append>
  RowId FindOrAdd(const Rows& rows, const Word* key, const Append& append) {
    Shard& shard = shards_[ShardOf(key)];
    size_t slot = SlotOf<kWidth>(rows, shard, key);
    if (shard.slots[slot] != kNoRow) return shard.slots[slot];
    if (shard.room == 0) [[unlikely]] {
      Grow(rows, shard);
      slot = SlotOf<kWidth>(rows, shard, key);
    }
    const RowId id = append();
    --shard.room;
    shard.slots[slot] = id;
    return id;
  }

  // Where a search for `key` starts, for prefetching.
  template <size_t kWidth>
  const RowId* Home(const Word* key) const {
    const Shard& shard = shards_[ShardOf(key)];
    return shard.slots + (Hash<kWidth>(key) >> shard.shift);
  }

  // Starts again from `rows`, which hold only keys that were here. Needs no new memory.
  void Rebuild(const Rows& rows);

  size_t bytes() const { return bytes_; }

 private:
  struct Shard {
    RowId* slots;
    uint32_t room;   // Rows that fit before it must grow.
    uint32_t shift;  // Leaves as many bits of a hash as number a slot.

    size_t mask() const { return ~uint64_t{0} >> shift; }
  };

  template <size_t kWidth>
  size_t width() const {
    return kWidth == kAnyWidth ? width_ : kWidth;
  }

  template <size_t kWidth>
  uint64_t Hash(const Word* key) const {
    uint64_t hash = 0;
    for (size_t i = 0; i < width<kWidth>(); ++i) hash = Mix(hash, key[i]);
    return hash;
  }

  size_t ShardOf(const Word* key) const {
    // Not Mix: keys of one shard would then share the high bits of their hashes too.
    return pivot_ ? (key[*pivot_] * 0x85EB'CA6BU) >> (32 - kShardBits) : 0;
  }

  // The slot that holds `key`, else the empty one where it belongs.
  template <size_t kWidth>
  size_t SlotOf(const Rows& rows, const Shard& shard, const Word* key) const {
    for (size_t slot = Hash<kWidth>(key) >> shard.shift;; slot = (slot + 1) & shard.mask()) {
      const RowId id = shard.slots[slot];
      if (id == kNoRow) return slot;
      const Word* held = rows[id] + 1;
      Word difference = 0;
      for (size_t i = 0; i < width<kWidth>(); ++i) difference |= held[i] ^ key[i];
      if (difference == 0) return slot;
    }
  }

  template <size_t kWidth>
  void Place(Shard& shard, const Word* key, RowId id) const;
  void Grow(const Rows& rows, Shard& shard);

  static constexpr int kShardBits = 12;

  size_t width_;
  std::optional<size_t> pivot_;
  std::vector<Shard> shards_;
  std::vector<Buffer<RowId>> memory_;  // For each shard.
  Buffer<RowId> no_slots_;             // Shared by the shards that have had no row.
  size_t bytes_ = 0;
};

}  // namespace reachdb
