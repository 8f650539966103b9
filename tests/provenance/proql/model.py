"""Random mappings with cycles and several heads, and their provenance worked out the slow way."""

import itertools
import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass

RELATIONS = "abcd"
VALUES = range(3)


@dataclass(frozen=True, order=True)
class Tuple:
    relation: str
    value: int

    def __str__(self) -> str:
        return f"{self.relation}({self.value})"


@dataclass(frozen=True)
class Derivation:
    name: str
    targets: frozenset[Tuple]
    sources: tuple[Tuple, ...]

    def __str__(self) -> str:
        targets = ", ".join(map(str, sorted(self.targets)))
        return f"{self.name}: {targets} :- {', '.join(map(str, self.sources))}"


@dataclass(frozen=True)
class Mapping:
    name: str
    heads: list[tuple[str, int]]  # A relation, and what is added to X.
    body: list[tuple[str, str]]  # A relation, and X or `_`. The first has X.

    def __str__(self) -> str:
        heads = ", ".join(f"{name}((X + {shift}) % {len(VALUES)})" for name, shift in self.heads)
        return f"{self.name}: {heads} :- {', '.join(f'{r}({v})' for r, v in self.body)}."

    def ground(self) -> Iterator[Derivation]:
        for x in VALUES:
            targets = frozenset(Tuple(r, (x + shift) % len(VALUES)) for r, shift in self.heads)
            choices = [[Tuple(r, n) for n in VALUES if v == "_" or n == x] for r, v in self.body]
            for sources in itertools.product(*choices):
                yield Derivation(self.name, targets, sources)


def closure(given: set[Tuple], derivations: list[Derivation]) -> set[Tuple]:
    more = {t for d in derivations if given.issuperset(d.sources) for t in d.targets}
    return given if more <= given else closure(given | more, derivations)


class World:
    def __init__(self, seed: int) -> None:
        self.dice = dice = random.Random(seed)
        self.mappings = [self._mapping(f"m{i}") for i in range(dice.randint(3, 6))]
        everything = [Tuple(relation, value) for relation in RELATIONS for value in VALUES]
        # A fact of each relation, so that the program mentions them all.
        first = {Tuple(relation, dice.choice(VALUES)) for relation in RELATIONS}
        self.program = "\n".join([*map(str, self.mappings), *(f"{t}." for t in sorted(first)), ""])
        self.base, self.updates = set(first), ""
        for fact in dice.choices(everything + sorted(first) * 2, k=6):
            self.updates += f"{'-' if fact in self.base else '+'}{fact}\n"
            self.base ^= {fact}
        ground = [derivation for mapping in self.mappings for derivation in mapping.ground()]
        self.tuples = closure(self.base, ground)
        self.derivations = [d for d in ground if self.tuples.issuperset(d.sources)]

    def _mapping(self, name: str) -> Mapping:
        pick = self.dice.choice
        heads = [(pick(RELATIONS), pick([0, 0, 1])) for _ in range(pick([1, 1, 2]))]
        rest = [(pick(RELATIONS), pick("X_")) for _ in range(pick([0, 0, 1]))]
        return Mapping(name, heads, [(pick(RELATIONS), "X"), *rest])

    def steps(self) -> list[tuple[Tuple, Derivation, Tuple]]:
        return [(t, d, s) for d in self.derivations for t in d.targets for s in d.sources]

    def walks(self) -> set[tuple[Tuple, Tuple]]:
        pairs = {(target, source) for target, _, source in self.steps()}
        for middle in self.tuples:
            pairs |= {(t, s) for t, m in pairs if m == middle for n, s in pairs if n == middle}
        return pairs

    def by_height(
        self,
        height: int,
        leaf: Callable[[Tuple], float],
        plus: Callable[[list[float]], float],
        step: Callable[[str, list[float]], float],
    ) -> dict[Tuple, float]:
        """The sum over each tuple's derivation trees of at most this height."""
        values = dict.fromkeys(self.tuples, plus([]))
        for _ in range(height):
            terms = {fact: [leaf(fact)] if fact in self.base else [] for fact in self.tuples}
            for derivation in self.derivations:
                for target in derivation.targets:
                    sources = [values[source] for source in derivation.sources]
                    terms[target].append(step(derivation.name, sources))
            values = {fact: plus(found) for fact, found in terms.items()}
        return values

    def counts(self, leaf: Callable[[Tuple], int], factor: dict[str, int]) -> dict[Tuple, float]:
        """A count that still grows with trees taller than there are tuples grows for ever."""
        cap = 10**60

        def up_to(height: int) -> dict[Tuple, float]:
            return self.by_height(
                height,
                leaf,
                lambda terms: min(sum(terms), cap),
                lambda name, sources: factor.get(name, 1) * math.prod(sources),
            )

        low, high = up_to(len(self.tuples) + 1), up_to(3 * len(self.tuples) + 3)
        return {fact: low[fact] if low[fact] == high[fact] < cap else math.inf for fact in low}
