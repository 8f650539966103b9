#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <utility>
#include <vector>

#include "base/limits.h"
#include "rules/editing.h"
#include "rules/pipeline.h"
#include "rules/printing.h"

namespace reachdb {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// Each letter of `arguments` is a variable or a wildcard, and each digit a constant.
Atom Of(std::string relation, std::string_view arguments) {
  Atom atom{std::move(relation)};
  for (const char letter : arguments) {
    const bool digit = letter >= '0' && letter <= '9';
    atom.arguments.push_back(digit ? Expr::Constant(letter - '0') : Expr::Variable({letter}));
  }
  return atom;
}

Literal Has(std::string relation, std::string_view arguments) {
  return Literal::Positive(Of(std::move(relation), arguments));
}
Literal Lacks(std::string relation, std::string_view arguments) {
  return Literal::Negated(Of(std::move(relation), arguments));
}
Expr Applied(Op op, std::string_view operands) {
  return Expr::Call(op, Of("", operands).arguments);
}
Literal Holds(Op op, std::string_view operands) {
  return Literal::Condition(Applied(op, operands));
}

Rule RuleOf(Atom head, std::vector<Literal> body, std::vector<Aggregate> aggregates = {}) {
  return {.head = std::move(head), .aggregates = std::move(aggregates), .body = std::move(body)};
}

// Only relations without rules accept facts. One with a '?' in its name is hidden.
Program ProgramOf(std::vector<Rule> rules) {
  Program program{.rules = std::move(rules)};
  const auto declare = [&](const Atom& atom, bool base) {
    program.relations.emplace(atom.relation,
                              Relation{.columns = std::vector<Column>(atom.arguments.size()),
                                       .accepts_facts = base,
                                       .hidden = atom.relation.find('?') != std::string::npos});
  };
  for (const Rule& rule : program.rules) declare(rule.head, false);
  for (const Rule& rule : program.rules) {
    for (const Literal& literal : rule.body) {
      if (literal.is_atom()) declare(literal.atom, true);
    }
  }
  return program;
}

std::string ErrorOf(Program program, const std::vector<std::string>& outputs = {},
                    const std::vector<std::string>& disabled = {}) {
  const Result<Compiled> compiled = Compile(std::move(program), outputs, disabled);
  return compiled.ok() ? "no error" : compiled.error().ToString();
}

// The core rules, with no rewrite but those named.
std::vector<std::string> CoreRules(Program program, const std::vector<std::string>& enabled = {}) {
  std::vector<std::string> disabled = RewriteNames();
  for (const std::string& name : enabled) std::erase(disabled, name);
  const Result<Compiled> compiled = Compile(std::move(program), {}, disabled);
  if (!compiled.ok()) return {compiled.error().ToString()};
  std::vector<std::string> lines;
  for (const Rule& rule : compiled->core.rules) lines.push_back(ToText(rule, compiled->core));
  return lines;
}

TEST(Checks, NameWhatIsWrong) {
  const Literal sum = Comparing(Op::kSame, Expr::Variable("S"), Applied(Op::kAdd, "XU"));
  Expr deep = Expr::Variable("X");
  for (size_t depth = 0; depth <= kMaxNesting; ++depth) deep = Expr::Call(Op::kNot, {deep});
  const std::vector<std::pair<Rule, std::string>> cases = {
      {RuleOf(Of("a", "XY"), {Has("b", "X")}), "variable `Y` is unbound"},
      {RuleOf(Of("a", "S"), {Has("b", "X"), sum}), "variable `U` is unbound"},
      {RuleOf(Of("a", "X"), {Has("b", "X"), Lacks("c", "Y")}), "write `_`"},
      {RuleOf(Of("a", "X"), {Has("b", "Y"), Holds(Op::kEqual, "XY")}), "`X` is unbound"},
      {RuleOf(Of("a", "_"), {Has("b", "_")}), "`_` has no value"},
      {RuleOf(Of("a", "X"), {Has("b", "X"), Has("b", "XX")}), "`b` has 1 column, but is given 2"},
      {RuleOf(Of("a", std::string(kMaxArity + 1, '1')), {}), "past the limit of 64"},
      {RuleOf(Of("a", "X"), std::vector(kMaxBodyLiterals + 1, Has("b", "X"))), "limit of 256"},
      {RuleOf(Of("a", "X"), {Has("b", "X"), Literal::Condition(deep)}), "nests deeper"},
      {RuleOf(Of("a", "X"), {Holds(Op::kSame, "XY"), Holds(Op::kSame, "1Y")}), "no error"},
  };
  for (const auto& [rule, message] : cases) {
    EXPECT_THAT(ErrorOf(ProgramOf({rule})), HasSubstr(message));
  }
}

TEST(Checks, FactsFitTheirColumns) {
  Program program = ProgramOf({RuleOf(Of("a", "X"), {Has("b", "X")})});
  program.relations["b"].columns[0] = {"size", ColumnType::kInteger};
  program.facts = {{"b", {Value()}}, {"b", {1.5}}};
  EXPECT_THAT(ErrorOf(program),
              HasSubstr("column `size` of `b` holds an integer, but is given `1.5`"));
}

TEST(Stratify, NamesTheCycle) {
  EXPECT_THAT(ErrorOf(ProgramOf({RuleOf(Of("a", "X"), {Has("e", "X"), Lacks("b", "X")}),
                                 RuleOf(Of("b", "X"), {Has("c", "X")}),
                                 RuleOf(Of("c", "X"), {Has("a", "X")})})),
              HasSubstr("its own negation: `a` -> `b` -> `c` -> `a`"));
  EXPECT_THAT(ErrorOf(ProgramOf({RuleOf(Of("a", "X"), {Has("a", "X")}, {{AggregateKind::kSum}})})),
              HasSubstr("an aggregate over itself: `a` -> `a`"));
}

TEST(Stratify, TakesALongChainAndALongCycle) {
  constexpr size_t kLength = 50'000;
  std::vector<Rule> rules;
  for (size_t i = 0; i < kLength; ++i) {
    rules.push_back(RuleOf(Of(std::to_string(i), ""), {Has(std::to_string(i + 1), "")}));
  }
  Program program = ProgramOf(std::move(rules));
  const Strata chain = *Stratify(program);
  ASSERT_EQ(chain.size(), kLength);
  EXPECT_THAT(chain.back().relations, ElementsAre("0"));
  EXPECT_FALSE(chain.back().recursive);

  program.rules.back().body = {Has("0", "")};
  const Strata cycle = *Stratify(program);
  ASSERT_EQ(cycle.size(), 1U);
  EXPECT_TRUE(cycle[0].recursive);

  program.rules.back().body = {Lacks("0", "")};
  EXPECT_THAT(Stratify(program).error().message, HasSubstr("-> 49989 more -> `49999`"));
}

TEST(Lower, GivesFactsToATwinThatOutlivesItsView) {
  Program program =
      ProgramOf({RuleOf(Of("a", "X"), {Has("e", "X")}), RuleOf(Of("b", "X"), {Has("e", "X")})});
  program.relations["a"].accepts_facts = program.relations["b"].accepts_facts = true;
  program.relations["b"].key = {0};
  program.relations["b"].lifetime = 30;
  program.facts = {{"a", {1}}};
  const Compiled compiled = *Compile(program, std::vector<std::string>{"a"});
  EXPECT_EQ(ToText(compiled.core.rules.at(1)), "a(V1) :- a?facts(V1).");
  EXPECT_EQ(compiled.core.facts.at(0).relation, "a?facts");
  EXPECT_EQ(compiled.bases.at("e"), "e");
  EXPECT_FALSE(compiled.core.relations.contains("b"));
  const Relation& twin = compiled.core.relations.at(compiled.bases.at("b"));
  EXPECT_EQ(twin.origin, "b");
  EXPECT_EQ(twin.lifetime, 30);
  EXPECT_THAT(twin.key, ElementsAre(0));
}

TEST(Lower, LeavesOnlyTermsInAtoms) {
  Literal next = Has("e", "X");
  next.atom.arguments[0] = Applied(Op::kAdd, "X1");
  const Expr both = Expr::Call(Op::kAnd, {Applied(Op::kLess, "X5"), Applied(Op::kDistinct, "X2")});
  EXPECT_THAT(
      CoreRules(ProgramOf({RuleOf(Of("a", "X"), {Has("e", "X"), next, Literal::Condition(both)})})),
      ElementsAre("a(X) :- e(X), V = X + 1, e(V), X < 5, X != 2."));
}

TEST(Lower, AddsRelationsForAggregatesOnlyWhereNeeded) {
  const Aggregate sum{AggregateKind::kSum, 1};
  EXPECT_THAT(CoreRules(ProgramOf({RuleOf(Of("a", "XW"), {Has("e", "X_W")}, {sum})})),
              ElementsAre("a(X, sum<W>) :- e(X, V, W)."));
  EXPECT_THAT(
      CoreRules(ProgramOf({RuleOf(Of("a", "XW"), {Has("e", "X_W")}, {{AggregateKind::kMin, 1}})})),
      ElementsAre("a(X, min<W>) :- e(X, _, W), W != null."));
  EXPECT_THAT(
      CoreRules(ProgramOf({RuleOf(Of("a", "XW"), {Has("e", "XYW"), Has("f", "Y_")}, {sum})})),
      ElementsAre("a?matches(X, W, V, Y) :- e(X, Y, W), f(Y, V).",
                  "a(V1, sum<V2>) :- a?matches(V1, V2, V3, V4)."));
  EXPECT_THAT(CoreRules(ProgramOf(
                  {RuleOf(Of("a", "XWW"), {Has("e", "XW")}, {sum, {AggregateKind::kMax, 2}})})),
              ElementsAre("a?aggregate(X, sum<W>) :- e(X, W).",
                          "a?aggregate3(X, max<W>) :- e(X, W), W != null.",
                          "a(V1, V2, V3) :- a?aggregate(V1, V2), a?aggregate3(V1, V3)."));
}

TEST(Outputs, DefaultToTheViewsThatNoOtherUses) {
  const Program program = ProgramOf(
      {RuleOf(Of("low", "X"), {Has("e", "X")}), RuleOf(Of("h?", "X"), {Has("low", "X")}),
       RuleOf(Of("odd", "X"), {Has("even", "X"), Has("h?", "X")}),
       RuleOf(Of("even", "X"), {Has("odd", "X")}), RuleOf(Of("lone", "X"), {Has("e", "X")})});
  const Compiled compiled = *Compile(program);
  std::vector<std::string> names;
  for (const View& view : compiled.core.outputs) names.push_back(view.name);
  EXPECT_THAT(names, ElementsAre("odd", "even", "lone"));
  EXPECT_THAT(ErrorOf(program, {"evn"}), HasSubstr("did you mean `even`?"));
  EXPECT_THAT(ErrorOf(program, {"h?"}), HasSubstr("no relation `h?`"));
  EXPECT_THAT(ErrorOf(program, {}, {"magic"}), HasSubstr("magic-sets"));
}

TEST(Simplify, EqualitiesKeepSqlsNullRule) {
  EXPECT_THAT(
      CoreRules(
          ProgramOf({RuleOf(Of("a", "XZ"), {Has("e", "XY"), Has("e", "UZ"), Holds(Op::kEqual, "YU"),
                                            Holds(Op::kEqual, "5X"), Holds(Op::kSame, "ZW")})}),
          {"equalities"}),
      ElementsAre("a(5, Z) :- e(5, Y), e(Y, Z), Y != null."));
}

TEST(Simplify, InlinesAHelperUnlessItMergesRows) {
  const Rule user = RuleOf(Of("a", "XY"), {Has("h?", "X"), Has("f", "XY")});
  EXPECT_THAT(CoreRules(ProgramOf({user, RuleOf(Of("h?", "Y"), {Has("e", "Y1")})}), {"inlining"}),
              ElementsAre("a(X, Y) :- e(X, 1), f(X, Y)."));
  EXPECT_THAT(CoreRules(ProgramOf({user, RuleOf(Of("h?", "Y"), {Has("e", "Y_")})}), {"inlining"}),
              ElementsAre("a(X, Y) :- h?(X), f(X, Y).", "h?(Y) :- e(Y, _)."));
}

TEST(Simplify, AViewOfACopyReadsTheOriginal) {
  const Compiled compiled = *Compile(ProgramOf(
      {RuleOf(Of("a", "XY"), {Has("b", "XY")}), RuleOf(Of("b", "XY"), {Has("e", "YX")})}));
  EXPECT_EQ(ToText(compiled.core), "  b(X, Y) :- e(Y, X).\n  .output a = b\n");
}

TEST(Simplify, DropsAColumnThatOnlyFeedsItself) {
  const Literal count = Comparing(Op::kSame, Expr::Variable("M"), Applied(Op::kAdd, "N1"));
  std::vector<Rule> rules = {RuleOf(Of("a", "X"), {Has("h?", "XN")}), RuleOf(Of("h?", "10"), {}),
                             RuleOf(Of("h?", "YM"), {Has("h?", "XN"), Has("e", "XY"), count})};
  EXPECT_THAT(CoreRules(ProgramOf(rules), {"unused-columns"}),
              ElementsAre("a(X) :- h?(X).", "h?(1).", "h?(Y) :- h?(X), e(X, Y)."));
  rules[0].aggregates = {{AggregateKind::kCount, 0}};
  EXPECT_EQ(CoreRules(ProgramOf(rules), {"unused-columns"}).at(1), "h?(1, 0).");
}

}  // namespace
}  // namespace reachdb
