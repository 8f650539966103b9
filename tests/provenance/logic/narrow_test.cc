// Minima and totals over narrow networks: against every world of a short one, and exact on long
// ones.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "reachdb/database.h"
#include "reachdb/reliability.h"

namespace reachdb {
namespace {

struct Cable {
  int one;
  int other;
  double cost;
};

// Node 0 is at one corner, and the last node at the opposite one.
std::vector<Cable> Band(int width, int length, double unit = 1) {
  std::vector<Cable> cables;
  for (int node = 0; node < width * length; ++node) {
    if (node >= width) cables.push_back({node - width, node, unit * (1 + (node * node % 7 % 3))});
    if (node % width > 0) cables.push_back({node - 1, node, unit * (1 + (node % 5 % 2))});
  }
  return cables;
}

constexpr const char* kBandRules =
    "l(X, Y, W) :- e(X, Y, W). l(Y, X, W) :- e(X, Y, W). "
    "d(0, 0). d(Y, min<C>) :- d(X, A), l(X, Y, W), C = A + W. "
    "r(0). r(Y) :- r(X), l(X, Y, _). n(count<Y>) :- r(Y). "
    "w(Y, W) :- r(Y), W = 2 + 3 * (Y % 2). s(sum<W>) :- w(_, W). ";

class Network {
 public:
  Network(const ProgramText& program, const std::vector<Cable>& cables, Options options = {})
      : database_(Database::Open(program, std::move(options))) {
    Transaction load;
    for (const auto& [one, other, cost] : cables) load.Insert("e", {one, other, cost});
    EXPECT_TRUE(database_.ok() && database_->Commit(load).ok());
  }

  Probability Ask(const Tuple& fact, double chance) {
    const Result<Probability> found =
        ProbabilityOf(*database_, fact, {{"e", chance}}, {.samples = 1});
    EXPECT_TRUE(found.ok()) << found.error().ToString();
    return found.ok() ? *found : Probability();
  }

  double Exactly(const Tuple& fact, double chance) {
    const Probability found = Ask(fact, chance);
    EXPECT_TRUE(found.exact) << fact.ToString();
    return found.lower;
  }

