#include "lang/datalog/datalog.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "base/limits.h"
#include "base/values.h"
#include "rules/checks.h"
#include "rules/printing.h"
#include "rules/strata.h"

namespace reachdb {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

class DatalogTest : public ::testing::Test {
 protected:
  Result<Program> Parse(const std::string& text) {
    const Surroundings surroundings = {
        .parameters = {{"k", 7}, {"reach_km", "1,5"}},
        .loaded_relations = {"wire"},
        .include = [&](const Source& /*from*/, const std::string& path) -> Result<Source> {
          if (files.contains(path)) return Source{path, files.at(path)};
          return Error{.message = "no such file"};
        },
        .note = [&](const Error& note) { notes.push_back(note.message); }};
    return ParseDatalog(std::make_shared<const Source>(Source{"p.dl", text}), surroundings);
  }

  // The facts and then the rules, a line each, or the error.
  std::string Translated(const std::string& text) {
    const Result<Program> program = Parse(text);
    if (!program.ok()) return program.error().ToString();
    if (const Status checked = Check(*program); !checked.ok()) return checked.error().ToString();
    if (const auto strata = Stratify(*program); !strata.ok()) return strata.error().ToString();
    std::string lines;
    for (const Fact& fact : program->facts) lines += FactText(fact.relation, fact.row) + ".\n";
    for (const Rule& rule : program->rules) lines += ToText(rule, *program) + "\n";
    return lines.substr(0, lines.size() - 1);
  }

