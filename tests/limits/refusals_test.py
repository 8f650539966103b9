"""Input far past a stated limit, or with no end, gets an error that names the limit."""

import unittest

from capped import CappedCase

MANY = 20_000
DATALOG = "reachdb run -"
SQL = "cat > q.sql && reachdb run q.sql"
UPDATES = "reachdb run copy.dl -u -"
PATH = 'reachdb path edges.csv "$(cat)" --from 1'
PROQL = "reachdb shell copy.dl"
NO_LINE_END = r"tr '\0' a < /dev/zero |"


def many(pattern: str, separator: str = "", count: int = MANY) -> str:
    """Copies of `pattern`, each with its number in place of `#`."""
    return separator.join(pattern.replace("#", str(number)) for number in range(count))


def nested(opening: str, middle: str, closing: str, depth: int = MANY) -> str:
    return opening * depth + middle + closing * depth


def table(name: str) -> str:
    return f"cat > {name} && reachdb run copy.dl -i link={name}"


# A command, its input, and words of its error.
CASES = [
    (DATALOG, f"a({many('1', ',')}).", "limit of 64"),
    (DATALOG, f"a({nested('(', '1', ')')}).", "limit of 200"),
    (DATALOG, f"a({many('1', '+')}).", "limit of 200"),
    (DATALOG, f"a :- {many('b#(X)', ',')}.", "limit of 256"),
    (DATALOG, f"a :- {many('(b#; c#)', ',', 40)}.", "limit of 1024"),
    (DATALOG, f"a :- {many('X# = count : { b(_) }', ',', 200)}.", "limit of 64"),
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
    (SQL, "SELECT repeat('x', 2000000000)", "limit of 67108864"),
    (PATH, "((a{1000}){1000}){1000}", "limit of 10000 states"),
    (PATH, many("a#?", " || ", 30), "limit of 10000 states"),
    (PATH, nested("(", "a", ")"), "limit of 200"),
    (PROQL, f"FOR [$x] WHERE {many('1 = 1', ' AND ', 200_000)} RETURN $x;", "limit of 1048576"),
    (PROQL, f"FOR {many('[$x#]', ',', 100)} RETURN $x1;", "limit of 64"),
    (PROQL, f"FOR [$x] WHERE {nested('(', '1 = 1', ')')} RETURN $x;", "limit of 200"),
]


class RefusalsTest(CappedCase):
    def test_each_names_its_limit(self) -> None:
        self.write("copy.dl", "link(1, 2). copy(X, Y) :- link(X, Y).")
        self.write("edges.csv", "source,target,label\n1,2,a\n")
        for command, text, words in CASES:
            with self.subTest(command=command[-60:], text=text[:60]):
                self.refused(command, text, words)


if __name__ == "__main__":
    unittest.main()
