// Explanations whose every word is pinned, and those of unusual size.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

#include "reachdb/provenance.h"

namespace reachdb {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

Database Opened(const ProgramText& program, const Options& options = {}) {
  Result<Database> database = Database::Open(program, options);
  EXPECT_TRUE(database.ok()) << database.error().ToString();
  return *std::move(database);
}

Result<Explanation> Ask(Database& database, const std::string& fact) {
  return Why(database, *Tuple::Parse(fact));
}

// Without the list of rules that ends a proof.
std::string Told(const ProgramText& program, const std::string& fact) {
  Database database = Opened(program, {.limits = {.max_rows = 20'000}});
  const Result<Explanation> why = Ask(database, fact);
  if (!why.ok()) return why.error().ToString();
  const std::string text = why->ToText();
  return why->proof.size() > 1 ? text.substr(0, text.rfind("\n\n") + 1) : text;
}

const ProgramText kNetwork = {
    R"(link(a, b, 1). link(b, c, 2). link(a, c, 5). link(c, a, 1). link(c, e, 1). down(e).
direct: reach(X, Y) :- link(X, Y, _), !down(Y).
onward: reach(X, Z) :- reach(X, Y), link(Y, Z, _), !down(Z).
fan(X, count<Y>, sum<W>) :- link(X, Y, W).
path(S, D, P, C) :- link(S, D, C), P = [S, D].
path(S, D, P, C) :- link(S, Z, A), path(Z, D, Q, B), C = A + B, P = f_concatPath([S], Q).
cost(S, D, min<C>) :- path(S, D, _, C).
mutual(X, Y) :- reach(X, Y), reach(Y, X).
reach(x, a).)",
    "net.dl"};

const ProgramText kScript = {R"(CREATE TABLE link(src text, dst text, km int);
INSERT INTO link VALUES ('a', 'b', 1), ('b', 'c', 2), ('a', 'c', 5), ('c', 'a', 1), ('c', 'e', 1);
CREATE VIEW ends AS SELECT dst FROM link l WHERE NOT EXISTS (SELECT 1 FROM link WHERE src = l.dst);
CREATE VIEW fan AS SELECT src, count(*), max(km) FROM link GROUP BY src;
CREATE VIEW same AS SELECT * FROM link;
CREATE VIEW near AS SELECT dst FROM link WHERE km = 1 UNION ALL SELECT src FROM link WHERE km = 2;
CREATE VIEW tally AS SELECT dst, count(*) FROM near GROUP BY dst;
WITH RECURSIVE walk(src, dst, hops, km) AS (
  SELECT src, dst, 1, km FROM link UNION ALL
  SELECT w.src, l.dst, hops + 1, w.km + l.km FROM walk w JOIN link l ON w.dst = l.src)
SELECT src, dst, min(km) FROM walk WHERE src = 'a' GROUP BY src, dst ORDER BY 3 DESC LIMIT 3;)",
                             "net.sql"};

struct Example {
  const ProgramText* program;
  const char* fact;
  const char* told;
};

const std::vector<Example> kExamples = {
    {&kNetwork, "mutual(a, a)", R"x(
mutual("a", "a")  by line 8
├─ reach("a", "a")  [1]  by onward, line 3; not down("a")
│  ├─ reach("a", "c")  by direct, line 2; not down("c")
│  │  └─ link("a", "c", 5)
│  └─ link("c", "a", 1)
└─ reach("a", "a")  see [1]
)x"},
    {&kNetwork, "reach(x, b)", R"x(
reach("x", "b")  by onward, line 3; not down("b")
├─ reach("x", "a")
└─ link("a", "b", 1)
)x"},
    {&kNetwork, "fan(a, 2, 6)", R"x(
fan("a", 2, 6)  by line 4; count of 2 rows; sum of 2 rows
├─ link("a", "b", 1)
└─ link("a", "c", 5)
)x"},
    {&kNetwork, "cost(a, c, 3)", R"x(
cost("a", "c", 3)  by line 7; min
└─ path("a", "c", _, 3)  by line 6; min
   ├─ link("a", "b", 1)
   └─ path("b", "c", _, 2)  by line 5; min
      └─ link("b", "c", 2)
)x"},
    {&kNetwork, "link(a, b, 1)", R"x(
link("a", "b", 1) is a base fact
)x"},
    {&kNetwork, "reach(a, e)", R"x(
reach("a", "e") does not hold

net.dl:3: reach(X, Z) :- reach(X, Y), link(Y, Z, _), !down(Z).
  has    reach("a", "c"), link("c", "e", _)
  lacks  not down("e")

net.dl:2: reach(X, Y) :- link(X, Y, _), !down(Y).
  lacks  link("a", "e", _), not down("e")
)x"},
    {&kNetwork, "fan(a, 3, 6)", R"x(
fan("a", 3, 6) does not hold

net.dl:4: fan(X, count<Y>, sum<W>) :- link(X, Y, W).
  lacks  an aggregate of 3 (it is 2)
)x"},
    {&kNetwork, "cost(a, c, 5)", R"x(
cost("a", "c", 5) does not hold: cost("a", "c", 3) holds in its place
)x"},
    {&kNetwork, "link(a, b, 2)", R"x(
link("a", "b", 2) does not hold: it is not among the base facts
)x"},
    {&kNetwork, "rech(a, b)", R"x(
fact:1:1: error: the program has no relation `rech`
  rech(a, b)
  ^~~~
  hint: did you mean `reach`?
)x"},
    {&kNetwork, "reach(a)", R"x(
fact:1:1: error: `reach` has 2 columns, but this fact has 1 value
  reach(a)
  ^~~~~~~~
  hint: see `reach` at net.dl:9
)x"},
    {&kScript, "ends(e)", R"x(
ends("e")  by line 3; not link("e", _, _)
└─ link("c", "e", 1)
)x"},
    {&kScript, "FAN(a, 2, 5)", R"x(
fan("a", 2, 5)  by line 4; max; count of 2 rows
├─ link("a", "b", 1)
└─ link("a", "c", 5)
)x"},
    {&kScript, "same(a, b, 1)", R"x(
same("a", "b", 1)  by line 5
└─ link("a", "b", 1)
)x"},
    {&kScript, "tally(b, 2)", R"x(
tally("b", 2)  by line 7; count of 2 rows
└─ near("b")  by line 6
   └─ link("a", "b", 1)
)x"},
    {&kScript, "result(a, e, 4)", R"x(
result("a", "e", 4)  by line 11; min
└─ walk("a", "e", _, 4)  by line 8; min
   ├─ walk("a", "c", _, 3)  by line 8; min
   │  ├─ walk("a", "b", _, 1)  by line 8; min
   │  │  └─ link("a", "b", 1)
   │  └─ link("b", "c", 2)
   └─ link("c", "e", 1)
)x"},
    {&kScript, "ends(c)", R"x(
ends("c") does not hold

net.sql:3: CREATE VIEW ends AS SELECT dst FROM link l WHERE NOT EXISTS (SELECT 1 FROM link WHERE src = l.dst);
  has    link("b", "c", 2)
  lacks  not link("c", _, _)
)x"},
    {&kScript, "result(a, b, 1)", R"x(
result("a", "b", 1) does not hold: the query gives it, but its LIMIT or OFFSET leaves it out
)x"},
};

TEST(Why, TellsEachExample) {
  for (const auto& [program, fact, told] : kExamples) {
    EXPECT_EQ("\n" + Told(*program, fact), told);
  }
}

TEST(Why, ShowsTheValuesThatAMaximumHasBeaten) {
  const ProgramText program = {R"(start(a). e(a, a).
charge(X, 0) :- start(X).
charge(Y, max<C>) :- charge(X, A), e(X, Y), C = min(A + 1, 2).
full(X) :- charge(X, C), C > 1.)"};
  EXPECT_EQ(Told(program, "full(a)"), R"x(full("a")  by line 4
└─ charge("a", 2)  by line 3
   ├─ charge("a", 1)  by line 3
   │  ├─ charge("a", 0)  by line 2
   │  │  └─ start("a")
   │  └─ e("a", "a")
   └─ e("a", "a")
)x");
}

TEST(Why, WritesJsonAndDotWithTheUsersTextAsText) {
  Database database = Opened({R"(p("a\"&\n"). r: q(X) :- p(X), !s(X). s(1).)", "q.dl"});
  const Explanation why = *Ask(database, R"(q("a\"&\n"))");
  EXPECT_EQ(why.ToJson(), R"x({"fact": "q(\"a\\\"&\\n\")", "holds": true,
 "rules": [
  {"label": "r", "file": "q.dl", "line": 1, "text": "q(X) :- p(X), !s(X)."}],
 "proof": [
  {"fact": "q(\"a\\\"&\\n\")", "relation": "q", "row": ["a\"&\n"], "rule": 0, "premises": [1], "notes": ["not s(\"a\\\"&\\n\")"]},
  {"fact": "p(\"a\\\"&\\n\")", "relation": "p", "row": ["a\"&\n"], "rule": null, "premises": [], "notes": []}],
 "misses": [],
 "obstacle": null}
)x");
  EXPECT_EQ(why.ToDot(), R"x(digraph why {
  rankdir=BT;
  node [shape=box];
  f0 [label="q(\"a\\\"&amp;\\n\")"];
  r0 [label="r, line 1\nnot s(\"a\\\"&amp;\\n\")", shape=ellipse];
  r0 -> f0;
  f1 -> r0;
  f1 [label="p(\"a\\\"&amp;\\n\")", style=filled];
}
)x");
}

