"""What --max-memory counts, and what happens when the system refuses memory first."""

import unittest

from capped import CappedCase

ROWS = 60_000
SMALL_MEGABYTES = 64
ENDLESS_FROM_ONE = "n(X) :- seed(X). n(Y) :- n(X), X > 0, Y = X + 1."
MAP = """<osm version="0.6"><node id="1" lat="1" lon="1"/><node id="2" lat="1" lon="2"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="road"/></way></osm>"""


class CountedTest(CappedCase):
    """Each pair of runs holds as many rows, so what the second adds is what passes the limit."""

    def check(self, plain: str, costly: str) -> None:
        self.write("item.facts", "".join(f"{n}\t{n}\n" for n in range(ROWS)))
        self.assertEqual(self.shell(f"reachdb run {plain} -F . --max-memory 6M")[0], 0)
        self.refused(f"reachdb run {costly} -F . --max-memory 6M", "", "--max-memory")

    def test_totals(self) -> None:
        self.write("plain.dl", "total(X, Y) :- item(X, Y), Y >= 0.")
        self.write("sums.dl", "total(X, sum<Y>) :- item(X, Y).")
        self.check("plain.dl", "sums.dl")

    def test_lifetimes(self) -> None:
        self.write("plain.dl", "first(X) :- item(X, 0).")
        self.check("plain.dl", "plain.dl --ttl item=5")


class RefusedTest(CappedCase):
    def stored_seeds(self) -> list[str]:
        status, output, messages = self.shell("reachdb run --db db -o seed")
        self.assertEqual((status, messages), (0, ""))
        return sorted(output.split())

    def test_a_stored_database_keeps_what_came_before(self) -> None:
        self.write("n.dl", ENDLESS_FROM_ONE)
        run = "reachdb run n.dl --db db --max-memory 1T -u -"
        self.refused(run, "+seed(0)\n+seed(1)\n+seed(-1)\n", "out of memory", SMALL_MEGABYTES)
        self.assertEqual(self.stored_seeds(), ["0"])
        endless_transaction = f"(echo '+seed(-2)'; echo begin; yes '+seed(-3)') | {run}"
        self.refused(endless_transaction, "", "out of memory", SMALL_MEGABYTES)
        self.assertEqual(self.stored_seeds(), ["-2", "0"])

    def test_the_shell_goes_on(self) -> None:
        self.write("n.dl", ENDLESS_FROM_ONE)
        shell = "reachdb shell n.dl --db db --max-memory 1T"
        self.refused(shell, "+seed(0)\n+seed(1)\n+seed(-1)\n", "out of memory", SMALL_MEGABYTES)
        self.assertEqual(self.stored_seeds(), ["-1", "0"])

    def test_a_table_of_totals_that_cannot_grow_stays_usable(self) -> None:
        self.write("t.dl", "n(X) :- seed(S), X = range(0, S). t(X, sum<X>) :- n(X).")
        script = "+seed(3)\n+seed(600000)\n+seed(5)\n?- t(4, X).\n"
        status, output, messages = self.shell(
            "reachdb shell t.dl --db db --max-memory 1T", script, 96
        )
        self.assertIn("while computing `t`: out of memory", messages)
        self.assertEqual((status, output), (1, "4\t4\n"))
        self.assertEqual(self.stored_seeds(), ["3", "5"])

    def test_a_server_refuses_the_request_and_goes_on(self) -> None:
        self.write("n.dl", ENDLESS_FROM_ONE + " n(0) :- m(-1).")
        self.write("m.facts", "".join(f"{n}\n" for n in range(3000)))
        self.serve("n.dl -i m=m.facts --db db --max-memory 1T --max-body 1G", SMALL_MEGABYTES)
        for status, (found, text) in (
            (503, self.request("/v1/updates", "+seed(-1)", length=1 << 29)),
            (400, self.request("/v1/updates", "+seed(-1)\n" * 300_000)),
            (400, self.request("/v1/updates", "+seed(1)")),
            (400, self.request("/v1/proql", "FOR [m $x], [m $y] RETURN $x, $y")),
        ):
            self.assertEqual(found, status, text)
            self.assertIn("memory", text)
        self.assertEqual(self.request("/v1/updates", "+seed(0)")[0], 200)
        self.server.terminate()
        self.assertEqual(self.server.wait(), 0)
        self.assertEqual(self.stored_seeds(), ["0"])

    def test_no_library_and_no_thread_ends_the_process(self) -> None:
        rows = ", ".join(f"({n})" for n in range(ROWS))
        self.write("rows.sql", f"CREATE TABLE t (a int); INSERT INTO t VALUES {rows}; TABLE t")
        self.write("map.osm", MAP)
        self.write("n.dl", ENDLESS_FROM_ONE)
        least = next(n for n in range(8, 99, 2) if self.shell("reachdb --version", "", n)[0] == 0)
        for command, text, other_error in (
            ("reachdb run rows.sql", "", None),
            ("reachdb path map.osm road --from 1", "", None),
            ("reachdb serve n.dl --port 0 -u -", "time 1\n", "the wall clock"),  # Which stops it.
        ):
            for megabytes in range(least + 2, least + 38, 6):
                with self.subTest(command, megabytes=megabytes):
                    words = f"(out of memory|{other_error})" if other_error else "out of memory"
                    self.refused(command, text, words, megabytes)


if __name__ == "__main__":
    unittest.main()
