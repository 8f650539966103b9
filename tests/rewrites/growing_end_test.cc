// Questions about the growing end of a recursion that is not just one exit and one plain step.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <ostream>
#include <string>
#include <vector>

#include "rewrites/twin_runs.h"
#include "support/seeds.h"

namespace reachdb {
namespace {

using oracle::Dice;

struct Tangle {
  std::string name;
  ProgramText program;  // Reads e(from, to, weight) and f(from, to, weight).
  Value unit = 1;       // The weights on the test's network are multiples of this.
  bool one_way = false;
};

ProgramText SqlTangle(const std::string& text) {
  return {
      "CREATE TABLE e(a INT, b INT, w FLOAT); CREATE TABLE f(a INT, b INT, w FLOAT); "
      "WITH RECURSIVE " +
          text,
      "tangle.sql"};
}

std::string PathsOver(const std::string& link, const std::string& tests) {
  return fmt::format(
      "p(X, Y, P, A) :- {0}, P = [X, Y]. p(X, Z, P, C) :- {0}, p(Y, Z, Q, B), C = A + B, "
      "P = f_concatPath([X, Y], Q){1}. ",
      link, tests);
}

std::vector<Tangle> Tangles() {
  const auto ends = [](const std::string& rules) {
    return ProgramText{"p(X, Y) :- e(X, Y, _). " + rules + " q(Y) :- p(0, Y). Query: q(Y)."};
  };
  const auto costs = [](const std::string& rules) {
    return ProgramText{rules + " q(Y, C) :- p(0, Y, C). Query: q(Y, C)."};
  };
  const auto paths = [](const std::string& rules) {
    return ProgramText{rules + "q(P, C) :- p(0, _, P, C). Query: q(P, C)."};
  };
  const auto ties = [](const std::string& rules) {
    return ProgramText{rules +
                       "b(X, Y, min<C>) :- p(X, Y, _, C). q(P, C) :- b(0, Y, C), p(0, Y, P, C). "
                       "Query: q(P, C)."};
  };
  const std::string right = "p(X, Z) :- e(X, Y, _), p(Y, Z)";
  const std::string least = "p(X, Y, min<C>) :- e(X, Y, C). ";
  const std::string sum = "p(X, Z, C) :- e(X, Y, A), p(Y, Z, B), C = A + B";
  const std::string simple = ", f_inPath(Q, X) = false";
  return {
      {"EndsDiffer", ends(right + ", X != Z.")},
      {"AllNodesDiffer", ends(right + ", X != Y, Y != Z, X != Z.")},
      {"DoublingWhereEndsDiffer", ends("p(X, Z) :- p(X, Y), p(Y, Z), X != Z.")},
      {"Symmetric", ends("p(X, Y) :- p(Y, X). p(X, Z) :- p(X, Y), p(Y, Z).")},
      {"TestOfTheOtherEnd", ends(right + ", Z != 3.")},
      {"OtherEndInARelation", ends(right + ", !f(Z, 2, _).")},
      {"Mutual", ends("v(X, Z) :- e(X, Y, _), p(Y, Z). p(X, Z) :- e(X, Y, _), v(Y, Z).")},
      {"MutualWithLoops", ends(right + ". p(X, Z) :- e(X, Y, _), v(Y, Z). v(X, Y) :- f(X, Y, _). "
                                       "v(X, Z) :- f(X, Y, _), v(Y, Z). "
                                       "v(X, Z) :- f(X, Y, _), p(Y, Z).")},
      {"LeastWhereEndsDiffer", costs(least + sum + ", X != Z.")},
      {"FractionsWhereEndsDiffer", costs(least + sum + ", X != Z."), 0.1},
      {"FractionsOverTwoRelations",
       costs(least + sum +
             ". p(X, Y, C) :- f(X, Y, C). p(X, Z, C) :- f(X, Y, A), p(Y, Z, B), C = A + B."),
       0.1},
      {"DistanceVector", costs("h(X, Y, Y, C) :- e(X, Y, C). p(X, Y, min<C>) :- h(X, Y, _, C). "
                               "h(X, Z, Y, C) :- e(X, Y, A), p(Y, Z, B), C = A + B.")},
      {"DoublingUnderAHopLimit", costs("p(X, Y, 1) :- e(X, Y, _). "
                                       "p(X, Z, H) :- p(X, Y, F), p(Y, Z, G), H = F + G, H < 7.")},
      {"PathsOfFractions", paths(PathsOver("e(X, Y, A)", simple)), 0.1},
      {"PathsOfNegativeFractions", paths(PathsOver("e(X, Y, A)", simple)), -0.1},
      {"PathsOverTwoRelations",
       paths(PathsOver("e(X, Y, A)", simple) + PathsOver("f(X, Y, A)", simple))},
      {"PathsBothWays", paths(PathsOver("e(X, Y, A)", simple) + PathsOver("e(Y, X, A)", simple)), 1,
       true},
      {"PathsThatAvoidANode", paths(PathsOver("e(X, Y, A)", simple + ", Y != 4"))},
      {"TiesWhereEndsDiffer", ties(PathsOver("e(X, Y, A)", ", X != Z"))},
      {"TiesByDoubling", ties("p(X, Y, P, C) :- e(X, Y, C), P = [X, Y]. p(X, Z, P, C) :- "
                              "p(X, Y, Q, A), p(Y, Z, R, B), C = A + B, P = f_concatPath(Q, R). ")},
      {"SqlEndsDiffer",
       SqlTangle("p(a, b, c) AS (SELECT a, b, w FROM e UNION ALL SELECT e.a, p.b, w + c FROM e "
                 "JOIN p ON e.b = p.a AND e.a <> p.b) SELECT b, min(c) FROM p WHERE a = 0 "
                 "GROUP BY b")},
      {"SqlSumOfProducts",
       SqlTangle("p(a, b, c) AS (SELECT a, b, w FROM e UNION ALL SELECT e.a, p.b, w * c FROM e "
                 "JOIN p ON e.b = p.a) SELECT b, sum(c) FROM p WHERE a = 0 GROUP BY b"),
       0.1, true},
      {"SqlPathsAsText",
       SqlTangle("p(a, b, t, c) AS (SELECT a, b, a || '.' || b, w FROM e UNION SELECT e.a, p.b, "
                 "e.a || '.' || t, w + c FROM e JOIN p ON e.b = p.a) SELECT * FROM p WHERE a = 0"),
       0.1, true},
      {"SqlLinksAsText",
       SqlTangle("p(a, b, t) AS (SELECT a, b, '>' || w FROM e UNION SELECT p.a, e.b, t || '>' || w "
                 "FROM p JOIN e ON p.b = e.a) SELECT * FROM p WHERE b = 4"),
       1, true},
      {"SqlTiesAsText",
       SqlTangle("p(a, b, t, c) AS (SELECT a, b, a || '.' || b, 1 FROM e UNION SELECT p.a, e.b, "
                 "t || '.' || e.b, c + 1 FROM p JOIN e ON p.b = e.a) SELECT t FROM p WHERE b = 4 "
                 "AND (a, b, c) IN (SELECT a, b, min(c) FROM p GROUP BY a, b)")},
      {"SqlMutual",
       SqlTangle("odd(a, b) AS (SELECT a, b FROM e UNION SELECT even.a, e.b FROM even JOIN e ON "
                 "even.b = e.a), even(a, b) AS (SELECT odd.a, e.b FROM odd JOIN e ON odd.b = e.a) "
                 "SELECT a FROM odd WHERE b = 0")},
  };
}

// A network of 63 nodes: a one-way road, or a tree whose links lead both ways.
uint64_t RowsTouchedBy(const Tangle& tangle, const std::vector<std::string>& disabled) {
  Result<Database> database = Database::Open(tangle.program, {.disabled_rewrites = disabled});
  Transaction load;
  for (int node = 1; node < 63; ++node) {
    const int before = tangle.one_way ? node - 1 : (node - 1) / 2;
    load.Insert("e", {before, node, tangle.unit.number() * (1 + node % 3)});
    if (!tangle.one_way) load.Insert("e", {node, before, tangle.unit.number() * (1 + node % 2)});
  }
  EXPECT_TRUE(database->Commit(load).ok());
  return database->statistics().rows_touched;
}

std::vector<Feed> FeedsOf(const ProgramText& program) {
  std::vector<Feed> feeds = {{"e", "nnw", 10}};
  if (program.text.find(" f(") != std::string::npos) feeds.push_back({"f", "nnw", 5});
  return feeds;
}

using GrowingEnd = testing::TestWithParam<Tangle>;

TEST_P(GrowingEnd, SparesMostPairs) {
  const Result<Database> database = Database::Open(GetParam().program, {});
  ASSERT_TRUE(database.ok()) << database.error().ToString();
  EXPECT_LT(2 * RowsTouchedBy(GetParam(), {}), RowsTouchedBy(GetParam(), {"magic-sets"}));
}

TEST_P(GrowingEnd, KeepsTheAnswersUnderUpdates) {
  for (const uint64_t seed : Seeds(4)) {
    SCOPED_TRACE("REACHDB_SEED=" + std::to_string(seed));
    Dice dice(seed);
    ExpectSameAnswers({GetParam().program, {}, FeedsOf(GetParam().program)}, dice);
    ASSERT_FALSE(HasFailure());
  }
}

void PrintTo(const Tangle& tangle, std::ostream* out) { *out << tangle.name; }

INSTANTIATE_TEST_SUITE_P(Tangles, GrowingEnd, testing::ValuesIn(Tangles()),
                         testing::PrintToStringParamName());

// Writes a recursion p(from, to, [path,] [cost]) from parts. Its steps lead from X by Y to Z.
class TangleWriter {
 public:
  explicit TangleWriter(Dice& dice)
      : dice_(dice), has_cost_(dice.Percent(70)), has_path_(has_cost_ && dice.Percent(40)) {}

