// One allocation fails, anywhere in a transaction or a question. That is an error and leaves no
// trace.

#include <functional>
#include <map>
#include <set>
#include <string>

#include "durable/helpers.h"
#include "durable/starving.h"
#include "reachdb/proql.h"
#include "reachdb/provenance.h"
#include "reachdb/reliability.h"

#include "support/strategies.h"

namespace reachdb {
namespace {

const ProgramText kEveryKindOfStratum = {R"(
  reach(X, Y) :- link(X, Y, _).
  reach(X, Z) :- reach(X, Y), link(Y, Z, _).
  cost(Y, min<C>) :- link(a, Y, C).
  cost(Z, min<C>) :- cost(Y, A), link(Y, Z, B), C = A + B.
  fan(X, count<Y>, sum<W>) :- link(X, Y, W).
  lone(X) :- link(X, _, _), !reach(X, X).)"};

Database OpenNetwork(const NamedStrategy& named) {
  Options options = {.outputs = {"reach", "cost", "fan", "lone"}};
  options.strategy = named.strategy;
  options.shipping = named.shipping;
  Database database = Must(Database::Open(kEveryKindOfStratum, options));
  Feed(database, "begin\n+link(a, b, 1)\n+link(b, c, 2)\n+link(c, a, 0.5)\n+link(a, c, 4)\ncommit");
  return database;
}

std::map<std::string, std::set<Row>> ViewsOf(const Database& database) {
  std::map<std::string, std::set<Row>> views;
  for (const char* name : {"reach", "cost", "fan", "lone"}) {
    Must(database.Scan(name, [&](const Row& row) { views[name].insert(row); }));
  }
  return views;
}

// Runs `work` and then `check` on a new database, with one allocation in `step` failing in turn.
void StarveInTurn(const NamedStrategy& named, long step,
                  const std::function<Status(Database&)>& work,
                  const std::function<void(Database&, const Status&)>& check) {
  for (long allocation = 0; !testing::Test::HasFailure(); allocation += step) {
    SCOPED_TRACE(std::string(named.name) + ", allocation " + std::to_string(allocation));
    Database database = OpenNetwork(named);
    allocations_left = allocation;
    const Status outcome = work(database);
    const bool starved = std::exchange(allocations_left, -1) < 0;
    if (!starved) return Must(outcome);
    if (!outcome.ok()) {
      EXPECT_THAT(outcome.error().ToString(), HasSubstr("memory"));
    }
    check(database, outcome);
  }
}

TEST(LackOfMemory, UndoesATransactionUnderEveryStrategy) {
  Transaction change = Transaction().Delete("link", {"b", "c", 2});
  for (int node = 0; node < 8; ++node) change.Insert("link", {node, node % 2, 1.5});
  Database reference = OpenNetwork(kEveryStrategy.front());
  const auto before = ViewsOf(reference);
  Must(reference.Commit(change));
  const auto after = ViewsOf(reference);
  for (const NamedStrategy& named : kEveryStrategy) {
    const auto commit = [&](Database& database) { return database.Commit(change); };
    StarveInTurn(named, 3, commit, [&](Database& database, const Status& outcome) {
      if (!database.health().ok()) return;
      EXPECT_EQ(ViewsOf(database), outcome.ok() ? after : before);
      Must(database.Commit(change));
      EXPECT_EQ(ViewsOf(database), after);
    });
  }
}

TEST(LackOfMemory, FailsAQuestionAndNotTheNext) {
  const Tuple fact = {"cost", {"c", 3}};
  const std::vector<Chance> chances = {{.relation = "link", .probability = 0.5}};
  const auto ask = [&](Database& database) -> Status {
    const auto why = Why(database, fact);
    if (!why.ok()) return why.error();
    const auto cut = SmallestCut(database, fact);
    if (!cut.ok()) return cut.error();
    const auto chance = ProbabilityOf(database, fact, chances);
    if (!chance.ok()) return chance.error();
    EXPECT_EQ(chance->lower, 0.25);
    const auto lineage = Proql(
        database, "EVALUATE LINEAGE OF { FOR [reach $x] INCLUDE PATH [$x] <-+ [] RETURN $x }");
    return lineage.ok() ? Status() : lineage.error();
  };
  StarveInTurn(kEveryStrategy.front(), 7, ask,
               [&](Database& database, const Status&) { Must(ask(database)); });
}

// Through the negation, losses are tried on the live engine.
TEST(LackOfMemory, InAQuestionChangesNothing) {
  const Tuple fact{"safe", {1}};
  const std::function<bool(Database&)> questions[] = {
      [&](Database& database) { return Why(database, fact).ok(); },
      [&](Database& database) { return CriticalFacts(database, fact).ok(); },
      [&](Database& database) { return Proql(database, "FOR [safe $x] <-+ [] RETURN $x").ok(); },
  };
  for (const auto& ask : questions) {
    bool starved = true;
    for (long allocation = 0; starved && !HasFailure(); allocation += 1) {
      SCOPED_TRACE("allocation " + std::to_string(allocation));
      Database database = Must(Database::Open({R"(
          node(1). guard(1).
          open(X) :- node(X), !guard(X).
          safe(X) :- node(X), !open(X).)"}));
      allocations_left = allocation;
      const bool answered = ask(database);
      starved = std::exchange(allocations_left, -1) < 0;
      EXPECT_TRUE(starved || answered);
      if (!database.health().ok()) continue;
      Feed(database, "+guard(2)\n+node(2)");
      EXPECT_THAT(Sorted(database, "safe"), ElementsAre("1", "2"));
      EXPECT_TRUE(ask(database));
    }
  }
}

}  // namespace
}  // namespace reachdb
