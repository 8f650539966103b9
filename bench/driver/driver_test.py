"""Run with: python3 -m unittest discover -s bench -p '*_test.py'"""

import shutil
import sys
import tempfile
import unittest
from pathlib import Path

from . import catalog, generated, process, scale, views
from .answer import Answer, Digester
from .errors import LimitError, RunError, UnavailableError
from .measure import Figure, Measurement
from .report import Report
from .workload import Fact, parse_updates, replay


def digest(*chunks: bytes, swap_columns: bool = False) -> Answer:
    digester = Digester(swap_columns=swap_columns)
    for chunk in chunks:
        digester.feed(chunk)
    return digester.finish()


def link(*row: str) -> Fact:
    return "link", row


class DigestTest(unittest.TestCase):
    def test_ignores_order_and_chunking(self) -> None:
        self.assertEqual(digest(b"1\t2\n3\t4\n"), digest(b"3", b"\t4\n1\t", b"2"))
        self.assertEqual(digest(b"1\t2\n3\t4\n").rows, 2)

    def test_tells_apart_rows_of_the_same_values(self) -> None:
        outputs = [b"1\t2\n3\t4\n", b"1\t4\n3\t2\n", b"2\t1\n4\t3\n", b"1\t2\n" * 2, b"3\t4\n" * 2]
        self.assertEqual(len(set(map(digest, outputs))), len(outputs))

    def test_swaps_only_the_first_two_columns(self) -> None:
        self.assertEqual(digest(b"2\t1\t3\t4\n", swap_columns=True), digest(b"1\t2\t3\t4\n"))


class ReplayTest(unittest.TestCase):
    def changes(self, text: str) -> list[dict[Fact, int]]:
        return replay({link("a")}, parse_updates(text.split(";"))).changes

    def test_gives_net_changes(self) -> None:
        text = "+link(a); -link(b); begin; -link(a); +link(a); +link(b); commit; -link(a) # down"
        self.assertEqual(self.changes(text), [{}, {}, {link("b"): 1}, {link("a"): -1}])

    def test_reads_quoted_strings(self) -> None:
        self.assertEqual(self.changes(r'+link("x, \"y\")#", 2)'), [{link('x, "y")#', "2"): 1}])

    def test_expires_on_time_unless_renewed(self) -> None:
        text = "+link(b) ttl 10; time 5; +link(b) ttl 10; time 14; time 15"
        self.assertEqual(self.changes(text), [{link("b"): 1}, {}, {}, {}, {link("b"): -1}])
        self.assertEqual(self.changes("+link(a) ttl 1; +link(a); time 2"), [{}, {}, {}])

    def test_refuses_what_it_cannot_read(self) -> None:
        for text in ("link(a)", "begin; +link(a)", "commit", "begin; begin", "+link([1, 2])"):
            with self.subTest(text), self.assertRaises(UnavailableError):
                self.changes(text)


