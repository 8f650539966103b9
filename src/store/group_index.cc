#include "store/group_index.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace reachdb {
namespace {

std::vector<size_t> OffsetsOf(ColumnSet columns) {
  std::vector<size_t> offsets;
  for (; columns != 0; columns &= columns - 1) offsets.push_back(1 + std::countr_zero(columns));
  return offsets;
}

constexpr size_t kSpareGroups = 256;

inline Word DigestOf(const Word* row, std::span<const size_t> offsets) {
  return GroupIndex::Digest(offsets.size(), [&](size_t i) { return row[offsets[i]]; });
}

template <typename Visitor>
void ForEachWord(const Rows& rows, size_t offset, const Visitor& visit) {
  const size_t count = rows.size();
  const size_t stride = rows.stride();
  const Word* first = rows[0] + offset;
  for (RowId id = 0; id < count; ++id) visit(id, first[id * stride]);
}

}  // namespace

GroupIndex::GroupIndex(const Rows& rows, ColumnSet columns)
    : rows_(rows), columns_(columns), offsets_(OffsetsOf(columns)), groups_(2) {}

void GroupIndex::Forget() {
  members_ = {};
  groups_ = std::vector<Group>(2);
  group_count_ = 0;
  shift_ = 63;
  is_dense_ = false;
  indexed_ = 0;
}

inline GroupIndex::Group& GroupIndex::GroupOf(RowId id) {
  const Word digest = DigestOf(rows_[id], offsets_);
  Group* group = &groups_[SlotOf(digest)];
  if (group->capacity != 0) return *group;
  if (is_dense_ ? group == &groups_.back() : 2 * (group_count_ + 1) > groups_.size()) {
    MakeRoomFor(digest);
    group = &groups_[SlotOf(digest)];
  }
  ++group_count_;
  group->digest = digest;
  return *group;
}

void GroupIndex::MakeRoomFor(Word digest) {
  const size_t place = DensePlace(digest);
  if (!is_dense_ || place > (3 * group_count_) + kSpareGroups) return Rehash();
  groups_.resize(place + (place / 4) + 2);
}

void GroupIndex::Rehash() {
  const size_t size = std::bit_ceil(2 * (group_count_ + 1));
  const std::vector<Group> previous = std::exchange(groups_, std::vector<Group>(size));
  shift_ = 64 - std::countr_zero(size);
  is_dense_ = false;
  for (const Group& group : previous) {
    if (group.capacity != 0) groups_[SlotOf(group.digest)] = group;
  }
}

// A full group moves to the end of members_ and leaves a hole. Building afresh removes the holes,
// and is the quicker way to add many rows.
void GroupIndex::AddNewRows() {
  if (rows_.size() > 2 * indexed_) return Build();
  for (; indexed_ < rows_.size(); ++indexed_) {
    if (members_.size() > 2 * rows_.size()) return Build();
    Append(static_cast<RowId>(indexed_));
  }
}

void GroupIndex::Append(RowId id) {
  Group& group = GroupOf(id);
  if (group.size == group.capacity) {
    const uint32_t capacity = group.size + (group.size / 2) + 2;
    const auto start = static_cast<uint32_t>(members_.size());
    RowId* moved = members_.Extend(capacity);
    std::copy_n(members_.data() + group.start, group.size, moved);
    group.start = start;
    group.capacity = capacity;
  }
  members_[group.start + group.size++] = id;
}

// Leaves no groups. Dense is a guess until they have been counted.
void GroupIndex::ChooseLayout() {
  Word least = ~Word{0};
  Word most = 0;
  Word varying = 0;
  if (offsets_.size() == 1) {
    ForEachWord(rows_, offsets_[0], [&, first = rows_[0][offsets_[0]]](RowId, Word word) {
      least = std::min(least, word);
      most = std::max(most, word);
      varying |= word ^ first;
    });
  }
  const int step_bits = std::countr_zero(varying | 4U);
  const size_t span = size_t{most - least} >> step_bits;
  const bool is_dense = offsets_.size() == 1 && span <= rows_.size() + kSpareGroups;
  const size_t size = is_dense ? span + 2 : std::bit_ceil(2 * (group_count_ + 1));
  groups_ = std::vector<Group>(size);
  shift_ = 64 - std::countr_zero(size);
  is_dense_ = is_dense;
  least_digest_ = least;
  step_bits_ = step_bits;
  group_count_ = 0;
}

// Leaves the number of each group's rows as its capacity.
void GroupIndex::CountGroups() {
  if (!is_dense_) {
    for (RowId id = 0; id < rows_.size(); ++id) ++GroupOf(id).capacity;
    return;
  }
  ForEachWord(rows_, offsets_[0], [&](RowId, Word word) {
    Group& group = groups_[DensePlace(word)];
    group.digest = word;
    ++group.capacity;
  });
  for (const Group& group : groups_) group_count_ += group.capacity != 0 ? 1 : 0;
}

// A counting sort. Each group gets an eighth to spare, so that few move soon after.
void GroupIndex::Build() {
  indexed_ = 0;
  ChooseLayout();
  CountGroups();
  if (is_dense_ && groups_.size() > (4 * group_count_) + kSpareGroups) Rehash();
  uint32_t start = 0;
  for (Group& group : groups_) {
    group.capacity += group.capacity / 8;
    group.start = group.capacity == 0 ? 0 : start;
    start += group.capacity;
  }
  members_.Resize(start);
  const auto add = [members = members_.data()](Group& group, RowId id) {
    members[group.start + group.size++] = id;
  };
  if (is_dense_) {
    ForEachWord(rows_, offsets_[0],
                [&](RowId id, Word word) { add(groups_[DensePlace(word)], id); });
  } else {
    for (RowId id = 0; id < rows_.size(); ++id)
      add(groups_[SlotOf(DigestOf(rows_[id], offsets_))], id);
  }
  indexed_ = rows_.size();
}

// Counts the pairs of a sample that agree. The sample is the same on every run.
double EstimateGroupSize(const Rows& rows, ColumnSet columns) {
  const auto total = static_cast<double>(rows.size());
  if (rows.size() < 2) return total;
  const std::vector<size_t> offsets = OffsetsOf(columns);
  const size_t wanted = std::min(rows.size(), 32 + static_cast<size_t>(3 * std::sqrt(total)));
  std::vector<uint64_t> sample;  // Digest and row.
  sample.reserve(wanted);
  uint64_t random = 1;
  for (size_t i = 0; i < wanted; ++i) {
    random = Mix(random ^ (random >> 29), 1);
    const auto id = static_cast<RowId>(wanted == rows.size() ? i : (random >> 32) % rows.size());
    sample.push_back((uint64_t{DigestOf(rows[id], offsets)} << 32) | id);
  }
  std::ranges::sort(sample);
  sample.erase(std::unique(sample.begin(), sample.end()), sample.end());

  double agreeing = 0;
  size_t run = 0;
  for (size_t i = 1; i < sample.size(); ++i) {
    run = sample[i] >> 32 == sample[i - 1] >> 32 ? run + 1 : 0;
    agreeing += static_cast<double>(run);
  }
  const auto size = static_cast<double>(sample.size());
  return 1 + ((total - 1) * agreeing / std::max(1.0, size * (size - 1) / 2));
}

}  // namespace reachdb
