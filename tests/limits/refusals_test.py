"""Input far past a stated limit, or with no end, gets an error that names the limit."""

import unittest

from capped import CappedCase
from inputs import DATALOG, NO_LINE_END, PATH, PROQL, SQL, UPDATES, chain, many, nested, table

WIDE_STEP = f"({many('a#', '|', 300)})"
INCLUDES = """for n in {0..300}; do echo "#include \\"$((n + 1)).dl\\"" > $n.dl; done;"""

# A command, its input, and words of its error.
CASES = [
    (DATALOG, f"a({many('1', ',')}).", "limit of 64"),
    (DATALOG, f"a({nested('(', '1', ')')}).", "limit of 200"),
    (DATALOG, f"a({many('1', '+')}).", "limit of 200"),
    (DATALOG, f"a :- {many('b#(X)', ',')}.", "limit of 256"),
    (DATALOG, f"a :- {many('(b#; c#)', ',', 40)}.", "limit of 1024"),
    (DATALOG, f"a :- {many('X# = count : { b(_) }', ',', 200)}.", "limit of 64"),
    (DATALOG, f"a(X) :- X = cat({many('x', ',')}).", "1 to 64 arguments"),
    (DATALOG, f"#define F(x) x\na({nested('F(', '1', ')', 300)}).", "limit of 200"),
    (DATALOG, ".decl a() .comp C { .init c = C } .init c = C", "limit of 200"),
    (f"{INCLUDES} reachdb run 0.dl", "", "limit of 200"),
    (DATALOG, ".type L = [l: L] .decl a(l: L) .output a a(nil). a([l]) :- a(l).", "limit of 1000"),
    (DATALOG, "n(0). n(max<Y>) :- n(X), Y = min(X + 1, 1000000000).", "improves without end"),
    (DATALOG, chain(f"p@(Y) :- e[{WIDE_STEP}{{300}}](1, Y).", 4), "together pass the limit"),
    (DATALOG, "a([]). a(Y) :- a(X), Y = [X].", "limit of 1000"),
    (DATALOG, "a([1]). a(Y) :- a(X), Y = [X, X].", "limit of 67108864"),
    (DATALOG, "a(x). a(Y) :- a(X), Y = cat(X, X, X, X, X, X, X, X, X, X).", "limit of 67108864"),
    (DATALOG, f"a(X) :- e[{'a|' * 600_000}a](1, X).", "limit of 1048576"),
    (DATALOG, many("m#: r#(X) :- b(X).\n", count=99) + f".asr prefix {many('m#', ',', 99)}", "64"),
    (f"{DATALOG} --max-rows 1000", "a(X) :- X = range(0, 1000000000000).", "--max-rows"),
    (f"{DATALOG} --timeout 0.01", "a :- X = range(0, 1000000000000), X < 0.", "--timeout"),
    (f"yes '{'a(1). ' * 200}' | {DATALOG}", "", "limit of 256 MiB"),
    (f"{NO_LINE_END} reachdb run copy.dl -i link=-", "", "limit of 64 MiB"),
    (f"{NO_LINE_END} {UPDATES}", "", "limit of 64 MiB"),
    (UPDATES, f"+link(1, {nested('[', '', ']')})", "limit of 1000"),
    (table("t.csv"), many("1", ",", 70_000), "limit of 65536"),
    (table("t.jsonl"), nested('{"a":', "1", "}"), "200 objects"),
    (table("t.graphml"), "<graphml>" + many("<a>"), "limit of 200"),
    (table("t.gml"), "graph [ " + many("a [ "), "limit of 200"),
    (SQL, f"SELECT {nested('(', '1', ')')}", "more than 200"),
    (SQL, f"CREATE TABLE t (a int); SELECT 1 FROM {many('t t#', ',')}", "more than 256"),
    (SQL, f"WITH RECURSIVE {many('q#(a) AS (SELECT 1)', ',', 1000)} SELECT 1", "more than 256"),
    (SQL, f"SELECT CASE {many('WHEN 1 = # THEN #', ' ', 2000)} END", "more than 1000"),
    (SQL, f"CREATE TABLE t (a int); SELECT {nested('COALESCE(', 'a', ', a)', 60)} FROM t", "terms"),
    (SQL, f"CREATE TABLE t ({many('c# int', ',', 65)})", "limit is 64"),
    (SQL, f"SELECT {many('#', ',', 65)}", "limit of 64"),
    (SQL, f"CREATE TABLE t (a int); SELECT 1 FROM t GROUP BY {many('a+#', ',', 1100)}", "1000"),
    (SQL, "SELECT repeat('x', 2000000000)", "limit of 67108864"),
    (PATH, "((a{1000}){1000}){1000}", "limit of 10000 states"),
    (PATH, many("a#?", " || ", 30), "limit of 10000 states"),
    (PATH, WIDE_STEP + "{1000}", "limit of 250000 moves"),
    (PATH, many("(a{5000}){0}", ".", 500), "limit of 4000000 steps"),
    (PATH, nested("(", "a", ")"), "limit of 200"),
    (PROQL, f"FOR [$x] WHERE {many('1 = 1', ' AND ', 200_000)} RETURN $x;", "limit of 1048576"),
    (PROQL, f"FOR {many('[$x#]', ',', 100)} RETURN $x1;", "limit of 64"),
    (PROQL, f"FOR [$x] WHERE {nested('(', '1 = 1', ')')} RETURN $x;", "limit of 200"),
    (PROQL, "probability copy(1, 2) --chance link=0.5 --samples 1000000001", "to 1000000000"),
    ("echo .read a > a; reachdb shell < a", "", "limit of 16"),
    ("(echo id; seq 100001) | reachdb serve copy.dl --port 0 --nodes -", "", "limit of 100000"),
]

BAD_COMMAND_LINES = [
    ("reachdb generate transit-stub --stub-nodes 10000000", "limit is 50000000"),
    ("reachdb generate sensor-grid --side 100000 --spacing 1 -D out", "limit is 50000000"),
    ("reachdb generate road-grid --updates 50000001 -D out", "at most 50000000"),
    ("reachdb run copy.dl --cluster sim:1025", "1 to 1024"),
]


class RefusalsTest(CappedCase):
    def test_each_names_its_limit(self) -> None:
        for command, text, words in CASES:
            with self.subTest(command=command[-60:], text=text[:60]):
                self.refused(command, text, words)

    def test_a_command_line_names_its_limit(self) -> None:
        for command, words in BAD_COMMAND_LINES:
            status, _, messages = self.shell(command)
            self.assertEqual(status, 2, command)
            self.assertIn(words, messages)


if __name__ == "__main__":
    unittest.main()
