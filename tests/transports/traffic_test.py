"""What spares a cluster work: shared messages, joins in parts, cached routes and early ends."""

import re
import unittest
from pathlib import Path

from harness import BINARY, ClusterCase, closure, pairs_in

PROGRAMS = Path(__file__).resolve().parents[2] / "experiments" / "programs"
RUN = ("run", "reach.dl", "-F", ".")
SPREAD = ("--cluster", "sim:4", "--stats", "stats.json")
TWO_METRICS = """hops(X, Y, 1) :- link(X, Y).
hops(X, Z, min<C>) :- link(X, Y), hops(Y, Z, B), C = B + 1.
toll(X, Y, C) :- fee(Y, C), link(X, Y).
toll(X, Z, min<C>) :- link(X, Y), fee(Y, A), toll(Y, Z, B), C = A + B.
"""
COUSINS = """peer(X, X) :- link(_, X).
peer(X, Y) :- link(A, X), peer(A, B), link(B, Y).
"""


class TrafficTest(ClusterCase):
    def spread(self, question: tuple[object, ...], *how: object) -> dict:
        """The figures of a cluster, whose rows must be those of one process."""
        rows = self.reachdb(*question).splitlines()
        self.assertNotEqual(rows, [])
        self.assertCountEqual(self.reachdb(*question, *SPREAD, *how).splitlines(), rows)
        return self.stats()

    def facts_in(self, *question: object) -> set[str]:
        return set(re.findall(r"\w+\([\d, ]+\)", self.reachdb(*question)))

    def whole_copies(self, *how: object) -> list[str]:
        plan = self.reachdb("plan", "reach.dl", "--cluster", "sim:4", *how).splitlines()
        ends = (", on every node", ", on the first node")
        return [line.split()[0] for line in plan if line.endswith(ends)]

    def test_separate_recursions_share_messages(self) -> None:
        self.write("reach.dl", TWO_METRICS)
        self.write("fee.facts", "".join(f"{n}\t{1 + n % 3}\n" for n in range(30)))
        both = (*RUN, "-o", "hops", "-o", "toll")
        apart, shared = (
            self.spread(both, "--period", 0.01, "--sharing", sharing)["load"]
            for sharing in ("off", "on")
        )
        self.assertLess(shared["messages"], 0.75 * apart["messages"])
        self.assertLess(shared["bytes"], 0.9 * apart["bytes"])

    def test_of_two_such_recursions_the_endless_one_is_named(self) -> None:
        self.write("reach.dl", TWO_METRICS)
        self.write("link.facts", "".join(f"{n}\t{(n + 1) % 6}\n" for n in range(6)))
        self.write("fee.facts", "".join(f"{n}\t-1\n" for n in range(6)))
        self.reachdb(*RUN, "-o", "hops", "-o", "toll", *SPREAD, status=1)
        self.assertIn("`toll`", self.read("run.log").splitlines()[0])

    def test_a_view_is_not_copied_whole_for_a_chain_of_joins(self) -> None:
        chain = "far(A, D) :- reach(A, B), reach(B, C), reach(C, D), !reach(D, A), any().\n"
        self.write("reach.dl", self.read("reach.dl") + chain + "any() :- link(_, _).\n")
        self.assertEqual(self.whole_copies(), ["any?outbox", "any"])
        self.spread(RUN)

    def test_each_node_counts_its_own_rows_of_a_view(self) -> None:
        self.write("reach.dl", self.read("reach.dl") + "pairs(count<Y>) :- reach(X, Y).\n")
        self.assertEqual(self.whole_copies(), ["pairs?aggregate?outbox"])
        self.write("updates", "".join(self.next_transaction() for _ in range(5)))
        self.spread((*RUN, "-u", "updates"))
        self.write("link.facts", "1\t2\n2\t3\n3\t4\n")
        why = ("why", *RUN[1:], "pairs(6)")
        self.assertIn("link(3, 4)", self.reachdb(*why))
        self.assertCountEqual(self.facts_in(*why, *SPREAD), self.facts_in(*why))

    def test_without_broadcasts_nothing_is_copied_whole(self) -> None:
        left_linear = "reach(X, Y) :- link(X, Y).\nreach(X, Z) :- reach(X, Y), link(Y, Z).\n"
        for program in (left_linear, COUSINS):
            self.write("reach.dl", program)
            self.assertEqual(self.whole_copies(), ["link"])
            self.assertEqual(self.whole_copies("--broadcast", "off"), [])
            self.spread(RUN, "--broadcast", "off")

    def test_a_proof_passes_through_a_rule_that_is_joined_in_parts(self) -> None:
        self.write("reach.dl", "far(A, D) :- link(A, B), link(B, C), link(C, D), link(D, _).\n")
        self.write("link.facts", "1\t2\n2\t3\n3\t4\n4\t5\n")
        why = ("why", *RUN[1:], "far(1, 4)")
        self.assertIn("link(4, 5)", self.reachdb(*why))
        self.assertEqual(self.reachdb(*why, *SPREAD, "--broadcast", "off"), self.reachdb(*why))

    def test_routes_are_cached_kept_right_and_evicted(self) -> None:
        def cost(*updates: str) -> int:
            self.write("updates", "".join(f"{line}\n" for line in updates))
            run = ("run", PROGRAMS / "asked.dl", "-F", ".", "-u", "updates", "--ttl", "wanted=60")
            return self.spread(run)["updates"]["rows_touched"]

        ring = [(n, (n + step) % 30) for n in range(30) for step in (1, 7)]
        self.write("link.facts", "".join(f"{a}\t{b}\t1\t1\n" for a, b in ring))
        first, second = ("+wanted(9)", "+asked(1, 9)"), ("+wanted(9)", "+asked(2, 9)")
        miss = cost(*first)
        self.assertLess(cost(*first, "time 59", *second) - miss, miss / 10)
        self.assertGreater(cost(*first, "time 61", *second), 2 * miss)
        cost(*first, "-link(2, 9, 1, 1)", *second)

    def test_bursts_that_do_not_wait_for_the_last_converge(self) -> None:
        run = self.start("run.log", BINARY, *RUN, *SPREAD, "--jitter", 20, "-u", "-")
        run.stdin.write("".join(self.next_transaction() for _ in range(30)))
        self.assertEqual(pairs_in(self.finish(run)), sorted(closure(self.links)))

    def test_a_search_ends_soon_after_its_goal(self) -> None:
        self.reachdb("generate", "road-grid", "--edges", 2000, "-D", ".")
        search = ("path", "edges.csv", "_* / _ / _?", "--from", 0)
        answers = self.reachdb(*search).splitlines()
        whole = self.spread(search)["load"]["rows_touched"]
        near, last = (answers[rank].split()[0] for rank in (len(answers) // 20, -1))
        for how in (
            (),
            ("--schedule", "rounds"),
            ("--period", 0.01, "--queue", "fifo"),
            ("--strategy", "absorption", "--jitter", 20),
            ("--lose", 1, "--replicas", 2, "--seed", 4),
        ):
            figures = self.spread((*search, "--to", near, "--paths"), *how)
            if "--lose" not in how:
                self.assertLess(figures["load"]["rows_touched"], whole / 4, how)
        self.spread((*search, "--to", last))


if __name__ == "__main__":
    unittest.main()
