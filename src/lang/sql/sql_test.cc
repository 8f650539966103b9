#include "lang/sql/sql.h"

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "rules/pipeline.h"
#include "rules/printing.h"

namespace reachdb {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

// One line, so that each case starts on the second.
constexpr std::string_view kTables =
    "CREATE TABLE e(a INT, b INT); CREATE TABLE n(id INT PRIMARY KEY, w FLOAT8 NOT NULL, s "
    "TEXT);\n";

Result<Program> Translate(std::string_view text, std::vector<std::string>* notes = nullptr) {
  const Surroundings surroundings{
      .parameters = {{"K", Value(2.5)}},
      .loaded_relations = {"Wire", "bare"},
      .columns_of = [](const std::string& relation) -> Result<std::vector<Column>> {
        if (relation == "bare") return std::vector<Column>(2);
        return std::vector<Column>{{"From", ColumnType::kInteger}, {"Mixed", ColumnType::kAny}};
      },
      .note = [&](const Error& note) { notes->push_back(note.message); }};
  return ParseSql(std::make_shared<Source>("q.sql", fmt::format("{}{}", kTables, text)),
                  surroundings);
}

std::string RulesOf(std::string_view text) {
  const Result<Program> program = Translate(text);
  if (!program.ok()) return program.error().ToString();
  std::string rules;
  for (const Rule& rule : program->rules) {
    if (!program->relations.at(rule.head.relation).is_constraint)
      rules += ToText(rule, *program) + "\n";
  }
  return rules;
}

// "column: message", from the front end or from the checks that follow it.
std::string ErrorOf(std::string_view text) {
  Result<Program> program = Translate(text);
  const Result<Compiled> compiled = program.ok() ? Compile(*std::move(program)) : program.error();
  if (compiled.ok()) return "accepted";
  return fmt::format("{}: {}", compiled.error().place.column, compiled.error().message);
}

std::string Repeated(std::string_view text, size_t times) {
  std::string repeated;
  while (times-- > 0) repeated += text;
  return repeated;
}

struct Case {
  std::string sql;
  std::string expected;
};

TEST(Sql, WritesTheRulesThatADatalogAuthorWould) {
  const std::vector<Case> cases = {
      {"WITH RECURSIVE r AS (TABLE e UNION SELECT r.a, e.b FROM r JOIN e ON r.b = e.a) SELECT * "
       "FROM r",
       "r(a, b) :- e(a, b).\n"
       "r(a, b2) :- r(a, b), e(b, b2), b != null.\n"},
      {"WITH RECURSIVE r(x) AS (SELECT 1 UNION SELECT b FROM r JOIN n ON id = x JOIN e ON a = id) "
       "TABLE r",
       "r(1).\n"
       "r(b) :- r(a), n(a, _, _), e(a, b).\n"},
      {"WITH RECURSIVE r(x) AS (SELECT 1 UNION ALL SELECT b FROM r JOIN e ON a = x) TABLE r",
       "r?4(1, identity(0), 0).\n"
       "r?4(b, identity(1, a, row, row2), row) :- r?4(a, row, row2), e(a, b), a != null.\n"},
      {"WITH RECURSIVE r(x, d) AS (SELECT 1, 0 UNION SELECT b, min(d + 1) FROM r, e WHERE a = x "
       "GROUP BY b) TABLE r",
       "r(b, min<d + 1>) :- r(a, d), e(a, b), a != null.\n"
       "r(1, min<0>).\n"},
      {"SELECT id, w / 2, id / 2, w + k FROM n WHERE s = 'x'",
       "result(id, w / 2, div(id, 2), w +. 2.5) :- n(id, w, \"x\").\n"},
      {"SELECT s FROM n, e WHERE id = a", "result?3(s, id, b) :- n(id, _, s), e(id, b).\n"},
      {"SELECT DISTINCT s FROM n, e WHERE id = a", "result(s) :- n(id, _, s), e(id, _).\n"},
      {"SELECT s, sum(w) FROM n GROUP BY s",
       "result?4(s, sum<w>) :- n(_, w, s).\n"
       "result(s, max<sum>) :- result?4(s, sum).\n"},
      {"SELECT a, min(b) FROM e GROUP BY a", "result(a, min<b>) :- e(a, b).\n"},
      {"SELECT id FROM n WHERE NOT EXISTS (SELECT 1 FROM e WHERE a = id)",
       "result?3(a) :- e(a, _), a != null.\n"
       "result(id) :- n(id, _, _), !result?3(id).\n"},
  };
  for (const Case& c : cases) EXPECT_EQ(RulesOf(c.sql), c.expected) << c.sql;
}

std::vector<std::string> OutputsOf(std::string_view text) {
  const Result<Program> program = Translate(text);
  if (!program.ok()) return {program.error().ToString()};
  std::vector<std::string> names;
  for (const View& view : program->outputs) names.push_back(view.name);
  return names;
}

TEST(Sql, SplitsStatementsWithoutSemicolons) {
  EXPECT_THAT(
      OutputsOf("with recursive Far(n) as (select 1 union select b from far, e where a = n)"),
      ElementsAre("Far"));
  EXPECT_THAT(
      OutputsOf("with x as (table e), y as (table x) -- ; create\n"
                "create view Z as (table y) create view v as select 'create' with u as (select 1)"),
      ElementsAre("Z", "v", "u"));
  EXPECT_THAT(OutputsOf("create table t(x int) insert into t values (1) insert into t values (2) "
                        "create view v as with w as (table t) select * from w select * from v"),
              ElementsAre("result"));
  EXPECT_THAT(OutputsOf("with x as (select 1) (table x) union all select 2;;"),
              ElementsAre("result"));
  EXPECT_THAT(OutputsOf("begin; drop table if exists t; /* nothing */ commit"), ElementsAre());
}

TEST(Sql, HoldsAFileToItsTypesOnlyIfADivisionNeedsThem) {
  EXPECT_EQ(Translate("SELECT wire.from + 1 FROM wire")->relations.at("Wire").columns[0].type,
            ColumnType::kAny);
  EXPECT_EQ(Translate("SELECT wire.from / 2 FROM wire")->relations.at("Wire").columns[0].type,
            ColumnType::kInteger);
}

TEST(Sql, NotesWhatHasLessEffectThanItSeems) {
  std::vector<std::string> notes;
  ASSERT_TRUE(Translate("CREATE INDEX ON e(a); WITH RECURSIVE r(n) AS (SELECT * FROM (SELECT a "
                        "FROM e ORDER BY a) s "
                        "UNION ALL SELECT DISTINCT b FROM r, e WHERE a = n) TABLE r",
                        &notes)
                  .ok());
  EXPECT_THAT(notes,
              ElementsAre(HasSubstr("CREATE INDEX"), HasSubstr("ORDER BY"), HasSubstr("DISTINCT")));
}

TEST(Sql, RefusesWhatIsNotBuiltByNameAndPlace) {
  const std::vector<Case> cases = {
      {"SELECT a FROM e TABLESAMPLE SYSTEM (10)", "29: TABLESAMPLE"},
      {"SELECT rank() OVER (ORDER BY a) FROM e", "8: a window function (OVER)"},
      {"SELECT sum(a) OVER () FROM e", "8: a window function (OVER)"},
      {"SELECT a FROM e WINDOW w AS (ORDER BY b)", "29: WINDOW"},
      {"SELECT a FROM e FOR UPDATE", "8: FOR UPDATE or FOR SHARE"},
      {"SELECT a INTO t FROM e", "15: SELECT INTO"},
      {"SELECT a FROM e GROUP BY ROLLUP (a)", "26: grouping by ROLLUP, CUBE or GROUPING SETS"},
      {"SELECT array_agg(a) FROM e", "8: the aggregate `array_agg`"},
      {"SELECT sum(a ORDER BY b) FROM e", "23: ORDER BY in an aggregate"},
      {"SELECT ARRAY(SELECT a FROM e)", "8: ARRAY(subquery)"},
      {"SELECT unnest(ARRAY[1])", "8: `unnest` outside FROM"},
      {"SELECT s COLLATE \"C\" FROM n", "10: COLLATE"},
      {"SELECT s ~ 'x' FROM n", "10: the operator `~`"},
      {"SELECT s SIMILAR TO 'x' FROM n", "10: SIMILAR TO"},
      {"SELECT substring(s FROM 'x') FROM n", "8: `substring` with a pattern"},
      {"SELECT current_date", "8: CURRENT_DATE"},
      {"SELECT '2020-01-01'::date", "22: the type `date`"},
      {"SELECT $1", "8: a numbered parameter"},
      {"SELECT a FROM other.e", "15: the schema `other`"},
      {"SELECT a FROM e ORDER BY a USING >", "34: ORDER BY with USING"},
      {"SELECT a FROM e ORDER BY a FETCH FIRST 1 ROW WITH TIES", "40: WITH TIES"},
      {"SELECT * FROM (SELECT a FROM e LIMIT 2) t",
       "38: OFFSET or a LIMIT above 1 in an inner query"},
      {"CREATE VIEW v AS TABLE e LIMIT 2; TABLE v",
       "32: OFFSET or a LIMIT above 1 in an inner query"},
      {"SELECT a FROM e LIMIT (SELECT 1)", "23: a column or a subquery in LIMIT"},
      {"SELECT * FROM e JOIN e f USING (a) AS j", "15: an alias after USING"},
      {"SELECT (SELECT sum(e.a) FROM n) FROM e",
       "16: an aggregate of only an outer query's columns"},
      {"SELECT 1; SELECT 2", "11: more than one query in a script"},
      {"WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT n FROM r) CYCLE n SET c USING p TABLE r",
       "57: CYCLE"},
      {"WITH d AS (DELETE FROM e RETURNING a) TABLE d", "24: changing a table from within a query"},
      {"UPDATE e SET a = 1", "1: UPDATE"},
      {"DROP TABLE e", "1: DROP"},
      {"ROLLBACK", "1: ROLLBACK"},
      {"CREATE SEQUENCE s", "1: CREATE SEQUENCE"},
      {"CREATE UNIQUE INDEX ON e(a)", "1: CREATE UNIQUE INDEX"},
      {"CREATE TABLE t AS TABLE e", "1: CREATE TABLE AS"},
      {"CREATE TABLE t(a INT) PARTITION BY HASH (a)", "23: PARTITION BY"},
      {"CREATE TABLE t(a INT REFERENCES n ON DELETE CASCADE)",
       "22: CASCADE, SET NULL or SET DEFAULT"},
      {"CREATE TABLE t(a INT, b INT GENERATED ALWAYS AS (a) STORED)", "29: a GENERATED column"},
      {"CREATE VIEW v AS TABLE e WITH CHECK OPTION", "13: WITH CHECK OPTION"},
      {"INSERT INTO e SELECT 1, 2", "22: INSERT from a query"},
      {"INSERT INTO e VALUES (1, 2) ON CONFLICT DO NOTHING", "29: ON CONFLICT"},
      {"INSERT INTO e VALUES (1, 2), (3, 4) LIMIT 1", "43: LIMIT in this place"},
  };
  for (const Case& c : cases) EXPECT_EQ(ErrorOf(c.sql), c.expected + " is not supported") << c.sql;
}

TEST(Sql, PlacesMistakes) {
  const std::vector<Case> cases = {
      {"SELECT 'é', FROM e", "14: syntax error at `FROM`"},
      {"SELECT 'open", "8: unterminated quoted string at `'open`"},
      {"SELECT a FROM", "14: syntax error: the statement ends too soon"},
      {"SELECT a FROM edge", "15: unknown table `edge`"},
      {"SELECT c FROM e", "8: unknown column `c`"},
      {"SELECT e.c FROM e", "8: `e` has no column `c`"},
      {"SELECT e.a FROM e f", "8: `e` is not a table of FROM here"},
      {"SELECT a FROM e, e f", "8: the column `a` is ambiguous"},
      {"SELECT 1 FROM e, e", "18: `e` is in FROM twice"},
      {"SELECT 1 FROM e, (SELECT e.a) t", "26: `e` is not a table of FROM here"},
      {"SELECT 1 FROM e JOIN n USING (a)",
       "22: USING needs one column `a` on each side of the join"},
      {"TABLE bare", "7: the file for `bare` does not name its columns"},
      {"SELECT mixed / 2 FROM wire",
       "14: cannot tell whether this divides integers: a column is empty or mixed"},
      {"SELECT a FROM e WHERE a", "23: a condition needs boolean, not integer"},
      {"SELECT 1 FROM n WHERE s = id", "25: a comparison cannot mix text and integer"},
      {"SELECT s + 1 FROM n", "8: `+` needs a number, not text"},
      {"SELECT a FROM e WHERE a = 'x'", "27: cannot cast `x` to integer"},
      {"SELECT 99999999999999999999", "8: the number `99999999999999999999` is out of range"},
      {"SELECT length(s, s) FROM n", "8: `length` does not take 2 arguments"},
      {"SELECT lower(DISTINCT s) FROM n",
       "8: `lower` is not an aggregate, so it takes no `*`, DISTINCT or FILTER"},
      {"SELECT a, b FROM e GROUP BY a", "11: the column `b` is neither grouped nor aggregated"},
      {"SELECT a FROM e WHERE sum(b) > 1", "23: an aggregate is not allowed in WHERE"},
      {"SELECT max(sum(a)) FROM e", "12: an aggregate is not allowed in another aggregate"},
      {"SELECT a FROM e ORDER BY 2",
       "26: a constant here must be a column's position, from 1 to 1"},
      {"SELECT DISTINCT a FROM e ORDER BY b",
       "35: with DISTINCT, ORDER BY can use only the selected columns"},
      {"SELECT a FROM e LIMIT -1", "23: LIMIT is negative"},
      {"SELECT (TABLE e)", "8: a subquery used as a value has 2 columns"},
      {"SELECT a FROM e UNION TABLE e",
       "29: this side of a set operation has 2 columns, but the first has 1"},
      {"SELECT a FROM e UNION SELECT s FROM n", "30: a set operation cannot mix integer and text"},
      {"SELECT 1 FROM e WHERE a IN (TABLE e)", "25: cannot compare 1 value with 2"},
      {"WITH r(x, y) AS (SELECT 1) TABLE r", "6: `r` has 1 column but is given 2 names"},
      {"WITH RECURSIVE r AS (TABLE r) TABLE r", "28: the recursion of `r` has no start"},
      {"WITH RECURSIVE r(x) AS (SELECT 1 UNION SELECT a FROM e WHERE NOT EXISTS (TABLE r)) TABLE r",
       "80: the recursion of `r` cannot pass through NOT EXISTS, NOT IN or EXCEPT"},
      {"WITH RECURSIVE r(x) AS (SELECT 1 UNION SELECT sum(x) FROM r GROUP BY x) TABLE r",
       "59: the recursion of `r` cannot pass through count, sum or avg"},
      {"WITH RECURSIVE r(x, y) AS (TABLE e UNION SELECT x, min(y) FROM r GROUP BY x UNION SELECT "
       "x, max(y) FROM r GROUP BY x) TABLE r",
       "16: the parts of `r` disagree on what is best"},
      {"CREATE TABLE E(a INT)", "14: `E` already exists"},
      {"CREATE TABLE t(a INT, A INT)", "23: the column `a` is named twice"},
      {"CREATE TABLE result(a INT); SELECT 1",
       "29: the query's rows are called `result`, as is a table or view"},
      {"INSERT INTO e VALUES (1, 2), (3)", "31: this row has 1 value for 2 columns"},
      {"INSERT INTO e(a, c) VALUES (1, 2)", "13: `e` has no column `c`"},
      {"INSERT INTO e VALUES (1 / 0, 2)", "25: division by zero in `1 div 0`"},
      {"WITH RECURSIVE r(n) AS (SELECT 1 UNION (SELECT n FROM r LIMIT 1)) TABLE r",
       "55: the recursion of `r` cannot pass through LIMIT or DISTINCT ON"},
      {"WITH RECURSIVE r(x) AS (SELECT 1 UNION SELECT a FROM e LEFT JOIN r ON x = b) TABLE r",
       "66: the recursion of `r` cannot pass through the optional side of an outer join"},
      {"WITH RECURSIVE r(x) AS (SELECT 1 UNION SELECT x + 1 FROM r WHERE NOT EXISTS (SELECT 1 FROM "
       "e WHERE a < x)) TABLE r",
       "92: the recursion of `r` cannot pass through NOT EXISTS, NOT IN or EXCEPT"},
  };
  for (const Case& c : cases) EXPECT_EQ(ErrorOf(c.sql), c.expected) << c.sql;
  EXPECT_EQ(ErrorOf(std::string("SELECT 1\0;", 10)), "9: SQL cannot hold a zero byte");
}

TEST(Sql, StopsAtItsLimits) {
  constexpr size_t kMany = 20'000;
  const std::vector<Case> cases = {
      {"SELECT 1" + Repeated("+1", kMany), "nests more than 200"},
      {"SELECT 1" + Repeated("+e.and", kMany), "nests more than 200"},
      {"SELECT " + Repeated("(", kMany), "nests more than 200"},
      {"SELECT " + Repeated("NOT ", kMany) + "true", "nests more than 200"},
      {"SELECT 1" + Repeated(" BETWEEN 1 AND 2 IS NULL", kMany), "nests more than 200"},
      {"SELECT 1, 2" + Repeated(" UNION SELECT 1, 2", kMany), "nests more than 200"},
      {"SELECT 1 FROM e" + Repeated(" JOIN e ON a AND b", kMany), "nests more than 200"},
      {"SELECT " + Repeated("(", 100) + "1" + Repeated(Repeated("+1", 100) + ")", 100),
       "nests more than 200"},
      {"SELECT " + Repeated("coalesce(", 60) + "a" + Repeated(", b)", 60) + " FROM e",
       "2000000 terms"},
      {"SELECT CASE" + Repeated(" WHEN a = 1 THEN 1", 2000) + " END FROM e", "1000 nested steps"},
      {"SELECT 1 FROM e WHERE true" + Repeated(" AND EXISTS (TABLE n)", 2000), "1000 nested steps"},
      {"SELECT 1 FROM e WHERE true" + Repeated(" AND a < b", 5000), "256 tables and conditions"},
      {"SELECT a" + Repeated(", a", 64) + " FROM e", "64"},
  };
  for (const Case& c : cases)
    EXPECT_THAT(ErrorOf(c.sql), HasSubstr(c.expected)) << c.sql.substr(0, 60);
}

TEST(Sql, TakesLongListsAndDeepNestingWithinItsLimits) {
  for (const std::string& sql : {
           "SELECT a" + Repeated(" + a", 190) + " FROM e",
           "SELECT a FROM e WHERE a IN (0" + Repeated(", -1", 5000) + ")" +
               Repeated(" OR b = 1", 1000),
           "INSERT INTO e VALUES (0, 0)" + Repeated(", (-1, 2)", 5000),
           Repeated("SELECT a FROM (", 190) + "TABLE e" + Repeated(") t", 190),
           "SELECT 1" + Repeated(" UNION ALL SELECT a FROM e", 190),
       }) {
    EXPECT_EQ(ErrorOf(sql), "accepted") << sql.substr(0, 60);
  }
}

}  // namespace
}  // namespace reachdb
