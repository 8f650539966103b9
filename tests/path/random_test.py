"""Random expressions, graphs and updates against an independent search."""

import json
import os
import random
import unittest
from collections.abc import Iterator
from typing import Any

from derivatives import LABELS, Edge, Node, cheapest, cost_along, random_pattern
from harness import CommandCase

# The share of the usual seeds to run, or else the one seed, as in docs/testing.md.
SEEDS = max(round(100 * float(os.environ.get("REACHDB_SEEDS", "1"))), 30)
ONLY_SEED = os.environ.get("REACHDB_SEED")
NODES: tuple[Node, ...] = (0, 1, 2, 3, 5_000_000_000, "pier", "old mill")
# Free edges make cycles of ties. All sums are exact, whichever end a search starts from.
WEIGHTS = (0, 0, 1, 1, 2, 5, 0.25, 1.5)
STRATEGIES = ("ranked", "ranked", "dred", "recompute", "absorption", "relative")

Answers = dict[tuple[Node, Node], float]


class Trial:
    """A query, and the states that its graph goes through."""

    def __init__(self, seed: int) -> None:
        dice = random.Random(seed)
        self.text, self.pattern = random_pattern(dice, dice.randint(1, 4))
        self.strategy = dice.choice(STRATEGIES)

        def edge() -> Edge:
            label = dice.choice([*LABELS, "a", "unnamed"])
            return dice.choice(NODES), dice.choice(NODES), label, dice.choice(WEIGHTS)

        self.graphs = [{edge() for _ in range(dice.randint(8, 24))}]
        for _ in range(6):
            edges = sorted(self.graphs[-1], key=str)
            kept = dice.sample(edges, max(len(edges) - dice.randint(0, 3), 1))
            self.graphs.append({*kept, *(edge() for _ in range(dice.randint(0, 2)))})
        nodes = sorted(ends(self.graphs[0]), key=str)
        self.source = dice.choice(nodes) if dice.random() < 0.6 else None
        self.target = dice.choice(nodes) if dice.random() < 0.3 else None

    def table(self) -> str:
        rows = sorted(",".join(map(str, edge)) + "\n" for edge in self.graphs[0])
        return "source,target,label,weight\n" + "".join(rows)

    def updates(self) -> str:
        lines = []
        for before, after in zip(self.graphs, self.graphs[1:], strict=False):
            changes = [("-", e) for e in before - after] + [("+", e) for e in after - before]
            facts = sorted(f"{sign}edge({json.dumps(edge)[1:-1]})" for sign, edge in changes)
            lines += ["begin", *facts, "commit"]
        return "\n".join(lines) + "\n"

    def end_options(self) -> list[str]:
        given = (("--from", self.source), ("--to", self.target))
        return [word for flag, node in given if node is not None for word in (flag, str(node))]

    def answers(self, edges: set[Edge]) -> Answers:
        """An end that was given stays a node when it loses its last edge."""
        sources = ends(edges) | ({self.target} if self.target is not None else set())
        return {
            (source, target): cost
            for source in (sources if self.source is None else [self.source])
            for target, cost in cheapest(edges, self.pattern, source).items()
            if self.target in (None, target)
        }


def ends(edges: set[Edge]) -> set[Node]:
    return {node for source, target, _, _ in edges for node in (source, target)}


class RandomTest(CommandCase):
    def trials(self, seeds: int) -> Iterator[tuple[str, Trial]]:
        for seed in [int(ONLY_SEED)] if ONLY_SEED else range(seeds):
            trial = Trial(seed)
            self.write("edges.csv", trial.table())
            self.write("updates.txt", trial.updates())
            yield f"seed {seed}: {trial.text} {trial.end_options()}", trial

    def replay(self, changes: str, context: str) -> Iterator[list[list[Any]]]:
        """The rows after each block of changes."""
        rows: list[list[Any]] = []
        for line in changes.splitlines():
            if line == "commit":
                yield rows
            elif line != "begin":
                row = json.loads(f"[{line[line.index('(') + 1 : -1]}]")
                self.assertEqual(row in rows, line[0] == "-", f"{context}: {line}")
                rows = [*rows, row] if line[0] == "+" else [each for each in rows if each != row]

    def check(self, trial: Trial, edges: set[Edge], rows: list[list[Any]], context: str) -> None:
        """Each row is as `path --paths` gives it."""
        found: Answers = {}
        for row in rows:
            whole: list[Any] = row if trial.source is None else [trial.source, *row]
            source, target, cost, route = whole
            found[source, target] = cost
            self.assertEqual((route[0], route[-1]), (source, target), context)
            self.assertEqual(cost_along(edges, trial.pattern, route), cost, f"{context}: {route}")
        self.assertEqual(found, trial.answers(edges), context)
        self.assertEqual(len(rows), len(found), context)

    def test_answers_come_cheapest_first_with_their_routes(self) -> None:
        answers = 0
        for context, trial in self.trials(SEEDS):
            options = [*trial.end_options(), "--paths", "--format", "json"]
            lines = self.reachdb("path", "edges.csv", trial.text, *options).stdout.splitlines()
            rows = [list(json.loads(line).values()) for line in lines]
            self.check(trial, trial.graphs[0], rows, context)
            self.assertEqual(rows, sorted(rows, key=lambda row: row[-2]), context)
            answers += len(rows)
        self.assertTrue(ONLY_SEED or answers > SEEDS, "too many trials have no answer")

    def test_answers_and_routes_follow_updates(self) -> None:
        for context, trial in self.trials(SEEDS // 2):
            options = [*trial.end_options(), "--paths", "--strategy", trial.strategy]
            live = ["-u", "updates.txt", "--changes", "-"]
            changes = self.reachdb("path", "edges.csv", trial.text, *options, *live).stdout
            for edges, rows in zip(trial.graphs, self.replay(changes, context), strict=True):
                self.check(trial, edges, rows, context)

    def test_an_atom_in_a_rule_agrees(self) -> None:
        for context, trial in self.trials(SEEDS // 2):
            source = "" if trial.source is None else f"wanted({json.dumps(trial.source)}).\n"
            body = f"edge[{trial.text}](X, Y, C)" + (", wanted(X)" if source else "")
            body += "" if trial.target is None else f", Y = {json.dumps(trial.target)}"
            program = self.write("rule.dl", f"{source}found(X, Y, C) :- {body}.\n")
            options = ["-i", "edge=edges.csv", "-u", "updates.txt", "--strategy", trial.strategy]
            changes = self.reachdb("run", program, *options, "--changes", "-").stdout
            for edges, rows in zip(trial.graphs, self.replay(changes, context), strict=True):
                answers = trial.answers(edges).items()
                expected = [[*pair, cost] for pair, cost in answers if pair[0] in ends(edges)]
                self.assertCountEqual(rows, expected, context)


if __name__ == "__main__":
    unittest.main()
