// Checks the method that derives all worlds at once against the oracle, run on one world at a time.

#include "database/chances.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "oracle/evaluator.h"
#include "oracle/rows.h"
#include "oracle/trial.h"
#include "support/seeds.h"

namespace oracle {
namespace {

using Chances = std::map<std::string, std::map<Tuple, double>>;  // By relation and row.

// Empty if the program fails in some world.
Chances SumOverWorlds(const Rules& rules, const Chances& facts) {
  std::vector<std::pair<Tables, double>> worlds = {{{}, 1}};
  for (const auto& [relation, rows] : facts) {
    for (const auto& [row, chance] : rows) {
      for (auto& [base, weight] : std::exchange(worlds, {})) {
        if (chance < 1) worlds.emplace_back(base, weight * (1 - chance));
        base[relation].insert(row);
        worlds.emplace_back(std::move(base), weight * chance);
      }
    }
  }
  Chances sums;
  for (const auto& [base, weight] : worlds) {
    const std::optional<Tables> tables = Evaluate(rules, base);
    if (!tables) return {};
    for (const auto& [relation, rows] : *tables) {
      for (const Tuple& row : rows) sums[relation][row] += weight;
    }
  }
  return sums;
}

// Commits the trial's batches. Some of the facts that are left get a chance below 1.
Chances PlayOut(const Trial& trial, reachdb::Database& database, Dice& dice) {
  constexpr size_t kUncertainFacts = 6;
  Chances facts;
  for (const Batch& batch : trial.batches) {
    reachdb::Transaction transaction;
    Chances after = facts;
    for (const Edit& edit : batch.edits) {
      edit.insert ? transaction.Insert(edit.relation, ToRow(edit.tuple))
                  : transaction.Delete(edit.relation, ToRow(edit.tuple));
      after[edit.relation].erase(edit.tuple);
      if (edit.insert) after[edit.relation][edit.tuple] = 1;
    }
    if (database.Commit(transaction).ok()) facts = std::move(after);
  }
  std::vector<double*> chances;
  for (auto& [relation, rows] : facts) {
    for (auto& [row, chance] : rows) chances.push_back(&chance);
  }
  dice.Shuffle(chances);
  for (size_t i = 0; i < std::min(chances.size(), kUncertainFacts); ++i) {
    *chances[i] = 0.17 + (0.13 * static_cast<double>(i));
  }
  return facts;
}

struct Score {
  size_t asked = 0;
  size_t answered = 0;
};

void CheckChances(reachdb::Database& database, const Chances& facts, const std::string& relation,
                  const std::map<Tuple, double>& expected, Score& score) {
  const auto chance = [&](const std::string& base, const reachdb::Row& row) {
    const auto is_it = [&](const auto& fact) { return ToRow(fact.first) == row; };
    return std::ranges::find_if(facts.at(base), is_it)->second;
  };
  std::vector<reachdb::Row> rows;
  for (const auto& [row, sum] : expected) rows.push_back(ToRow(row));
  const auto question =
      reachdb::ChanceQuestion::About(reachdb::DatabaseState::Of(database), relation, rows);
  ASSERT_TRUE(question.ok()) << question.error().ToString();
  const auto found = question->Answer(chance);
  ASSERT_TRUE(found.ok()) << found.error().ToString();
  ++score.asked;
  const std::optional<std::vector<double>>& exact = *found;
  if (!exact) return;
  ++score.answered;
  for (size_t i = 0; const auto& [row, sum] : expected) {
    EXPECT_NEAR((*exact)[i++], sum, 1e-12) << reachdb::Tuple{relation, ToRow(row)}.ToString();
  }
}

// A lone row becomes part of the program, and so is rewritten in other ways than many are.
void CheckScenario(const Scenario& scenario, Dice& dice, Score& score) {
  const Trial trial = RandomTrial(scenario, {.nodes = 4, .transactions = 3}, dice);
  SCOPED_TRACE(Describe(trial));
  auto database = reachdb::Database::Open(
      {trial.rules}, {.outputs = trial.outputs, .limits = {.max_rows = trial.max_rows}});
  if (!database.ok()) return;
  const Chances facts = PlayOut(trial, *database, dice);
  Chances expected = SumOverWorlds(Parse(trial.rules), facts);
  for (const reachdb::Output& output : database->outputs()) {
    const std::map<Tuple, double>& rows = expected[output.name];
    if (rows.empty()) continue;
    CheckChances(*database, facts, output.name, rows, score);
    CheckChances(*database, facts, output.name, {*rows.rbegin()}, score);
  }
}

TEST(Chances, AreExactInKnownPrograms) {
  Score score;
  for (const Scenario& scenario : Scenarios()) {
    for (uint64_t seed = 0; seed < reachdb::ScaledCount(4) && !HasFailure(); ++seed) {
      SCOPED_TRACE(scenario.name + ", seed " + std::to_string(seed));
      Dice dice(seed);
      CheckScenario(scenario, dice, score);
    }
  }
  EXPECT_GT(score.answered * 10, score.asked * 9);
}

TEST(Chances, AreExactInRandomPrograms) {
  Score score;
  for (uint64_t seed = 0; seed < reachdb::ScaledCount(40) && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    Dice dice(seed);
    CheckScenario(RandomScenario(dice), dice, score);
  }
  EXPECT_GT(score.answered * 10, score.asked * 9);
}

}  // namespace
}  // namespace oracle
