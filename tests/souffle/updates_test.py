"""Each feature under random updates, against its meaning written out in Python, and under `why`."""

import json
import os
import random
import unittest
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product

from runner import ProgramCase

Row = tuple[int, ...]
Edges = set[tuple[int, int]]
NODES = range(6)
STRATEGIES = ["ranked", "dred", "recompute", "absorption", "relative"]
SEEDS = max(1, round(2 * float(os.environ.get("REACHDB_SEEDS", "1"))))
DECLARED = ".decl e(x: number, y: number) .output out\n"
PAIRS = ".decl out(x: number, y: number) "


def closure(start: Iterable[Row], step: Callable[[set[Row]], Iterable[Row]]) -> set[Row]:
    rows = set(start)
    while not (more := set(step(rows))) <= rows:
        rows |= more
    return rows


def reach(e: Edges) -> set[Row]:
    return closure(e, lambda rows: [(x, z) for x, y in rows for w, z in e if w == y])


def classes(e: Edges) -> set[Row]:
    return reach(e | {(y, x) for x, y in e})


def congruence(e: Edges) -> set[Row]:
    return closure([], lambda rows: classes(e | {(x // 2, y // 2) for x, y in rows}))


def frontier(rows: set[Row]) -> set[Row]:
    def beats(a: Row, b: Row) -> bool:
        return a != b and a[:-2] == b[:-2] and a[-2] <= b[-2] and a[-1] <= b[-1]

    return {b for b in rows if not any(beats(a, b) for a in rows)}


def pareto_routes(e: Edges) -> set[Row]:
    rows: set[Row] = {(0, 0, 0)}
    for _ in NODES:
        rows = frontier(rows | {(y, h + 1, c + y * y) for x, h, c in rows for w, y in e if w == x})
    return rows


def matching(e: Edges) -> set[Row]:
    rows: set[Row] = set()
    for x, y in sorted(e):
        if all(x != a and y != b for a, b in rows):
            rows.add((x, y))
    return rows


def spanning_tree(e: Edges) -> set[Row]:
    parents, latest = {0: 0}, {0}
    while latest:
        offers = sorted((x, y) for x, y in e if x in latest and y not in parents)
        for x, y in offers:
            parents.setdefault(y, x)
        latest = {y for _, y in offers}
    return {(x, y) for y, x in parents.items()}


def orbit(e: Edges) -> set[Row]:
    def step(rows: set[Row]) -> Iterable[Row]:
        for (n,) in rows:
            yield (sum(x < n for x, _ in e) % 7,)
            yield (sum(y for x, y in e if x >= n) % 7,)
            if larger := [y for _, y in e if y > n]:
                yield from [(min(larger),), (sum(larger) // len(larger),)]

    return closure([(3,)], step)


@dataclass(frozen=True)
class Scenario:
    program: str
    meaning: Callable[[Edges], set[Row]]
    is_monotone: bool = False  # The base facts of any proof give its row on their own.


SCENARIOS = {
    "records": Scenario(
        PAIRS
        + """.type P = [a: number, b: number] .decl p(p: P)
        p([x, y]) :- e(x, y). p([x, z]) :- p([x, y]), p([y, z]). out(x, y) :- p([x, y]).""",
        reach,
        is_monotone=True,
    ),
    "branches": Scenario(
        PAIRS
        + """.type T = Up {a: number, b: number} | Flat {a: number} .decl t(t: T)
        t($Up(x, y)) :- e(x, y), x < y. t($Flat(x)) :- e(x, x).
        out(x, y) :- t($Up(x, y)), !t($Up(y, _)), !t($Flat(x)).""",
        lambda e: {
            (x, y)
            for x, y in e
            if x < y and (x, x) not in e and all(a != y or b <= a for a, b in e)
        },
    ),
    "components": Scenario(
        PAIRS
        + """.comp Closure<T> { .decl in, all(x: T, y: T)
          all(x, y) :- in(x, y) ; all(x, w), in(w, y). }
        .init c = Closure<number> c.in(x, y) :- e(x, y). out(x, y) :- c.all(x, y).""",
        reach,
        is_monotone=True,
    ),
    "eqrel": Scenario(PAIRS + "eqrel out(x, y) :- e(x, y).", classes, is_monotone=True),
    "recursive eqrel": Scenario(
        PAIRS + "eqrel out(x, y) :- e(x, y). out(x / 2, y / 2) :- out(x, y).",
        congruence,
        is_monotone=True,
    ),
    "subsumption": Scenario(
        PAIRS + "out(x, y) :- e(x, y). out(x, y) <= out(a, b) :- a <= x, b <= y.",
        lambda e: frontier(set(e)),
    ),
    "recursive subsumption": Scenario(
        """.decl out(x: number, hops: number, cost: number) out(0, 0, 0).
        out(y, h + 1, c + y * y) :- out(x, h, c), e(x, y).
        out(x, h, c) <= out(x, g, b) :- g <= h, b <= c.""",
        pareto_routes,
    ),
    "choice": Scenario(PAIRS + "choice-domain x, y out(x, y) :- e(x, y).", matching),
    "recursive choice": Scenario(
        PAIRS + "choice-domain y out(0, 0). out(x, y) :- out(_, x), e(x, y).", spanning_tree
    ),
    "minimum beside a choice": Scenario(
        PAIRS
        + """.decl once(x: number, y: number) choice-domain (x, y)
        out(0, 0). out(y, d + 1) :- out(x, d), once(x, y). once(x, y) :- out(x, _), e(x, y).
        out(x, far) <= out(x, near) :- near < far.""",
        lambda e: {
            (x, min(h for y, h, _ in pareto_routes(e) if y == x)) for x, _, _ in pareto_routes(e)
        },
    ),
    "counter": Scenario(
        ".decl out(x: number, y: number, n: number) out(x, y, autoinc()) :- e(x, y).",
        lambda e: {(x, y, n) for n, (x, y) in enumerate(sorted(e))},
    ),
    "range": Scenario(
        PAIRS + "out(x, z) :- e(x, y), z = range(x, y).",
        lambda e: {(x, z) for x, y in e for z in range(x, y, 1 if x < y else -1)},
        is_monotone=True,
    ),
    "nested aggregates": Scenario(
        PAIRS + "out(x, m) :- e(x, _), m = max c : { e(x, y), c = count : e(y, _) }.",
        lambda e: {(x, max(sum(a == y for a, _ in e) for w, y in e if w == x)) for x, _ in e},
    ),
    "aggregates fed by their recursion": Scenario(
        """.decl out(n: number) out(3).
        out(c % 7) :- out(n), c = count : { e(x, _), x < n }.
        out(s % 7) :- out(n), s = sum y : { e(x, y), x >= n }.
        out(m) :- out(n), m = min y : { e(_, y), y > n }.
        out(to_number(m)) :- out(n), m = mean y : { e(_, y), y > n }.""",
        orbit,
    ),
}


def fact(relation: str, row: Row) -> str:
    return f"{relation}({', '.join(map(str, row))})"


def history(seed: int) -> tuple[str, list[Edges]]:
    """An update stream, and the edges at the start and after each of its transactions."""
    dice = random.Random(seed)
    text, states = "", [set[tuple[int, int]]()]
    for _ in range(30):
        now = states[-1]
        lost = set(dice.sample(sorted(now), dice.randint(0, len(now) // 3)))
        gained = set(dice.sample(list(product(NODES, NODES)), dice.randint(0, 3))) - lost
        lines = [f"-{fact('e', row)}" for row in lost] + [f"+{fact('e', row)}" for row in gained]
        text += "\n".join(["begin", *lines, "commit\n"])
        states.append(now - lost | gained)
    return text, states


def replay(changes: str) -> list[set[Row]]:
    states, rows = [], set[Row]()
    for line in changes.splitlines():
        if line == "commit":
            states.append(set(rows))
        elif line != "begin":
            row = tuple(json.loads(f"[{line[len('+out(') : -1]}]"))
            (rows.add if line[0] == "+" else rows.remove)(row)
    return states


class UpdatesTest(ProgramCase):
    def test_rows_follow_the_facts(self) -> None:
        for (name, scenario), seed in product(SCENARIOS.items(), range(SEEDS)):
            updates, states = history(seed)
            expected = [scenario.meaning(edges) for edges in states]
            for strategy in STRATEGIES:
                with self.subTest(name, seed=seed, strategy=strategy):
                    options = ["-u", "-", "--changes", "-", "--strategy", strategy]
                    run = self.reachdb("run", DECLARED + scenario.program, *options, stdin=updates)
                    self.assertEqual(replay(run.stdout), expected)

    def test_rows_have_proofs_from_the_facts_that_remain(self) -> None:
        updates, states = history(seed=100)
        edges = states[-1]
        for name, scenario in SCENARIOS.items():
            rows = sorted(scenario.meaning(edges))
            self.assertTrue(rows, name)
            for row in {rows[0], rows[len(rows) // 2], rows[-1]}:
                with self.subTest(name, row=row):
                    proof = self.why(scenario, row, updates)
                    self.assertNotIn("does not hold", proof)
                    used = {
                        pair for pair in product(NODES, NODES) if f" {fact('e', pair)}" in proof
                    }
                    self.assertLessEqual(used, edges)
                    if scenario.is_monotone:
                        self.assertIn(row, scenario.meaning(used))
            with self.subTest(name):
                self.assertIn("does not hold", self.why(scenario, (9,) * len(rows[0]), updates))

    def test_an_absence_has_its_reason(self) -> None:
        for name, row, reason in [
            ("choice", (1, 3), "out(1, 2) holds in its place"),
            ("subsumption", (1, 3), "no row that subsumes it"),
            ("range", (1, 5), "a value of `range`"),
        ]:
            self.assertIn(reason, self.why(SCENARIOS[name], row, "+e(1, 2)\n+e(1, 3)\n"))

    def why(self, scenario: Scenario, row: Row, updates: str) -> str:
        program = DECLARED + scenario.program
        return self.reachdb("why", program, fact("out", row), "-u", "-", stdin=updates).stdout


if __name__ == "__main__":
    unittest.main()