  TwinRun Write() {
    const std::string best = has_path_ ? "" : Pick({"", "", "min", "min", "max"});
    // Only these are monotone, which a best cost needs for its rows to be defined.
    fold_ = Pick({"A + B", "A + B", "A + B", "min(A, B)", "max(A, B)"});
    if (best.empty() && dice_.Percent(25)) fold_ = Pick({"A * B", "A", "B"});
    std::string tests = Tests(best);
    std::vector<std::string> links = {"e({0}, {1}, {2})"};
    if (dice_.Percent(35)) links.push_back(Pick({"f({0}, {1}, {2})", "e({1}, {0}, {2})"}));
    const std::string of_exit = dice_.Percent(15) ? Pick({", X != Y", ", Y != 2"}) : "";
    const size_t form = dice_.Below(5);
    const bool is_mutual = dice_.Percent(20);
    std::string text;
    for (const std::string& link : links) {
      const std::string cost = best.empty() ? "A" : best + "<A>";
      text += fmt::format("{} :- {}{}.\n", Row("p", "X", "Y", "[X, Y]", cost),
                          Link(link, "X", "Y", "A"), of_exit);
      if (form == 4 && &link != links.data()) continue;
      text += Step("p", is_mutual ? "v" : "p", link, form, tests);
      if (dice_.Percent(10)) tests = Tests(best);
    }
    if (is_mutual) {
      text += dice_.Percent(50) ? Step("v", "p", links.back(), form, tests)
                                : Row("v", "X", "Y") + " :- " + Row("p", "X", "Y") + ".\n";
      if (best.empty() && dice_.Percent(40)) text += Step("v", "v", links[0], form, tests);
    }
    if (dice_.Percent(10)) text += Row("p", "Y", "X") + " :- " + Row("p", "X", "Y") + ".\n";
    TwinRun run{{text + Question((form < 2) == dice_.Percent(90))}, {"q"}};
    run.feeds = FeedsOf(run.program);
    run.feeds.push_back({"p", has_path_ ? "nnpw" : has_cost_ ? "nnw" : "nn"});
    return run;
  }

