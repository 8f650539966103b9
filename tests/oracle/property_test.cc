#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <functional>

#include "oracle/referee.h"
#include "support/strategies.h"

namespace oracle {
namespace {

// The trial under way, to be printed if the product stops the process.
std::string last_words;

void SayLastWords(int /*signal*/) {
  [[maybe_unused]] const ssize_t written =
      write(STDERR_FILENO, last_words.data(), last_words.size());
}

void SayLastWordsOnCrash() {
  struct sigaction once = {};
  once.sa_handler = SayLastWords;
  once.sa_flags = SA_RESETHAND;
  sigaction(SIGABRT, &once, nullptr);
#ifndef __SANITIZE_ADDRESS__  // The sanitizer has more to say about this one.
  sigaction(SIGSEGV, &once, nullptr);
#endif
}

// REACHDB_SEEDS multiplies the usual number of seeds, and REACHDB_SEED runs just one.
std::vector<uint64_t> Seeds(double usual) {
  if (const char* only = std::getenv("REACHDB_SEED")) return {std::stoull(only)};
  const char* factor = std::getenv("REACHDB_SEEDS");
  std::vector<uint64_t> seeds = {1};
  const double count = usual * (factor == nullptr ? 1 : std::stod(factor));
  while (static_cast<double>(seeds.size()) < count) seeds.push_back(seeds.back() + 1);
  return seeds;
}

enum class Size : uint8_t { kSmall, kLarge, kBulk };

// Whole diagrams grow exponentially with the network, and lazy ones take kilobytes for each row.
bool Suits(const reachdb::NamedStrategy& strategy, Size size) {
  if (strategy.strategy != reachdb::Strategy::kAbsorption) return true;
  return size <= (strategy.shipping == reachdb::Shipping::kEager ? Size::kSmall : Size::kLarge);
}

// Runs the trial of each seed under every strategy, up to the first that goes wrong.
Tally Check(Size size, double seeds, const std::function<Trial(Dice&)>& make_trial) {
  SayLastWordsOnCrash();
  Tally tally;
  for (const uint64_t seed : Seeds(seeds)) {
    Dice dice(seed);
    const Trial trial = make_trial(dice);
    Referee referee(trial.rules, tally);
    for (const reachdb::NamedStrategy& strategy : reachdb::kEveryStrategy) {
      if (!Suits(strategy, size)) continue;
      const std::string title = "REACHDB_SEED=" + std::to_string(seed) + ", --strategy " +
                                std::string(strategy.name) + '\n';
      last_words = title + Describe(trial);
      if (const std::optional<std::string> report = referee.Judge(trial, strategy)) {
        ADD_FAILURE() << title << *report;
        return tally;
      }
    }
  }
  EXPECT_GT(tally.changed, 0U) << "no transaction changed an output";
  return tally;
}

const Scenario& Named(const std::string& name) {
  const auto found = std::ranges::find(Scenarios(), name, &Scenario::name);
  return Scenarios().at(found - Scenarios().begin());
}

std::vector<std::string> EveryName() {
  std::vector<std::string> names;
  for (const Scenario& scenario : Scenarios()) names.push_back(scenario.name);
  return names;
}

std::string TestName(const testing::TestParamInfo<std::string>& info) { return info.param; }

using SmallGraphs = testing::TestWithParam<std::string>;
TEST_P(SmallGraphs, MatchTheOracle) {
  Check(Size::kSmall, 20, [](Dice& dice) {
    return RandomTrial(Named(GetParam()), {.nodes = 3 + dice.Below(6), .percent_raw_loads = 25},
                       dice);
  });
}
INSTANTIATE_TEST_SUITE_P(, SmallGraphs, testing::ValuesIn(EveryName()), TestName);

// Long enough for ranks to grow, and for rows and interned values to be reclaimed and reused.
using LongRuns = testing::TestWithParam<std::string>;
TEST_P(LongRuns, MatchTheOracle) {
  Check(Size::kLarge, 1, [](Dice& dice) {
    return RandomTrial(Named(GetParam()), {.nodes = 8, .transactions = 1500}, dice);
  });
}
INSTANTIATE_TEST_SUITE_P(, LongRuns,
                         testing::Values("LeftLinear", "Negation", "Aggregates", "AllPairs",
                                         "LeastAndMost", "FreshValues", "ZeroDivisorAfterMinimum"),
                         TestName);

// Large enough that most transactions touch a small part of a view, and that tables grow.
using LargeGraphs = testing::TestWithParam<std::string>;
TEST_P(LargeGraphs, MatchTheOracle) {
  const bool all_pairs = GetParam() == "LeftLinear" || GetParam() == "AllPairs";
  Check(GetParam() == "Gates" ? Size::kBulk : Size::kLarge, 2, [&](Dice& dice) {
    return RandomTrial(Named(GetParam()), {.nodes = all_pairs ? 50U : 300U, .transactions = 40},
                       dice);
  });
}
INSTANTIATE_TEST_SUITE_P(, LargeGraphs,
                         testing::Values("LeftLinear", "AllPairs", "Negation", "Gates", "Distances",
                                         "Heights", "Components", "MutualMinima",
                                         "LightestEdgeBehind"),
                         TestName);

// Views of tens of thousands of rows, most of which a transaction touches, so that the engine
// works a partition at a time and may choose to recompute.
using BulkUpdates = testing::TestWithParam<std::string>;
TEST_P(BulkUpdates, MatchTheOracle) {
  Check(Size::kBulk, 1, [](Dice& dice) {
    const size_t nodes = GetParam() == "AllPairs" ? 120 : 240;
    return RandomTrial(Named(GetParam()), {.nodes = nodes, .transactions = 5, .percent_bulk = 70},
                       dice);
  });
}
INSTANTIATE_TEST_SUITE_P(, BulkUpdates, testing::Values("LeftLinear", "AllPairs"), TestName);

TEST(RandomPrograms, MatchTheOracle) {
  Check(Size::kLarge, 700, [](Dice& dice) {
    const Scenario scenario = RandomScenario(dice);
    return RandomTrial(scenario, {.nodes = 3 + dice.Below(3), .transactions = 20}, dice);
  });
}

// Their products of relations make whole diagrams large even on four nodes.
TEST(RandomPrograms, MatchTheOracleOnThreeNodes) {
  Check(Size::kSmall, 100, [](Dice& dice) {
    const Scenario scenario = RandomScenario(dice);
    return RandomTrial(scenario, {.nodes = 3, .transactions = 20}, dice);
  });
}

// The limit strikes at any point of any phase, and later transactions must not notice.
TEST(TightLimits, UndoWholeTransactions) {
  const Tally tally = Check(Size::kSmall, 300, [](Dice& dice) {
    Trial trial = RandomTrial(dice.Pick(Scenarios()), {}, dice);
    trial.tight = true;
    trial.max_rows = dice.Between(15, 70);
    return trial;
  });
  EXPECT_TRUE(tally.failed > 0 || std::getenv("REACHDB_SEED") != nullptr);
}

}  // namespace
}  // namespace oracle
