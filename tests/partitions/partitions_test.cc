#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include "base/random.h"
#include "reachdb/database.h"
#include "reachdb/provenance.h"
#include "reachdb/reliability.h"

#include "support/seeds.h"
#include "support/strategies.h"

namespace reachdb {
namespace {

using testing::HasSubstr;

constexpr const char* kReach = "reach(X, Y) :- link(X, Y). reach(X, Z) :- link(X, Y), reach(Y, Z).";
constexpr const char* kCosts =
    "cost(Y, min<C>) :- road(0, Y, C). cost(Z, min<C>) :- cost(Y, A), road(Y, Z, B), C = A + B.";

std::string RandomLinks(uint64_t seed, uint64_t nodes, uint64_t links) {
  Random random(seed);
  std::string facts;
  for (uint64_t link = 0; link < links; ++link) {
    const uint64_t source = random.Below(nodes);
    facts += fmt::format(" link({}, {}).", source, random.Below(nodes));
  }
  return facts;
}

// A cycle of roads, each of which costs 1.
std::string Ring(int nodes) {
  std::string facts;
  for (int node = 0; node < nodes; ++node) {
    facts += fmt::format(" road({}, {}, 1).", node, (node + 1) % nodes);
  }
  return facts;
}

Database OpenOn(const std::string& program, const Options& options) {
  Result<Database> opened = Database::Open({program}, options);
  EXPECT_TRUE(opened.ok()) << opened.error().ToString();
  return *std::move(opened);
}

std::multiset<Row> RowsOf(const Database& database, const std::string& name) {
  std::multiset<Row> rows;
  EXPECT_TRUE(database.Scan(name, [&](const Row& row) { rows.insert(row); }).ok());
  return rows;
}

size_t DepthOf(const Explanation& why, size_t step = 0) {
  size_t deepest = 0;
  for (const size_t premise : why.proof.at(step).premises) {
    deepest = std::max(deepest, DepthOf(why, premise));
  }
  return deepest + 1;
}

std::vector<std::string> CriticalTo(Database& database, const Tuple& fact) {
  const Result<Weakness> weakness = CriticalFacts(database, fact);
  std::vector<std::string> texts;
  for (const Tuple& one : weakness->facts) texts.push_back(one.ToString());
  std::ranges::sort(texts);
  return texts;
}

TEST(Partitions, NoNodeHoldsTheWholeView) {
  const Database database = OpenOn(kReach + RandomLinks(1, 100, 300), {.cluster = {"sim:8"}});
  const Statistics figures = database.statistics();
  ASSERT_EQ(figures.nodes.size(), 8);
  EXPECT_EQ(figures.rows, *database.Count("reach"));
  for (const Statistics::Node& node : figures.nodes) EXPECT_LT(node.rows_touched, figures.rows / 4);
}

TEST(Partitions, ASeedRepeatsItsRunExactly) {
  const auto run = [](const char* seed) {
    const Statistics figures =
        OpenOn(kReach + RandomLinks(1, 30, 60), {.cluster = {"sim:5", {{"seed", seed}}}})
            .statistics();
    return std::tuple(figures.messages, figures.bytes, figures.simulated_seconds);
  };
  EXPECT_EQ(run("7"), run("7"));
  EXPECT_NE(run("7"), run("8"));
}

TEST(Partitions, ProofsAreAsShortAsOnOneNode) {
  for (const uint64_t seed : Seeds(4)) {
    const std::string program =
        kReach + RandomLinks(seed, 8, 12) +
        " size(X, count<Y>) :- reach(X, Y). lone(X) :- size(X, N), N > 0, !reach(X, X).";
    const std::vector<std::string> outputs = {"reach", "size", "lone"};
    Database here = OpenOn(program, {.outputs = outputs});
    Database spread = OpenOn(program, {.outputs = outputs, .cluster = {"sim:4"}});
    for (const std::string& name : outputs) {
      for (const Row& row : RowsOf(here, name)) {
        const Tuple fact = {name, row};
        EXPECT_EQ(DepthOf(*Why(spread, fact)), DepthOf(*Why(here, fact))) << fact.ToString();
        EXPECT_EQ(CriticalTo(spread, fact), CriticalTo(here, fact)) << fact.ToString();
      }
    }
    EXPECT_EQ(Why(spread, {"reach", {0, 99}})->misses.size(), 2);
  }
}

TEST(Partitions, ANegativeCycleAcrossNodesFailsItsTransactionAlone) {
  for (const NamedStrategy& strategy : kEveryStrategy) {
    Database database = OpenOn(
        kCosts + Ring(120),
        {.strategy = strategy.strategy, .shipping = strategy.shipping, .cluster = {"sim:4"}});
    const std::multiset<Row> before = RowsOf(database, "cost");
    const Status failed = database.Commit(Transaction().Insert("road", {60, 61, -500}));
    ASSERT_FALSE(failed.ok()) << strategy.name;
    EXPECT_THAT(failed.error().hint, HasSubstr("negative cycle"));
    EXPECT_EQ(RowsOf(database, "cost"), before);
    ASSERT_TRUE(database.Commit(Transaction().Insert("road", {60, 61, -5})).ok());
    EXPECT_EQ(RowsOf(database, "cost").count({119, 113}), 1);
  }
}

TEST(Partitions, WithoutReplicasALossLeavesAFlaggedSubset) {
  const std::string program = kReach + RandomLinks(3, 40, 90);
  const std::multiset<Row> whole = RowsOf(OpenOn(program, {}), "reach");
  for (const uint64_t seed : Seeds(20)) {
    const Database database =
        OpenOn(program, {.cluster = {"sim:6", {{"lose", "2"}, {"seed", std::to_string(seed)}}}});
    const std::multiset<Row> part = RowsOf(database, "reach");
    EXPECT_TRUE(database.statistics().partial) << seed;
    EXPECT_TRUE(std::ranges::includes(whole, part)) << seed;
    EXPECT_LT(RowsOf(database, "reach").size(), whole.size()) << seed;
  }
}

TEST(Partitions, ALimitCountsTheRowsOfAllNodesButNoCopies) {
  const std::string program = kReach + RandomLinks(1, 20, 40);
  const Database here = OpenOn(program, {.outputs = {"reach", "link"}});
  const uint64_t rows = *here.Count("reach") + *here.Count("link");
  const auto opens = [&](uint64_t limit) {
    return Database::Open({program}, {.limits = {.max_rows = limit},
                                      .cluster = {"sim:4", {{"replicas", "2"}}}})
        .ok();
  };
  EXPECT_TRUE(opens(rows));
  EXPECT_FALSE(opens(rows - 1));
}

TEST(Partitions, APlanShowsThePlacementAndNeedsNoNodes) {
  const Result<std::string> plan =
      Database::Plan({kReach + RandomLinks(1, 5, 5)}, {.cluster = {"sim:3"}});
  ASSERT_TRUE(plan.ok());
  EXPECT_THAT(*plan, HasSubstr("once it has rows"));
  EXPECT_THAT(*plan, HasSubstr("link is sent to link?by2, on the node of column 2"));
  EXPECT_THAT(*plan, HasSubstr("reach?outbox(X, Z) :- link?by2(X, Y), reach(Y, Z)."));
}

}  // namespace
}  // namespace reachdb
