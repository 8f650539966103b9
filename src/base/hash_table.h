#pragma once

#include <absl/hash/hash.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <iterator>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "base/check.h"

// Flat hash tables that a failed allocation leaves as they were. Abseil's then crash even in their
// destructors, and running out of memory has to be an error like any other.
namespace reachdb {

// The entries lie end to end in order of arrival, but for the last, which fills the gap that an
// erased one leaves. Any change may move them all.
template <typename Key, typename Entry, typename Hash, typename Equal>
class HashTable {
 public:
  using value_type = Entry;
  using iterator = std::vector<Entry>::iterator;
  using const_iterator = std::vector<Entry>::const_iterator;

  HashTable() = default;
  HashTable(Hash hash, Equal equal) : hash_(hash), equal_(equal) {}

  iterator begin() { return entries_.begin(); }
  iterator end() { return entries_.end(); }
  const_iterator begin() const { return entries_.begin(); }
  const_iterator end() const { return entries_.end(); }
  size_t size() const { return entries_.size(); }
  bool empty() const { return entries_.empty(); }
  // Without what the entries point to.
  size_t bytes() const {
    return (entries_.capacity() * sizeof(Entry)) + (slots_.size() * sizeof(Slot));
  }

  iterator find(const Key& key) { return begin() + PositionOf(key); }
  const_iterator find(const Key& key) const { return begin() + PositionOf(key); }
  bool contains(const Key& key) const { return find(key) != end(); }

  void erase(const Key& key) {
    if (const auto entry = find(key); entry != end()) erase(entry);
  }

  void erase(iterator entry) {
    Slot& slot = SlotOf(KeyOf(*entry));
    const uint32_t gap = slot.number;
    Vacate(static_cast<size_t>(&slot - slots_.data()));
    if (gap != size()) {
      SlotOf(KeyOf(entries_.back())).number = gap;
      *entry = std::move(entries_.back());
    }
    entries_.pop_back();
  }

  // Cost: in proportion to the entries, however many there once were.
  void clear() {
    constexpr size_t kSlotsWorthKeeping = 8;
    if (slots_.size() > kSlotsWorthKeeping * (size() + kFewestSlots)) {
      slots_ = std::vector<Slot>();
      entries_ = std::vector<Entry>();
    }
    std::ranges::fill(slots_, Slot());
    entries_.clear();
  }

 protected:
  // If `key` is new, its entry is made from `parts`.
  template <typename... Parts>
  std::pair<iterator, bool> FindOrAdd(const Key& key, Parts&&... parts) {
    if (4 * size() >= 3 * slots_.size()) Grow();
    const uint32_t tag = TagOf(key);
    Slot& slot = slots_[Search(key, tag)];
    if (slot.number != 0) return {begin() + (slot.number - 1), false};
    entries_.emplace_back(std::forward<Parts>(parts)...);
    slot = {tag, static_cast<uint32_t>(size())};
    return {end() - 1, true};
  }

 private:
  static constexpr size_t kFewestSlots = 8;

  struct Slot {
    uint32_t tag = 0;
    uint32_t number = 0;  // Of the entry, from 1. An empty slot has 0.
  };

  static const Key& KeyOf(const Entry& entry) {
    if constexpr (std::is_same_v<Key, Entry>) {
      return entry;  // NOLINT(bugprone-return-const-ref-from-parameter): never a temporary.
    } else {
      return entry.first;
    }
  }

  uint32_t TagOf(const Key& key) const { return static_cast<uint32_t>(hash_(key)); }
  size_t Wrapped(size_t slot) const { return slot & (slots_.size() - 1); }

  // The slot of `key`, or the empty one where it would go.
  size_t Search(const Key& key, uint32_t tag) const {
    for (size_t at = Wrapped(tag);; at = Wrapped(at + 1)) {
      const Slot slot = slots_[at];
      if (slot.number == 0) return at;
      if (slot.tag == tag && equal_(KeyOf(entries_[slot.number - 1]), key)) return at;
    }
  }

  Slot& SlotOf(const Key& key) { return slots_[Search(key, TagOf(key))]; }

  ptrdiff_t PositionOf(const Key& key) const {
    const uint32_t number = empty() ? 0 : slots_[Search(key, TagOf(key))].number;
    return static_cast<ptrdiff_t>(number == 0 ? size() : number - 1);
  }

  // Each later slot of the run moves back, unless that would put it before its home.
  void Vacate(size_t hole) {
    for (size_t at = Wrapped(hole + 1); slots_[at].number != 0; at = Wrapped(at + 1)) {
      if (Wrapped(at - slots_[at].tag) < Wrapped(at - hole)) continue;
      slots_[std::exchange(hole, at)] = slots_[at];
    }
    slots_[hole] = {};
  }

  void Grow() {
    REACHDB_CHECK(slots_.size() <= UINT32_MAX);
    const std::vector<Slot> previous =
        std::exchange(slots_, std::vector<Slot>(std::max(2 * slots_.size(), kFewestSlots)));
    for (const Slot slot : previous) {
      if (slot.number == 0) continue;
      size_t at = Wrapped(slot.tag);
      while (slots_[at].number != 0) at = Wrapped(at + 1);
      slots_[at] = slot;
    }
  }

  std::vector<Entry> entries_;
  std::vector<Slot> slots_;  // A power of two of them, at most three quarters in use.
  [[no_unique_address]] Hash hash_;
  [[no_unique_address]] Equal equal_;
};

template <typename Key, typename Hash = absl::Hash<Key>, typename Equal = std::equal_to<Key>>
class HashSet : public HashTable<Key, Key, Hash, Equal> {
 public:
  using HashTable<Key, Key, Hash, Equal>::HashTable;
  HashSet() = default;
  HashSet(std::initializer_list<Key> keys) { insert(keys.begin(), keys.end()); }
  template <std::input_iterator Keys>
  HashSet(Keys first, Keys last) {
    insert(first, last);
  }

  auto insert(const Key& key) { return this->FindOrAdd(key, key); }
  auto insert(Key&& key) { return this->FindOrAdd(key, std::move(key)); }
  template <std::input_iterator Keys>
  void insert(Keys first, Keys last) {
    for (; first != last; ++first) insert(*first);
  }
};

template <typename Key, typename Mapped, typename Hash = absl::Hash<Key>>
class HashMap : public HashTable<Key, std::pair<Key, Mapped>, Hash, std::equal_to<Key>> {
 public:
  template <typename... Parts>
  auto try_emplace(const Key& key, Parts&&... parts) {
    return this->FindOrAdd(key, std::piecewise_construct, std::forward_as_tuple(key),
                           std::forward_as_tuple(std::forward<Parts>(parts)...));
  }
  Mapped& operator[](const Key& key) { return try_emplace(key).first->second; }

  Mapped& at(const Key& key) { return Held(*this, key)->second; }
  const Mapped& at(const Key& key) const { return Held(*this, key)->second; }

  // Erases a key that is here, and gives what it mapped to.
  Mapped Take(const Key& key) {
    const auto entry = Held(*this, key);
    Mapped mapped = std::move(entry->second);
    this->erase(entry);
    return mapped;
  }

 private:
  static auto Held(auto& map, const Key& key) {
    const auto entry = map.find(key);
    REACHDB_CHECK(entry != map.end());
    return entry;
  }
};

}  // namespace reachdb
