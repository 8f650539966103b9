#include "database/window.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <set>
#include <vector>

namespace reachdb {
namespace {

TEST(RowOrderTest, PlacesNullsAsAskedInEitherDirection) {
  for (const bool descending : {false, true}) {
    for (const bool nulls_first : {false, true}) {
      const std::vector<SortKey> keys = {{0, descending, nulls_first}};
      const RowOrder order{keys};
      EXPECT_EQ(order({Value()}, {1}), nulls_first);
      EXPECT_EQ(order({1}, {Value()}), !nulls_first);
      EXPECT_EQ(order({1}, {1.5}), !descending);
      EXPECT_TRUE(order({Value(), "a"}, {Value(), "b"}));
    }
  }
}

std::vector<Row> Slice(std::vector<Row> bag, size_t offset, size_t limit) {
  std::ranges::sort(bag);
  bag.erase(bag.begin(), bag.begin() + static_cast<ptrdiff_t>(std::min(offset, bag.size())));
  bag.resize(std::min(limit, bag.size()));
  return bag;
}

TEST(WindowTest, FollowsASortedBagUntilItIsStarved) {
  int compared = 0;
  for (unsigned seed = 0; seed < 300; ++seed) {
    std::mt19937 random(seed);
    const size_t offset = random() % 4;
    const size_t limit = random() % 4;
    Window window({}, offset, limit, random() % 4);
    std::vector<Row> bag;
    std::multiset<Row> watched;
    const auto watch = [&](bool entered, const Row& row) {
      if (entered) {
        watched.insert(row);
      } else {
        watched.extract(row);
      }
    };
    for (int step = 0; step < 60; ++step) {
      if (bag.empty() || random() % 5 < 3) {
        window.Add(bag.emplace_back(Row{static_cast<int>(random() % 6)}), watch);
      } else {
        std::swap(bag[random() % bag.size()], bag.back());
        window.Remove(bag.back(), watch);
        bag.pop_back();
      }
      if (window.starved()) continue;
      ++compared;
      const std::vector<Row> expected = Slice(bag, offset, limit);
      ASSERT_TRUE(std::ranges::equal(window.rows(), expected)) << "seed " << seed;
      ASSERT_TRUE(std::ranges::equal(watched, expected)) << "seed " << seed;
    }
  }
  EXPECT_GT(compared, 300 * 60 / 2);
}

}  // namespace
}  // namespace reachdb
