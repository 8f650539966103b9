#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "store/rows.h"

namespace reachdb {

// Finds the rows that agree in some of the key columns. It learns of new rows only when asked to,
// so it costs nothing while unused, and what Find returns stays put while rows are added.
//
// Ids tend to be dense, as do the places of a pool. While they are, a group's slot is its id, which
// needs no probing and keeps neighbours together. Otherwise it is found by open addressing.
class GroupIndex {
 public:
  GroupIndex(const Rows& rows, ColumnSet columns);

  // Summarises `count` words. One word is its own digest; several may clash with others.
  template <typename WordAt>
  static Word Digest(size_t count, const WordAt& word_at) {
    if (count == 1) return word_at(0);
    uint64_t hash = 0;
    for (size_t i = 0; i < count; ++i) hash = Mix(hash, word_at(i));
    return static_cast<Word>(hash >> 32);
  }

  // The rows, tombstones included, whose columns have this digest. Good for the epoch.
  std::span<const RowId> Find(Word digest) const {
    const Group& group = groups_[SlotOf(digest)];
    return {members_.data() + group.start, group.size};
  }

  // Starts to fetch what `count` searches will read, a level at a time so that the waits overlap.
  template <typename DigestAt>
  [[gnu::always_inline]] void Prefetch(size_t count, const DigestAt& digest_at) const {
    const auto home = [&](size_t i)
                          __attribute__((always_inline)) { return &groups_[HomeOf(digest_at(i))]; };
    for (size_t i = 0; i < count; ++i) FetchAhead(home(i));
    for (size_t i = 0; i < count; ++i) FetchAhead(members_.data() + home(i)->start);
    for (size_t i = 0; i < count && indexed_ > 0; ++i) {
      FetchAhead(rows_[members_[home(i)->start]]);
    }
  }

  // Acts once for each `epoch`, so that the steps of one join can share the index.
  void CatchUp(uint64_t epoch) {
    if (epoch <= epoch_) return;
    if (indexed_ != rows_.size()) AddNewRows();
    epoch_ = epoch;
  }

  // Catches up now. Until it is thawed CatchUp writes nothing, so threads can share the index.
  void Freeze() { CatchUp(~uint64_t{0}); }
  void Thaw() { epoch_ = 0; }

  bool is_built() const { return indexed_ > 0; }

  // For when the rows have been renumbered.
  void Forget();

  ColumnSet columns() const { return columns_; }
  size_t bytes() const { return members_.bytes() + (groups_.size() * sizeof(Group)); }

 private:
  // A stretch of members_. An empty slot has no capacity.
  struct Group {
    Word digest = 0;
    uint32_t start = 0;
    uint32_t size = 0;
    uint32_t capacity = 0;
  };

  // What is out of range, or between two steps, rotates to a large number.
  size_t DensePlace(Word digest) const { return std::rotr(digest - least_digest_, step_bits_); }

  // The last slot of a dense index stays empty.
  size_t HomeOf(Word digest) const {
    return is_dense_ ? std::min(DensePlace(digest), groups_.size() - 1) : Mix(0, digest) >> shift_;
  }

  size_t SlotOf(Word digest) const {
    size_t slot = HomeOf(digest);
    if (is_dense_) return slot;
    while (groups_[slot].digest != digest && groups_[slot].capacity != 0) {
      slot = (slot + 1) & (~uint64_t{0} >> shift_);
    }
    return slot;
  }

  // The group of a row. The caller gives a new one capacity.
  Group& GroupOf(RowId id);
  void MakeRoomFor(Word digest);
  void Rehash();
  void ChooseLayout();
  void CountGroups();
  void AddNewRows();
  void Append(RowId id);
  void Build();

  const Rows& rows_;
  ColumnSet columns_;
  std::vector<size_t> offsets_;  // Of the columns, within a row.
  std::vector<Group> groups_;    // At most half full, unless dense.
  size_t group_count_ = 0;
  int shift_ = 63;
  bool is_dense_ = false;
  Word least_digest_ = 0;
  int step_bits_ = 0;
  Buffer<RowId> members_;
  size_t indexed_ = 0;
  uint64_t epoch_ = 0;
};

// The expected number of rows that agree in `columns` with a row chosen at random.
// Cost: a sample of about the square root of the rows.
double EstimateGroupSize(const Rows& rows, ColumnSet columns);

}  // namespace reachdb
