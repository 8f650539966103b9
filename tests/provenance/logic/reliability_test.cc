// The public questions, against a database that is taken through every world by plain commits.

#include "reachdb/reliability.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <set>

#include "base/random.h"
#include "support/seeds.h"
#include "support/strategies.h"

namespace reachdb {
namespace {

using ::testing::HasSubstr;

// Each derives `q` from e(from, to, weight) and n(node).
struct Case {
  const char* name;
  bool monotone;
  std::string text;
};

std::string Sql(const std::string& query) {
  return "CREATE TABLE e (a INT, b INT, w INT); CREATE TABLE n (a INT); CREATE VIEW q AS " + query;
}

const std::string kReach = "r(X) :- n(X). r(Y) :- r(X), e(X, Y, _). ";
const std::string kDistance = "d(X, min<C>) :- n(X), C = 0. d(Y, min<C>) :- d(X, A), e(X, Y, W), ";

const Case kCases[] = {
    {"left.dl", true, "q(X, Y) :- e(X, Y, _). q(X, Z) :- q(X, Y), e(Y, Z, _)."},
    {"doubling.dl", true, "q(X, Y) :- e(X, Y, _). q(X, Z) :- q(X, Y), q(Y, Z)."},
    {"routers.dl", true,
     "l(X, Y) :- e(X, Y, _). l(X, Y) :- e(Y, X, _). q(Y) :- l(0, Y). q(Y) :- q(X), n(X), l(X, Y)."},
    {"bound.dl", true, "p(X, Y) :- e(X, Y, _). p(X, Z) :- e(X, Y, _), p(Y, Z). q(Y) :- p(0, Y)."},
    {"blocked.dl", false, "q(Y) :- e(0, Y, _). q(Y) :- q(X), e(X, Y, _), !n(X)."},
    {"unreached.dl", false, kReach + "q(X) :- e(X, _, _), !r(X)."},
    {"twice.dl", false, kReach + "u(X) :- e(X, _, _), !r(X). q(Y) :- e(X, Y, _), !u(X)."},
    {"degree.dl", false, "q(X, count<Y>) :- e(X, Y, _)."},
    {"heavy.dl", false, "s(X, sum<W>) :- e(X, _, W). q(X) :- s(X, S), S >= 2."},
    {"distance.dl", false, kDistance + "C = A + W. q(X, C) :- d(X, C)."},
    {"near.dl", false, kDistance + "C = A + W. q(X) :- d(X, C), C < 3."},
    {"far.dl", false, kDistance + "C = A + W. q(X) :- d(X, C), C > 0."},
    {"bottleneck.dl", false, kDistance + "C = max(A, W). q(X, C) :- d(X, C)."},
    {"gains.dl", false,
     "g(X, 0) :- n(X). g(Y, max<C>) :- g(X, A), e(X, Y, W), C = min(A + W, 3). "
     "q(X, C) :- g(X, C)."},
    {"fractions.dl", false, kDistance + "C = A + (W + 1) * 0.1. q(X, C) :- d(X, C)."},
    {"capped.dl", false, kDistance + "C = A + W, C < 3. q(X) :- e(_, X, W), d(X, C), 2 - C < W."},
    {"unlike.dl", false, kDistance + "C = A + W. q(X, W) :- e(_, X, W), !d(X, W)."},
    {"horizon.dl", false, kDistance + "C = A + W. q(count<X>) :- d(X, C), C < 2."},
    {"likeliest.dl", false,
     "g(X, 1) :- n(X). g(Y, max<C>) :- g(X, A), e(X, Y, W), C = A * (W / 3). q(X, C) :- g(X, C)."},
    {"heights.dl", false,
     "l(X, Y) :- e(X, Y, _), X < Y. t(Y) :- l(_, Y), !l(Y, _). h(X, 0) :- t(X). k(X, 0) :- t(X). "
     "h(X, max<C>) :- l(X, Y), h(Y, A), C = A + 1. k(X, min<C>) :- l(X, Y), k(Y, A), C = A + 1. "
     "q(X, H, G) :- h(X, H), k(X, K), G = H - K."},
    {"vectors.dl", false,
     "o(X, Y, Y, W) :- e(X, Y, W). o(X, Z, Y, C) :- e(X, Y, W), c(Y, Z, R), C = W + R. "
     "c(X, Z, min<C>) :- o(X, Z, _, C). q(X, Z, Y, C) :- c(X, Z, C), o(X, Z, Y, C)."},
    {"routes.dl", false,
     "p(X, Y, P, W) :- e(X, Y, W), P = [X, Y]. p(X, Z, P, C) :- e(X, Y, W), p(Y, Z, Q, R), "
     "f_inPath(Q, X) = false, C = W + R, P = f_concatPath([X, Y], Q). "
     "b(X, Y, min<C>) :- p(X, Y, _, C). q(X, Y, P, C) :- b(X, Y, C), p(X, Y, P, C)."},
    {"walks.dl", false,
     "p(X, Y, W) :- e(X, Y, W). p(X, Z, C) :- p(X, Y, A), e(Y, Z, W), C = A + W. "
     "q(X, Y, min<C>) :- p(X, Y, C)."},
    {"closure.sql", true,
     Sql("WITH RECURSIVE r(a) AS (SELECT a FROM n UNION SELECT e.b FROM r JOIN e USING (a)) "
         "SELECT a FROM r")},
    {"repeats.sql", true, Sql("SELECT x.a FROM e x JOIN e y ON x.b = y.a")},
    {"outer.sql", false, Sql("SELECT e.b, n.a FROM e LEFT JOIN n ON e.a = n.a")},
    {"except.sql", false, Sql("SELECT a FROM e EXCEPT ALL SELECT a FROM n")},
    {"counted.sql", false,
     "CREATE TABLE e (a INT, b INT, w INT); CREATE TABLE n (a INT); "
     "CREATE VIEW v AS SELECT a FROM e UNION ALL SELECT a FROM n; "
     "CREATE VIEW q AS SELECT a, count(*) FROM v GROUP BY a"},
    {"cheapest.sql", false,
     Sql("WITH RECURSIVE p(a, c) AS (SELECT a, 0 FROM n UNION SELECT e.b, c + w FROM p JOIN e "
         "USING (a)) SELECT a, min(c) FROM p GROUP BY a")},
};

using World = uint32_t;  // A bit for each base fact that is present.

Result<Database> OpenEmpty(const Case& test, const NamedStrategy& strategy) {
  const bool is_sql = std::string_view(test.name).ends_with(".sql");
  const std::string uses_both = is_sql ? "" : " other(X) :- n(X), e(X, _, _).";
  Options options = {.outputs = {"q"}, .strategy = strategy.strategy};
  options.shipping = strategy.shipping;
  return Database::Open({test.text + uses_both, test.name}, options);
}

std::vector<Tuple> RandomFacts(Random& random) {
  const auto below = [&](int bound) { return Value(static_cast<int>(random.Below(bound))); };
  std::map<std::string, Tuple> facts;
  for (int i = 0; i < 9; ++i) {
    const Tuple fact = i < 2 ? Tuple{"n", {below(4)}} : Tuple{"e", {below(4), below(4), below(3)}};
    facts.emplace(fact.ToString(), fact);
  }
  std::vector<Tuple> list;
  for (const auto& entry : facts) list.push_back(entry.second);
  return list;
}

class BruteForce {
 public:
  BruteForce(const Case& test, std::vector<Tuple> facts) : facts_(std::move(facts)) {
    Result<Database> database = OpenEmpty(test, kEveryStrategy[0]);
    for (World world = 0; world <= all(); ++world) {
      EXPECT_TRUE(database->Commit(MoveTo(world)).ok());
      EXPECT_TRUE(database->Scan("q", [&](const Row& row) { holds_[row].insert(world); }).ok());
    }
  }

