#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <limits>
#include <random>
#include <set>

#include "store/table.h"
#include "store/value_pool.h"

namespace reachdb {
namespace {

Row AwkwardValuesInOrder() {
  constexpr int64_t kHuge = int64_t{1} << 53;
  return {Value(),
          -1e300,
          std::numeric_limits<int64_t>::min(),
          -(1 << 30) - 1,
          -(1 << 30),
          -0.5,
          0,
          (1 << 30) - 1,
          1 << 30,
          kHuge - 1,
          kHuge,
          kHuge + 1,
          1e19,
          "",
          "a",
          "true",
          "\xC3\xA9",
          Value(Row{}),
          Value(Row{Value(), 2.5}),
          Value(Row{Value(Row{"a"})})};
}

TEST(ValuePool, KeepsValuesAndTheirOrderInEitherForm) {
  ValuePool pool;
  const Row values = AwkwardValuesInOrder();
  for (size_t i = 0; i < values.size(); ++i) {
    const Cell cell = *pool.Encode(values[i]);
    EXPECT_EQ(pool.Decode(cell), values[i]);
    EXPECT_EQ(pool.Unpack(pool.Pack(cell)), cell);
    for (size_t j = 0; j < values.size(); ++j) {
      const Word word = pool.Pack(*pool.Encode(values[j]));
      EXPECT_EQ(pool.Same(cell, word), i == j) << i << " " << j;
      EXPECT_EQ(pool.Less(cell, word), i < j) << i << " " << j;
    }
  }
}

TEST(ValuePool, CollectsAllButWhatIsMarkedOrPinned) {
  ValuePool pool;
  const Value nested(Row{"inner", Value(Row{0.25})});
  const Cell marked = *pool.Encode(nested);
  const Word pinned = pool.Pin(*pool.Encode("pinned"));
  const size_t bytes = pool.bytes();
  for (int i = 0; i < 1000; ++i) ASSERT_TRUE(pool.Encode(std::to_string(i)).ok());
  pool.Mark(marked);
  pool.Sweep();
  EXPECT_EQ(pool.bytes(), bytes);
  EXPECT_EQ(*pool.Encode(nested), marked);
  EXPECT_EQ(pool.Decode(pinned), Value("pinned"));
}

TEST(ValuePool, MarksIdentitiesOfAnyDepth) {
  ValuePool pool;
  Word identity = kNullWord;
  for (int i = 0; i < 200'000; ++i) identity = pool.Identity({&identity, 1});
  const size_t bytes = pool.bytes();
  pool.Mark(identity);
  pool.Sweep();
  EXPECT_EQ(pool.bytes(), bytes);
}

TEST(ValuePool, RefusesAListThatIsSmallOnlyBySharing) {
  ValuePool pool;
  Result<Cell> list = Cell{kNullWord};
  for (int i = 0; i < 40 && list.ok(); ++i) {
    list = pool.List(std::array{pool.Pack(*list), pool.Pack(*list)});
  }
  ASSERT_FALSE(list.ok());
  EXPECT_THAT(list.error().message, testing::HasSubstr("larger than the limit"));
}

using Pair = std::array<Word, 2>;

std::set<Pair> PresentInGroup(Table& table, Word second, uint64_t epoch) {
  GroupIndex& index = table.IndexOn(0b10);
  index.CatchUp(epoch);
  std::set<Pair> found;
  for (const RowId id : index.Find(second)) {
    if ((table.state(id) & kPresent) != 0) found.insert({table.key(id)[0], table.key(id)[1]});
  }
  return found;
}

void Toggle(Table& table, std::set<Pair>& model, const Pair& key, bool insert) {
  const RowId id = table.FindOrAdd(key.data());
  ASSERT_EQ((table.state(id) & kPresent) != 0, model.contains(key));
  if (insert) {
    model.insert(key);
    table.Put(id, kSettled);
  } else if (model.erase(key) != 0) {
    table.Remove(id);
  }
}

// Phases of growth and of shrinking, so that indexes move and the table is compacted.
TEST(Table, FollowsASetThroughCommitsAndRollbacks) {
  for (const std::optional<size_t> pivot : {std::optional<size_t>(), std::optional<size_t>(0)}) {
    Table table({.width = 2, .pivot = pivot});
    std::mt19937 random(7);
    std::set<Pair> committed;
    bool compacted = false;
    for (uint64_t step = 1; step <= 120; ++step) {
      std::set<Pair> model = committed;
      for (int i = 0; i < 300; ++i) {
        const Pair key = {SmallWord(random() % 80), SmallWord(random() % 50)};
        Toggle(table, model, key, random() % 10 < (step / 30 % 2 == 0 ? 9U : 1U));
      }
      std::set<Pair> patched = committed;
      table.ForEachChange([&](bool added, RowId id) {
        const Pair key = {table.key(id)[0], table.key(id)[1]};
        EXPECT_TRUE(added ? patched.insert(key).second : patched.erase(key) == 1);
      });
      ASSERT_EQ(patched, model);

      const size_t rows = table.rows().size();
      step % 4 == 0 ? table.Rollback() : table.Commit();
      if (step % 4 != 0) committed = model;
      compacted |= table.rows().size() < rows;
      ASSERT_EQ(table.present_count(), committed.size());
      std::set<Pair> indexed;
      for (int second = 0; second < 50; ++second) {
        indexed.merge(PresentInGroup(table, SmallWord(second), step));
      }
      ASSERT_EQ(indexed, committed);
    }
    EXPECT_TRUE(compacted);
  }
}

TEST(Table, FindsEveryRowAsItsIndexSplitsAndItsIdsWiden) {
  Table table({.width = 2, .pivot = 0});
  const auto key = [](RowId id) { return Pair{SmallWord(id % 7001), SmallWord(id / 7001)}; };
  for (RowId id = 0; id < 80'000; ++id) ASSERT_EQ(table.FindOrAdd(key(id).data()), id);
  for (RowId id = 0; id < 90'000; ++id)
    ASSERT_EQ(table.Find(key(id).data()), id < 80'000 ? id : kNoRow);
}

TEST(Table, GivesBackTheMemoryOfATransactionThatIsUndone) {
  Table table({.width = 2});
  for (int i = 0; i < 100'000; ++i) {
    table.Put(table.FindOrAdd(Pair{SmallWord(i), SmallWord(i)}.data()), kSettled);
  }
  table.IndexOn(0b10).CatchUp(1);
  table.Rollback();
  EXPECT_LT(table.bytes(), 1000U);
}

TEST(Table, EstimatesTheSizeOfGroups) {
  Table table({.width = 2});
  for (int i = 0; i < 100'000; ++i)
    table.FindOrAdd(Pair{SmallWord(i / 2), SmallWord(i % 500)}.data());
  EXPECT_NEAR(table.GroupSize(0b01), 2, 1.5);
  EXPECT_NEAR(table.GroupSize(0b10), 200, 50);
}

}  // namespace
}  // namespace reachdb
