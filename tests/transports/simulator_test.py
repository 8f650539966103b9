"""What the command line does with a simulated cluster: figures, partitions and partial answers."""

import unittest

from harness import ClusterCase, closure, pairs_in

RUN = ("run", "reach.dl", "-F", ".", "--stats", "stats.json")
FLOOD = "heard(@D) :- start(@D).\nheard(@D) :- heard(@S), #link(@S, @D, Ms).\nstart(@0).\n"


class SimulatorTest(ClusterCase):
    def test_figures_repeat_and_keep_the_phases_apart(self) -> None:
        self.write("updates", self.next_transaction())
        runs = []
        for updates in ([], ["-u", "updates"], ["-u", "updates", "--changes", "changes"]):
            self.reachdb(*RUN, "--cluster", "sim:4", "--seed", 3, *updates)
            runs.append(self.stats())
        self.assertEqual(len({run["load"]["bytes"] for run in runs}), 1)
        self.assertEqual(len({run["load"]["simulated_seconds"] for run in runs}), 1)
        self.assertEqual(runs[0]["updates"]["bytes"], 0)
        self.assertGreater(runs[1]["updates"]["bytes"], 0)
        self.assertEqual([node["bytes"] > 0 for node in runs[0]["nodes"]], [True] * 4)

    def test_every_partitioning_gives_the_same_rows(self) -> None:
        self.write("place.facts", "".join(f"{n}\t{n % 6}\t{n // 6}\n" for n in range(30)))
        for how in (["hash"], ["metis"], ["rtree", "--coordinates", "place"]):
            self.write("reach.dl", self.read("reach.dl") + "located(N) :- place(N, _, _).\n")
            rows = self.reachdb(*RUN, "-o", "reach", "--cluster", "sim:3", "--partition", *how)
            self.assertEqual(pairs_in(rows), sorted(closure(self.links)), how)

    def test_a_flood_takes_as_long_as_its_links(self) -> None:
        self.write("reach.dl", FLOOD)
        self.write("link.facts", "".join(f"{n}\t{n + 1}\t100\n" for n in range(5)))
        rows = self.reachdb(*RUN, "--cluster", "sim", "--latency", "@3", "--jitter", 0)
        self.assertEqual(sorted(rows.split()), list("012345"))
        self.assertEqual(len(self.stats()["nodes"]), 6)
        self.assertGreater(self.stats()["load"]["simulated_seconds"], 0.5)

    def test_a_partial_answer_says_so(self) -> None:
        lossy = ("--cluster", "sim:4", "--lose", 1)
        rows = pairs_in(self.reachdb(*RUN, *lossy, status=3))
        self.assertLess(set(rows), closure(self.links))
        self.assertIn("the answer is partial", self.read("run.log"))
        rows = pairs_in(self.reachdb(*RUN, *lossy, "--replicas", 2))
        self.assertEqual(rows, sorted(closure(self.links)))

    def test_every_command_says_so(self) -> None:
        self.write("edges.csv", "source,target,label\n")
        self.write(
            "edges.csv", self.read("edges.csv") + "".join(f"{n},{n + 1},a\n" for n in range(40))
        )
        lossy = ("--cluster", "sim:4", "--lose", 1)
        fact = f"reach{min(self.links)}"
        self.reachdb("path", "edges.csv", "a*", "--from", 0, *lossy, status=3)
        self.write("updates", "".join(self.next_transaction() for _ in range(20)))
        lossy += ("--lose-in", 0, "-F", ".", "-u", "updates")
        self.reachdb("why", "reach.dl", fact, *lossy, status=3)
        self.reachdb("whatif", "reach.dl", *lossy, "--", "+link(1, 2)", status=3)

    def test_a_plan_shows_the_placement(self) -> None:
        self.assertIn("placement:", self.reachdb("plan", "reach.dl", "--cluster", "sim:4"))


if __name__ == "__main__":
    unittest.main()