  World all() const { return (1U << facts_.size()) - 1; }

  Transaction MoveTo(World world) const {
    Transaction transaction;
    for (size_t i = 0; i < facts_.size(); ++i) {
      const auto& [relation, row, place] = facts_[i];
      world >> i & 1 ? transaction.Insert(relation, row) : transaction.Delete(relation, row);
    }
    return transaction;
  }

  // `database` holds the facts of `present`.
  void Check(Database& database, World present, bool monotone) const {
    for (const auto& [row, worlds] : holds_) {
      const Tuple fact = {"q", row};
      SCOPED_TRACE(fact.ToString());
      CheckProbability(database, fact, present, 0.7, 0.4);
      CheckProbability(database, fact, present, 0.7, 1);
      CheckLosses(database, fact, present);
      if (monotone) CheckFormula(database, fact, present);
    }
  }

  void CheckProbabilities(Database& database) const {
    for (const auto& [row, worlds] : holds_)
      CheckProbability(database, {"q", row}, all(), 0.7, 0.4);
  }

 private:
  World WorldOf(const std::vector<Tuple>& facts) const {
    World world = 0;
    for (const Tuple& fact : facts) {
      world |=
          1U << (std::ranges::find(facts_, fact.ToString(), &Tuple::ToString) - facts_.begin());
    }
    return world;
  }

