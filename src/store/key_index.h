#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "store/rows.h"

namespace reachdb {

// Finds the one row with a given key, by open addressing. A slot holds a row's id and, in the bits
// that ids do not yet need, part of its hash, which spares most visits to the wrong row.
//
// Given a pivot column it splits, once it is large, into shards by that column's value. Work that
// stays on one pivot value then stays in one small shard, and growth never holds two copies of the
// whole.
class KeyIndex {
 public:
  KeyIndex(size_t width, std::optional<size_t> pivot);

  template <size_t kWidth>
  [[gnu::always_inline]] RowId Find(const Rows& rows, const Word* key) const {
    return Search<kWidth>(rows, shards_[ShardOf(key)], key, Hash<kWidth>(key)).id;
  }

  // If the key is new, its row is the one that `append` returns, which is rows.size().
  template <size_t kWidth, typename Append>
  [[gnu::always_inline]] RowId FindOrAdd(const Rows& rows, const Word* key, const Append& append) {
    Shard* shard = &shards_[ShardOf(key)];
    const uint64_t hash = Hash<kWidth>(key);
    auto [id, slot] = Search<kWidth>(rows, *shard, key, hash);
    if (id != kNoRow) return id;
    if (shard->room == 0 || rows.size() >= id_mask_) [[unlikely]] {
      shard = &MakeRoom(rows, key, 1);
      slot = shard->FreeSlot(hash);
    }
    id = append();
    shard->slots[slot] = TagOf(hash) | id;
    --shard->room;
    return id;
  }

  // Grows at once for `count` more keys with the pivot value of `key`.
  void Reserve(const Rows& rows, const Word* key, size_t count) { MakeRoom(rows, key, count); }

  // Starts to fetch what finding `count` keys, `stride` words apart, will read.
  template <size_t kWidth>
  [[gnu::always_inline]] void Prefetch(const Rows& rows, const Word* keys, size_t count,
                                       size_t stride) const {
    const auto home = [&](size_t position) __attribute__((always_inline)) {
      const Word* key = keys + (position * stride);
      const Shard& shard = shards_[ShardOf(key)];
      return shard.slots + (Hash<kWidth>(key) >> shard.shift);
    };
    for (size_t i = 0; i < count; ++i) FetchAhead(home(i));
    for (size_t i = 0; i < count; ++i) {
      const Slot slot = *home(i);
      FetchAhead(rows[slot == kEmpty ? 0 : slot & id_mask_]);
    }
  }

  // Starts again from `rows`, which hold only keys that were here. It frees before it allocates.
  void Rebuild(const Rows& rows);

  // Forgets every key, and keeps about the room that `rows` took.
  void Clear(const Rows& rows);

  size_t bytes() const { return bytes_; }

 private:
  using Slot = uint32_t;
  static constexpr Slot kEmpty = ~Slot{0};
  static constexpr int kShardBits = 12;

  struct Shard {
    Slot* slots;
    uint32_t room;   // Rows that fit before it must grow.
    uint32_t shift;  // Leaves as many bits of a hash as number a slot.

    size_t After(size_t slot) const { return (slot + 1) & (~uint64_t{0} >> shift); }
    size_t FreeSlot(uint64_t hash) const {
      size_t slot = hash >> shift;
      while (slots[slot] != kEmpty) slot = After(slot);
      return slot;
    }
  };

  struct Found {
    RowId id;
    size_t slot;  // Where the search ended.
  };

  template <size_t kWidth>
  size_t width() const {
    return kWidth == kAnyWidth ? width_ : kWidth;
  }

  // The last word to be mixed in spreads best, so in a pair that is never the pivot.
  template <size_t kWidth>
  uint64_t Hash(const Word* key) const {
    if (width<kWidth>() == 2) return Mix(Mix(0, key[first_of_pair_]), key[1 - first_of_pair_]);
    uint64_t hash = 0;
    for (size_t i = 0; i < width<kWidth>(); ++i) hash = Mix(hash, key[i]);
    return hash;
  }

  Slot TagOf(uint64_t hash) const { return static_cast<Slot>(hash >> 6) & ~id_mask_; }

  size_t ShardOf(const Word* key) const {
    // Not Mix: keys of one shard would then share the high bits of their hashes too.
    return is_split_ ? (key[*pivot_] * 0x85EB'CA6BU) >> (32 - kShardBits) : 0;
  }

  template <size_t kWidth>
  [[gnu::always_inline]] Found Search(const Rows& rows, const Shard& shard, const Word* key,
                                      uint64_t hash) const {
    const Slot tag = TagOf(hash);
    size_t slot = hash >> shard.shift;
    for (; shard.slots[slot] != kEmpty; slot = shard.After(slot)) {
      const RowId id = shard.slots[slot] ^ tag;
      if (id > id_mask_) continue;
      const Word* held = rows[id] + 1;
      Word difference = 0;
      for (size_t i = 0; i < width<kWidth>(); ++i) difference |= held[i] ^ key[i];
      if (difference == 0) return {id, slot};
    }
    return {kNoRow, slot};
  }

  void Place(Shard& shard, uint64_t hash, RowId id) const {
    shard.slots[shard.FreeSlot(hash)] = TagOf(hash) | id;
    --shard.room;
  }

  uint32_t RoomIn(size_t slots) const;
  Shard& MakeRoom(const Rows& rows, const Word* key, size_t count);
  void Grow(const Rows& rows, Shard& shard, size_t count);
  template <size_t kWidth>
  void PlaceAgain(const Rows& rows, Shard& shard, Buffer<Slot>& previous) const;
  template <size_t kWidth>
  void PlaceFirst(const Rows& rows, Shard& shard, size_t count) const;
  void WidenIds();
  void Empty();

  size_t width_;
  std::optional<size_t> pivot_;
  size_t first_of_pair_;
  bool is_split_ = false;
  Slot id_mask_ = 0xFFFF;  // Greater than every id.
  std::vector<Shard> shards_;
  std::vector<Buffer<Slot>> memory_;  // For each shard.
  Buffer<Slot> no_slots_;             // Shared by the shards that have had no row.
  size_t bytes_ = 0;
};

}  // namespace reachdb