Database Chain(const std::string& rules, int64_t links, const Options& options = {}) {
  Database database = Opened({rules}, options);
  Transaction load;
  for (int64_t node = 0; node < links; ++node) load.Insert("link", {node, node + 1});
  EXPECT_TRUE(database.Commit(load).ok());
  return database;
}

TEST(Why, PrintsADeepProofInLinearSpace) {
  constexpr int64_t kLinks = 50'000;
  Database database = Chain("at(0). at(Y) :- at(X), link(X, Y).", kLinks);
  const Explanation why = *Why(database, {"at", {kLinks}});
  EXPECT_EQ(why.proof.size(), (2 * kLinks) + 1);
  const std::string text = why.ToText();
  EXPECT_LT(text.size(), 100 * why.proof.size());
  EXPECT_THAT(text, HasSubstr("└─ link(0, 1)\n"));
}

TEST(Why, PrintsASharedProofOnceThoughItsTreeIsTooLargeToCount) {
  constexpr int64_t kLinks = 2000;
  Database database = Chain("at(0). at(Y) :- at(X), link(X, Y), at(X).", kLinks);
  const Explanation why = *Why(database, {"at", {kLinks}});
  EXPECT_EQ(why.proof.size(), (2 * kLinks) + 1);
  EXPECT_LT(std::ranges::count(why.ToText(), '\n'), 4 * kLinks);
}