  void CheckProbability(Database& database, const Tuple& fact, World present, double of_edge,
                        double of_node) const {
    double expected = 0;
    for (const World world : holds_.at(fact.row)) {
      double chance = 1;
      for (size_t i = 0; i < facts_.size(); ++i) {
        const double stays = (present >> i & 1) * (facts_[i].relation == "e" ? of_edge : of_node);
        chance *= world >> i & 1 ? stays : 1 - stays;
      }
      expected += chance;
    }
    const auto found = ProbabilityOf(database, fact, {{"e", of_edge}, {"n", of_node}});
    ASSERT_TRUE(found.ok()) << found.error().ToString();
    EXPECT_TRUE(found->exact && found->lower == found->upper);
    EXPECT_NEAR(found->lower, expected, 1e-12);
  }

  void CheckLosses(Database& database, const Tuple& fact, World present) const {
    const std::set<World>& worlds = holds_.at(fact.row);
    const Result<Weakness> critical = CriticalFacts(database, fact);
    const Result<Weakness> cut = SmallestCut(database, fact);
    ASSERT_TRUE(critical.ok() && cut.ok());
    ASSERT_EQ(cut->holds, worlds.contains(present));
    if (!cut->holds) return;
    World fatal = 0;
    int smallest = 0;
    for (World lost = present; lost != 0; lost = (lost - 1) & present) {
      if (worlds.contains(present ^ lost)) continue;
      if (std::has_single_bit(lost)) fatal |= lost;
      if (smallest == 0 || std::popcount(lost) < smallest) smallest = std::popcount(lost);
    }
    EXPECT_EQ(WorldOf(critical->facts), fatal);
    EXPECT_TRUE(cut->proved);
    EXPECT_EQ(std::ssize(cut->facts), smallest);
    EXPECT_EQ(worlds.contains(present ^ WorldOf(cut->facts)), smallest == 0);
  }

  void CheckFormula(Database& database, const Tuple& fact, World present) const {
    std::multiset<World> expected;
    for (const World world : holds_.at(fact.row)) {
      const auto is_within = [&](World smaller) { return (smaller & ~world) == 0; };
      if ((world & ~present) == 0 && std::ranges::none_of(expected, is_within))
        expected.insert(world);
    }
    const Result<Formula> formula = FormulaOf(database, fact);
    ASSERT_TRUE(formula.ok() && formula->complete && !formula->conditional);
    std::multiset<World> found;
    for (const std::vector<size_t>& set : formula->sets) {
      World world = 0;
      for (const size_t member : set) world |= WorldOf({formula->facts[member]});
      found.insert(world);
    }
    EXPECT_EQ(found, expected);
  }

