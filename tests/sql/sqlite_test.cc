// Random queries over small tables, compared with SQLite after each update under every strategy.
// SQLite 3.40 answers a few correlated outer joins wrongly, none within the usual seeds. Check a
// difference at a later seed against PostgreSQL first.

#include <fmt/core.h>
#include <gtest/gtest.h>
#include <sqlite3.h>

#include <algorithm>
#include <map>
#include <memory>
#include <optional>

#include "base/values.h"
#include "reachdb/database.h"
#include "sql/random_query.h"
#include "support/seeds.h"
#include "support/strategies.h"

namespace reachdb {
namespace {

using Rows = std::vector<std::string>;

class Sqlite {
 public:
  Sqlite() {
    sqlite3* handle = nullptr;
    sqlite3_open(":memory:", &handle);
    handle_.reset(handle);
    Run(std::string(kRandomSchema));
  }

  // None if SQLite refuses the statement.
  std::optional<Rows> Run(const std::string& sql) {
    Rows rows;
    const auto collect = [](void* into, int count, char** fields, char** /*names*/) {
      std::string& row = static_cast<Rows*>(into)->emplace_back();
      for (int i = 0; i < count; ++i)
        row += fmt::format("{}|", fields[i] == nullptr ? "NULL" : fields[i]);
      return 0;
    };
    if (sqlite3_exec(handle_.get(), sql.c_str(), collect, &rows, nullptr) != SQLITE_OK)
      return std::nullopt;
    return rows;
  }

 private:
  std::unique_ptr<sqlite3, decltype(&sqlite3_close)> handle_{nullptr, sqlite3_close};
};

std::string RowText(const Row& row) {
  std::string text;
  for (const Value& value : row) text += (value.is_null() ? "NULL" : ToText(value)) + '|';
  return text;
}

// A transaction, and what makes the same change in SQLite.
struct Step {
  Transaction transaction;
  std::string sql;
};

class Updater {
 public:
  explicit Updater(oracle::Dice& dice) : dice_(dice) {}

  Step Next(size_t updates, size_t deletion_chance) {
    Step step;
    for (size_t i = 0; i < updates; ++i) {
      const std::string table = dice_.Pick({"r", "e", "k"});
      std::vector<Row>& rows = tables_[table];
      if (!rows.empty() && dice_.Percent(deletion_chance)) {
        const Row row = dice_.Pick(rows);
        std::erase(rows, row);
        step.transaction.Delete(table, row);
      } else {
        Row row = {Number(table != "k"), Number(table != "k")};
        if (table != "e") row.push_back(dice_.Pick<Value>({"x", "xy", "y", Value()}));
        std::erase_if(rows,
                      [&](const Row& old) { return table == "k" ? old[0] == row[0] : old == row; });
        rows.push_back(row);
        step.transaction.Insert(table, row);
      }
    }
    for (const auto& [table, rows] : tables_) {
      step.sql += fmt::format("DELETE FROM {};", table);
      for (const Row& row : rows)
        step.sql += fmt::format("INSERT INTO {} {};", table, FactText("VALUES", row));
    }
    std::ranges::replace(step.sql, '"', '\'');
    return step;
  }

 private:
  Value Number(bool nullable) {
    return nullable && dice_.Percent(15) ? Value() : Value(dice_.Between(0, 3));
  }

  oracle::Dice& dice_;
  std::map<std::string, std::vector<Row>> tables_;
};

struct Trial {
  RandomQuery query;
  std::vector<Step> steps;
  std::vector<Rows> expected;  // After each step. Empty if SQLite refuses the query.
};

Trial MakeTrial(uint64_t seed, bool recursive) {
  oracle::Dice dice(seed);
  Trial trial{MakeRandomQuery(dice, recursive)};
  Updater updater(dice);
  trial.steps = {Step(), updater.Next(12, 0)};
  for (int i = 0; i < 8; ++i) trial.steps.push_back(updater.Next(dice.Pick({1, 1, 4}), 55));
  Sqlite sqlite;
  for (const Step& step : trial.steps) {
    EXPECT_TRUE(sqlite.Run(step.sql)) << step.sql;
    std::optional<Rows> rows = sqlite.Run(trial.query.sqlite);
    if (!rows) return {};
    if (!trial.query.ordered) std::ranges::sort(*rows);
    trial.expected.push_back(*std::move(rows));
  }
  return trial;
}

Rows ResultOf(const Database& database, bool ordered) {
  Rows rows;
  EXPECT_TRUE(database.Scan("result", [&](const Row& row) { rows.push_back(RowText(row)); }).ok());
  if (!ordered) std::ranges::sort(rows);
  return rows;
}

// The reported changes must lead to the same rows too.
void CheckTrial(const Trial& trial, const NamedStrategy& named) {
  Result<Database> database =
      Database::Open({std::string(kRandomSchema) + trial.query.ours, "random.sql"},
                     {.strategy = named.strategy, .shipping = named.shipping});
  ASSERT_TRUE(database.ok()) << database.error().ToString();
  std::map<std::string, int> copies;
  for (const std::string& row : ResultOf(*database, false)) ++copies[row];
  for (size_t i = 0; i < trial.steps.size(); ++i) {
    const Status status = database->Commit(
        trial.steps[i].transaction,
        [&](const Output&, bool added, const Row& row) { copies[RowText(row)] += added ? 1 : -1; });
    ASSERT_TRUE(status.ok()) << status.error().ToString() << trial.steps[i].sql;
    ASSERT_EQ(ResultOf(*database, trial.query.ordered), trial.expected[i])
        << "step " << i << ": " << trial.steps[i].sql;
    std::map<std::string, int> unexplained = copies;
    for (const std::string& row : trial.expected[i]) --unexplained[row];
    std::erase_if(unexplained, [](const auto& entry) { return entry.second == 0; });
    ASSERT_TRUE(unexplained.empty()) << "wrong changes at step " << i << ": " << trial.steps[i].sql;
  }
}

void CheckSeeds(double usual, bool recursive) {
  const std::vector<uint64_t> seeds = Seeds(usual);
  uint64_t changing = 0;
  for (const uint64_t seed : seeds) {
    const Trial trial = MakeTrial(seed, recursive);
    if (trial.expected.empty()) continue;
    changing += static_cast<uint64_t>(trial.expected[1] != trial.expected.back());
    for (const NamedStrategy& named : kEveryStrategy) {
      SCOPED_TRACE(fmt::format("seed {} under {}:\n{}", seed, named.name, trial.query.ours));
      ASSERT_NO_FATAL_FAILURE(CheckTrial(trial, named));
    }
  }
  EXPECT_GE(changing, seeds.size() / 4) << "too few queries test anything";
}

TEST(AgainstSqlite, PlainQueries) { CheckSeeds(200, false); }
TEST(AgainstSqlite, RecursiveQueries) { CheckSeeds(120, true); }

}  // namespace
}  // namespace reachdb
