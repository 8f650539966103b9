// Programs put together at random from parts that the rewrites can take, and near misses.

#include <gtest/gtest.h>

#include <functional>
#include <string>

#include "rewrites/twin_runs.h"
#include "support/seeds.h"

namespace reachdb {
namespace {

using oracle::Dice;

std::string OneOf(Dice& dice, std::initializer_list<const char*> parts) { return dice.Pick(parts); }

std::string Sometimes(Dice& dice, size_t percent, std::initializer_list<const char*> parts) {
  return dice.Percent(percent) ? OneOf(dice, parts) : "";
}

void TryMixtures(double usual, const std::function<TwinRun(Dice&)>& mix) {
  const std::vector<uint64_t> seeds = Seeds(usual);
  size_t with_rows = 0;
  for (const uint64_t seed : seeds) {
    if (testing::Test::HasFailure()) return;
    SCOPED_TRACE("REACHDB_SEED=" + std::to_string(seed));
    Dice dice(seed);
    with_rows += ExpectSameAnswers(mix(dice), dice);
  }
  EXPECT_GE(with_rows, seeds.size() - 1) << "too few states could be compared";
}

std::string ReachRule(Dice& dice) {
  return OneOf(dice, {"r(X, Z) :- r(X, Y), e(Y, Z, _)", "r(X, Z) :- e(X, Y, _), r(Y, Z)",
                      "r(X, Z) :- r(X, Y), r(Y, Z)", "r(X, Z) :- f(X, Y), r(Y, Z)",
                      "r(X, Z) :- r(X, Y), f(Y, Z)", "r(X, Z) :- e(X, Y, _), r(Y, U), f(U, Z)",
                      "r(X, Z) :- r(Z, X), e(X, Y, _)", "r(X, Z) :- r(X, Y), f(Y, U), r(U, Z)",
                      "r(X, Z) :- s(X, Y), r(Y, Z)", "r(X, Z) :- f(Y, X), r(Y, Z), r(Z, _)",
                      "r(1, Z) :- r(Y, Z), m(Y), X = 1", "r(X, Z) :- f(X, Y), r(2, Z)",
                      "r(X, Z) :- r(Y, X), r(Y, U), r(U, Z)"}) +
         Sometimes(dice, 35,
                   {", X != Z", ", m(Y)", ", !m(Y)", ", Y < 3", ", !f(X, Y)", ", !t(Y, 3)",
                    ", t(X, Y)", ", m(Z)", ", (6 / (Y - 2)) > 0"}) +
         ".\n";
}

TEST(Mixtures, QuestionsAboutReachability) {
  TryMixtures(150, [](Dice& dice) {
    std::string text = "t(X, Y) :- f(X, Y). t(X, Z) :- f(X, Y), t(Y, Z).\n";
    text += OneOf(dice, {"s(X, Y) :- e(X, Y, W), W > 1.\n", "s(X, Y) :- r(X, Y), !m(X).\n"});
    text +=
        OneOf(dice, {"r(X, Y) :- e(X, Y, _).\n", "r(X, X) :- m(X).\n", "r(X, Y) :- t(Y, X).\n"});
    text += ReachRule(dice);
    if (dice.Percent(40)) text += ReachRule(dice);
    text += "n(X, count<Y>) :- r(X, Y).\n";
    for (size_t uses = 1 + dice.Below(2); uses > 0; --uses) {
      text += OneOf(
          dice, {"q(Y) :- r(0, Y).", "q(X) :- r(X, 4).", "q(1) :- r(1, 3).",
                 "q(Y) :- r(X, Y), X = 1.", "q(Y) :- m(X), r(X, Y).", "q(Y) :- f(0, X), r(X, Y).",
                 "q(Y) :- e(_, Y, _), !r(0, Y).", "q(N) :- n(1, N).", "q(Z) :- r(0, Y), r(Y, Z).",
                 "q(X) :- n(X, 2).", "q(Y) :- r(0, Y), !t(1, Y).", "q(X) :- m(X), r(X, X)."});
    }
    return TwinRun{{text + "\nused(X) :- m(X), e(X, X, X)."},
                   {"q"},
                   {{"e", "nnw", 6}, {"f", "nn", 4}, {"m", "n", 3}, {"r", "nn"}, {"n", "nn"}}};
  });
}

std::string CostOf(Dice& dice) {
  return OneOf(dice, {"A + B", "B + A", "A + B", "min(A, B)", "max(B, A)", "A * B", "A - B",
                      "B - A", "A + 1", "A", "B", "(A * 2) + B", "max(0, A + B)"});
}

TEST(Mixtures, QuestionsAboutBestCosts) {
  TryMixtures(80, [](Dice& dice) {
    const std::string cost = OneOf(dice, {"A + B", "B + A", "min(A, B)", "max(A, B)", "A + 1"});
    std::string text = "d(X, Y, " + OneOf(dice, {"min", "min", "max"}) + "<C>) :- ";
    text += OneOf(dice, {"e(X, Y, C).\n", "e(X, Y, C).\n", "m(X), Y = X, C = 0.\n"});
    for (size_t steps = 1 + dice.Below(4) / 3; steps > 0; --steps) {
      text += "d(X, Z, C) :- ";
      text += OneOf(dice,
                    {"d(X, Y, A), e(Y, Z, B)", "e(X, Y, B), d(Y, Z, A)", "d(X, Y, B), d(Y, Z, A)"});
      text += Sometimes(dice, 25, {", X != Z", ", !m(Y)", ", Y != 2", ", m(X)"}) + ", C = " + cost +
              ".\n";
    }
    text +=
        OneOf(dice, {"q(Y, C) :- d(0, Y, C).", "q(X, C) :- d(X, 4, C).", "q(1, C) :- d(0, 4, C).",
                     "q(Y, C) :- m(X), d(X, Y, C).", "q(X, Y) :- d(X, Y, 2)."});
    return TwinRun{{text + "\nused(X) :- m(X), e(X, X, X)."},
                   {"q"},
                   {{"e", "nnw", 9}, {"m", "n", 2}, {"d", "nnw"}}};
  });
}

// p(from, to, path, hops, cost)
std::string PathStep(Dice& dice) {
  const bool left = dice.Percent(50);
  std::string text = "p(X, Z, P, H, C) :- ";
  text += left ? "p(X, Y, Q, G, A), e(Y, Z, B), P = f_concatPath(Q, [Y, Z])"
               : "e(X, Y, B), p(Y, Z, Q, G, A), P = f_concatPath([X, Y], Q)";
  if (dice.Percent(50)) text += left ? ", f_inPath(Q, Z) = false" : ", f_inPath(Q, X) = false";
  text += Sometimes(dice, 35,
                    {", G < 3", ", C < 5", ", A > 1", ", X != Z", ", f_size(Q) < 4", ", !m(Y)",
                     ", !m(A)", ", H <= 3", ", A < 3", ", A != B", ", f_inPath(Q, 2) = false"});
  return text + ", H = G + 1, C = " + (dice.Percent(50) ? "A + B" : CostOf(dice)) + ".\n";
}

TEST(Mixtures, ExtremesOverPaths) {
  TryMixtures(150, [](Dice& dice) {
    std::string text = "p(X, Y, P, 1, C) :- e(X, Y, C), P = f_concatPath([X, Y], nil).\n";
    text += PathStep(dice);
    if (dice.Percent(15)) text += PathStep(dice);
    text += "v(X, Y, P, C) :- p(X, Y, P, _, C), X != Y. h(X, Y, min<H>) :- p(X, Y, _, H, _).\n";
    text += "b(X, Y, " + OneOf(dice, {"min", "min", "max"}) + "<C>) :- ";
    text += OneOf(dice, {"p(X, Y, _, _, C)", "p(X, Y, _, _, C)", "v(X, Y, _, C)"});
    text += Sometimes(dice, 30, {", X != Y", ", m(Y)", ", C > 1", ", C < 4"}) + ".\n";
    for (size_t uses = 1 + dice.Below(2); uses > 0; --uses) {
      text += OneOf(
          dice,
          {"q(X, Y, 0, C) :- b(X, Y, C).", "q(X, Y, P, C) :- b(X, Y, C), p(X, Y, P, _, C).",
           "q(X, Y, H, C) :- b(X, Y, C), p(X, Y, _, H, C).",
           "q(X, Y, P, C) :- b(X, Y, C), v(X, Y, P, C).",
           "q(X, Y, P, C) :- h(X, Y, H), p(X, Y, P, H, C).",
           "q(X, Y, P, C) :- b(X, _, C), p(X, Y, P, _, C).",
           "q(X, Y, P, C) :- b(Y, X, C), p(X, Y, P, _, C).",
           "q(X, Y, H, C) :- b(X, Y, C), h(X, Y, H).", "q(X, Y, 0, 0) :- p(X, Y, _, _, C), C < 3.",
           "q(X, Y, 1, 1) :- e(Y, X, _), !p(X, Y, _, _, _)."});
    }
    text += OneOf(dice, {"\nout(X, Y, P, C) :- q(X, Y, P, C).", "\nout(Y, P, C) :- q(0, Y, P, C).",
                         "\nout(X, P, C) :- q(X, 4, P, C)."});
    return TwinRun{{text + "\nused(X) :- m(X), e(X, X, X)."},
                   {"out"},
                   {{"e", "nnw", 14}, {"m", "n", 3}, {"b", "nnw"}, {"p", "nnpww"}}};
  });
}

std::string SqlPaths(Dice& dice) {
  const bool left = dice.Percent(50);
  std::string text =
      "CREATE VIEW p(a, b, trail, hops, c) AS WITH RECURSIVE p(a, b, trail, hops, c) AS (";
  text += "SELECT a, b, ARRAY[a, b], 1, w FROM e " + Sometimes(dice, 20, {"WHERE a = 0 "});
  text += OneOf(dice, {"UNION\n", "UNION ALL\n"});
  text += left ? "SELECT p.a, e.b, trail || e.b" : "SELECT e.a, p.b, e.a || trail";
  text += ", hops + 1, " +
          OneOf(dice, {"c + w", "w + c", "least(c, w)", "greatest(w, c)", "c * w",
                       "CASE WHEN c < w THEN c ELSE w END", "CASE WHEN c < w THEN w ELSE c END"});
  text += left ? " FROM p JOIN e ON p.b = e.a" : " FROM e, p WHERE e.b = p.a";
  if (dice.Percent(50)) text += left ? " AND NOT e.b = ANY(trail)" : " AND e.a <> ALL(trail)";
  return text + Sometimes(dice, 25, {" AND hops < 3", " AND c + w < 5", " AND c > 0"}) +
         ") SELECT * FROM p;\n";
}

TEST(Mixtures, Sql) {
  TryMixtures(80, [](Dice& dice) {
    std::string text = "CREATE TABLE e(a INT, b INT, w FLOAT);\n" + SqlPaths(dice);
    text += "CREATE VIEW best AS SELECT a, b, " + OneOf(dice, {"min", "min", "max"});
    text += "(c) AS c FROM p GROUP BY a, b;\n";
    text += OneOf(
        dice,
        {"SELECT * FROM best", "SELECT * FROM best WHERE a = 0",
         "SELECT c FROM best WHERE b IN (3, 4)",
         "SELECT a, b, min(c), min(hops), max(c) FROM p GROUP BY a, b",
         "SELECT b, min(c), count(*) FROM p WHERE a = 0 GROUP BY b",
         "SELECT min(c) FROM p WHERE a = 0 AND b = 4", "SELECT DISTINCT b FROM p WHERE a = 1",
         "SELECT trail, c FROM p JOIN best USING (a, b, c)",
         "SELECT a, hops FROM p JOIN best USING (a, b, c) WHERE b = 4",
         "SELECT trail FROM p WHERE (a, b, c) IN (SELECT * FROM best)",
         "SELECT trail FROM p WHERE c = (SELECT min(c) FROM p o WHERE o.a = p.a AND o.b = p.b)",
         "SELECT trail FROM p WHERE b = 4 AND c = (SELECT min(c) FROM p WHERE b = 4)",
         "SELECT trail, c FROM p WHERE a = 0 AND b > 2 ORDER BY c, trail LIMIT 1",
         "SELECT e.a, c FROM e LEFT JOIN best ON best.a = 0 AND best.b = e.a"});
    return TwinRun{{text, "mixture.sql"}, {}, {{"e", "nnw", 2}}};
  });
}

}  // namespace
}  // namespace reachdb
