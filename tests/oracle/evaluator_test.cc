#include "oracle/evaluator.h"

#include <gtest/gtest.h>

namespace oracle {
namespace {

// The rows of `v`, given each list in `edges` as a fact of `e`.
std::string Answer(const std::string& program, const std::string& edges) {
  Tables facts;
  for (const Datum& edge : ParseTuple(edges)) facts["e"].insert(std::get<Tuple>(edge.held));
  const std::optional<Tables> tables = Evaluate(Parse(program), facts);
  if (!tables) return "fails";
  std::string text;
  for (const Tuple& row : tables->at("v")) text += Spell("", row);
  return text;
}

TEST(NaiveEvaluator, ClosesARecursionBeforeNegatingIt) {
  EXPECT_EQ(Answer("v(X) :- e(X, _), !r(X). r(Y) :- e(1, Y). r(Y) :- r(X), e(X, Y).",
                   "[1, 2], [2, 3], [3, 2], [4, 1]"),
            "(1)(4)");
}

TEST(NaiveEvaluator, KeepsTheBestValueOfEachKey) {
  const std::string distances =
      "v(Y, W) :- e(0, Y, W). v(Y, min<D>) :- v(X, A), e(X, Y, W), D = A + W.";
  EXPECT_EQ(Answer(distances, "[0, 1, 9], [0, 2, 1], [2, 1, 0.5], [1, 2, 0]"), "(1, 1.5)(2, 1)");
  EXPECT_EQ(Answer(distances, "[0, 1, 1], [1, 1, -1]"), "fails");
}

TEST(NaiveEvaluator, FoldsOverEveryMatch) {
  const std::string edges = "[1, 1, 4], [1, 2, 4], [1, 3, 2.5], [2, 1, 7]";
  EXPECT_EQ(Answer("v(X, count<W>) :- e(X, _, W).", edges), "(1, 3)(2, 1)");
  EXPECT_EQ(Answer("v(X, sum<W>) :- e(X, _, W).", edges), "(1, 10.5)(2, 7)");
  EXPECT_EQ(Answer("v(avg<W>) :- e(_, _, W).", edges), "(4.375)");
}

TEST(NaiveEvaluator, FaultsOnlyIfTheRestOfTheBodyHolds) {
  const std::string share = "v(S) :- e(A, B), S = A / B, A > 0.";
  EXPECT_EQ(Answer(share, "[3, 2], [-1, 0]"), "(1.5)");
  EXPECT_EQ(Answer(share, "[3, 2], [1, 0]"), "fails");
  EXPECT_EQ(Answer("v(S) :- e(A), S = A + 1.", "[9223372036854775807]"), "fails");
}

TEST(NaiveEvaluator, AQueryKeepsTheRowsThatMatch) {
  EXPECT_EQ(Answer("v(X, Y, [X]) :- e(X, Y). Query: v(X, X, L).", "[a, a], [a, b]"),
            R"(("a", "a", ["a"]))");
}

}  // namespace
}  // namespace oracle