  std::vector<Tuple> facts_;
  std::map<Row, std::set<World>> holds_;
};

TEST(Reliability, AgreesWithBruteForceAfterUpdates) {
  const uint64_t seeds = ScaledCount(kEveryStrategy.size());
  for (const Case& test : kCases) {
    for (uint64_t seed = 0; seed < seeds && !HasFailure(); ++seed) {
      SCOPED_TRACE(testing::Message() << test.name << ", seed " << seed);
      Random random(seed * 1000 + (&test - kCases));
      Result<Database> database = OpenEmpty(test, kEveryStrategy[seed % kEveryStrategy.size()]);
      ASSERT_TRUE(database.ok()) << database.error().ToString();
      const BruteForce truth(test, RandomFacts(random));
      for (const World lost : {0UL, random.Next() & random.Next(), random.Next() & random.Next()}) {
        ASSERT_TRUE(database->Commit(truth.MoveTo(truth.all() & ~lost)).ok());
        truth.Check(*database, truth.all() & ~lost, test.monotone);
      }
    }
  }
}

// Links elsewhere change no answer, but make the worlds too many to try.
TEST(Reliability, IsExactWithoutTryingEachWorld) {
  for (const Case& test : kCases) {
    SCOPED_TRACE(test.name);
    Random random(&test - kCases);
    const BruteForce truth(test, RandomFacts(random));
    Transaction facts = truth.MoveTo(truth.all());
    for (int node = 100; node < 180; node += 2) facts.Insert("e", {node, node + 1, 1});
    Result<Database> database = OpenEmpty(test, kEveryStrategy[0]);
    ASSERT_TRUE(database->Commit(facts).ok());
    truth.CheckProbabilities(*database);
  }
}

// Every node of `size` has a link to every other.
Result<Database> OpenClique(int size, Options options = {}) {
  Result<Database> database =
      Database::Open({"r(Y) :- link(0, Y). r(Y) :- r(X), link(X, Y). lonely(X) :- node(X), !r(X)."},
                     std::move(options));
  Transaction links;
  for (int i = 0; i < size * size; ++i) {
    links.Insert("node", {i % size});
    if (i / size != i % size) links.Insert("link", {i / size, i % size});
  }
  EXPECT_TRUE(database->Commit(links).ok());
  return database;
}

// The chance that a node is not reached from another. The nodes that are reached form a connected
// set, with no link out of it.
double ChanceOfBeingCutOff(int size, double link) {
  const auto choose = [](int n, int k) {
    return std::tgamma(n + 1) / std::tgamma(k + 1) / std::tgamma(n - k + 1);
  };
  std::map<int, double> all_reached;
  const auto just = [&](int some, int of) {
    return all_reached[some] * std::pow(1 - link, some * (of - some));
  };
  double cut_off = 0;
  for (int of = 1; of < size; ++of) {
    all_reached[of] = 1;
    for (int some = 1; some < of; ++some)
      all_reached[of] -= choose(of - 1, some - 1) * just(some, of);
    cut_off += choose(size - 2, of - 1) * just(of, size);
  }
  return cut_off;
}

TEST(Reliability, IsExactThroughTheNegationOfADenseRecursion) {
  Result<Database> database = OpenClique(5);
  const Probability lonely = *ProbabilityOf(*database, {"lonely", {4}}, {{"link", 0.3}});
  EXPECT_TRUE(lonely.exact);
  EXPECT_NEAR(lonely.lower, ChanceOfBeingCutOff(5, 0.3), 1e-12);
}

// The amounts are so unlike that their sums are too many to list.
TEST(Reliability, SamplesWhereItCannotBeExactAndSaysSo) {
  Result<Database> database = Database::Open({"s(sum<X>) :- e(X). low() :- s(S), S < 1048576."});
  Transaction amounts;
  for (int bit = 0; bit < 22; ++bit) amounts.Insert("e", {1 << bit});
  ASSERT_TRUE(database->Commit(amounts).ok());
  const auto ask = [&](uint64_t seed) {
    return *ProbabilityOf(*database, {"low", {}}, {{"e", 0.5}}, {.seed = seed});
  };
  const Probability low = ask(1);
  EXPECT_FALSE(low.exact);
  EXPECT_LT(low.lower, 0.25);
  EXPECT_GT(low.upper, 0.25);
  EXPECT_LT(low.upper - low.lower, 0.05);
  EXPECT_EQ(ask(1).lower, low.lower);
  EXPECT_NE(ask(2).lower, low.lower);
}

TEST(Reliability, CapsAFormulaAndStopsWhenTold) {
  bool go_on = true;
  Result<Database> database =
      OpenClique(30, {.on_progress = [&](const Progress&) { return go_on; }});
  const Tuple fact = {"r", {5}};
  const Result<Formula> formula = FormulaOf(*database, fact, 50);
  EXPECT_EQ(formula->sets.size(), 50U);
  EXPECT_FALSE(formula->complete);
  go_on = false;
  EXPECT_FALSE(ProbabilityOf(*database, {"lonely", {5}}, {{"link", 0.05}}).ok());
  go_on = true;
  EXPECT_EQ(SmallestCut(*database, fact)->facts.size(), 29U);
}

TEST(Reliability, ReadsChancesFromAColumnAndRefusesBadOnes) {
  Result<Database> database =
      Database::Open({R"(e(1, 0.5, "x"). e(1, 0.2, 2). q(X) :- e(X, _, _).)"});
  const auto ask = [&](const std::vector<Chance>& chances) {
    return ProbabilityOf(*database, {"q", {1}}, chances);
  };
  EXPECT_DOUBLE_EQ(ask({{.relation = "e", .column = 1}})->lower, 0.6);
  EXPECT_EQ(ask({{"e", 0}})->upper, 0);
  EXPECT_THAT(ask({{.relation = "e", .column = 2}}).error().message, HasSubstr("no probability"));
  EXPECT_EQ(ask({{.relation = "e", .column = 2}}).error().place.line, 1U);
  EXPECT_THAT(ask({{.relation = "e", .column = 3}}).error().message, HasSubstr("no column 4"));
  EXPECT_THAT(ask({{"e", 1.5}}).error().message, HasSubstr("from 0 to 1"));
  EXPECT_THAT(ask({{"e", 0.5}, {"e", 0.5}}).error().message, HasSubstr("twice"));
  EXPECT_EQ(ask({{"f", 0.5, {}, {.line = 7}}}).error().place.line, 7U);
}

TEST(Reliability, FindsWhatAMinimumThatImprovedOnItselfRestsOn) {
  Result<Database> database = Database::Open({"d(0). d(min<C>) :- d(A), C = max(A - 1, -2)."});
  const Tuple fact = {"d", {-2}};
  for (const std::vector<Tuple>& facts :
       {FormulaOf(*database, fact)->facts, CriticalFacts(*database, fact)->facts,
        SmallestCut(*database, fact)->facts}) {
    ASSERT_EQ(facts.size(), 1U);
    EXPECT_EQ(facts[0].ToString(), "d(0)");
  }
}

TEST(Reliability, RefusesAViewWithALimit) {
  Result<Database> database = Database::Open({Sql("SELECT a FROM n ORDER BY a LIMIT 1"), "p.sql"});
  EXPECT_THAT(CriticalFacts(*database, {"q", {1}}).error().message, HasSubstr("LIMIT"));
}

}  // namespace
}  // namespace reachdb
