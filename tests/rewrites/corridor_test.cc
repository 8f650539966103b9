// Questions about the growing end of a recursion that cannot be turned round, and ties of floats.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <ostream>
#include <string>
#include <vector>

#include "base/values.h"
#include "rewrites/twin_runs.h"
#include "support/seeds.h"

namespace reachdb {
namespace {

struct Route {
  std::string name;
  ProgramText program;  // Reads e(from, to, weight).
  Value unit = 0.1;     // The weights on the test's network are multiples of this.
};

std::vector<Route> Routes() {
  const std::string right = "d(X, Z, C) :- e(X, Y, B), d(Y, Z, A), C = A + B";
  const std::string best = "d(X, Y, min<C>) :- e(X, Y, C). ";
  const std::string from = ". q(Y, C) :- d(0, Y, C).";
  const std::string walks =
      "p(X, Y, P, 1, C) :- e(X, Y, C), P = [X, Y]. b(X, Y, min<C>) :- p(X, Y, _, _, C). "
      "p(X, Z, P, H, C) :- e(X, Y, B), p(Y, Z, Q, G, A), P = f_concatPath([X, Y], Q), H = G + 1, "
      "C = A + B";
  const std::string ties = ". q(P, C) :- b(0, Y, C), p(0, Y, P, _, C).";
  const auto sql = [](const std::string& step, const std::string& question) {
    return ProgramText{
        "CREATE TABLE e(a INT, b INT, w FLOAT); WITH RECURSIVE p(a, b, trail, c) AS (SELECT a, b, "
        "ARRAY[a, b], w FROM e UNION ALL SELECT p.a, e.b, trail || e.b, c + w FROM p JOIN e ON "
        "p.b = e.a " +
            step + ") " + question,
        "route.sql"};
  };
  const std::string sql_ties =
      "SELECT trail, c FROM p WHERE b = 0 AND (a, b, c) IN (SELECT a, b, min(c) FROM p GROUP BY a, "
      "b)";
  return {
      {"LeastSums", {best + right + from}},
      {"LeastSumsToDestination",
       {best + "d(X, Z, C) :- d(X, Y, A), e(Y, Z, B), C = A + B. q(X, C) :- d(X, 0, C)."}},
      {"NonLinearSums", {best + "d(X, Z, C) :- d(X, Y, A), d(Y, Z, B), C = A + B" + from}},
      {"SumsFromNoLinks", {"d(X, X, min<C>) :- e(X, _, _), C = 0. " + right + from}},
      {"SumsOfAFormula",
       {"d(X, Y, min<C>) :- e(X, Y, W), C = W / 3. "
        "d(X, Z, C) :- e(X, Y, W), d(Y, Z, A), C = A + W / 3" +
        from},
       1},
      {"SumsUnderABound", {best + right + ", C < 2" + from}},
      {"BoundOnThePremise", {best + right + ", A < 4" + from}, 1},
      {"SourcesFromAView",
       {best + right + ". v(X, Y, C) :- d(X, Y, C). q(Y, C) :- e(0, X, _), v(X, Y, C)."}},
      {"TiedPaths", {walks + ties}},
      {"TiedSimplePaths", {walks + ", f_inPath(Q, X) = false" + ties}},
      {"CheapestAndShortest",
       {walks + ". h(X, Y, min<H>) :- p(X, Y, _, H, _). q(Y, C, H) :- b(0, Y, C), h(0, Y, H)."}},
      {"TiesUnderAHopLimit", {walks + ", G < 2" + ties}},
      {"AllPathsUnderAHopLimit",
       {walks + ", H <= 2. q(P, C) :- p(0, _, P, _, C). Query: q(P, C)."}},
      {"AllShortLists", {walks + ", f_size(Q) < 3. q(P, C) :- p(0, _, P, _, C). Query: q(P, C)."}},
      {"SqlTies", sql("", sql_ties)},
      {"SqlTiedSimplePaths", sql("AND NOT e.b = ANY(trail)", sql_ties)},
      {"SqlBagUnderABound", sql("AND cardinality(trail) < 3", "SELECT a, c FROM p WHERE b = 0")},

      {"NegativeWholeWeights", {best + right + from}, -1},
      {"TiesOfNegativeWholeWeights", {walks + ties}, -1},
      // These are about the end that stays, and must not be slowed by the allowance for rounding.
      {"TiesToDestination", {walks + ". q(P, C) :- b(X, 0, C), p(X, 0, P, _, C)."}},
      {"TiesBetweenTwoNodes", {walks + ". q(P, C) :- b(0, 4, C), p(0, 4, P, _, C)."}},
  };
}

// A tree of 127 nodes, whose links lead both ways. Those from the root may be negative.
uint64_t RowsTouchedOnTree(const Route& route, const std::vector<std::string>& disabled) {
  Result<Database> database = Database::Open(route.program, {.disabled_rewrites = disabled});
  const double unit = route.unit.number();
  Transaction load;
  for (int node = 1; node < 127; ++node) {
    load.Insert("e", {(node - 1) / 2, node, unit * (1 + node % 3)});
    load.Insert("e", {node, (node - 1) / 2, unit < 0 ? 4 : unit * (1 + node % 2)});
  }
  EXPECT_TRUE(database->Commit(load).ok());
  return database->statistics().rows_touched;
}

using Corridors = testing::TestWithParam<Route>;

TEST_P(Corridors, SpareMostPairs) {
  const Result<Database> database = Database::Open(GetParam().program, {});
  ASSERT_TRUE(database.ok()) << database.error().ToString();
  const uint64_t touched = RowsTouchedOnTree(GetParam(), {});
  if (database->Explain().find("within its bound") == std::string::npos) {
    EXPECT_LT(touched, 127 * 127 / 3);
  } else {
    EXPECT_LT(touched, RowsTouchedOnTree(GetParam(), {"magic-sets"}));
  }
}

TEST_P(Corridors, KeepTheAnswersUnderUpdates) {
  TwinRun run{GetParam().program, {}, {{"e", "nnw", 14}}};
  if (run.program.text.starts_with("d(")) run.feeds.push_back({"d", "nnw"});
  if (run.program.text.starts_with("p(")) {
    run.feeds.insert(run.feeds.end(), {{"p", "nnpww"}, {"b", "nnw"}});
  }
  for (const uint64_t seed : Seeds(8)) {
    SCOPED_TRACE("REACHDB_SEED=" + std::to_string(seed));
    oracle::Dice dice(seed);
    ExpectSameAnswers(run, dice);
    ASSERT_FALSE(HasFailure());
  }
}

void PrintTo(const Route& route, std::ostream* out) { *out << route.name; }

INSTANTIATE_TEST_SUITE_P(Routes, Corridors, testing::ValuesIn(Routes()),
                         testing::PrintToStringParamName());

std::vector<std::string> AnswerOf(const std::string& program) {
  const Result<Database> database = Database::Open({program}, {.outputs = {"q"}});
  std::vector<std::string> rows;
  EXPECT_TRUE(database->Scan("q", [&](const Row& row) { rows.push_back(ToText(row[0])); }).ok());
  return rows;
}

// 0.1 + 0.2 is more than 0.3, but not once 1 is added to each.
TEST(Ties, IncludeThoseThatComeOfRounding) {
  const auto routes = [](const std::string& cost, const std::string& links) {
    return AnswerOf(
        links +
        "e(1, 3, 0.3). e(4, 1, 5). p(X, Y, P, C) :- e(X, Y, C), P = [X, Y]. "
        "p(X, Z, P, C) :- p(X, Y, Q, A), e(Y, Z, B), P = f_concatPath(Q, [Y, Z]), C = " +
        cost + ". b(X, Y, min<C>) :- p(X, Y, _, C). q(P) :- b(1, 4, C), p(1, 4, P, C).");
  };
  const auto both = testing::UnorderedElementsAre("[1, 2, 3, 4]", "[1, 3, 4]");
  EXPECT_THAT(routes("A + B", "e(1, 2, 0.1). e(2, 3, 0.2). e(3, 4, 1). "), both);
  EXPECT_THAT(routes("(A + B) * 2", "e(1, 2, 0.1). e(2, 3, 0.05). e(3, 4, 1). "), both);
  EXPECT_THAT(routes("A + B", "e(1, 2, 0.1). e(2, 3, 0.2). e(3, 4, 0). "),
              testing::ElementsAre("[1, 3, 4]"));
}

TEST(Reversals, AreWarnedOf) {
  const auto warnings = [](const std::string& step) {
    std::string text;
    const auto note = [&](const Error& warning) { text += warning.message; };
    EXPECT_TRUE(
        Database::Open({"d(Y, min<C>) :- e(0, Y, C). d(Y, C) :- d(X, A), e(X, Y, B), " + step},
                       {.on_note = note})
            .ok());
    return text;
  };
  EXPECT_THAT(warnings("C = B - A."), testing::HasSubstr("`B - A` gets worse"));
  EXPECT_THAT(warnings("C = A + B, A > 3."), testing::HasSubstr("`A > 3` can reject"));
  EXPECT_EQ(warnings("C = A + B, A < 3."), "");
  EXPECT_EQ(warnings("C = max(A, B)."), "");
}

}  // namespace
}  // namespace reachdb
