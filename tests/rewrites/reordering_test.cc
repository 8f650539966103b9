// Questions about the end at which a recursion over paths grows.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "rewrites/twin_runs.h"
#include "support/seeds.h"

namespace reachdb {
namespace {

constexpr std::string_view kTurnedNote = "is turned round to grow away from";
constexpr const char* kNodes = "node(X) :- e(X, _, _). node(X) :- e(_, X, _).";

struct Chain {
  std::string name;
  ProgramText program;  // Reads e(from, to, weight).
  bool turns = true;
};

// p(from, to, hop, path, cost), whose step has the link `e(X, Y, B)` or `e(Y, Z, B)`.
ProgramText Rules(const std::string& step, const std::string& question,
                  const std::string& exit = "e(X, Y, C), N = Y, P = f_concatPath([X, Y], nil)",
                  const std::string& more = "") {
  return {more + "p(X, Y, N, P, C) :- " + exit + ".\np(X, Z, N, P, C) :- " + step +
          ".\nb(X, Y, min<C>) :- p(X, Y, _, _, C).\n"
          "r(X, Y, N, P, C) :- b(X, Y, C), p(X, Y, N, P, C).\n" +
          question + "\nQuery: q(A, B, C, D)."};
}

ProgramText Sql(const std::string& step, const std::string& question,
                const std::string& set = "UNION") {
  return {
      "CREATE TABLE e(a INT, b INT, w INT); WITH RECURSIVE p(a, b, trail, c) AS ("
      "SELECT a, b, ARRAY[a, b], w FROM e " +
          set + " " + step + ") " + question,
      "chain.sql"};
}

std::vector<Chain> Chains() {
  const std::string right = "e(X, Y, B), p(Y, Z, _, Q, A), N = Y, P = f_concatPath([X, Y], Q), ";
  const std::string left = "p(X, Y, N, Q, A), e(Y, Z, B), P = f_concatPath(Q, [Y, Z]), ";
  const std::string sum = "C = A + B";
  const std::string from = "q(Y, N, P, C) :- r(0, Y, N, P, C).";
  const std::string to = "q(X, N, P, C) :- r(X, 4, N, P, C).";
  const std::string all_from = "q(Y, N, P, C) :- p(0, Y, N, P, C).";
  const std::string sql_right =
      "SELECT e.a, p.b, e.a || trail, w + c FROM e JOIN p ON e.b = p.a AND e.a <> ALL(trail)";
  const std::string sql_left = "SELECT p.a, e.b, trail || e.b, c + w FROM p JOIN e ON p.b = e.a";
  const std::string sql_ties =
      "SELECT trail, c FROM p WHERE (a, b, c) IN (SELECT a, b, min(c) FROM p GROUP BY a, b) AND ";
  return {
      {"RightFromSource", Rules(right + sum, from)},
      {"LeftToDestination", Rules(left + sum, to)},
      {"SimplePathsFromSource", Rules(right + sum + ", f_inPath(Q, X) = false", all_from)},
      {"SimplePathsToDestination", Rules(left + sum + ", f_inPath(Q, Z) = false", to)},
      {"Bottlenecks", Rules(right + "C = max(A, B)", all_from)},
      {"FirstHopsOfBottlenecks",
       Rules(right + "C = max(A, B)", "q(Y, N, 0, C) :- r(0, Y, N, _, C).")},
      {"LastWeight", Rules(right + "C = A", all_from)},
      {"CountOfPaths", Rules(right + sum,
                             "n(X, Y, count<P>) :- p(X, Y, _, P, _). "
                             "q(Y, N, 0, 0) :- n(0, Y, N).")},
      {"PathThatMergesSelfLinks",
       Rules("e(X, Y, B), p(Y, Z, _, Q, A), N = Y, P = f_concatPath([X], Q), " + sum, from)},
      {"BackwardPath", Rules("e(X, Y, B), p(Y, Z, N, Q, A), P = f_concatPath(Q, [Y, X]), " + sum,
                             from, "e(X, Y, C), N = X, P = [Y, X]")},
      {"SameTestOfEachLink",
       Rules(right + sum + ", B < 3", from, "e(X, Y, C), C < 3, N = Y, P = [X, Y]")},
      {"SqlFromSource", Sql(sql_right, sql_ties + "a = 0")},
      {"SqlToDestination", Sql(sql_left, sql_ties + "b = 4")},
      {"SqlSimplePaths", Sql(sql_right, "SELECT * FROM p WHERE a = 0")},
      {"BoundOnTheSum", Rules(right + sum + ", C < 30", all_from)},
      {"FloorOfTheBottleneck", Rules(right + "C = min(A, B), 0 < C", all_from)},
      {"BoundOnTheLength", Rules(right + sum + ", f_size(Q) < 30", all_from)},
      {"TestOfTheHops", Rules("e(X, Y, _), p(Y, Z, _, Q, A), N = Y, P = f_concatPath([X, Y], Q), C "
                              "= A + 1, A != 30, C != 3 + 30",
                              all_from, "e(X, Y, _), N = Y, P = [X, Y], C = 0")},
      {"HopsAlone",
       {"p(X, Y, 1) :- e(X, Y, _). p(X, Z, G + 1) :- e(X, Y, _), p(Y, Z, G), G < 30. "
        "b(X, Y, H) :- p(X, Y, H). q(Y, H) :- b(0, Y, H)."}},
      {"BestUnderABound",
       {"p(X, Y, min<C>) :- e(X, Y, C). p(X, Z, C) :- e(X, Y, B), p(Y, Z, A), C = A + B, C <= 30. "
        "b(X, Y, C) :- p(X, Y, C). q(Y, C) :- b(0, Y, C)."}},
      {"PathsFromNoLinks", Rules("e(X, Y, B), p(Y, Z, G, Q, A), N = G + 1, P = f_concatPath([X, "
                                 "Y], Q), f_inPath(Q, X) = false, " +
                                     sum,
                                 all_from, "node(X), Y = X, N = 0, P = [X], C = 0", kNodes)},
      {"StartsAtSomeNodes", Rules("e(X, Y, B), p(Y, Z, N, Q, A), P = f_concatPath([X], Q), " + sum,
                                  from, "node(X), Y = X, N = 7, P = [X], C = 2",
                                  "node(X) :- e(X, _, _). node(X) :- e(_, X, W), W < 3.")},
      {"LinksFromARecursion",
       Rules("t(X, Y, B), p(Y, Z, _, Q, A), N = Y, P = f_concatPath([X, Y], Q), " + sum, from,
             "t(X, Y, C), N = Y, P = [X, Y]",
             "t(X, Y, C) :- e(X, Y, C). t(X, Z, C) :- t(X, Y, 3), e(Y, Z, C).")},
      {"SqlBag", Sql(sql_right, "SELECT b, c FROM p WHERE a = 0", "UNION ALL")},
      {"SqlCountOfWalks", Sql(sql_left + " AND array_length(trail, 1) < 30",
                              "SELECT a, count(*) FROM p WHERE b = 4 GROUP BY a", "UNION ALL")},
      {"SqlTiesOfABag", Sql(sql_left, sql_ties + "b = 4", "UNION ALL")},

      {"FloorOnTheSum", Rules(right + sum + ", C > 2", all_from), false},
      {"AwayFromTheQuestion", Rules(left + sum, from), false},
      {"BothEndsAsked", Rules(right + sum, from + to), false},
      {"TestOfTheStepAlone", Rules(right + sum + ", B < 3", from), false},
      {"TestOfTheCost", Rules(right + sum + ", A < 3", from), false},
      {"CheckOfAnotherNode", Rules(right + sum + ", f_inPath(Q, 2) = false", all_from), false},
      {"Difference", Rules(right + "C = B - A", all_from), false},
      {"OtherWeight", Rules(right + "C = A + 1", from), false},
      {"OtherFirstHop", Rules(right + sum, from, "e(X, Y, C), N = X, P = [X, Y]"), false},
      {"PathOutOfOrder", Rules(right + sum, from, "e(X, Y, C), N = Y, P = [Y, X]"), false},
  };
}

// The rows derived while a one-way road of 40 nodes is loaded and one of its links is repriced.
uint64_t RowsTouched(const ProgramText& program, const std::vector<std::string>& disabled) {
  Result<Database> database = Database::Open(program, {.disabled_rewrites = disabled});
  Transaction load;
  for (int node = 0; node < 40; ++node) load.Insert("e", {node, node + 1, 1});
  Transaction update;
  update.Delete("e", {20, 21, 1});
  update.Insert("e", {20, 21, 2});
  EXPECT_TRUE(database->Commit(load).ok() && database->Commit(update).ok());
  return database->statistics().rows_touched;
}

using Reordering = testing::TestWithParam<Chain>;

TEST_P(Reordering, SparesRowsWhereThePlanSaysSo) {
  const Chain& chain = GetParam();
  const Result<Database> database = Database::Open(chain.program, {});
  ASSERT_TRUE(database.ok()) << database.error().ToString();
  ASSERT_EQ(database->Explain().find(kTurnedNote) != std::string::npos, chain.turns);
  if (chain.turns) {
    EXPECT_LT(3 * RowsTouched(chain.program, {}), RowsTouched(chain.program, {"magic-sets"}));
  }
}

TEST_P(Reordering, KeepsTheAnswersUnderUpdates) {
  TwinRun run{GetParam().program, {}, {{"e", "nnw", 14}}};
  if (run.program.text.find("p(X, Y, N, P, C)") != std::string::npos) {
    run.feeds.insert(run.feeds.end(), {{"p", "nnnpw"}, {"b", "nnw"}});
  }
  size_t with_rows = 0;
  for (uint64_t seed = 1; seed <= 3 + ScaledCount(GetParam().turns ? 9 : 0) && !HasFailure();
       ++seed) {
    SCOPED_TRACE(seed);
    oracle::Dice dice(seed);
    with_rows += ExpectSameAnswers(run, dice);
  }
  EXPECT_GT(with_rows, 0U);
}

void PrintTo(const Chain& chain, std::ostream* out) { *out << chain.name; }

INSTANTIATE_TEST_SUITE_P(Chains, Reordering, testing::ValuesIn(Chains()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace reachdb
