#include "oracle/referee.h"

#include <algorithm>
#include <chrono>
#include <iterator>
#include <utility>

#include "database/state.h"
#include "engine/local_engine.h"
#include "engine/runtime.h"
#include "oracle/evaluator.h"
#include "oracle/rows.h"

namespace oracle {
namespace {

constexpr std::chrono::seconds kShrinkTime(20);

Tuple ToTuple(const reachdb::Row& row) {
  Tuple tuple;
  for (const reachdb::Value& value : row) {
    tuple.push_back(value.is_list()      ? Datum{ToTuple(value.list())}
                    : value.is_string()  ? Datum{value.string()}
                    : value.is_integer() ? Datum{value.integer()}
                    : value.is_number()  ? Datum{value.number()}
                                         : Datum{"(null)"});
  }
  return tuple;
}

reachdb::Transaction ToTransaction(const Batch& batch) {
  reachdb::Transaction transaction{.time = batch.time};
  for (const Edit& edit : batch.edits) {
    if (edit.insert) transaction.Insert(edit.relation, ToRow(edit.tuple), edit.lifetime);
    if (!edit.insert) transaction.Delete(edit.relation, ToRow(edit.tuple));
  }
  if (batch.malformed) transaction.Insert(batch.edits[0].relation, reachdb::Row(9, 0));
  return transaction;
}

reachdb::Options OptionsOf(const Trial& trial, const reachdb::NamedStrategy& strategy) {
  return {.outputs = trial.outputs,
          .lifetimes = {trial.lifetimes.begin(), trial.lifetimes.end()},
          .strategy = strategy.strategy,
          .shipping = strategy.shipping,
          .limits = {.max_rows = trial.max_rows, .timeout_seconds = 60},
          .threads = trial.threads};
}

uint64_t RowsTouchedOnThreads(const reachdb::Database& database) {
  auto* engine =
      dynamic_cast<reachdb::LocalEngine*>(&reachdb::DatabaseState::Of(database).engine());
  return engine == nullptr ? 0 : engine->runtime().workspace.rows_touched_on_threads;
}

const Table& Lookup(const Tables& tables, const std::string& relation) {
  static const Table kEmpty;
  return tables.contains(relation) ? tables.at(relation) : kEmpty;
}

// Both are sorted. Repeats count.
template <typename Left, typename Right>
std::vector<Tuple> Without(const Left& left, const Right& right) {
  std::vector<Tuple> rest;
  std::ranges::set_difference(left, right, std::back_inserter(rest));
  return rest;
}

// Empty if the two hold the same rows. `wanted` is sorted.
template <typename Rows>
std::string Difference(const std::string& name, std::vector<Tuple> got, const Rows& wanted) {
  std::ranges::sort(got);
  std::string text;
  for (const Tuple& row : Without(wanted, got)) text += "  missing: " + Spell(name, row) + '\n';
  for (const Tuple& row : Without(got, wanted)) text += "  extra:   " + Spell(name, row) + '\n';
  return text;
}

std::string CompareRows(const reachdb::Database& database, const Tables& wanted) {
  std::string text;
  for (const reachdb::Output& output : database.outputs()) {
    std::vector<Tuple> rows;
    const reachdb::Status scan =
        database.Scan(output.name, [&](const reachdb::Row& row) { rows.push_back(ToTuple(row)); });
    if (!scan.ok()) return scan.error().ToString();
    if (*database.Count(output.name) != rows.size()) text += "  miscounted: " + output.name + '\n';
    text += Difference(output.name, std::move(rows), Lookup(wanted, output.name));
  }
  return text;
}

using Changes = std::map<std::string, std::vector<Tuple>>;  // By "+relation" or "-relation".

std::string CompareChanges(const reachdb::Database& database, Changes changes, const Tables& before,
                           const Tables& after) {
  std::string text;
  for (const reachdb::Output& output : database.outputs()) {
    const Table& old_rows = Lookup(before, output.name);
    const Table& new_rows = Lookup(after, output.name);
    text += Difference('+' + output.name, changes['+' + output.name], Without(new_rows, old_rows));
    text += Difference('-' + output.name, changes['-' + output.name], Without(old_rows, new_rows));
  }
  return text;
}

// The timeout is there to turn a hang into a report, so it is never the right way to fail. Under a
// tight limit, how many rows a strategy holds in mid-transaction is its own affair.
bool IsRightToFail(const Trial& trial, bool must_fail, const reachdb::Error& error) {
  const std::string message = error.ToString();
  if (message.find("--timeout") != std::string::npos) return false;
  return must_fail || (trial.tight && message.find("--max-rows") != std::string::npos);
}

}  // namespace

// The clock, and the base facts with the time at which each expires.
struct Referee::World {
  int64_t clock = 0;
  std::map<std::pair<std::string, Tuple>, int64_t> facts;

