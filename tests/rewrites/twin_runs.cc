#include "rewrites/twin_runs.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <iterator>
#include <optional>
#include <set>
#include <utility>

#include "base/values.h"
#include "rules/pipeline.h"

namespace reachdb {
namespace {

using FactSet = std::set<std::pair<std::string, Row>>;

class RandomFacts {
 public:
  RandomFacts(const std::vector<Feed>& feeds, oracle::Dice& dice)
      : dice_(dice), acyclic_(dice.Percent(60)), with_nulls_(dice.Percent(25)) {
    const bool only_first = dice.Percent(50);
    for (const Feed& feed : feeds) {
      if (feed.share > 1 || !only_first) feeds_.insert(feeds_.end(), feed.share, &feed);
    }
    weights_ = dice.Pick<Row>({{1, 1, 2, 3},
                               {0, 1, 2},
                               {1, 1, 2, 2, 3, 0, -1},
                               {1, 1, 2, 0.5},
                               {0.1, 0.2, 0.3, 0.6, 0.7},
                               {0.1, 0.2, 0.3, 0.30000000000000004, 1, 1e17},
                               {0.1, 0.2, 0.7, -0.3}});
  }

  // Changes `facts`, and returns the change.
  Transaction Update(FactSet& facts) {
    const FactSet before = facts;
    for (size_t edits = facts.empty() ? 6 : 1 + dice_.Below(2); edits > 0; --edits) {
      if (dice_.Below(14) < facts.size()) {
        facts.erase(std::next(facts.begin(), dice_.Between(0, std::ssize(facts) - 1)));
      } else {
        const Feed& feed = *dice_.Pick(feeds_);
        facts.emplace(feed.relation, RowOf(feed));
      }
    }
    Transaction transaction;
    for (const auto& [relation, row] : before) {
      if (!facts.contains({relation, row})) transaction.Delete(relation, row);
    }
    for (const auto& [relation, row] : facts) transaction.Insert(relation, row);
    return transaction;
  }

 private:
  Row RowOf(const Feed& feed) {
    Row row;
    for (const char kind : feed.columns) {
      const Value node = dice_.Between(0, 4);
      row.push_back(kind == 'w'   ? dice_.Pick(weights_)
                    : kind == 'p' ? Value(Row{node, dice_.Between(0, 4)})
                                  : node);
    }
    if (acyclic_ && feed.columns.starts_with("nn") && row[0] >= row[1]) return RowOf(feed);
    if (with_nulls_ && dice_.Percent(15)) row[dice_.Below(row.size())] = Value();
    return row;
  }

  oracle::Dice& dice_;
  bool acyclic_;
  bool with_nulls_;
  std::vector<const Feed*> feeds_;
  Row weights_;
};

std::vector<std::string> RowsOf(const Database& database) {
  std::vector<std::string> rows;
  for (const Output& output : database.outputs()) {
    const auto add = [&](const Row& row) { rows.push_back(FactText(output.name, row)); };
    EXPECT_TRUE(database.Scan(output.name, add).ok());
  }
  std::ranges::sort(rows);
  return rows;
}

std::optional<std::vector<std::string>> PlainAnswer(const TwinRun& run, const FactSet& facts) {
  constexpr uint64_t kEndless = 400;
  // So few rows need so much work only if a cost improves for ever.
  const auto stop = [](const Progress&) { return false; };
  Result<Database> database = Database::Open(run.program, {.outputs = run.outputs,
                                                           .disabled_rewrites = RewriteNames(),
                                                           .limits = {.max_rows = kEndless},
                                                           .on_progress = stop});
  Transaction load;
  for (const auto& [relation, row] : facts) load.Insert(relation, row);
  if (!database.ok() || !database->Commit(load).ok()) return std::nullopt;
  return RowsOf(*database);
}

std::string ListOf(const FactSet& facts) {
  std::string text;
  for (const auto& [relation, row] : facts) text += FactText(relation, row) + ". ";
  return text;
}

}  // namespace

size_t ExpectSameAnswers(const TwinRun& run, oracle::Dice& dice) {
  Options options{.outputs = run.outputs,
                  .strategy = dice.Pick({Strategy::kRanked, Strategy::kDred, Strategy::kRecompute}),
                  .limits = {.max_rows = 20'000}};
  if (dice.Percent(20)) options.disabled_rewrites = {dice.Pick(RewriteNames())};
  Result<Database> database = Database::Open(run.program, options);
  if (!database.ok()) {
    ADD_FAILURE() << run.program.text << '\n' << database.error().ToString();
    return 0;
  }
  RandomFacts random(run.feeds, dice);
  FactSet facts;
  size_t with_rows = 0;
  for (size_t step = 0; step < 12; ++step) {
    FactSet next = facts;
    const Transaction transaction = random.Update(next);
    const std::optional<std::vector<std::string>> wanted = PlainAnswer(run, next);
    if (!wanted) continue;
    const Status status = database->Commit(transaction);
    if (!status.ok() || RowsOf(*database) != *wanted) {
      ADD_FAILURE() << run.program.text << "\nbefore: " << ListOf(facts)
                    << "\nafter:  " << ListOf(next)
                    << "\nwanted: " << testing::PrintToString(*wanted) << "\ngot:    "
                    << (status.ok() ? testing::PrintToString(RowsOf(*database))
                                    : status.error().ToString());
      break;
    }
    facts = std::move(next);
    with_rows += wanted->empty() ? 0 : 1;
  }
  return with_rows;
}

}  // namespace reachdb
