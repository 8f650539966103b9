"""An independent search: Dijkstra's algorithm over an expression's partial derivatives.

It builds no automaton, and shares nothing with the product.
"""

import heapq
import itertools
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

Node = int | str
Edge = tuple[Node, Node, str, float]
LABELS = ("a", "b", "two words")


@dataclass(frozen=True)
class Pattern:
    kind: str
    parts: tuple["Pattern", ...] = ()
    labels: tuple[str, ...] = ()
    backward: bool = False


EMPTY = Pattern("eps")


def then(*parts: Pattern) -> Pattern:
    result = EMPTY
    for part in reversed(parts):
        if part != EMPTY:
            result = part if result == EMPTY else Pattern("then", (part, result))
    return result


def reverse(pattern: Pattern) -> Pattern:
    if pattern.kind in ("one of", "none of"):
        return Pattern(pattern.kind, (), pattern.labels, not pattern.backward)
    return Pattern(pattern.kind, tuple(reverse(part) for part in reversed(pattern.parts)))


@cache
def matches_empty(pattern: Pattern) -> bool:
    if not pattern.parts or pattern.kind == "star":
        return pattern.kind in ("eps", "star")
    return (any if pattern.kind == "either" else all)(map(matches_empty, pattern.parts))


@cache
def derive(pattern: Pattern, label: str, backward: bool) -> frozenset[Pattern]:
    """What can be left to match after one edge."""
    if not pattern.parts:
        fits = (label in pattern.labels) == (pattern.kind == "one of")
        crosses = pattern != EMPTY and fits and backward == pattern.backward
        return frozenset([EMPTY] if crosses else [])
    first, last = pattern.parts[0], pattern.parts[-1]
    after_first, after_last = derive(first, label, backward), derive(last, label, backward)
    if pattern.kind == "star":
        return frozenset(then(rest, pattern) for rest in after_first)
    if pattern.kind == "either":
        return after_first | after_last
    if pattern.kind == "then":
        skipped = after_last if matches_empty(first) else frozenset()
        return skipped | {then(rest, last) for rest in after_first}
    pairs = [(rest, last) for rest in after_first] + [(first, rest) for rest in after_last]
    return frozenset(Pattern("shuffle", pair) for pair in pairs)


def steps(
    edges: Iterable[Edge], node: Node, pattern: Pattern
) -> Iterator[tuple[Node, Pattern, float]]:
    for source, target, label, weight in edges:
        for near, far, backward in ((source, target, False), (target, source, True)):
            if near == node:
                yield from ((far, rest, weight) for rest in derive(pattern, label, backward))


def cheapest(edges: set[Edge], pattern: Pattern, start: Node) -> dict[Node, float]:
    order = itertools.count()
    queue = [(0.0, next(order), start, pattern)]
    settled = set()
    costs: dict[Node, float] = {}
    while queue:
        cost, _, node, left = heapq.heappop(queue)
        if (node, left) in settled:
            continue
        settled.add((node, left))
        if matches_empty(left):
            costs.setdefault(node, cost)
        for far, rest, weight in steps(edges, node, left):
            heapq.heappush(queue, (cost + weight, next(order), far, rest))
    return costs


def cost_along(edges: set[Edge], pattern: Pattern, route: Sequence[Node]) -> float | None:
    """The least cost of a matching path through just these nodes."""
    costs = {pattern: 0.0}
    for node, following in itertools.pairwise(route):
        before, costs = costs, {}
        for left, cost in before.items():
            for far, rest, weight in steps(edges, node, left):
                if far == following:
                    costs[rest] = min(cost + weight, costs.get(rest, cost + weight))
    return min((cost for left, cost in costs.items() if matches_empty(left)), default=None)


def random_pattern(dice: random.Random, depth: int) -> tuple[str, Pattern]:
    """An expression's text, which can stand as any operand, and its meaning."""
    if depth == 0:
        return _random_edge(dice)
    text, pattern = random_pattern(
        dice, dice.randrange(depth) if dice.random() < 0.3 else depth - 1
    )
    form = dice.choice(["then", "then", "either", "either", "shuffle", "repeat", "repeat", "^"])
    if form == "^":
        return f"^({text})", reverse(pattern)
    if form == "repeat":
        forms = [("*", 0, None), ("+", 1, None), ("?", 0, 1), ("^2", 2, 2), ("{1,3}", 1, 3)]
        sign, least, most = dice.choice([*forms, ("{2,}", 2, None), ("*", 0, None)])
        optional = Pattern("either", (pattern, EMPTY))
        rest = [Pattern("star", (pattern,))] if most is None else [optional] * (most - least)
        return f"({text}{sign})", then(*[pattern] * least, *rest)
    other_text, other = random_pattern(dice, dice.randrange(depth))
    sign = dice.choice({"then": [".", "/", " · "], "either": ["|", " + "], "shuffle": ["||"]}[form])
    return f"({text}{sign}{other_text})", Pattern(form, (pattern, other))


def _random_edge(dice: random.Random) -> tuple[str, Pattern]:
    one, other = dice.sample(LABELS, 2)
    single = (f'"{one}"' if " " in one else one, Pattern("one of", labels=(one,)))
    return dice.choice(
        [
            *[single] * 4,
            (dice.choice(["eps", "ε"]), EMPTY),
            ("_", Pattern("none of")),
            (f'!"{one}"', Pattern("none of", labels=(one,))),
            (f'!("{one}"|"{other}")', Pattern("none of", labels=(one, other))),
            (f'^"{one}"', Pattern("one of", labels=(one,), backward=True)),
        ]
    )