  std::map<std::string, std::string> files;
  std::vector<std::string> notes;
};

struct Translation {
  std::string text;
  std::string expected;
};

std::string Repeat(const std::string& part, size_t times) {
  std::string text;
  for (size_t i = 0; i < times; ++i) text += part;
  return text;
}

constexpr const char* kDeclared =
    ".decl n, m(x: number) .decl f(x: float) .decl u(x: unsigned) .decl s(x: symbol) "
    ".decl e(x: number, y: number)\n";

TEST_F(DatalogTest, EvaluatesClassicValues) {
  const std::vector<Translation> cases = {
      {"1 + 2 * 3 - 4, (1 + 2) * 3, 7 / 2, div(-7, 2), -7 % 2", "3, 9, 3.5, -3, -1"},
      {"2 ^ 3 ^ 2, -2 ^ 2, 2 ^ -1, 3 ^ 39, - -1", "512, -4, 0.5, 4052555153018976267, 1"},
      {"-9223372036854775808, 0x1e+1, 0b101, 1e3, 2.5e-1",
       "-9223372036854775808, 31, 5, 1000, 0.25"},
      {"007, -01, bob, 'two words', zürich, null, k",
       R"("007", "-01", "bob", "two words", "zürich", null, 7)"},
      {R"("a\"\\\n\u00e9\ud83d\ude00")", R"("a\"\\\né😀")"},
      {"min(3, 1, 2), max(1, 2.5), abs(-2), round(2.5), f_floor(-0.5)", "1, 2.5, 2, 3, -1"},
      {R"x(distance("POINT(0 0)", "point (3 -4.0)"))x", "5"},
      {R"(cat(a, 1), strlen("né"), substr("héllo", 1, 3), substr(ab, 5, 1))",
       R"("a1", 2, "éll", "")"},
      {R"(upper(ab), replace(banana, an, "_"), contains(na, banana), to_number("1.5"))",
       R"("AB", "b__a", "true", 1.5)"},
      {"nil, [1, [b]], f_size([1, 2]), f_first([1, 2]), f_last([1, 2])",
       R"([], [1, ["b"]], 2, 1, 2)"},
      {"f_tail([1, 2]), f_append([1], 2), f_init(1, 2), f_inPath([1], 2)",
       R"([2], [1, 2], [1, 2], "false")"},
      {"f_concatPath([1, 2], [2, 3]), f_concatPath(1, [2]), f_concatPath(nil, nil)",
       "[1, 2, 3], [1, 2], []"},
      {"f_concatPath([0, 1], l(1, 2, 9)), f_concatPath(l(2, 1, 9), [2, 3])",
       "[0, 1, 2], [1, 2, 3]"},
  };
  for (const auto& [text, expected] : cases) {
    EXPECT_EQ(Translated("l(0, 0, 0). v(" + text + ")."), "l(0, 0, 0).\nv(" + expected + ").")
        << text;
  }
}

TEST_F(DatalogTest, LetsColumnTypesDecideArithmetic) {
  const std::vector<Translation> cases = {
      {"n(7 / 2). f(7 / 2). n(-7 / 2). n(007).", "n(3).\nf(3.5).\nn(-3).\nn(7)."},
      {"n(2 ^ -1). f(2 ^ -1). f(2 ^ 64).", "n(0).\nf(0.5).\nf(1.8446744073709552e+19)."},
      {"f(to_float(7 / 2)). n(to_number(7.0 / 2)). u(5u - 2).", "f(3).\nn(3).\nu(3)."},
      {"s(to_string(1.5)). s(to_string(2)).", "s(\"1.500000\").\ns(\"2\")."},
      {"n(1 bor 6 band 3). n(1 bshl 2 + 1). n(lnot 5 lor 2). n(bnot 0).",
       "n(3).\nn(8).\nn(1).\nn(-1)."},
      {".type Id <: Key .type Key = number .decl i(x: Id) i(as(9 / 2, Id)).", "i(4)."},
      {R"(s("a" + "b").)", R"(s("ab").)"},
      {"m(x / 2) :- n(x), x < k.", "m(div(x, 2)) :- n(x), x < 7."},
  };
  for (const auto& [text, expected] : cases)
    EXPECT_EQ(Translated(kDeclared + text), expected) << text;
}

TEST_F(DatalogTest, TranslatesRules) {
  const std::vector<Translation> cases = {
      {"% c\n# c\na(X) :- /* c */ b(X), // c\n % c\n not c(X).", "a(X) :- b(X), !c(X)."},
      {"a(1).input(2).on. off :- !on.", "a(1).\ninput(2).\non().\noff() :- !on()."},
      {"SP1-D: a(Y) : - b(X), Y := X.", "SP1-D: a(Y) :- b(X), Y = X."},
      {"a(X), b(X) :- c(X); d(X).", "a(X) :- c(X).\na(X) :- d(X).\nb(X) :- c(X).\nb(X) :- d(X)."},
      {"a(X) :- b(X), !(c(X), (X + 1) > 2).",
       "a(X) :- b(X), !c(X).\na(X) :- b(X), not(X + 1 > 2)."},
      {"d(X, C) :- a(X, C). d(X, min(<C>)) :- b(X, C).",
       "d(X, min<C>) :- a(X, C).\nd(X, min<C>) :- b(X, C)."},
      {"d(min⟨C⟩, MAX<C>, count<*>) :- a(C).", "d(min<C>, max<C>, count<1>) :- a(C)."},
      {"d(X, C) :- a(X, C). d(X, A) <= d(X, B) :- A < B.", "d(X, max<C>) :- a(X, C)."},
      {"d(X, C) :- a(X, C). d(X, A) <= d(X, B) :- A >= B.", "d(X, min<C>) :- a(X, C)."},
      {"a(X) :- contains(X, _).", "a(X) :- contains(X, _)."},
      {"Query: a(1, _). a(X, X) :- b(X).", "a(X, X) :- b(X).\na?query(1, V) :- a(1, V)."},
      {"a(@D) :- #l(@S, @D), b(@S), c(@D).", "a(D) :- l(S, D), b(S), c(D)."},
      {"a(S, D) :- #l(S, Z), #l(Z, D).", "a(S, D) :- l(S, Z), l(Z, D)."},
  };
  for (const auto& [text, expected] : cases) EXPECT_EQ(Translated(text), expected) << text;
  EXPECT_THAT(notes, IsEmpty());
}

TEST_F(DatalogTest, LowersAggregatesInBodies) {
  const std::vector<Translation> cases = {
      // Grouped by what the rule binds.
      {"m(c) :- n(x), c = min y : e(x, y).",
       "m(c) :- n(x), c = ?1, m?aggregate(x, ?1).\n"
       "m?aggregate(x, min<y>) :- e(x, y)."},
      // The target's variable is the aggregate's own.
      {"m(y) :- n(y), y = max y : n(y).",
       "m(y) :- n(y), y = ?1, m?aggregate(?1).\n"
       "m?aggregate(max<y>) :- n(y)."},
      // A witness.
      {"m(w) :- _ = max y : e(w, y).",
       "m(w) :- ?2 = ?1, e(w, y?1), y?1 = ?1, m?aggregate(?1).\n"
       "m?aggregate(max<y>) :- e(w, y)."},
      // Groups that the aggregate cannot bind come from outside the recursion.
      {"m(y) :- m(x), e(x, y), count : { n(z), z < y } > 0.",
       "m(y) :- m(x), e(x, y), ?1 > 0, m?or_zero(y, ?1).\n"
       "m?groups(y) :- e(x, y).\n"
       "m?aggregate(y, count<1>) :- n(z), z < y, m?groups(y).\n"
       "m?or_zero(y, ?1) :- m?aggregate(y, ?1).\n"
       "m?or_zero(y, 0) :- m?groups(y), !m?aggregate(y, _)."},
  };
  for (const auto& [text, expected] : cases) {
    EXPECT_EQ(Translated(kDeclared + text), expected) << text;
  }
  EXPECT_THAT(Translated(kDeclared + std::string("m(c) :- c = min x : m(x).")),
              HasSubstr("aggregate over itself"));
}

struct Refusal {
  std::string text;
  std::string at;  // The text from the place of the error starts with this.
  std::string says;
};

void ExpectRefusal(const Result<Program>& program, const Refusal& refusal) {
  SCOPED_TRACE(refusal.text.substr(0, 100));
  ASSERT_FALSE(program.ok());
  const Error& error = program.error();
  ASSERT_GT(error.place.column, 0U);
  EXPECT_EQ(error.place.text.substr(error.place.column - 1, refusal.at.size()), refusal.at);
  EXPECT_THAT(error.message + "; " + error.hint, HasSubstr(refusal.says));
  EXPECT_NE(error.hint, "");
}

TEST_F(DatalogTest, RefusesSlipsInTheClassicForm) {
  const std::vector<Refusal> cases = {
      {"b(X) :- a(X) c(X).", "c(X)", "expected `,` or `.`"},
      {"b(X) :- a(X), .", ".", "stray `,`"},
      {"b(X) :- a(X),\nc(X) :- a(X).", ":-", "`,` in place of `.`"},
      {"b(X) :- a(X), # why\nc(X).", "#", "no comment inside a rule"},
      {"a(1). -- why", "--", "start a comment with `//`"},
      {"a(.5).", ".5", "starts with a digit"},
      {"SELECT * FROM a;", "*", ".sql"},
      {"b(X) <- a(X).", "<-", "write `:-`"},
      {"a(1), a(2).", ".", "end each fact"},
      {"a(\"open).", "\"open", "does not end"},
      {"a(1). /* open", "/*", "no closing"},
      {"a(“x”).", "“", "straight quotes"},
      {R"(a("C:\dir").)", "\\d", "unknown escape"},
      {R"(a("\ud83d").)", "\\u", "unknown escape"},
      {"a(10.0.0.1).", "10.", "put it in quotes"},
      {"a(9223372036854775808).", "92", "64 bits"},
      {"a(2 ^ 63).", "2", "overflow"},
      {"a(f_first(nil)).", "f_", "empty list"},
      {"a(Bob).", "Bob", "cannot hold the variable"},
      {"a(Émile).", "É", "variable or a string"},
      {"a(1). b(X) :- a(X, X).", "a(X", "has 1 column, but is given 2"},
      {"b(X) :- a(X), 1 < X < 3.", "< 3", "do not chain"},
      {"b(X) :- a(X), X =< 3.", "=<", "write `<=`"},
      {"b(X) :- a(X), X + 1.", "X + 1", "this is a value"},
      {"b(X) :- a(X), X < radius.", "radius", "--param radius=VALUE"},
      {"b(min(X)) :- a(X).", "min", "`min<X>`"},
      {"b(sum(X)) :- a(X).", "sum", "`sum<X>`"},
      {"b(median<X>) :- a(X).", "median", "unknown aggregate"},
      {"b(X) :- a(min<X>).", "min", "argument of the head"},
      {"b(min<X>) :- a(X). b(max<X>) :- a(X).", "b(max", "already keeps the min"},
      {"b(count<X>) :- a(X); c(X).", "a(X)", "not supported"},
      {"b(X) :- a(X), f_inpath(X, 1).", "f_", "did you mean `f_inPath`"},
      {"b(X) :- wrie(X).", "wrie", "did you mean `wire`"},
      {"a(1). Query: b(X).", "b(X)", "unknown relation"},
      {"a(1). .ouput a", ".ouput", "did you mean `.output`"},
      {"#include \"gone.dl\"", "\"gone", "no such file"},
      {"a(@S) :- b(S2).", "S2", "location specifier"},
      {"a(@S) :- #l(@S, 1).", "1", "destination address"},
      {"a(@S, D) :- #l(@S, @D).", "D)", "address type safety"},
      {"a(@S, @D + 1) :- #l(@S, @D).", "@D +", "address type safety"},
      {"l(@D, @S) :- #l(@S, @D).", "l(@D", "stored, not derived"},
      {"a(@S) :- #l(@S, @Z), #l(@Z, @D).", "l(@Z", "not link-restricted"},
      {"a(@D) :- l(@S, @D).", "l(", "no link literal"},
      {"a(@S) :- #l(@S, @D), b(@Z).", "b(", "neither end"},
      {"a(1). materialize(a, 5, 100, keys(1)).", "100", "not supported"},
      {"a(1). materialize(a, 0, infinity, keys(1)).", "0,", "positive number"},
      {"a(1). materialize(a, 5, infinity, keys(2)).", "2", "from 1 to 1"},
      {"a(1). materialize(a, 5, infinity).", "mat", "takes a relation"},
  };
  for (const Refusal& refusal : cases) ExpectRefusal(Parse(refusal.text), refusal);
}

TEST_F(DatalogTest, RefusesWhatSouffleForbidsAndWhatIsNotBuilt) {
  const std::vector<Refusal> cases = {
      {"m(x) :- nn(x).", "nn", "unknown relation"},
      {"s(bob).", "bob", "double quotes"},
      {"m(x) :- s(x).", "x) :-", "`x` is a symbol, but a number"},
      {"f(x + y) :- f(x), n(y).", "y) :-", "to_float"},
      {"m(x * 1.0) :- n(x).", "1.0", "is a float"},
      {"u(1 - 2).", "1 -", "unsigned overflow"},
      {"e(x, c) :- c = count : e(x, _).", "count", "`x` is unbound outside"},
      {"m(c) :- c = count : n(c).", "count", "depends on it"},
      {".decl n(x: number)", "n(", "declared twice"},
      {".decl z(x: int)", "int", "unknown type"},
      {".decl z(x: number) btre", "btre", "did you mean `btree`"},
      {".type A = B .type B = A", "B", "cycle"},
      {".type A = number | symbol", "symbol", "mixes"},
      {".output m.", ".", "ends nothing"},
      {"m(@twice(x)) :- n(x).", "@", "functors are not supported"},
  };
  for (const Refusal& refusal : cases) ExpectRefusal(Parse(kDeclared + refusal.text), refusal);
}

TEST_F(DatalogTest, RefusesProgramsPastALimit) {
  constexpr size_t kMany = 100'000;
  const std::vector<Refusal> cases = {
      {"a(" + Repeat("(", kMany), "(", "nested deeper"},
      {"a(" + Repeat("[", kMany), "[", "nested deeper"},
      {"a(" + Repeat("-", kMany), "-", "nested deeper"},
      {"a(" + Repeat("@", kMany), "@", "nested deeper"},
      {"a(1" + Repeat("+1", kMany) + ").", "1+", "nested deeper"},
      {"a(1" + Repeat("^1", kMany) + ").", "1^", "nested deeper"},
      {"a :- " + Repeat("!", kMany), "!", "nested deeper"},
      {"a :- " + Repeat("count : b(", kMany), "count", "nested deeper"},
      {"a :- b" + Repeat(", (b; c)", 40) + ".", "b", "more alternatives"},
      {Repeat("a, ", kMaxAlternatives) + "a :- b.", "a", "more rules"},
      {".decl a(" + Repeat("x: number, ", kMany), "x", "past the limit"},
      {"a :- b" + Repeat(", b", kMaxBodyLiterals) + ".", "b", "more atoms"},
      {"a(1" + Repeat(", 1", kMaxArity) + ").", "a(", "past the limit"},
  };
  for (const Refusal& refusal : cases) ExpectRefusal(Parse(refusal.text), refusal);
}

TEST_F(DatalogTest, TellsSlipsFromRelationsThatStartEmpty) {
  for (const char* text : {"linkD(Y, X) :- link(X, Y).", "hop1(1). a(X) :- hop2(X).",
                           "sink(1). a(X) :- link(X, _).", ".input fire a(X) :- fire(X)."}) {
    EXPECT_TRUE(Parse(text).ok()) << text;
  }
  EXPECT_THAT(notes, IsEmpty());
  EXPECT_TRUE(Parse("a(X) :- fire(X), fire(X). b(Y) :- c(y).").ok());
  EXPECT_THAT(notes,
              ElementsAre(HasSubstr("`y` is read as a string"), HasSubstr("defines `fire`")));
}

TEST_F(DatalogTest, NotesAMisspeltVariable) {
  EXPECT_TRUE(Parse("a(X) :- b(X, CostA, CostB, Lat, Lon, Min, Mid, Hop, Hops, N12, N21).").ok());
  EXPECT_THAT(notes, IsEmpty());
  for (const std::string slip : {"Mdidle", "Midle", "MIddle"}) {
    notes.clear();
    EXPECT_TRUE(Parse("a(X, Y) :- b(X, Middle), b(" + slip + ", Y).").ok());
    EXPECT_THAT(notes, ElementsAre(HasSubstr("`Middle` and `" + slip + "` each stand once")));
  }
}

TEST_F(DatalogTest, NotesAStringParameterThatBounds) {
  EXPECT_TRUE(Parse("a(X) :- b(X), X < k, X != reach_km, X < \"reach_km\".").ok());
  EXPECT_THAT(notes, IsEmpty());
  EXPECT_TRUE(Parse("a(X) :- b(X), X <= reach_km.").ok());
  EXPECT_THAT(notes, ElementsAre(HasSubstr("`reach_km` is the string `1,5`")));
}

TEST_F(DatalogTest, IncludesEachFileOnce) {
  files = {{"one.dl", "#include \"two.dl\"\na(1)."}, {"two.dl", "#include \"one.dl\"\na(2)."}};
  EXPECT_EQ(Translated("#include(one,two)\n.include \"one.dl\"\na(3)."), "a(2).\na(1).\na(3).");
}

TEST_F(DatalogTest, KeepsWhatNdlogSaysAboutStorage) {
  const Result<Program> program = Parse(
      "materialize(l, k, infinity, keys(2, 1)). a(@S, C) :- #l(@S, @D, C). Query: a(@b, Cost).");
  ASSERT_TRUE(program.ok());
  const Relation& link = program->relations.at("l");
  EXPECT_THAT(link.key, ElementsAre(0, 1));
  EXPECT_EQ(link.lifetime, 7);
  EXPECT_EQ(link.address, 0);
  ASSERT_EQ(program->outputs.size(), 1U);
  EXPECT_EQ(program->outputs[0].name, "a");
  EXPECT_THAT(program->outputs[0].columns, ElementsAre("S", "Cost"));
  EXPECT_TRUE(program->relations.at(program->outputs[0].relation).hidden);
}

TEST_F(DatalogTest, OpensOnlyStoredRelationsToFactsInSoufflesDialect) {
  const Result<Program> program = Parse(R"(.decl given, seeded, derived, empty(x: number)
      .input given(filename="g.csv", delimiter=",", headers=true) .printsize derived
      given(x), seeded(x), derived(x) :- empty(x). seeded(1).)");
  ASSERT_TRUE(program.ok());
  for (const auto& [name, relation] : program->relations) {
    EXPECT_EQ(relation.accepts_facts, name != "derived") << name;
    EXPECT_EQ(relation.requires_file, name == "given") << name;
  }
  const FileSpec& file = program->relations.at("given").file;
  EXPECT_EQ(file.name + file.separator, "g.csv,");
  EXPECT_EQ(file.header, true);
  ASSERT_EQ(program->outputs.size(), 1U);
  EXPECT_TRUE(program->outputs[0].print_size && !program->outputs[0].print_rows);
}

}  // namespace
}  // namespace reachdb
