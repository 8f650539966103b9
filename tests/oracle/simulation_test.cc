#include <gtest/gtest.h>

#include <array>
#include <functional>
#include <string>

#include "oracle/referee.h"
#include "oracle/scenarios.h"
#include "support/seeds.h"

namespace oracle {
namespace {

// Up to seven nodes, on any schedule. Where some are lost, each fact has a copy more than that.
reachdb::Cluster RandomCluster(const Trial& trial, bool loses_nodes, Dice& dice) {
  const size_t lost = loses_nodes ? 1 + dice.Below(2) : 0;
  reachdb::Cluster cluster = {.where = "sim:" + std::to_string(1 + lost + dice.Below(7 - lost))};
  constexpr std::array kSchedules = {"pipelined", "pipelined", "buffered", "rounds"};
  cluster.settings = {{"seed", std::to_string(dice.Below(1'000'000))},
                      {"schedule", kSchedules.at(dice.Below(kSchedules.size()))},
                      {"jitter", dice.Below(2) == 0 ? "0.5" : "20"},
                      {"broadcast", dice.Below(2) == 0 ? "on" : "off"},
                      {"sharing", dice.Below(4) == 0 ? "off" : "on"},
                      {"replicas", std::to_string(1 + lost)}};
  if (loses_nodes) {
    cluster.settings["lose"] = std::to_string(lost);
    cluster.settings["lose-in"] = std::to_string(dice.Below(trial.batches.size()));
  }
  return cluster;
}

// Each seed has its own trial, cluster and strategy.
Tally Simulate(double seeds, bool loses_nodes, const std::function<Trial(Dice&)>& make_trial) {
  Tally tally;
  for (const uint64_t seed : reachdb::Seeds(seeds)) {
    Dice dice(seed);
    const Trial trial = make_trial(dice);
    const reachdb::Cluster cluster = RandomCluster(trial, loses_nodes, dice);
    const auto& strategy = reachdb::kEveryStrategy.at(seed % reachdb::kEveryStrategy.size());
    if (const auto report = Referee(trial.rules, tally, cluster).Judge(trial, strategy)) {
      std::string flags = "--cluster " + cluster.where;
      for (const auto& [name, value] : cluster.settings)
        flags.append(" --").append(name).append(" ").append(value);
      ADD_FAILURE() << "REACHDB_SEED=" << seed << ", --strategy " << strategy.name << ' ' << flags
                    << '\n'
                    << *report;
      break;
    }
  }
  EXPECT_GT(tally.changed, 0U) << "no transaction changed an output";
  return tally;
}

// A fifth of the transactions are bursts, with twice as many updates as the graph has nodes.
Trial KnownProgram(Dice& dice) {
  const Scenario& scenario = dice.Pick(Scenarios());
  return RandomTrial(scenario, {.nodes = 3 + dice.Below(5), .transactions = 15, .percent_bulk = 20},
                     dice);
}

Trial RandomProgram(Dice& dice) {
  const Scenario scenario = RandomScenario(dice);
  return RandomTrial(scenario, {.nodes = 3, .transactions = 12}, dice);
}

// Recursions that share messages, and rules that are joined in parts.
Trial RearrangedProgram(Dice& dice) {
  const Scenario scenario = {"Rearranged",
                             R"(
      hops(X, Y, 1) :- e(X, Y, _).
      hops(X, Z, min<C>) :- e(X, Y, _), hops(Y, Z, B), C = B + 1.
      cost(X, Y, W) :- e(X, Y, W).
      cost(X, Z, min<C>) :- e(X, Y, W), cost(Y, Z, B), C = W + B.
      near(X, 0) :- start(X).
      near(Z, min<C>) :- near(X, B), f(X, Y), e(Y, Z, W), C = B + W.
      r(X) :- start(X).
      r(Y) :- r(X), f(X, Y).
      peer(X, X) :- e(X, _, _).
      peer(X, Y) :- e(A, X, _), peer(A, B), f(B, Y), X != B.
      detour(X, Z, S) :- hops(X, Y, H), cost(Y, Z, C), peer(Z, _), !peer(X, Z), !r(Y), S = H + C.)",
                             {{"e", "nnw", 1.5}, {"f", "nn", 1}, {"start", "n", 0.3}}};
  return RandomTrial(scenario, {.nodes = 3 + dice.Below(3), .transactions = 10, .percent_bulk = 20},
                     dice);
}

TEST(Simulations, OfSharedAndDividedJoinsMatchTheOracle) { Simulate(30, false, RearrangedProgram); }
TEST(Simulations, OfKnownProgramsMatchTheOracle) { Simulate(300, false, KnownProgram); }
TEST(Simulations, OfRandomProgramsMatchTheOracle) { Simulate(200, false, RandomProgram); }

TEST(Simulations, ThatLoseNodesLoseNoRowAndRepeatNoChange) {
  EXPECT_GT(Simulate(200, true, KnownProgram).recoveries, 0U);
  EXPECT_GT(Simulate(100, true, RandomProgram).recoveries, 0U);
}

TEST(Simulations, UndoWholeTransactionsAtALimit) {
  const Tally tally = Simulate(100, false, [](Dice& dice) {
    Trial trial = KnownProgram(dice);
    trial.tight = true;
    trial.max_rows = dice.Between(15, 70);
    return trial;
  });
  EXPECT_TRUE(tally.failed > 0 || reachdb::RunsOneSeed());
}

}  // namespace
}  // namespace oracle
