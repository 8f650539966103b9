"""The limits that take seconds or gigabytes to reach. `make limits` runs these."""

import unittest

from capped import CappedCase
from inputs import DATALOG, SQL, chain, many

MEGABYTES = 6 << 10
LOAD = "reachdb run copy.dl -i link=-"
SHELL = "reachdb shell"
LONG_LINES = f"yes '# {'x' * 999}'"
ENDLESS_VIEW = (
    "CREATE VIEW v AS WITH r(n) AS (SELECT 1 UNION ALL SELECT n FROM r) SELECT max(n), 1 FROM r"
)
NUMBERS = "n(X) :- X = range(0, 8000).\n"
# Fifty strings of a million characters each.
LONG_STRINGS = f'long(S) :- X = range(0, 50), S = cat("{"x" * 1_000_000}", X).\n'
# Each count has twice the digits of the one before.
HUGE_COUNT = "+two(1)\n+two(2)\nc0(1) :- two(_).\n" + chain("c@(X) :- c~(X), c~(X).", 18)
COUNT = "EVALUATE COUNT OF { FOR [top $x] INCLUDE PATH [$x] <-+ [] RETURN $x };"

CASES = [
    (SQL, f"VALUES {many('(#)', ',', 100_001)}", "more than 100000 rules"),
    (
        DATALOG,
        ".comp C0 { .decl a() }"
        + chain(".comp C@ { .init a = C~ .init b = C~ }", 40)
        + ".init c = C40",
        "limit of 1000000",
    ),
    (
        DATALOG,
        ".decl a(x: number) .output a .decl f0(x: number) inline f0(x) :- x > 0."
        + chain(".decl f@(x: number) inline f@(x) :- f~(x + 1), f~(x + 2).", 5)
        + many("a(#) :- a(x), f5(x).\n"),
        "limit of 2000000 terms",
    ),
    (f"(echo a,b; printf '1,\"'; {LONG_LINES}) | {LOAD}", "", "64 MiB"),
    (f"(echo 'graph ['; {LONG_LINES}) | {LOAD}", "", "limit of 1024 MiB"),
    (f"sqlite3 v.db '{ENDLESS_VIEW}'; {LOAD} < v.db", "", "passes the limit"),
    (f"sqlite3 t.db 'CREATE TABLE t (a, b)'; cat t.db /dev/zero | {LOAD}", "", "limit of 1024 MiB"),
    (SHELL, NUMBERS + "pairs(count<*>) :- n(X), n(Y).\nwhy pairs(64000000)", "more than 50000000"),
    (
        SHELL,
        NUMBERS + "some(1) :- n(X), n(Y).\nFOR [some $x] <-+ [] RETURN $x;",
        "more than 50000000",
    ),
    (
        "reachdb why - 'far(1, -1)'",
        "link(1, 1). far(1, 0). far(Y, C + 1) :- far(X, C), link(X, Y).\n"
        "near(X, min<C>) :- far(X, C).",
        "within 2000000 rows",
    ),
    (
        "seq 12000 > step.facts; reachdb why - -F . 'safe(12000)' --critical",
        "at(0). at(Y) :- at(X), Y = X + 1, step(Y). lost(X) :- step(X), !at(X).\n"
        "safe(X) :- step(X), !lost(X).",
        "limit of 50000000 rows",
    ),
    (SHELL, NUMBERS + "FOR [n $x], [n $y] RETURN $x, $y;", "limit of 10000000"),
    (SHELL, LONG_STRINGS + "FOR [long $x], [long $y] RETURN $x, $y;", "limit of 1073741824"),
    (
        SHELL,
        HUGE_COUNT + "n(X) :- X = range(0, 60000).\ntop(1) :- c18(1), n(X).\n" + COUNT,
        "digits in all",
    ),
    (
        SHELL,
        "top(1). top(X) :- top(X).\n"
        + COUNT.replace("COUNT", "WEIGHT").replace(
            ";", " ASSIGNING EACH mapping $p($z) { DEFAULT : SET $z - 1 };"
        ),
        "limit of 2000000 improvements",
    ),
]


class LargeTest(CappedCase):
    def test_each_names_its_limit(self) -> None:
        for command, text, words in CASES:
            with self.subTest(command=command[-60:], text=text[-60:]):
                self.refused(command, text, words, MEGABYTES)

    def test_snapshots_that_nobody_reads_are_bounded(self) -> None:
        self.write("long.dl", LONG_STRINGS)
        self.serve("long.dl", MEGABYTES)
        answers = []
        for _ in range(12):
            client = self.connect()
            client.request("GET", "/v1/changes?snapshot=true")
            answers.append(client.getresponse())
        self.assertEqual((answers[0].status, answers[-1].status), (200, 503))


if __name__ == "__main__":
    unittest.main()
