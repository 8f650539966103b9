// Each shape that a rewrite is meant to take or to refuse: what `plan` says of it, and its answers
// under random updates against the naive evaluator's.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <utility>
#include <vector>

#include "oracle/referee.h"
#include "support/strategies.h"

namespace oracle {
namespace {

struct Shape {
  std::string name;
  std::string rules;  // They define `q`, the output.
  std::string links;  // The columns of `link`, as in Source.
  std::string note;
  // If `rules` are endless as written: finite ones with the same answers.
  std::string reference;
};

std::string Walks(const std::string& cost, const std::string& condition = "") {
  return "walk(X, Y, P, 1, C) :- link(X, Y, C), P = [X, Y]. "
         "walk(X, Z, P, H, C) :- walk(X, Y, Q, G, A), link(Y, Z, B), P = f_concatPath(Q, [Y, Z]), "
         "H = G + 1, C = " +
         cost + condition + ". ";
}

std::string Closure(const std::string& step) {
  return "reach(X, Y) :- link(X, Y). reach(X, Z) :- " + step + ". ";
}

std::string Costs(const std::string& step) {
  return "cost(X, Y, min<C>) :- link(X, Y, C). cost(X, Z, min<C>) :- " + step + ", C = A + B. ";
}

std::vector<Shape> SelectionShapes() {
  const std::string cheapest = "q(X, Y, min<C>) :- walk(X, Y, _, _, C).";
  const std::string ties =
      "best(X, Y, min<C>) :- walk(X, Y, _, _, C). "
      "q(P, C) :- best(X, Y, C), walk(X, Y, P, _, C).";
  const std::string simple = ", f_inPath(Q, Z) = \"false\"";
  return {
      {"MinimumOverEndlessWalks", Walks("A + B") + cheapest, "nnw",
       "keeps the least of column 5 for each value of columns 1, 2",
       Costs("cost(X, Y, A), link(Y, Z, B)") + "q(X, Y, C) :- cost(X, Y, C)."},
      {"TiesUnderSignedWeights", Walks("A + B") + ties, "nls", "and the tied rows"},
      {"TwoAggregates",
       Walks("A + B") + "best(X, Y, min<C>) :- walk(X, Y, _, _, C). "
                        "far(X, Y, max<H>) :- walk(X, Y, _, H, _). "
                        "q(X, Y, C, H) :- best(X, Y, C), far(X, Y, H).",
       "nls", "keeps the greatest of column 4"},
      {"HopLimitBecomesAKey", Walks("A + B", ", G < 3") + cheapest, "nns",
       "for each value of columns 1, 2, 4"},
      {"CycleCheck", Walks("A + B", simple) + ties, "nns", "while the facts allow it"},
      {"CycleCheckWithHopLimit", Walks("A + B", simple + ", G < 3") + ties, "nnw",
       "the cycle check can reject a better premise"},
      {"CostBound", Walks("A + B") + "q(X, Y) :- walk(X, Y, _, _, C), C < 3.", "nls",
       "keeps the least of column 5"},
      {"Product", Walks("A * B") + "q(X, Y, max<C>) :- walk(X, Y, _, _, C).", "nls",
       "while the facts allow it"},
      {"FloorOnTheCost", Walks("A + B", ", A > 1") + cheapest, "nlw", "can reject a better cost"},
      {"TiesOfBottlenecks", Walks("max(A, B)") + ties, "nlw", "a worse premise can give a tie"},
      {"CountBesideMinimum",
       Walks("A + B") + "best(X, Y, min<C>) :- walk(X, Y, _, _, C). "
                        "many(X, count<P>) :- walk(X, _, P, _, _). "
                        "q(X, C, N) :- best(X, _, C), many(X, N).",
       "nlw", "folds all its rows"},
      {"MutualRecursion",
       "odd(X, Y, C) :- link(X, Y, C). odd(X, Z, C) :- even(A, X, Y), link(Y, Z, B), C = A + B. "
       "even(C, X, Z) :- odd(X, Y, A), link(Y, Z, B), C = A + B. q(X, Y, min<C>) :- even(C, X, Y).",
       "nls", "`even` keeps the least of column 1"},
      {"LeastReachableNode", Closure("link(X, Y), reach(Y, Z)") + "q(X, min<Y>) :- reach(X, Y).",
       "nn", "keeps the least of column 2"},
  };
}

std::vector<Shape> MagicShapes() {
  const std::string left = Closure("reach(X, Y), link(Y, Z)");
  const std::string right = Closure("link(X, Y), reach(Y, Z)");
  const std::string both = Closure("reach(X, Y), reach(Y, Z)");
  const std::string from = "q(Y) :- reach($0, Y).";
  const std::string to = "q(X) :- reach(X, $1).";
  const std::string turned = "with its recursion turned round";
  return {
      {"LeftFromSource", left + from, "nn", "values asked of column 1\n"},
      {"LeftToDestination", left + to, "nn", "column 2, " + turned},
      {"RightFromSource", right + from, "nn", "column 1, " + turned},
      {"RightToDestination", right + to, "nn", "values asked of column 2\n"},
      {"NonLinearFromSource", both + from, "nn", turned},
      {"NonLinearToDestination", both + to, "nn", turned},
      {"UnderNegation", right + "q(Y) :- link(Y, _), !reach($0, Y).", "nn", turned},
      {"UnderCount", right + "size(X, count<Y>) :- reach(X, Y). q(N) :- size($0, N).", "nn",
       turned},
      {"SameGeneration",
       "peer(X, X) :- link(_, X). peer(X, Y) :- link(V, Y), peer(U, V), link(U, X). "
       "q(Y) :- peer($0, Y).",
       "nn", "`peer` is computed for the values asked of column 1"},
      {"RightCosts", Costs("link(X, Y, A), cost(Y, Z, B)") + "q(Y, C) :- cost($0, Y, C).", "nnw",
       "`cost` is turned round to grow away from column 1, while the facts allow it"},
      {"CostsOfOtherSteps",
       "cost(X, Y, min<C>) :- link(Y, X, C). cost(X, Z, min<C>) :- link(X, Y, A), cost(Y, Z, B), "
       "C = A + B. q(Y, C) :- cost($0, Y, C).",
       "nls", turned + " while all weights are small whole numbers"},
      {"NonLinearCosts", Costs("cost(X, Y, A), cost(Y, Z, B)") + "q(X, C) :- cost(X, $1, C).",
       "nls", "`cost` is turned round to grow away from column 2"},
      {"TiesToDestination",
       Walks("A + B") + "best(X, Y, min<C>) :- walk(X, Y, _, _, C). "
                        "q(P) :- best($0, Y, C), walk($0, Y, P, _, C).",
       "nlw", "`walk?min` is computed for the values asked of column 1"},
      {"EndsDiffer", Closure("link(X, Y), reach(Y, Z), X != Z") + from, "nn", "is turned round"},
      {"TestOfTheOtherEnd", Closure("link(X, Y), reach(Y, Z), !link(Z, $1)") + from, "nn",
       "tests the end that stays once"},
      {"SymmetricClosure", both + " reach(X, Y) :- reach(Y, X). " + from, "nn", "are reversed"},
      {"MutualClosures",
       Closure("link(X, Y), even(Y, Z)") + " even(X, Z) :- link(X, Y), reach(Y, Z). " + from, "nn",
       "is unfolded into its recursion"},
      {"CostsBothWays",
       Costs("link(X, Y, A), cost(Y, Z, B)") +
           "cost(X, Y, min<C>) :- link(Y, X, C). q(Y, C) :- cost($0, Y, C). "
           "cost(X, Z, min<C>) :- link(Y, X, A), cost(Y, Z, B), C = A + B.",
       "nnw", "one step over the union of its links"},
      {"AlsoUsedWhole", right + from + " q(Y) :- reach(Y, Y).", "nn", "nothing binds its use"},
  };
}

std::vector<Shape> JoinShapes() {
  const std::string three = "q(X, Y) :- link(X, Y). q(X, Z) :- q(U, X), q(U, V), q(V, Z)";
  const std::string split = "joins two of its atoms first";
  return {
      {"ThreeRecursiveAtoms", three + ", X != V.", "nn", split},
      {"SharedLastJoin", three + ". q(A, B) :- link(C, A), q(C, B), A != C.", "nn",
       "q?join(C, A) :- link(C, A), A != C."},
      {"SiblingThatJoinsOtherwise", three + ". q(A, B) :- link(C, A), q(B, C).", "nn",
       "q(A, B) :- link(C, A), q(B, C).\n  q(V1, V2) :- q?facts(V1, V2).\n  q?join"},
      {"IndependentPart", "q(X) :- link(X, _), link(Y, Z), link(Z, Y), Y != Z.", "nn",
       "q(X) :- link(X, _), q?holds()."},
      {"IndependentPartInRecursion",
       "q(Y) :- link($0, Y). q(Y) :- q(X), link(X, Y), q(Z), link(Z, Z).", "nn",
       "q?holds() :- q(Z), link(Z, Z)."},
  };
}

// Also gives the rules for the oracle, which must be finite.
std::pair<Trial, std::string> TrialOf(const Shape& shape, uint64_t seed) {
  Dice dice(seed);
  const Scale scale{.nodes = 3 + dice.Below(3), .transactions = 15};
  const std::string& finite = shape.reference.empty() ? shape.rules : shape.reference;
  Trial trial = RandomTrial({shape.name, finite, {{"link", shape.links}}, {"q"}}, scale, dice);
  std::string judged =
      shape.reference.empty() ? trial.rules : std::exchange(trial.rules, shape.rules);
  return {std::move(trial), std::move(judged)};
}

using Shapes = testing::TestWithParam<Shape>;

TEST_P(Shapes, AreNotedInThePlan) {
  const Trial trial = TrialOf(GetParam(), 1).first;
  const auto database = reachdb::Database::Open({trial.rules}, {.outputs = trial.outputs});
  ASSERT_TRUE(database.ok()) << database.error().ToString();
  EXPECT_THAT(database->Explain(), testing::HasSubstr(GetParam().note));
}

TEST_P(Shapes, MatchTheOracle) {
  const Shape& shape = GetParam();
  Tally tally;
  for (uint64_t seed = 1; seed <= 6; ++seed) {
    const auto [trial, finite_rules] = TrialOf(shape, seed);
    Referee referee(finite_rules, tally);
    for (const reachdb::NamedStrategy& strategy : reachdb::kEveryStrategy) {
      const std::optional<std::string> report = referee.Judge(trial, strategy);
      ASSERT_FALSE(report) << "seed " << seed << ", --strategy " << strategy.name << '\n'
                           << *report;
    }
  }
  EXPECT_GT(tally.changed, 0U);
}

// UNION ALL over a cycle is endless as written, so these finish only if they are rewritten.
TEST(SqlShapes, FinishOnACycle) {
  const std::string walks =
      "CREATE TABLE e(a INT, b INT, w INT); "
      "INSERT INTO e VALUES (1, 2, 1), (2, 1, 1), (2, 3, 4), (1, 3, 5); "
      "WITH RECURSIVE p(a, b, trail, c) AS (SELECT a, b, ARRAY[a, b], w FROM e UNION ALL "
      "SELECT p.a, e.b, trail || e.b, c + w FROM p JOIN e ON p.b = e.a) SELECT trail FROM p "
      "WHERE a = 1 AND b = 3 ";
  const std::vector<std::string> both = {"[1, 2, 3]", "[1, 3]"};
  const std::vector<std::pair<std::string, std::vector<std::string>>> queries = {
      {"AND c = (SELECT min(c) FROM p o WHERE o.a = p.a AND o.b = p.b)", both},
      {"AND c = (SELECT min(c) FROM p WHERE a = 1 AND b = 3)", both},
      {"AND (a, b, c) IN (SELECT a, b, min(c) FROM p GROUP BY a, b)", both},
      {"ORDER BY c, trail LIMIT 1", {both[0]}},
  };
  for (const auto& [query, wanted] : queries) {
    const auto database =
        reachdb::Database::Open({walks + query, "walks.sql"}, {.limits = {.max_rows = 1000}});
    ASSERT_TRUE(database.ok()) << query << '\n' << database.error().ToString();
    std::vector<std::string> trails;
    const auto add = [&](const reachdb::Row& row) { trails.push_back(row[0].ToLiteral()); };
    ASSERT_TRUE(database->Scan("result", add).ok());
    EXPECT_THAT(trails, testing::UnorderedElementsAreArray(wanted)) << query;
  }
}

void PrintTo(const Shape& shape, std::ostream* out) { *out << shape.name; }

INSTANTIATE_TEST_SUITE_P(AggregateSelection, Shapes, testing::ValuesIn(SelectionShapes()),
                         testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(Joins, Shapes, testing::ValuesIn(JoinShapes()),
                         testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(MagicSets, Shapes, testing::ValuesIn(MagicShapes()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace oracle
