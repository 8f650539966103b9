"""The switches for experiments change the work, and never the answers."""

import unittest
from pathlib import Path

from harness import ClusterCase, closure, pairs_in

ROOT = Path(__file__).resolve().parents[2]
RUN = ("run", "reach.dl", "-F", ".", "--stats", "stats.json")
COSTS = """cost(X, Y, min<C>) :- link(X, Y, C).
cost(X, Z, min<C>) :- link(X, Y, A), cost(Y, Z, B), C = A + B.
"""


def least_costs(weights: dict[tuple[int, int], int]) -> list[tuple[int, int, int]]:
    costs = dict(weights)
    for via in range(30):
        for a, first in [(a, cost) for (a, b), cost in costs.items() if b == via]:
            for d, second in [(d, cost) for (c, d), cost in costs.items() if c == via]:
                costs[a, d] = min(costs.get((a, d), first + second), first + second)
    return sorted((*ends, cost) for ends, cost in costs.items())


class SwitchesTest(ClusterCase):
    def write_weights(self, weights: dict[tuple[int, int], int]) -> None:
        self.write("link.facts", "".join(f"{a}\t{b}\t{w}\n" for (a, b), w in weights.items()))

    def test_each_queue_finds_the_least_costs(self) -> None:
        # Heights make some weights negative, and no cycle.
        height = [self.random.randrange(10) for _ in range(30)]
        links = [self.any_link() for _ in range(120)]
        weights = {(a, b): self.random.randrange(1, 99) + height[a] - height[b] for a, b in links}
        self.write("reach.dl", COSTS)
        self.write_weights(weights)
        cut = self.random.sample(sorted(weights), 5)
        self.write("updates", "".join(f"-link{(*ends, weights.pop(ends))}\n" for ends in cut))
        touched = set()
        for queue in ("priority", "slf-lll", "fifo"):
            for cluster in ("sim:3", "sim:1"):
                rows = self.reachdb(*RUN, "-u", "updates", "--cluster", cluster, "--queue", queue)
                self.assertEqual(pairs_in(rows), least_costs(weights), (queue, cluster))
            touched.add(self.stats()["load"]["rows_touched"])
        self.assertEqual(len(touched), 3)

    def test_each_queue_finds_a_negative_cycle(self) -> None:
        self.write("reach.dl", COSTS)
        self.write_weights({(1, 2): 1, (2, 3): -3, (3, 1): 1})
        for queue in ("slf-lll", "fifo"):
            for cluster in ("sim:1", "sim:3"):
                self.reachdb(*RUN, "--cluster", cluster, "--queue", queue, status=1)
                self.assertIn("negative cycle", self.read("run.log"))

    def test_each_variable_order_follows_deletes(self) -> None:
        self.write("updates", "".join(self.next_transaction() for _ in range(10)))
        how = (
            "-u",
            "updates",
            "--cluster",
            "sim:2",
            "--strategy",
            "absorption",
            "--variable-order",
        )
        for order in ("depth-first", "breadth-first", "arrival"):
            rows = self.reachdb(*RUN, *how, order)
            self.assertEqual(pairs_in(rows), sorted(closure(self.links)), order)

    def test_sharing_saves_bytes(self) -> None:
        sent = []
        for sharing in ("on", "off"):
            rows = self.reachdb(*RUN, "--cluster", "sim:3", "--sharing", sharing)
            self.assertEqual(pairs_in(rows), sorted(closure(self.links)))
            sent.append(self.stats()["load"]["bytes"])
        self.assertLess(*sent)

    def test_a_path_query_is_partitioned_by_its_map(self) -> None:
        self.reachdb("generate", "road-grid", "--edges", 600, "-D", ".")
        query = ("path", "edges.csv", "_*", "--from", 0, "--nodes", "nodes.csv")
        spread = self.reachdb(*query, "--cluster", "sim:4", "--partition", "rtree")
        self.assertCountEqual(spread.splitlines(), self.reachdb(*query).splitlines())

    def test_the_search_from_both_ends_finds_the_fewest_hops(self) -> None:
        weights = dict.fromkeys(self.links | {(b, a) for a, b in self.links}, 1)
        self.write_weights(weights)
        far = [row for row in least_costs(weights) if row[0] != row[1]]
        asked = self.random.sample(far, 12)
        self.write("ask.facts", "".join(f"{s}\t{d}\t3\n" for s, d, _ in asked))
        rows = self.reachdb("run", ROOT / "examples/both-ends.dl", "-F", ".", "--cluster", "sim:3")
        self.assertEqual(pairs_in(rows), sorted(row for row in asked if row[2] <= 3))


if __name__ == "__main__":
    unittest.main()