class CatalogTest(unittest.TestCase):
    CLOSURE = "up(P, R) :- arc(P, Q), up(Q, R). /* base */ up(P,Q):-arc(P,Q). Query: up(A, B)."

    def test_sees_through_names_order_and_dialect(self) -> None:
        known = catalog.recognise(self.CLOSURE)
        assert known is not None
        self.assertEqual((known.name, known.inputs), ("closure-right", ("arc",)))
        self.assertIn("FROM arc l JOIN up r", known.form("program.sql") or "")

    def test_any_change_of_meaning_is_another_program(self) -> None:
        edits = [("up(Q, R)", "up(R, Q)"), ("(A, B)", "(A, A)"), ("(A, B)", "(a, B)")]
        edits += [("/* base */", "arc(1, 2)."), ("Query: up", "Query: arc"), ("Q", "q")]
        for old, new in edits:
            with self.subTest(new):
                self.assertIsNone(catalog.recognise(self.CLOSURE.replace(old, new)))
        declared = (catalog.PROGRAMS / "closure-left" / "program.dl").read_text()
        self.assertIsNone(catalog.recognise(declared.replace("number", "symbol")))

    def test_generated_workloads_cover_every_program_and_change_it(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            names = set()
            for workload in generated.generate(Path(folder), scale=0.01):
                known = catalog.recognise(workload.program_text)
                assert known is not None
                names.add(known.name)
                self.assertNotEqual(workload.history.initial, workload.history.final)
        self.assertEqual(names, {path.name for path in catalog.PROGRAMS.iterdir()})


class ScaleTest(unittest.TestCase):
    def test_copies_share_the_clock_and_weights_but_no_node(self) -> None:
        lines = scale.copies(
            "time 5\nbegin\n+link(1, 2, 7) ttl 9\ncommit\n3\t4\t8\n", 100_000
        ).splitlines()
        self.assertEqual(len(lines), 1 + 4 * scale.COPIES)
        self.assertEqual(lines[4:7], ["begin", "+link(100001, 100002, 7) ttl 9", "commit"])
        self.assertEqual(lines[-1], "900003\t900004\t8")

    def test_reorders_the_atoms_of_every_rule(self) -> None:
        orders = scale.reorderings("p(x, y) :- a(x, z), b(z, w), c(w, y).\nq(x) :- a(x, y), d(y).")
        self.assertEqual(len(orders), 6)
        self.assertIn("p(x, y) :- c(w, y), b(z, w), a(x, z).\nq(x) :- d(y), a(x, y).", orders)


class ReportTest(unittest.TestCase):
    def test_names_the_engine_that_disagrees(self) -> None:
        def gave(*digests: int) -> Measurement:
            return Measurement(Figure(1), Figure(1), answers=[Answer(1, d) for d in digests])

        self.assertEqual(views.disagreements({"a": gave(1, 2), "b": gave(1), "c": gave()}), [])
        [problem] = views.disagreements({"a": gave(1, 2), "b": gave(1, 3), "c": gave(1, 2)})
        self.assertRegex(problem, r"after the updates: .* from a, c; .* from b$")

    def test_a_lower_bound_can_meet_a_target_but_not_miss_it(self) -> None:
        base = Measurement(Figure(1), Figure(1), updates=Figure(1))
        for updates, expected in (
            (Figure(10), "met"),
            (Figure(9), "missed: updates"),
            (Figure(10, lower_bound=True), "met"),
            (Figure(9, lower_bound=True), "open: updates"),
        ):
            peer = Measurement(Figure(2), Figure(4), updates=updates)
            self.assertEqual(views.verdict("differential", "any", peer, base), expected)

    def test_markdown(self) -> None:
        text = Report("T", ["A", ">B"], [["x|y", "1"]]).render(markdown=True)
        self.assertEqual(text, "### T\n\n| A | B |\n| --- | --: |\n| x\\|y | 1 |\n")


@unittest.skipUnless(shutil.which("time"), "needs GNU time")
class ProcessTest(unittest.TestCase):
    AMPLE = process.Limits(seconds=60, memory_bytes=10**9)

    def test_peak_is_the_commands_own(self) -> None:
        ballast = b"x" * 50_000_000
        finished = process.run(["echo", "row"], self.AMPLE)
        self.assertEqual(finished.answer, digest(b"row\n"))
        self.assertLess(finished.peak_bytes, len(ballast))

    def test_reports_failure_with_the_message(self) -> None:
        with self.assertRaisesRegex(RunError, "status 3: broken"):
            process.run(["sh", "-c", "echo broken >&2; exit 3"], self.AMPLE)

    def test_stops_at_each_limit(self) -> None:
        with self.assertRaisesRegex(LimitError, "time"):
            process.run(["sleep", "60"], process.Limits(0.1, 10**9))
        hog = "import time; kept = b'x' * 50_000_000; time.sleep(60)"
        with self.assertRaisesRegex(LimitError, "memory"):
            process.run([sys.executable, "-c", hog], process.Limits(60, 40_000_000))
