"""ProQL against brute force, on cyclic data after updates. REACHDB_SEEDS multiplies the worlds."""

import itertools
import json
import math
import os
import unittest
from collections.abc import Callable, Iterable, Iterator

from command import ProqlCase, Rows
from model import RELATIONS, Derivation, Tuple, World, closure

SEEDS = max(round(25 * float(os.environ.get("REACHDB_SEEDS", "1"))), 3)


def as_rows(found: Iterable[Iterable[object]]) -> Rows:
    return sorted({tuple(map(str, row)) for row in found})


class RandomTest(ProqlCase):
    def worlds(self) -> Iterator[World]:
        for seed in range(SEEDS):
            world = World(seed)
            self.use(world.program, world.updates)
            self.seed = f"seed {seed}\n{world.program}{world.updates}"
            yield world

    def evaluate(self, semiring: str, leaves: str, mappings: str) -> dict[str, tuple[str, ...]]:
        rows = self.rows(
            f"EVALUATE {semiring} OF {{ FOR [$x] INCLUDE PATH [$x] <-+ [] RETURN $x }}"
            f" ASSIGNING EACH leaf_node $y {{ {leaves} }}"
            f" ASSIGNING EACH mapping $p($z) {{ {mappings} }}"
        )
        return {row[0]: row[1:] for row in rows}

    def check_numbers(self, found: dict[str, tuple[str, ...]], wanted: dict[Tuple, float]) -> None:
        texts = {str(fact): (str(value),) for fact, value in wanted.items()}
        self.assertEqual(found, texts, self.seed)

    def test_least_weights_and_levels(self) -> None:
        products: dict[str, Callable[[list[float]], float]] = {
            "WEIGHT": sum,
            "CONFIDENTIALITY": max,
        }
        for world, semiring in ((w, s) for w in self.worlds() for s in products):
            wanted = world.by_height(
                len(world.tuples) + 1,
                lambda fact: 2 * fact.value + 1 if fact.relation != "a" else 0,
                lambda terms: min(terms, default=math.inf),
                lambda name, sources, times=products[semiring]: (  # type: ignore[misc]
                    times(sources) + {"m0": 3, "m1": math.inf}.get(name, 0)
                ),
            )
            found = self.evaluate(
                semiring,
                "CASE NOT $y in a : SET 2 * $y.column1 + 1",
                "CASE $p = m0 : SET $z + 3  CASE $p = m1 : SET false",
            )
            self.check_numbers(found, wanted)

    def test_counts(self) -> None:
        seen = set()
        for world in self.worlds():
            wanted = world.counts(lambda fact: fact.value, {"m0": 3, "m1": 0})
            mappings = "CASE $p = m0 : SET $z * 3  CASE $p = m1 : SET 0"
            self.check_numbers(self.evaluate("COUNT", "DEFAULT : SET $y.column1", mappings), wanted)
            seen |= set(wanted.values())
        self.assertLess({0, 1, math.inf}, seen)

    def test_trust_and_lineage(self) -> None:
        assignments = "CASE $y.column1 = 0 : SET false", "CASE $p = m1 : SET false"
        for world in self.worlds():
            leaves = {fact for fact in world.base if fact.value != 0}
            kept = [derivation for derivation in world.derivations if derivation.name != "m1"]
            trusted = closure(leaves, kept)
            wanted = {str(fact): (str(fact in trusted).lower(),) for fact in world.tuples}
            self.assertEqual(self.evaluate("TRUST", *assignments), wanted, self.seed)
            self.assertEqual(self.evaluate("DERIVABILITY", *assignments), wanted, self.seed)

            world.derivations = [d for d in kept if trusted.issuperset(d.sources)]
            walks = world.walks() | {(fact, fact) for fact in leaves}
            lineages = {
                str(fact): tuple(str(leaf) for leaf in sorted(leaves) if (fact, leaf) in walks)
                for fact in world.tuples
            }
            self.assertEqual(self.evaluate("LINEAGE", *assignments), lineages, self.seed)

    def test_probabilities(self) -> None:
        for world in self.worlds():
            chances: dict[object, float] = {t: (t.value + 1) / 4 for t in world.base}
            chances["m0"] = 0.3
            wanted = dict.fromkeys(world.tuples, 0.0)
            for draws in itertools.product([False, True], repeat=len(chances)):
                holds = dict(zip(chances, draws, strict=True))
                weight = math.prod(p if holds[event] else 1 - p for event, p in chances.items())
                working = [d for d in world.derivations if holds.get(d.name, True)]
                for fact in closure({fact for fact in world.base if holds[fact]}, working):
                    wanted[fact] += weight
            found = self.evaluate(
                "PROBABILITY", "DEFAULT : SET ($y.column1 + 1) / 4", "CASE $p = m0 : SET $z * 0.3"
            )
            self.assertEqual(len(found), len(wanted), self.seed)
            for fact, chance in wanted.items():
                self.assertAlmostEqual(float(found[str(fact)][0]), chance, 12, self.seed)

    def test_bindings_here_and_in_sqlite(self) -> None:
        for world in self.worlds():
            steps, walks, tuples = world.steps(), world.walks(), world.tuples
            r, s = world.dice.sample(RELATIONS, 2)
            cases: dict[str, Iterable[Iterable[object]]] = {
                f"[{r} $x] <-+ [{s}] RETURN $x": [
                    [x] for x, y in walks if (x.relation, y.relation) == (r, s)
                ],
                "[$x] <-+ [$x] RETURN $x": [[x] for x, y in walks if x == y],
                "[$x] <$p [$y] WHERE $p != m0 AND $x.column1 >= $y.column1 RETURN $p, $y": [
                    (p, y) for x, p, y in steps if p.name != "m0" and x.value >= y.value
                ],
                f"[{r} $x] <-+ [$z], [{s} $y] <-+ [$z] RETURN $x, $y": [
                    (x, y)
                    for (x, z), (y, w) in itertools.product(walks, walks)
                    if z == w and (x.relation, y.relation) == (r, s)
                ],
                "[$x] <$p [], [$y] <$p [] WHERE $x != $y RETURN $x, $y": [
                    (x, y) for x, p, _ in steps for y in p.targets if x != y
                ],
                f"[{r} $y], [$x] <m1 [] <-+ [$y] <- [$z] RETURN $z, $x": [
                    (z, x)
                    for (x, p, m), (y, _, z) in itertools.product(steps, steps)
                    if p.name == "m1" and y.relation == r and (m, y) in walks
                ],
                f"[$x], [$y] WHERE $x.column1 = $y.column1 AND ($y in {r} OR NOT [$x] <-+ [$y])"
                " RETURN $x, $y": [
                    (x, y)
                    for x, y in itertools.product(tuples, tuples)
                    if x.value == y.value and (y.relation == r or (x, y) not in walks)
                ],
            }
            for query, wanted in cases.items():
                self.assertEqual(self.rows(f"FOR {query}"), as_rows(wanted), query + self.seed)
                in_sqlite = self.rows_in_sqlite(f"FOR {query}")
                self.assertEqual(in_sqlite, as_rows(wanted), query + self.seed)

    def test_included_paths(self) -> None:
        for world in self.worlds():
            walks = world.walks() | {(fact, fact) for fact in world.tuples}
            ends = [(x, y) for x, y in world.walks() if x.relation == "a" and x.value < y.value]
            wanted = {
                derivation
                for (x, y), (target, derivation, source) in itertools.product(ends, world.steps())
                if (x, target) in walks and (source, y) in walks
            }
            query = (
                "FOR [a $x] <-+ [$y] WHERE $x.column1 < $y.column1"
                " INCLUDE PATH [$x] <-+ [$y] RETURN $x"
            )
            graph = json.loads(self.text(query, "--format", "json"))
            nodes = [Tuple(node["relation"], *node["row"]) for node in graph["tuples"]]
            found = {
                Derivation(
                    node["mapping"],
                    frozenset(nodes[i] for i in node["targets"]),
                    tuple(nodes[i] for i in node["sources"]),
                )
                for node in graph["derivations"]
            }
            self.assertEqual(found, wanted, self.seed)
            self.assertEqual(set(nodes), {t for d in wanted for t in (*d.targets, *d.sources)})

    def test_support_relations_change_no_answer(self) -> None:
        matched = 0
        for world in self.worlds():
            runs = [
                [mapping.name for mapping in run]
                for run in itertools.product(world.mappings, repeat=3)
                if all(
                    {r for r, _ in reader.body} & {r for r, _ in writer.heads}
                    for reader, writer in itertools.pairwise(run)
                )
            ]
            for kind in ["complete", "prefix", "suffix", "subpath"] if runs else []:
                run = world.dice.choice(runs)
                self.use(f"{world.program}.asr {kind} {', '.join(run)}\n", world.updates)
                for part in (run, run[:2], run[1:]):
                    pairs = {(fact, fact) for fact in world.tuples}
                    for name in part:
                        steps = [(t, s) for t, d, s in world.steps() if d.name == name]
                        pairs = {(x, s) for x, y in pairs for t, s in steps if t == y}
                    query = f"FOR [$x] <{' [] <'.join(part)} [$y] RETURN $x, $y"
                    self.assertEqual(self.rows(query), as_rows(pairs), kind + query + self.seed)
                    matched += len(pairs)
        self.assertGreater(matched, 0)


if __name__ == "__main__":
    unittest.main()
