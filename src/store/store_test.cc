#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <map>
#include <random>
#include <set>
#include <utility>
#include <vector>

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

TEST(Mix, SpreadsAGridOfIdsOfAnySize) {
  for (Word side = 40; side <= 200; side += 4) {
    const size_t keys = size_t{side} * side;
    std::vector<char> taken(std::bit_ceil(2 * keys));
    const int shift = 64 - std::countr_zero(taken.size());
    size_t collisions = 0;
    for (Word key = 0; key < keys; ++key) {
      size_t slot = Mix(Mix(0, SmallWord(key / side)), SmallWord(key % side)) >> shift;
      for (; std::exchange(taken[slot], 1) != 0; slot = (slot + 1) % taken.size()) ++collisions;
    }
    EXPECT_LT(collisions, keys) << side;
  }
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

// Dense ids that come to have gaps, strays of another kind, and ids below the first.
TEST(GroupIndex, FindsEachGroupWhateverItsLayout) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    std::mt19937 random(seed);
    Table table({.width = 2});
    std::map<Word, std::vector<RowId>> model;
    const Word step = 2U << (seed % 2);
    for (Word row = 0; row < 1500; ++row) {
      const bool strays = seed % 4 > 1 && random() % 400 == 0;
      const Word word =
          strays ? random() % (1U << (seed % 32)) : 400 + (step * (random() % (row + 9)));
      model[word].push_back(table.FindOrAdd(Pair{word, row}.data()));
      if (random() % 20 != 0) continue;
      GroupIndex& index = table.IndexOn(0b01);
      index.CatchUp(row + 1);
      for (const Word sought : {word, word + 1, word + step, word - step, Word{0}, Word{400}}) {
        ASSERT_TRUE(std::ranges::equal(index.Find(sought), model[sought])) << seed << " " << row;
      }
    }
  }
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

TEST(Table, AbsorbsOneThatIsUsedAgain) {
  Table whole({.width = 2, .pivot = 0});
  Table part({.width = 2, .pivot = 0});
  size_t rows = 0;
  for (const int size : {1, 40, 20'000, 3, 70'000, 500}) {
    for (int i = 0; i < size; ++i) {
      part.Put(part.FindOrAdd(Pair{SmallWord(size), SmallWord(i)}.data()), Ranked(i, kSettled));
    }
    whole.Absorb(part);
    part.Reset();
    ASSERT_EQ(whole.present_count(), rows += size);
    for (int i = 0; i < size; ++i) {
      const Pair key = {SmallWord(size), SmallWord(i)};
      ASSERT_EQ(part.Find(key.data()), kNoRow);
      ASSERT_EQ(whole.state(whole.Find(key.data())), Ranked(i, kSettled));
    }
  }
}

TEST(SkipScan, FindsWhatAnIndexWouldUntilThatIsCheaper) {
  Table table({.width = 2});
  SkipScan& scan = table.SkipScanOver(0);
  std::vector<RowId> found;
  for (int i = 0; i < 3000; ++i) {
    table.FindOrAdd(Pair{SmallWord(i % 97), SmallWord(i * i % 31)}.data());
    if (i % 500 != 499) continue;
    const Word known = SmallWord(i * i % 31);
    ASSERT_TRUE(scan.Find({&known, 1}, 100, found));
    table.IndexOn(0b10).CatchUp(i);
    EXPECT_THAT(found, testing::UnorderedElementsAreArray(table.IndexOn(0b10).Find(known)));
  }
  const Word zero = 0;
  EXPECT_FALSE(table.SkipScanOver(1).Find({&zero, 1}, 10, found));
  size_t searches = 0;
  while (scan.Find({&zero, 1}, 100, found)) ASSERT_LT(++searches, table.rows().size() / 97);
}

TEST(ValuePool, ReusesThePlacesOfNumbersAndTakesNoneWhileFrozen) {
  ValuePool pool;
  const Word kept = pool.Pack(NumberCell(0.5));
  const size_t bytes = pool.bytes();
  for (int round = 0; round < 5; ++round) {
    for (int i = 1; i <= 1000; ++i) ASSERT_LE(PoolPlace(pool.Pack(NumberCell(i + 0.25))), 1000U);
    pool.Mark(kept);
    pool.Sweep();
    ASSERT_EQ(pool.bytes(), bytes);
  }
  pool.set_frozen(true);
  EXPECT_EQ(pool.Pack(NumberCell(0.5)), kept);
  EXPECT_THROW(pool.Pack(NumberCell(1.25)), PoolFrozen);
  EXPECT_THROW(pool.Text("new"), PoolFrozen);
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