 private:
  std::string Pick(std::initializer_list<const char*> texts) { return dice_.Pick(texts); }

  std::string Row(const std::string& name, const std::string& from, const std::string& to,
                  const std::string& path = "P", const std::string& cost = "C") const {
    return fmt::format("{}({}, {}{}{})", name, from, to, has_path_ ? ", " + path : "",
                       has_cost_ ? ", " + cost : "");
  }

  static std::string Link(const std::string& link, const char* from, const char* to,
                          const char* weight) {
    return fmt::format(fmt::runtime(link), from, to, weight);
  }

  std::string Tests(const std::string& best) {
    std::string tests;
    for (size_t count = dice_.Below(3); count > 0; --count) {
      tests += Pick({", X != Z", ", X != Z", ", X != Y", ", Y != Z", ", Y != 2", ", Z != 3",
                     ", X != 1", ", X < Z", ", !e(Y, 1, _)", ", e(Z, _, _)", ", !e(X, 1, _)"});
    }
    if (has_cost_ && dice_.Percent(25)) {
      tests += best == "min" || (best.empty() && dice_.Percent(70)) ? ", C < 4" : ", C > 0.25";
    }
    return tests;
  }

  // Forms 0 and 1 grow at the start, 2 and 3 at the end, and 4 joins two rows.
  std::string Step(const std::string& head, const std::string& call, const std::string& link,
                   size_t form, const std::string& tests) {
    const bool row_first = form >= 2;
    const bool row_second = form < 2 || form == 4;
    std::string text =
        fmt::format("{} :- {}, {}", Row(head, "X", "Z"),
                    row_first ? Row(call, "X", "Y", "Q", "A") : Link(link, "X", "Y", "A"),
                    row_second ? Row(call, "Y", "Z", "R", "B") : Link(link, "Y", "Z", "B"));
    if (has_cost_) text += ", C = " + fold_;
    if (has_path_) {
      text += fmt::format(", P = f_concatPath({}, {})", row_first ? "Q" : "[X, Y]",
                          row_second ? "R" : "[Y, Z]");
      if (form == 0) text += ", f_inPath(R, X) = false";
      if (form == 2) text += ", f_inPath(Q, Z) = false";
    }
    return text + tests + ".\n";
  }

