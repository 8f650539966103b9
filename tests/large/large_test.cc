// Tables that outgrow the cache are split, prefetched and searched in ways that small ones are not.

#include <gtest/gtest.h>

#include <cstdint>
#include <functional>
#include <map>
#include <queue>
#include <string>
#include <utility>
#include <vector>

#include "base/random.h"
#include "reachdb/database.h"

#include "support/seeds.h"

namespace reachdb {
namespace {

constexpr size_t kNodes = 330;
constexpr double kNoRoute = -1;

using Roads = std::vector<std::map<size_t, double>>;  // The length of each, by its start and end.
using Costs = std::vector<std::vector<double>>;

// Over one road or more.
std::vector<double> CostsFrom(const Roads& roads, size_t origin) {
  using Arrival = std::pair<double, size_t>;
  std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> arrivals;
  for (const auto& [end, length] : roads[origin]) arrivals.emplace(length, end);
  std::vector<double> costs(kNodes, kNoRoute);
  while (!arrivals.empty()) {
    const auto [cost, node] = arrivals.top();
    arrivals.pop();
    if (costs[node] != kNoRoute) continue;
    costs[node] = cost;
    for (const auto& [end, length] : roads[node]) arrivals.emplace(cost + length, end);
  }
  return costs;
}

Row RoadRow(size_t start, size_t end, double length) {
  return {static_cast<int64_t>(start), static_cast<int64_t>(end), length};
}

// Lengths are in quarters, which add up exactly in any order.
void OpenRoads(int count, Random& random, Roads& roads, Transaction& transaction) {
  while (count > 0) {
    const size_t start = random.Below(kNodes);
    const size_t end = random.Below(kNodes);
    const double length = static_cast<double>(1 + random.Below(40)) / 4;
    if (!roads[start].emplace(end, length).second) continue;
    transaction.Insert("road", RoadRow(start, end, length));
    --count;
  }
}

void CloseRoads(int count, Random& random, Roads& roads, Transaction& transaction) {
  while (count > 0) {
    const size_t start = random.Below(kNodes);
    if (roads[start].empty()) continue;
    const auto road = roads[start].extract(roads[start].begin());
    transaction.Delete("road", RoadRow(start, road.key(), road.mapped()));
    --count;
  }
}

void ExpectView(const Database& database, const std::string& view, const Costs& costs) {
  size_t pairs = 0;
  for (const std::vector<double>& from_one : costs) {
    for (const double cost : from_one) pairs += cost == kNoRoute ? 0 : 1;
  }
  ASSERT_GT(pairs, 60'000);
  EXPECT_EQ(*database.Count(view), pairs) << view;
  size_t wrong = 0;
  const Status scanned = database.Scan(view, [&](const Row& row) {
    const double cost = costs[row[0].integer()][row[1].integer()];
    wrong += cost == kNoRoute || (row.size() > 2 && row[2].number() != cost) ? 1 : 0;
  });
  EXPECT_TRUE(scanned.ok());
  EXPECT_EQ(wrong, 0) << view;
}

TEST(LargeTables, AgreeWithASearchAsRoadsOpenAndClose) {
  const std::string program = R"(
    ahead(X, Y) :- road(X, Y, _).
    ahead(X, Z) :- ahead(X, Y), road(Y, Z, _).
    behind(X, Y) :- road(X, Y, _).
    behind(X, Z) :- road(X, Y, _), behind(Y, Z).
    cost(X, Y, min<C>) :- road(X, Y, C).
    cost(X, Z, min<C>) :- cost(X, Y, A), road(Y, Z, B), C = A + B.
    fare(X, Y, min<C>) :- road(X, Y, C).
    fare(X, Z, min<C>) :- road(X, Y, A), fare(Y, Z, B), C = A + B.)";
  const std::vector<std::string> views = {"ahead", "behind", "cost", "fare"};
  for (const uint64_t seed : Seeds(1)) {
    Random random(seed);
    Roads roads(kNodes);
    Result<Database> database = Database::Open({program}, {.outputs = views});
    ASSERT_TRUE(database.ok()) << database.error().ToString();
    for (int round = 0; round < 6; ++round) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", round " << round);
      Transaction transaction;
      CloseRoads(3 * round, random, roads, transaction);
      OpenRoads(round == 0 ? 900 : 6 * (round % 2), random, roads, transaction);
      ASSERT_TRUE(database->Commit(transaction).ok());
      Costs costs;
      for (size_t node = 0; node < kNodes; ++node) costs.push_back(CostsFrom(roads, node));
      for (const std::string& view : views) ExpectView(*database, view, costs);
    }
  }
}

}  // namespace
}  // namespace reachdb
