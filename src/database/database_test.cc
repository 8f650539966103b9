#include "reachdb/database.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <limits>
#include <map>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "base/values.h"

namespace reachdb {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using Lines = std::vector<std::string>;

constexpr const char* kReach = "reach(X, Y) :- link(X, Y). reach(X, Z) :- reach(X, Y), link(Y, Z).";
constexpr const char* kKeyed = "CREATE TABLE t(k INT PRIMARY KEY, v INT); SELECT k, 60 / v FROM t";

Database MustOpen(const ProgramText& program, Options options = {}) {
  Result<Database> database = Database::Open(program, std::move(options));
  if (!database.ok()) throw std::runtime_error(database.error().ToString());
  return *std::move(database);
}

Database MustOpenSql(const std::string& text) { return MustOpen({text, "test.sql"}); }

// The changes, sorted; or the error alone.
Lines Changes(Database& database, const Transaction& transaction) {
  Lines lines;
  const Status status =
      database.Commit(transaction, [&](const Output& output, bool added, const Row& row) {
        lines.push_back((added ? "+" : "-") + FactText(output.name, row));
      });
  if (!status.ok()) lines.push_back(status.error().ToString());
  std::ranges::sort(lines);
  return lines;
}

Lines RowsOf(const Database& database, const std::string& name) {
  Lines lines;
  EXPECT_TRUE(
      database.Scan(name, [&](const Row& row) { lines.push_back(FactText("", row)); }).ok());
  EXPECT_EQ(*database.Count(name), lines.size());
  return lines;
}

Transaction At(double time) { return {.time = time}; }
Transaction Inserting(std::string relation, Row row, std::optional<double> lifetime = {}) {
  return Transaction().Insert(std::move(relation), std::move(row), lifetime);
}

TEST(DatabaseTest, ReportsNetChangesWithTheLastUpdateWinning) {
  Database database = MustOpen({kReach});
  EXPECT_THAT(Changes(database, Inserting("link", {1, 2}).Insert("link", {2, "c"})),
              ElementsAre("+reach(1, \"c\")", "+reach(1, 2)", "+reach(2, \"c\")"));
  EXPECT_THAT(Changes(database, Inserting("link", {7, 8}).Delete("link", {7, 8})), IsEmpty());
  EXPECT_THAT(Changes(database, Transaction().Delete("link", {1, 2}).Insert("link", {1.0, 2})),
              IsEmpty());
  EXPECT_EQ(database.statistics().rows, 3);
}

TEST(DatabaseTest, RefusesABadUpdateAndAllThatCameWithIt) {
  const std::vector<std::pair<Update, std::string>> cases = {
      {{.relation = "lnik", .row = {1, "a"}}, "did you mean `link`?"},
      {{.relation = "link", .row = {1}}, "`link` has 2 columns, but this fact has 1 value"},
      {{Update::Kind::kDelete, "link", {1}}, "`link` has 2 columns"},
      {{.relation = "link", .row = {1.5, "a"}}, "column `n` of `link` takes an integer, not `1.5`"},
      {{.relation = "link", .row = {1, 2}}, "as a string it is written \"2\""},
      {{.relation = "link", .row = {1, "a"}, .lifetime = -1}, "a lifetime is 0 or more"},
      {{.relation = "result", .row = {1}}, "takes no facts"},
      {{.relation = "link", .place = {.file = "feed", .line = 9}}, "feed:9: error"},
  };
  Database database = MustOpenSql("CREATE TABLE link(n INT, s TEXT); SELECT n FROM link");
  for (const auto& [update, message] : cases) {
    Transaction transaction = Inserting("link", {5, "fine"});
    transaction.updates.push_back(update);
    EXPECT_THAT(Changes(database, transaction), ElementsAre(HasSubstr(message)));
    EXPECT_THAT(RowsOf(database, "result"), IsEmpty());
  }
}

TEST(DatabaseTest, RefusesNumbersThatAreNotFinite) {
  Database database = MustOpen({kReach});
  for (const double number :
       {std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::infinity()}) {
    EXPECT_FALSE(database.Commit(Inserting("link", {1, number})).ok());
    EXPECT_FALSE(database.Commit(At(number)).ok());
    EXPECT_FALSE(Database::Open({kReach}, {.parameters = {{"k", number}}}).ok());
  }
}

TEST(DatabaseTest, ExpiresAndRenewsFacts) {
  Database database = MustOpen({"seen(X) :- ping(X). ping(0)."}, {.lifetimes = {{"ping", 10}}});
  EXPECT_THAT(Changes(database, At(0.1).Insert("ping", {1}, 0.2).Insert("ping", {2})),
              ElementsAre("+seen(1)", "+seen(2)"));
  EXPECT_THAT(Changes(database, At(0.3)), ElementsAre("-seen(1)"));
  EXPECT_THAT(Changes(database, At(10)), ElementsAre("-seen(0)"));
  EXPECT_THAT(Changes(database, At(10.1).Insert("ping", {2})), IsEmpty());
  EXPECT_THAT(Changes(database, At(20)), IsEmpty());
  EXPECT_THAT(Changes(database, Inserting("ping", {2}, 0)), ElementsAre("-seen(2)"));
  EXPECT_THAT(Changes(database, At(19)), ElementsAre(HasSubstr("cannot go back from 20 to 19")));
}

TEST(DatabaseTest, ForgetsTheLifetimeOfAFactThatIsDeletedOrInsertedForEver) {
  Database database = MustOpen({"seen(X) :- ping(X)."});
  ASSERT_TRUE(database.Commit(Inserting("ping", {1}, 5).Insert("ping", {2}, 5)).ok());
  ASSERT_TRUE(database.Commit(Inserting("ping", {1}).Delete("ping", {2})).ok());
  ASSERT_TRUE(
      database.Commit(Inserting("ping", {2}).Insert("ping", {3}, 1).Insert("ping", {3})).ok());
  EXPECT_THAT(Changes(database, At(100)), IsEmpty());
  EXPECT_EQ(*database.Count("seen"), 3);
}

TEST(DatabaseTest, ReplacesTheFactWithTheSameKey) {
  Database database = MustOpenSql(kKeyed);
  EXPECT_THAT(Changes(database, Inserting("t", {1, 1}).Insert("t", {1, 2}, 5)),
              ElementsAre("+result(1, 30)"));
  EXPECT_THAT(Changes(database, Inserting("t", {1, 3})),
              ElementsAre("+result(1, 20)", "-result(1, 30)"));
  EXPECT_THAT(Changes(database, At(5).Delete("t", {1, 2})), IsEmpty());
}

TEST(DatabaseTest, UndoesTheClockKeysAndLifetimesOfAFailedTransaction) {
  Database database = MustOpenSql(kKeyed);
  ASSERT_TRUE(database.Commit(Inserting("t", {1, 1}, 10).Insert("t", {2, 2}, 30)).ok());
  Transaction failing = At(20).Insert("t", {2, 2}, 100).Insert("t", {2, 0});
  failing.place = {.file = "feed", .line = 3};
  EXPECT_THAT(Changes(database, failing), ElementsAre(HasSubstr("in the transaction at feed:3")));
  EXPECT_THAT(Changes(database, At(9)), IsEmpty());
  EXPECT_THAT(Changes(database, At(10)), ElementsAre("-result(1, 60)"));
  EXPECT_THAT(Changes(database, At(30)), ElementsAre("-result(2, 30)"));
}

TEST(DatabaseTest, IsUsableAfterALimitOrACancellation) {
  const std::string counter = "n(X) :- start(X). n(Y) :- n(X), X > 0, Y = X + 1.";
  for (const Options& options :
       {Options{.limits = {.max_rows = 100}}, Options{.limits = {.timeout_seconds = 0.05}},
        Options{.on_progress = [](const Progress& progress) { return progress.rows < 100; }}}) {
    Database database = MustOpen({counter}, options);
    EXPECT_THAT(Changes(database, Inserting("start", {1})), ElementsAre(HasSubstr("error")));
    EXPECT_THAT(Changes(database, Inserting("start", {0})), ElementsAre("+n(0)"));
  }
}

TEST(DatabaseTest, StateStaysFlatOverUpdatesWithFreshStrings) {
  Database database = MustOpen({kReach}, {.lifetimes = {{"link", 3}}});
  std::vector<uint64_t> peaks = {0, 0};
  for (int step = 0; step < 40'000; ++step) {
    const std::string fresh = "a name too long to be held in place " + std::to_string(step);
    ASSERT_TRUE(database.Commit(At(step).Insert("link", {fresh, 1}).Insert("link", {1, 2})).ok());
    uint64_t& peak = peaks[step / 20'000];
    if (step % 100 == 0) peak = std::max(peak, database.statistics().state_bytes);
  }
  EXPECT_LE(peaks[1], peaks[0] + peaks[0] / 4);
}

TEST(DatabaseTest, WritesAChangeForEachCopyAndNetsEqualRows) {
  Database database = MustOpenSql("CREATE TABLE t(k INT, v INT); SELECT v FROM t");
  EXPECT_THAT(Changes(database, Inserting("t", {1, 7}).Insert("t", {2, 7})),
              ElementsAre("+result(7)", "+result(7)"));
  EXPECT_THAT(Changes(database, Inserting("t", {3, 7}).Delete("t", {1, 7})), IsEmpty());
  EXPECT_THAT(RowsOf(database, "result"), ElementsAre("(7)", "(7)"));
}

TEST(DatabaseTest, OrdersByAColumnThatIsNotShown) {
  const Database database = MustOpenSql(
      "CREATE TABLE t(k TEXT, v INT); INSERT INTO t VALUES ('a', 1), ('b', NULL), ('c', 3);"
      "SELECT k FROM t ORDER BY v DESC");
  EXPECT_TRUE(database.outputs().front().ordered);
  EXPECT_THAT(RowsOf(database, "result"), ElementsAre("(\"b\")", "(\"c\")", "(\"a\")"));
}

// The changes that lead from one bag of rows of `result` to another, sorted.
Lines Difference(const Lines& before, const Lines& after) {
  std::map<std::string, int> gains;
  for (const std::string& row : before) --gains[row];
  for (const std::string& row : after) ++gains[row];
  Lines lines;
  for (const auto& [row, gain] : gains) {
    lines.insert(lines.end(), std::abs(gain), (gain > 0 ? "+result" : "-result") + row);
  }
  std::ranges::sort(lines);
  return lines;
}

// The table grows and is then drained from its low end, which uses up a window's spare rows.
TEST(DatabaseTest, ChangesOfAWindowLeadFromEachOfItsStatesToTheNext) {
  for (const std::string clause : {"ORDER BY k LIMIT 3", "ORDER BY k DESC LIMIT 4 OFFSET 2",
                                   "ORDER BY 1 OFFSET 5", "LIMIT 2", "LIMIT 0"}) {
    Database database = MustOpenSql("CREATE TABLE t(k INT); SELECT k % 7 FROM t " + clause);
    std::mt19937 random(1);
    for (int step = 0; step < 160; ++step) {
      Transaction transaction = Inserting("t", {static_cast<int>(random() % 80)});
      if (step >= 80) transaction = Transaction().Delete("t", {step - 80});
      const Lines before = RowsOf(database, "result");
      if (step % 9 == 0) {
        ASSERT_TRUE(database.Commit(transaction).ok());
        continue;
      }
      const Lines changes = Changes(database, transaction);
      ASSERT_EQ(changes, Difference(before, RowsOf(database, "result"))) << clause << " " << step;
    }
  }
}

TEST(DatabaseTest, IgnoresTheCaseOfNamesOnlyInSql) {
  Database sql =
      MustOpen({"CREATE TABLE Link(a INT); CREATE VIEW Ends AS SELECT a FROM link;", "TEST.SQL"},
               {.outputs = {"ENDS", "ends"}, .lifetimes = {{"LINK", 1}}});
  ASSERT_TRUE(sql.Commit(Inserting("lInK", {1})).ok());
  EXPECT_EQ(sql.outputs().size(), 1);
  EXPECT_THAT(RowsOf(sql, "eNdS"), ElementsAre("(1)"));
  Database datalog = MustOpen({kReach});
  EXPECT_THAT(Changes(datalog, Inserting("Link", {1, 2})), ElementsAre(HasSubstr("mean `link`")));
  EXPECT_THAT(datalog.Count("Reach").error().hint, HasSubstr("mean `reach`"));
}

TEST(DatabaseTest, NotesRepeatedFactsOnceAndUnusedParameters) {
  Lines notes;
  MustOpen({"a(1).\na(1).\na(1).\nb(X) :- a(X), X < bound."},
           {.parameters = {{"bound", 5}, {"bond", 5}},
            .on_note = [&](const Error& note) { notes.push_back(note.ToString("note")); }});
  EXPECT_THAT(notes, ElementsAre(HasSubstr("the parameter `bond` is not used"),
                                 HasSubstr("program:2:1: note: this row and 1 more are repeated")));
}

TEST(DatabaseTest, PlansAProgramThatWouldNotFinish) {
  const Result<std::string> plan = Database::Plan({"n(0). n(Y) :- n(X), Y = X + 1."});
  ASSERT_TRUE(plan.ok());
  EXPECT_THAT(*plan, HasSubstr("strata:"));
  EXPECT_THAT(MustOpen({kReach}).Explain(), HasSubstr("reach(X, Z) :- reach(X, Y), link(Y, Z)."));
}

}  // namespace
}  // namespace reachdb