 private:
  Result<Database> database_;
};

// From node 0, over the cables whose bit is in `world`, or over all if that is negative.
std::vector<double> Distances(const std::vector<Cable>& cables, int world = -1) {
  std::vector<double> costs(cables.back().other + 1, INFINITY);
  costs[0] = 0;
  for (bool changed = true; std::exchange(changed, false);) {
    for (size_t i = 0; i < cables.size(); ++i) {
      if (world >= 0 && (world >> i & 1) == 0) continue;
      const auto [one, other, cost] = cables[i];
      double& worse = costs[costs[one] < costs[other] ? other : one];
      const double offer = std::min(costs[one], costs[other]) + cost;
      changed |= offer < worse;
      worse = std::min(worse, offer);
    }
  }
  return costs;
}

// How likely each value is, by the relation of kBandRules that shows it.
using Histograms = std::map<std::string, std::map<double, double>>;

Histograms TryEachWorld(const std::vector<Cable>& cables, double chance) {
  Histograms sums;
  for (int world = 0; world < 1 << cables.size(); ++world) {
    double weight = 1;
    for (size_t i = 0; i < cables.size(); ++i)
      weight *= (world >> i & 1) != 0 ? chance : 1 - chance;
    const std::vector<double> costs = Distances(cables, world);
    int count = 0;
    int sum = 0;
    for (int node = 0; node < std::ssize(costs); ++node) {
      count += std::isfinite(costs[node]) ? 1 : 0;
      sum += std::isfinite(costs[node]) ? 2 + (3 * (node % 2)) : 0;
    }
    sums["d"][costs.back()] += weight;
    sums["n"][count] += weight;
    sums["s"][sum] += weight;
  }
  return sums;
}

// It has more links than the method for few facts takes.
TEST(NarrowNetworks, AgreeWithEveryWorldOfAShortOne) {
  for (const double unit : {1.0, 0.1}) {
    const std::vector<Cable> cables = Band(3, 4, unit);
    Histograms expected = TryEachWorld(cables, 0.7);
    expected["d"].erase(INFINITY);
    Network network(
        {std::string(kBandRules) + "late() :- d(11, C), C > 11. "
                                   "most() :- n(N), N >= 7. some() :- s(S), S > 9, S < 30."},
        cables);
    const auto check = [&](const Tuple& fact, const char* name, double least, double most) {
      double sum = 0;
      for (const auto& [value, chance] : expected[name]) {
        sum += value >= least && value <= most ? chance : 0;
      }
      EXPECT_NEAR(network.Exactly(fact, 0.7), sum, 1e-11) << fact.ToString();
    };
    for (const auto& [cost, chance] : expected["d"]) {
      if (cost < 13 * unit) check({"d", {11, cost}}, "d", cost, cost);
    }
    if (unit != 1) continue;
    for (const int value : {1, 3, 11, 12, 13}) check({"n", {value}}, "n", value, value);
    for (const int value : {2, 3, 14, 40, 42}) check({"s", {value}}, "s", value, value);
    check({"d", {11, 2}}, "d", 2, 2);
    check({"late", {}}, "d", 12, 1000);
    check({"most", {}}, "n", 7, 12);
    check({"some", {}}, "s", 10, 29);
  }
}

TEST(NarrowNetworks, HaveExactDistancesOnALongLadder) {
  const std::vector<Cable> cables = Band(2, 600);
  const double least = Distances(cables).back();
  Network network(
      {kBandRules + fmt::format("near() :- d(1199, C), C <= {0}. known() :- d(1199, _). "
                                "far() :- d(1199, C), C > {0}. close(count<X>) :- d(X, C), C < 1.",
                                least + 2)},
      cables);
  const auto ask = [&](const Tuple& fact) { return network.Exactly(fact, 0.999); };
  const double near = ask({"near", {}});
  EXPECT_NEAR(
      near,
      ask({"d", {1199, least}}) + ask({"d", {1199, least + 1}}) + ask({"d", {1199, least + 2}}),
      1e-11);
  EXPECT_EQ(ask({"close", {1}}), 1);
  EXPECT_NEAR(ask({"known", {}}), ask({"r", {1199}}), 1e-11);
  EXPECT_NEAR(near + ask({"far", {}}), ask({"r", {1199}}), 1e-11);
}

TEST(NarrowNetworks, HaveExactCountsOnALongLadder) {
  Network network(
      {std::string(kBandRules) + "split() :- l(X, _, _), !r(X). few() :- n(N), N < 600. "
                                 "many() :- n(N), N >= 600. odd() :- n(N), N < 1200."},
      Band(2, 600));
  const auto ask = [&](const Tuple& fact) { return network.Exactly(fact, 0.99); };
  EXPECT_NEAR(ask({"few", {}}) + ask({"many", {}}), 1, 1e-11);
  // A node with no link at all is missing from the count, and splits nothing.
  EXPECT_GT(ask({"odd", {}}), ask({"split", {}}));
  EXPECT_NEAR(ask({"odd", {}}) + ask({"n", {1200}}), 1, 1e-11);
}

// The long way round is the best only if the short way is broken.
TEST(NarrowNetworks, HaveExactRoutesRoundALongRing) {
  constexpr int kNodes = 200;
  constexpr int kEnd = 50;
  std::vector<Cable> cables;
  Row path = {0};
  std::string text = "0";
  double cost = 0;
  for (int node = kNodes - 1; node >= 0; --node) {
    cables.push_back({(node + 1) % kNodes, node, 0.1});
    if (node < kEnd) continue;
    path.emplace_back(node);
    text += fmt::format(".{}", node);
    cost += 0.1;
  }
  const std::string links = "l(X, Y, W) :- e(X, Y, W). l(Y, X, W) :- e(X, Y, W). ";
  const std::vector<std::pair<ProgramText, Tuple>> questions = {
      {{links +
        "c(X, Y, min<W>) :- l(X, Y, W). h(X, Z, Y, C) :- l(X, Y, W), c(Y, Z, R), C = W + R. "
        "c(X, Z, min<C>) :- h(X, Z, _, C). q(Y, C) :- c(0, 50, C), h(0, 50, Y, C)."},
       {"q", {kNodes - 1, cost}}},
      {{links + "p(X, Y, P, W) :- l(X, Y, W), P = [X, Y]. b(X, Y, min<C>) :- p(X, Y, _, C). "
                "p(X, Z, P, C) :- l(X, Y, W), p(Y, Z, Q, R), f_inPath(Q, X) = false, C = W + R, "
                "P = f_concatPath([X, Y], Q). q(P, C) :- b(0, 50, C), p(0, 50, P, C)."},
       {"q", {Value(path), cost}}},
      {{R"(CREATE TABLE e(a INT, b INT, w FLOAT);
           CREATE VIEW l AS SELECT a, b FROM e UNION SELECT b, a FROM e;
           CREATE VIEW q AS WITH RECURSIVE p(a, b, t, c) AS (
             SELECT a, b, a || '.' || b, 1 FROM l UNION
             SELECT l.a, p.b, l.a || '.' || t, c + 1 FROM l JOIN p ON l.b = p.a)
           SELECT t FROM p WHERE a = 0 AND b = 50
             AND (a, b, c) IN (SELECT a, b, min(c) FROM p GROUP BY a, b))",
        "ring.sql"},
       {"q", {text}}},
  };
  for (const auto& [program, fact] : questions) {
    EXPECT_NEAR(Network(program, cables, {.outputs = {"q"}}).Exactly(fact, 0.99),
                (1 - std::pow(0.99, kEnd)) * std::pow(0.99, kNodes - kEnd), 1e-12)
        << program.text;
  }
}

TEST(NarrowNetworks, AreSampledWhereExactnessWouldPassTheLimitOnMemory) {
  const std::vector<Cable> cables = Band(2, 300);
  const Tuple fact = {"n", {599}};
  EXPECT_TRUE(Network({kBandRules}, cables, {.limits = {.max_memory_bytes = 64 << 20}})
                  .Ask(fact, 0.99)
                  .exact);
  EXPECT_FALSE(Network({kBandRules}, cables, {.limits = {.max_memory_bytes = 1 << 20}})
                   .Ask(fact, 0.99)
                   .exact);
}

}  // namespace
}  // namespace reachdb