TEST(Why, ComputesNoMoreThanTheQuestionNeeds) {
  constexpr int64_t kLinks = 3000;  // The whole closure has millions of rows.
  for (const std::string step : {"reach(X, Y), link(Y, Z)", "link(X, Y), reach(Y, Z)"}) {
    Database database =
        Chain("reach(X, Y) :- link(X, Y). reach(X, Z) :- " + step + ". Query: reach(0, Z).", kLinks,
              {.limits = {.max_rows = 10 * kLinks}});
    const Result<Explanation> why = Why(database, {"reach", {1, kLinks}});
    ASSERT_TRUE(why.ok()) << why.error().ToString();
    EXPECT_EQ(why->proof.size(), 2 * (kLinks - 1));
  }
}

std::vector<std::string> Foretold(Database& database, const Transaction& transaction) {
  std::vector<std::string> changes;
  const Status status =
      database.WhatIf(transaction, [&](const Output& output, bool added, const Row& row) {
        changes.push_back((added ? "+" : "-") + Tuple{output.name, row}.ToString());
      });
  if (!status.ok()) changes.push_back(status.error().message);
  std::ranges::sort(changes);
  return changes;
}

TEST(WhatIf, KeepsNeitherTheClockNorLifetimes) {
  Database database = Opened({"up(X) :- beat(X)."});
  ASSERT_TRUE(database.Commit(Transaction().Insert("beat", {1}, 10)).ok());
  EXPECT_THAT(Foretold(database, {.time = 20}), ElementsAre("-up(1)"));
  EXPECT_THAT(Foretold(database, Transaction().Insert("beat", {1}, 99)), IsEmpty());
  EXPECT_THAT(Foretold(database, Transaction().Insert("beat", {2}, 1).Insert("beat", {})),
              ElementsAre(HasSubstr("has 1 column")));
  EXPECT_THAT(Foretold(database, {.time = 9}), IsEmpty());
  EXPECT_THAT(Foretold(database, {.time = 10}), ElementsAre("-up(1)"));
  EXPECT_EQ(*database.Count("up"), 1);
}

TEST(WhatIf, LeavesTheWindowOfALimitAsItWas) {
  Database database = Opened({R"(CREATE TABLE t(n int); INSERT INTO t VALUES (1), (2), (3);
                                 SELECT n FROM t ORDER BY n LIMIT 2)",
                              "top.sql"});
  ASSERT_TRUE(database.Commit({}, [](const Output&, bool, const Row&) {}).ok());
  for (int round = 0; round < 2; ++round) {
    EXPECT_THAT(Foretold(database, Transaction().Delete("t", {1})),
                ElementsAre("+result(3)", "-result(1)"));
  }
}

}  // namespace
}  // namespace reachdb