  std::string Question(bool of_source) {
    const std::string from = of_source ? "0" : "N";
    const std::string to = of_source ? "N" : "4";
    const std::string row = Row("p", from, to);
    if (!has_cost_ || dice_.Percent(50)) {
      return (dice_.Percent(75) ? Row("q", "N", "N") : "q(N)") + " :- " + row + ".";
    }
    const std::string best =
        fmt::format("b(X, Y, {}<C>) :- {}.\n", Pick({"min", "min", "max"}), Row("p", "X", "Y"));
    const std::string asked = fmt::format(" :- b({}, {}, C)", from, to);
    return best +
           (dice_.Percent(50) ? "q(N, C)" + asked : Row("q", "N", "N") + asked + ", " + row) + ".";
  }

  Dice& dice_;
  bool has_cost_;
  bool has_path_;
  std::string fold_;
};

TwinRun RandomSqlTangle(Dice& dice) {
  const auto sometimes = [&](size_t percent, std::initializer_list<const char*> texts) {
    return std::string(dice.Percent(percent) ? dice.Pick(texts) : "");
  };
  const std::string set = sometimes(100, {" UNION ", " UNION ALL "});
  const std::string fold = sometimes(100, {"c + w", "c + w", "c * w", "least(c, w)", "0"});
  const std::string of_exit = sometimes(20, {" WHERE a <> b"});
  const std::string tests =
      sometimes(60, {" AND p.a <> l.b", " AND p.a <> p.b", " AND l.a <> l.b"}) +
      sometimes(40, {" AND p.a <> 1", " AND p.b <> 2", " AND c + w < 4", " AND l.b <> ALL(t)"});
  std::string exits;
  std::string steps;
  for (const char* link : {"e", "f"}) {
    if (!exits.empty() && dice.Percent(70)) break;
    exits += fmt::format("{}SELECT a, b, ARRAY[a, b], w FROM {}{}", exits.empty() ? "" : set, link,
                         of_exit);
    steps += fmt::format("{}SELECT p.a, l.b, t || l.b, {} FROM p JOIN {} l ON p.b = l.a{}", set,
                         fold, link, tests);
  }
  const std::string question = sometimes(
      100, {"SELECT * FROM p WHERE b = 4", "SELECT DISTINCT a FROM p WHERE b = 4",
            "SELECT a, c FROM p WHERE b = 4", "SELECT a, min(c) FROM p WHERE b = 4 GROUP BY a",
            "SELECT a, max(c) FROM p WHERE b = 4 GROUP BY a",
            "SELECT a, sum(c) FROM p WHERE b IN (3, 4) GROUP BY a"});
  const ProgramText program = SqlTangle("p(a, b, t, c) AS (" + exits + steps + ") " + question);
  return {program, {}, FeedsOf(program)};
}

TEST(RandomTangles, KeepTheAnswersUnderUpdates) {
  size_t with_rows = 0;
  for (const uint64_t seed : Seeds(150)) {
    SCOPED_TRACE("REACHDB_SEED=" + std::to_string(seed));
    Dice dice(seed);
    const TwinRun run = dice.Percent(25) ? RandomSqlTangle(dice) : TangleWriter(dice).Write();
    with_rows += ExpectSameAnswers(run, dice);
  }
  EXPECT_TRUE(with_rows > 0 || RunsOneSeed());
}

}  // namespace
}  // namespace reachdb