  World After(const Batch& batch, const Trial& trial) const {
    World next{batch.time.value_or(clock), facts};
    std::erase_if(next.facts, [&](const auto& fact) { return fact.second <= next.clock; });
    for (const Edit& edit : batch.edits) {
      const auto usual = trial.lifetimes.find(edit.relation);
      const int64_t lifetime = usual == trial.lifetimes.end() ? INT32_MAX : usual->second;
      next.facts[{edit.relation, edit.tuple}] = next.clock + edit.lifetime.value_or(lifetime);
      if (!edit.insert) next.facts.erase({edit.relation, edit.tuple});
    }
    return next;
  }
};

std::optional<std::string> Referee::Judge(const Trial& trial,
                                          const reachdb::NamedStrategy& strategy) {
  std::optional<Mistake> mistake = Run(trial, strategy);
  if (!mistake) return std::nullopt;
  Trial smallest = trial;
  Shrink(smallest, *mistake, strategy);
  return Describe(smallest) + "--- at the end\n" + mistake->what;
}

std::optional<Referee::Mistake> Referee::Run(const Trial& trial,
                                             const reachdb::NamedStrategy& strategy) {
  World world = World().After(trial.batches[0], trial);
  reachdb::Options options = OptionsOf(trial, strategy);
  options.cluster = cluster_;
  options.on_note = [&](const reachdb::Error& note) {
    tally_.recoveries += note.message.starts_with("lost ") ? 1 : 0;
  };
  reachdb::Result<reachdb::Database> database =
      reachdb::Database::Open({ProgramOf(trial)}, options);
  if (!database.ok()) {
    if (IsRightToFail(trial, !Expected(world), database.error())) return std::nullopt;
    return Mistake{0, database.error().ToString()};
  }
  if (!Expected(world)) return Mistake{0, "  the load should have failed\n"};
  if (database->outputs().size() != std::max<size_t>(trial.outputs.size(), 1)) {
    return Mistake{0, "  the outputs are not those asked for\n"};
  }
  Mistake mistake{0, CompareRows(*database, *Expected(world))};
  while (mistake.what.empty() && ++mistake.batch < trial.batches.size()) {
    mistake.what = Step(trial, trial.batches[mistake.batch], world, *database);
  }
  tally_.rows_on_threads += RowsTouchedOnThreads(*database);
  return mistake.what.empty() ? std::nullopt : std::optional(mistake);
}

// What the product did wrong with one transaction, if anything.
std::string Referee::Step(const Trial& trial, const Batch& batch, World& world,
                          reachdb::Database& database) {
  Changes changes;
  const reachdb::Status status =
      database.Commit(ToTransaction(batch),
                      [&](const reachdb::Output& output, bool added, const reachdb::Row& row) {
                        changes[(added ? '+' : '-') + output.name].push_back(ToTuple(row));
                      });
  World next = world.After(batch, trial);
  const bool must_fail = batch.malformed || !Expected(next);
  if (status.ok() && must_fail) return "  the transaction should have failed\n";
  if (!status.ok() && !IsRightToFail(trial, must_fail, status.error())) {
    return status.error().ToString();
  }
  tally_.changed += changes.empty() ? 0 : 1;
  tally_.failed += status.ok() || batch.malformed ? 0 : 1;

  const Tables& before = *Expected(world);
  if (status.ok()) world = std::move(next);
  const Tables& after = *Expected(world);
  return CompareRows(database, after) + CompareChanges(database, std::move(changes), before, after);
}

// Drops each transaction, then each update, that the mistake can do without.
void Referee::Shrink(Trial& trial, Mistake& mistake, const reachdb::NamedStrategy& strategy) {
  const auto deadline = std::chrono::steady_clock::now() + kShrinkTime;
  const auto attempt = [&](const auto& simplify) {
    if (std::chrono::steady_clock::now() > deadline) return;
    Trial smaller = trial;
    simplify(smaller.batches);
    if (std::optional<Mistake> still = Run(smaller, strategy)) {
      trial = std::move(smaller);
      mistake = *std::move(still);
    }
  };
  trial.batches.resize(mistake.batch + 1);
  for (size_t i = trial.batches.size(); i-- > 1;) {
    attempt([&](std::vector<Batch>& batches) { batches.erase(batches.begin() + i); });
  }
  for (size_t i = trial.batches.size(); i-- > 0;) {
    for (size_t j = trial.batches[i].edits.size(); j-- > 0;) {
      attempt([&](std::vector<Batch>& batches) {
        batches[i].edits.erase(batches[i].edits.begin() + j);
        batches[i].malformed = batches[i].malformed && !batches[i].edits.empty();
      });
    }
  }
  trial.batches.resize(mistake.batch + 1);
}

const std::optional<Tables>& Referee::Expected(const World& world) {
  Tables facts;
  for (const auto& [fact, expiry] : world.facts) facts[fact.first].insert(fact.second);
  const auto [answer, fresh] = answers_.try_emplace(std::move(facts));
  if (fresh) answer->second = Evaluate(rules_, answer->first);
  return answer->second;
}

}  // namespace oracle
