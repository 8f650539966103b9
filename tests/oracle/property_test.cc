#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <functional>
#include <thread>
#include <utility>

#include "engine/workspace.h"
#include "oracle/referee.h"
#include "support/seeds.h"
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
  for (const uint64_t seed : reachdb::Seeds(seeds)) {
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
  EXPECT_TRUE(tally.failed > 0 || reachdb::RunsOneSeed());
}

// Threads start for any stratum with two partitions, however small.
class FourThreads : public testing::Test {
 protected:
  void SetUp() override { usual_ = std::exchange(reachdb::Workspace::least_work_for_threads, 0); }
  void TearDown() override { reachdb::Workspace::least_work_for_threads = usual_; }

  static void CheckThreaded(Size size, double seeds, const std::function<Trial(Dice&)>& make) {
    const Tally tally = Check(size, seeds, [&](Dice& dice) {
      Trial trial = make(dice);
      trial.threads = 4;
      return trial;
    });
    EXPECT_TRUE(tally.rows_on_threads > 0 || reachdb::RunsOneSeed());
  }

 private:
  uint64_t usual_ = 0;
};

TEST_F(FourThreads, MatchTheOracleOnEveryScenario) {
  size_t turn = 0;
  CheckThreaded(Size::kBulk, 10.0 * static_cast<double>(Scenarios().size()), [&](Dice& dice) {
    const Scenario& scenario = Scenarios()[turn++ % Scenarios().size()];
    return RandomTrial(scenario, {.nodes = 9, .transactions = 6, .percent_raw_loads = 25}, dice);
  });
}

TEST_F(FourThreads, MatchTheOracleOnLongPartitions) {
  CheckThreaded(Size::kBulk, 2, [](Dice& dice) {
    return RandomTrial(Named("AllPairs"), {.nodes = 36, .transactions = 4}, dice);
  });
}

TEST_F(FourThreads, UndoWholeTransactions) {
  CheckThreaded(Size::kBulk, 60, [](Dice& dice) {
    Trial trial = RandomTrial(Named(dice.Below(2) == 0 ? "LeftLinear" : "AllPairs"), {}, dice);
    trial.tight = true;
    trial.max_rows = dice.Between(25, 70);
    return trial;
  });
}

// One partition never ends, and no telling which thread has it.
TEST_F(FourThreads, StopAtEachLimit) {
  const std::string program = R"(
    seed(1, 0). seed(2, 0). seed(3, 0). seed(4, 1). seed(5, 0). seed(6, 0).
    count(P, Step, 0) :- seed(P, Step).
    count(P, Step, N + Step) :- count(P, Step, N).)";
  const auto failure = [&](reachdb::Options options) {
    options.threads = 4;
    const auto database = reachdb::Database::Open({program}, std::move(options));
    return database.ok() ? "" : database.error().message;
  };
  const std::thread::id caller = std::this_thread::get_id();
  const auto cancel = [&](const reachdb::Progress&) {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    return false;
  };
  for (int round = 0; round < 2; ++round) {
    EXPECT_THAT(failure({.limits = {.max_rows = 1000}}), testing::HasSubstr("--max-rows"));
    EXPECT_THAT(failure({.limits = {.max_memory_bytes = 1 << 18}}),
                testing::HasSubstr("--max-memory"));
    EXPECT_THAT(failure({.limits = {.timeout_seconds = 0.001}}), testing::HasSubstr("--timeout"));
    EXPECT_EQ(failure({.on_progress = cancel}), "cancelled");
  }
}

}  // namespace
}  // namespace oracle
