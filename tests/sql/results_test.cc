// What the comparison with SQLite cannot reach: PostgreSQL's own functions, syntax and errors.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "base/values.h"
#include "reachdb/database.h"
#include "support/strategies.h"

namespace reachdb {
namespace {

using ::testing::HasSubstr;

constexpr std::string_view kTowns = R"(
CREATE TABLE town(id SERIAL PRIMARY KEY, name VARCHAR(8) NOT NULL UNIQUE, size FLOAT8 DEFAULT 1, port BOOLEAN);
CREATE TABLE road(a INT REFERENCES town, b INT, km INT CHECK (km > 0));
INSERT INTO town(name, size, port) VALUES ('Ås', 2.5, false), ('Bodø', 5, 't'), ('Alta', NULL, NULL);
INSERT INTO town(name) VALUES ('Vik');
INSERT INTO road VALUES (1, 2, 5), (2, 3, 2), (1, 3, 9), (3, 1, 1), (3, NULL, 4);
)";

// As psql prints it, but with NULL spelt out.
std::string PsqlText(const Value& value) {
  if (value.is_null()) return "NULL";
  if (value == Truth(true) || value == Truth(false)) return value.string().substr(0, 1);
  if (!value.is_list()) return ToText(value);
  std::string text;
  for (const Value& element : value.list()) text += (text.empty() ? "" : ",") + PsqlText(element);
  return '{' + text + '}';
}

std::string Answer(const Database& database) {
  std::vector<std::string> rows;
  const Status status = database.Scan("result", [&](const Row& row) {
    std::string& text = rows.emplace_back();
    for (const Value& value : row) text += PsqlText(value) + '|';
    text.pop_back();
  });
  if (!status.ok()) return status.error().message;
  if (!database.outputs()[0].ordered) std::ranges::sort(rows);
  std::string answer;
  for (const std::string& row : rows) answer += (answer.empty() ? "" : "; ") + row;
  return answer;
}

Result<Database> OpenTowns(std::string_view query, const NamedStrategy& named = kEveryStrategy[0]) {
  return Database::Open({std::string(kTowns).append(query), "towns.sql"},
                        {.strategy = named.strategy, .shipping = named.shipping});
}

std::string Answer(std::string_view query) {
  const Result<Database> database = OpenTowns(query);
  return database.ok() ? Answer(*database) : database.error().message;
}

struct Example {
  std::string_view query;
  std::string_view answer;
};

// The answers are those of PostgreSQL 15, less the trailing zeros of numerics.
const std::vector<Example> kPostgresExamples = {
    // Numbers.
    {"SELECT 7 / 2, -7 / 2, -7 % 3, 7 / 2.0, 6.0 / 4, 7::float / 2, 2 ^ 10, -9223372036854775808",
     "3|-3|-1|3.5|1.5|3.5|1024|-9223372036854775808"},
    {"SELECT size / 2, (id + 1.0) / 4, id / 4, '6' / id FROM town WHERE id = 2", "2.5|0.75|0|3"},
    {"SELECT 2.5::int, 2.5::float8::int, round(-2.5), round(2.5::float8), ' 12 '::int, true::int",
     "3|2|-3|2|12|1"},
    {"SELECT round(2.675, 2), round(99.96, 1), round(1250, -2), trunc(-1.789, 1), "
     "1.005::numeric(4, 2)",
     "2.68|100|1300|-1.7|1.01"},
    {"SELECT abs(-3) / 2, floor(7) / 2, ceil(1.2), sign(-4), sqrt(16), mod(7, 4), div(7.5, 2)",
     "1|3.5|2|-1|4|3|3"},
    {"SELECT log(1000), log(2, 8), ln(exp(2)), degrees(atan2(1, 1)), cos(pi()), 6 & 3, 6 | 3, 6 # "
     "3, ~6",
     "3|3|2|45|-1|2|7|5|-7"},
    {"SELECT least(3, NULL), greatest(NULL, 2, 5, NULL), least('b', 'a'), nullif(1, 1), nullif(1, "
     "NULL)",
     "3|5|a|NULL|1"},
    // Text.
    {"SELECT length(name), left(name, -1), right(name, 1), reverse(name), upper('ab') FROM town "
     "WHERE id = 2",
     "4|Bod|ø|ødoB|AB"},
    {"SELECT substr('route', 0, 3), substring('route' FROM 2 FOR 2), substring('route' FROM 4), "
     "position('u' IN 'route')",
     "ro|ou|te|3"},
    {"SELECT trim('  a '), trim(LEADING 'x' FROM 'xxax'), rtrim('aøø', 'ø'), lpad('7', 4, 'ab'), "
     "rpad('long', 2)",
     "a|ax|a|aba7|lo"},
    {"SELECT split_part('a.b.c', '.', -1), replace('aXbX', 'X', '--'), repeat('ab', 2), "
     "'abcd'::varchar(2)",
     "c|a--b--|abab|ab"},
    {"SELECT concat('a', NULL, 1), concat_ws('-', 'a', NULL, 2), 'a' || NULL, 1 || '.' || 2.5",
     "a1|a-2|NULL|1.2.5"},
    {"SELECT 'a%' LIKE 'a\\%', 'ab' LIKE 'a!%' ESCAPE '!', 'Ab' ILIKE 'a_', 'ø' LIKE '_', 'aab' "
     "NOT LIKE '%ab', '' LIKE '%', 'a' LIKE ''",
     "t|f|t|t|f|t|f"},
    // Truth.
    {"SELECT NULL AND false, NULL OR false, NOT NULL, NULL IS UNKNOWN, NULL IS NOT TRUE, 1 IN (2, "
     "NULL), 1 NOT IN (2, 3)",
     "f|NULL|NULL|t|t|NULL|t"},
    {"SELECT 2 BETWEEN SYMMETRIC 3 AND 1, (1, 2) < (1, 3), (1, NULL) < (2, 0), (1, NULL) = (1, 2), "
     "(1, NULL) IS NOT NULL",
     "t|t|t|NULL|f"},
    {"SELECT name FROM town WHERE port OR port IS NULL AND id > 3", "Bodø; Vik"},
    {"SELECT CASE WHEN km = 1 THEN 0 ELSE 8 / (km - 1) END FROM road WHERE a = 3", "0; 2"},
    // Arrays.
    {"SELECT ARRAY[1, 2] || 3, 0 || ARRAY[1], ARRAY[1] || '{2,3}', array_append(ARRAY['a'], NULL), "
     "array_prepend(1, '{}'::int[])",
     "{1,2,3}|{0,1}|{1,2,3}|{a,NULL}|{1}"},
    {"SELECT (ARRAY[5, 6, 7])[2], (ARRAY[5])[2], (ARRAY[5, 6, 7])[2:], "
     "array_length(ARRAY[]::int[], 1), cardinality(ARRAY[5, 6])",
     "6|NULL|{6,7}|NULL|2"},
    {"SELECT 1 = ANY(ARRAY[2, NULL]), 1 = ANY('{1}'), 1 < ALL(ARRAY[2, 3]), NULL = "
     "ANY(ARRAY[]::text[]), ARRAY[1, 2] @> ARRAY[2], ARRAY[1] && ARRAY[3]",
     "NULL|t|t|f|t|f"},
    {"SELECT ARRAY['a b', NULL, '']::text, ('{a,\"b,c\"}'::text[])[2], "
     "array_to_string(string_to_array('1,2', ',')::int[], '>'), array_position(ARRAY[4, 5], 5), "
     "array_remove(ARRAY[4, 5], 4)",
     "{\"a b\",NULL,\"\"}|b,c|1>2|2|{5}"},
    {"SELECT * FROM unnest(ARRAY['x', 'x', 'y']) WITH ORDINALITY AS u(value, n)", "x|1; x|2; y|3"},
    {"SELECT id, n FROM town, generate_series(id, 1, -2) n WHERE id > 2", "3|1; 3|3; 4|2; 4|4"},
    // Joins.
    {"SELECT * FROM (VALUES (1, 'a'), (2, 'b')) l(k, x) FULL JOIN (VALUES (2, 'c'), (3, 'd')) r(k, "
     "y) USING (k)",
     "1|a|NULL; 2|b|c; 3|NULL|d"},
    {"SELECT * FROM (SELECT id AS a, name FROM town) t NATURAL JOIN road WHERE km < 3",
     "2|Bodø|3|2; 3|Alta|1|1"},
    {"SELECT j.a, j.name FROM (road RIGHT JOIN town ON b = id) AS j WHERE a IS NULL", "NULL|Vik"},
    {"SELECT name, km FROM town LEFT JOIN LATERAL (SELECT km FROM road WHERE a = id ORDER BY km "
     "DESC LIMIT 1) far ON true",
     "Alta|4; Bodø|2; Vik|NULL; Ås|9"},
    {"SELECT id, twice FROM town, LATERAL (SELECT id * 2 AS twice UNION ALL SELECT 2) s WHERE id < "
     "3",
     "1|2; 1|2; 2|2; 2|4"},
    // Groups.
    {"SELECT a, count(b), sum(km), avg(km), bool_and(km > 1), count(*) FILTER (WHERE km > 4) FROM "
     "road GROUP BY 1",
     "1|2|14|7|t|2; 2|1|2|2|t|0; 3|1|5|2.5|f|0"},
    {"SELECT count(*), sum(km), min(km), avg(km) FROM road WHERE km > 100", "0|NULL|NULL|NULL"},
    {"SELECT km % 2 AS odd, (km % 2) + 10, count(DISTINCT a) FROM road GROUP BY odd",
     "0|10|2; 1|11|2"},
    {"SELECT name, count(a) FROM town LEFT JOIN road ON a = id GROUP BY id HAVING count(a) <> 1",
     "Alta|2; Vik|0; Ås|2"},
    {"SELECT a FROM road GROUP BY a ORDER BY sum(km) DESC, a", "1; 3; 2"},
    {"SELECT DISTINCT ON (a) a, b FROM road ORDER BY a, b DESC", "1|3; 2|3; 3|NULL"},
    {"SELECT name FROM town ORDER BY size DESC OFFSET 1 FETCH FIRST 2 ROWS ONLY", "Bodø; Ås"},
    {"SELECT a FROM road EXCEPT ALL SELECT id FROM town ORDER BY a DESC", "3; 1"},
    // Recursion.
    {"WITH RECURSIVE w(n, p) AS (SELECT 1, ARRAY[1] UNION ALL SELECT b, p || b FROM w JOIN road ON "
     "a = n WHERE NOT b = ANY(p)) SELECT p FROM w",
     "{1,2,3}; {1,2}; {1,3}; {1}"},
    {"WITH RECURSIVE w(n, p) AS (SELECT b, ARRAY[ROW(a, b)] FROM road WHERE km = 9 UNION ALL "
     "SELECT b, p || ROW(a, b) FROM w JOIN road ON a = n WHERE ROW(a, b) <> ALL(p)) SELECT "
     "count(*), max(cardinality(p)) FROM w",
     "6|5"},
    {"WITH RECURSIVE last AS (SELECT max(n) FROM up), up(n) AS (VALUES (1) UNION ALL SELECT n + 1 "
     "FROM up WHERE n < 5) TABLE last",
     "5"},
    {"SELECT id, (WITH RECURSIVE seen(n) AS (SELECT id UNION SELECT b FROM seen JOIN road ON a = n "
     "WHERE km < 5) SELECT count(n) FROM seen) FROM town",
     "1|1; 2|3; 3|2; 4|1"},
    {"WITH RECURSIVE w(n, km) AS (SELECT 1, 0 UNION SELECT b, w.km + (SELECT min(km) FROM road r "
     "WHERE r.a = n) FROM w JOIN road ON a = n WHERE b > n) SELECT * FROM w",
     "1|0; 2|5; 3|5; 3|7"},
    {"WITH town AS (SELECT id * 10 AS id FROM town) SELECT max(id) FROM town", "40"},
    {"WITH RECURSIVE g(id, link, depth, is_cycle, path) AS (SELECT a, b, 0, false, ARRAY[a] FROM "
     "road UNION ALL SELECT r.a, r.b, g.depth + 1, r.a = ANY(path), path || r.a FROM road r, g "
     "WHERE r.a = g.link AND NOT is_cycle) SELECT * FROM g",
     "1|2|0|f|{1}; 1|2|1|f|{3,1}; 1|2|2|f|{2,3,1}; 1|2|2|t|{1,3,1}; 1|2|3|t|{1,2,3,1}; "
     "1|3|0|f|{1}; 1|3|1|f|{3,1}; 1|3|2|f|{2,3,1}; 1|3|2|t|{1,3,1}; 1|3|3|t|{1,2,3,1}; "
     "2|3|0|f|{2}; 2|3|1|f|{1,2}; 2|3|2|f|{3,1,2}; 2|3|3|t|{2,3,1,2}; 3|1|0|f|{3}; 3|1|1|f|{1,3}; "
     "3|1|1|f|{2,3}; 3|1|2|f|{1,2,3}; 3|1|2|t|{3,1,3}; 3|1|3|t|{2,3,1,3}; 3|1|3|t|{3,1,2,3}; "
     "3|NULL|0|f|{3}; 3|NULL|1|f|{1,3}; 3|NULL|1|f|{2,3}; 3|NULL|2|f|{1,2,3}; 3|NULL|2|t|{3,1,3}; "
     "3|NULL|3|t|{2,3,1,3}; 3|NULL|3|t|{3,1,2,3}"},
    {"SELECT * FROM town t WHERE EXISTS (SELECT FROM road WHERE a = t.id)",
     "1|Ås|2.5|f; 2|Bodø|5|t; 3|Alta|NULL|NULL"},
    {"WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL (WITH s AS (SELECT n FROM r) SELECT n + 1 FROM s "
     "WHERE n < 4 UNION ALL SELECT n + 1 FROM s WHERE n < 3)) SELECT * FROM r",
     "1; 2; 2; 3; 3; 3; 3; 4; 4; 4; 4"},
    {"WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT x FROM r, LATERAL (VALUES (n * 2), (n * "
     "2), (n * 2 + 1)) v(x) WHERE x < 8) SELECT * FROM r",
     "1; 2; 2; 3; 4; 4; 4; 4; 5; 5; 6; 6; 7"},
    {"WITH RECURSIVE r(n, d) AS (SELECT 1, 0 UNION ALL SELECT b, d + 1 FROM r LEFT JOIN road ON a "
     "= n AND d < 2 WHERE n IS NOT NULL) SELECT * FROM r",
     "1|0; 1|2; 2|1; 3|1; 3|2; NULL|2; NULL|3; NULL|3"},
    {"WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT n + 1 FROM r WHERE n < 9 AND NOT EXISTS "
     "(SELECT 1 FROM road WHERE km = n + 5)) SELECT * FROM r",
     "1; 2; 3; 4"},
    {"CREATE RECURSIVE VIEW v(n) AS SELECT 1 UNION ALL SELECT n + 1 FROM v WHERE n < 3; CREATE "
     "VIEW w AS SELECT n % 2 m FROM v; SELECT m, count(*) FROM w GROUP BY m",
     "0|1; 1|2"},
    {"CREATE TABLE z(a int[], b numeric(5,1), c text DEFAULT 'q', d bigint GENERATED BY DEFAULT AS "
     "IDENTITY); INSERT INTO z VALUES ('{1,2}', 1.26), (ARRAY[3], 2); INSERT INTO z(c, a) VALUES "
     "(5, '{}'), (DEFAULT, NULL); SELECT * FROM z",
     "NULL|NULL|q|4; {1,2}|1.3|q|1; {3}|2|q|2; {}|NULL|5|3"},
};

TEST(SqlResults, AreThoseOfPostgres) {
  for (const Example& example : kPostgresExamples)
    EXPECT_EQ(Answer(example.query), example.answer) << example.query;
}

TEST(SqlResults, FaultWherePostgresDoes) {
  const std::vector<Example> examples = {
      {"SELECT 1 / (km - 1) FROM road", "division by zero"},
      {"SELECT km * 9223372036854775807 FROM road", "overflow"},
      {"SELECT name::int FROM town WHERE id = 4", "cannot cast `Vik` to integer"},
      {"SELECT (SELECT km FROM road WHERE a = id) FROM town", "more than one row"},
      {"SELECT name LIKE 'V\\' FROM town", "ends in its escape"},
  };
  for (const Example& example : examples)
    EXPECT_THAT(Answer(example.query), HasSubstr(example.answer)) << example.query;
}

// PostgreSQL refuses these, or never finishes them. Each is asked again without the road of 2 km.
TEST(SqlResults, OfWiderRecursionFollowUpdates) {
  struct Wider {
    std::string_view query;
    std::string_view before;
    std::string_view after;
  };
  const std::vector<Wider> examples = {
      {"WITH RECURSIVE r AS (SELECT a, b FROM road UNION SELECT x.a, y.b FROM r x, r y WHERE x.b = "
       "y.a) "
       "SELECT count(*) FROM r",
       "12", "8"},
      {"WITH RECURSIVE odd(n) AS (SELECT b FROM even JOIN road ON a = n), "
       "even(n) AS (SELECT 1 UNION SELECT b FROM odd JOIN road ON a = n) SELECT DISTINCT n FROM "
       "odd WHERE n > 0",
       "1; 2; 3", "2; 3"},
      {"WITH RECURSIVE r(n) AS (SELECT 2 UNION SELECT b FROM road WHERE a IN (TABLE r)) SELECT "
       "count(n) FROM r",
       "3", "1"},
      {"WITH RECURSIVE d(n, km) AS (SELECT 1, 0 UNION ALL SELECT b, min(d.km + road.km / 2.0) FROM "
       "d JOIN road ON a = n GROUP BY b) "
       "SELECT n, km / 2 FROM d WHERE n > 0",
       "1|0; 2|1.25; 3|1.75", "1|0; 2|1.25; 3|2.25"},
      {"WITH RECURSIVE d(km, n) AS (SELECT min(km), n FROM (SELECT 1 AS n, 0 AS km UNION ALL "
       "SELECT b, d.km + road.km FROM d JOIN road ON a = n) step GROUP BY n) SELECT km FROM d "
       "WHERE n = 3",
       "7", "9"},
      {"WITH RECURSIVE step(n, km) AS (SELECT 1, 0 UNION SELECT b, best.km + road.km FROM best "
       "JOIN road ON a = n), "
       "best AS (SELECT n, min(km) AS km FROM step GROUP BY n) SELECT km FROM best WHERE n = 3",
       "7", "9"},
      {"WITH RECURSIVE d(n, km) AS (SELECT 1, 0 UNION ALL SELECT b, d.km + road.km FROM d JOIN "
       "road ON a = n) "
       "SELECT min(km) FROM d WHERE n = 3",
       "7", "9"},
  };
  for (const Wider& example : examples) {
    for (const NamedStrategy& named : kEveryStrategy) {
      SCOPED_TRACE(std::string(named.name).append(": ").append(example.query));
      Result<Database> database = OpenTowns(example.query, named);
      ASSERT_TRUE(database.ok()) << database.error().ToString();
      EXPECT_EQ(Answer(*database), example.before);
      ASSERT_TRUE(database->Commit(Transaction().Delete("road", {2, 3, 2})).ok());
      EXPECT_EQ(Answer(*database), example.after);
    }
  }
}

TEST(SqlConstraints, UndoTheTransactionThatBreaksThem) {
  const std::vector<std::pair<Transaction, std::string_view>> breaches = {
      {Transaction().Insert("town", {5, Value(), 1, "true"}), "NOT NULL column `name`"},
      {Transaction().Insert("town", {Value(), "Mo", 1, "true"}), "NOT NULL column `id`"},
      {Transaction().Insert("town", {5, "Mo i Rana", 1, "true"}), "more than 8 characters"},
      {Transaction().Insert("town", {5, "Mo", 1, "maybe"}), "neither `true` nor `false`"},
      {Transaction().Insert("town", {5, "Vik", 1, "true"}), "UNIQUE"},
      {Transaction().Insert("road", {1, 4, 0}), "CHECK: `(1, 4, 0)`"},
      {Transaction().Insert("road", {9, 4, 1}), "REFERENCES no row of `town`"},
      {Transaction().Delete("town", {2, "Bodø", 5, "true"}), "REFERENCES no row of `town`"},
  };
  for (const NamedStrategy& named : kEveryStrategy) {
    Result<Database> database = OpenTowns("SELECT count(*) FROM town, road", named);
    ASSERT_TRUE(database.ok()) << database.error().ToString();
    for (const auto& [transaction, message] : breaches) {
      const Status status = database->Commit(transaction);
      EXPECT_THAT(status.ok() ? "accepted" : status.error().message, HasSubstr(message));
      EXPECT_EQ(Answer(*database), "20");
    }
    // A key replaces its row, a null passes CHECK and REFERENCES, and order does not matter.
    Transaction lawful;
    lawful.Insert("town", {4, "Vik", 2, Value()}).Insert("road", {Value(), 1, Value()});
    lawful.Insert("road", {5, 1, 1}).Insert("town", {5, "Mo", 1, "true"});
    EXPECT_TRUE(database->Commit(lawful).ok());
    EXPECT_EQ(Answer(*database), "35");
  }
}

}  // namespace
}  // namespace reachdb
