"""Seeded workloads, one or more for each program in bench/programs."""

import math
import shutil
from collections.abc import Iterator
from pathlib import Path
from random import Random

from .catalog import PROGRAMS
from .workload import Fact, Workload, write_facts

TRANSACTIONS = 200
MAX_DOWN = 10  # Groups of facts that are missing at one time.

# Facts that fail and return together, such as the two directions of a link.
Group = list[Fact]


def generate(folder: Path, scale: float) -> list[Workload]:
    """Writes the workloads under `folder`, with `scale` times their usual number of nodes."""

    def nodes(usual: int) -> int:
        return max(16, round(usual * scale))

    def write(name: str, program: str, groups: list[Group], roots: list[Fact]) -> Workload:
        facts = [fact for group in groups for fact in group]
        return _write(folder / name, program, facts + roots, _failures(rng, groups))

    rng = Random(1)
    streets, users = nodes(14_400), nodes(1_500)
    return [
        write("backbone-reach", "closure-left", _backbone(rng, nodes(700), weighted=False), []),
        write("backbone-routes", "all-distances", _backbone(rng, nodes(300), weighted=True), []),
        write("campus-reach", "closure-right", _backbone(rng, nodes(100), weighted=False), []),
        write("family-tree", "same-generation", _forest(rng, nodes(12_000)), []),
        write("overlay-reach", "closure-left", _overlay(rng, nodes(4_000)), []),
        write("pointers", "alias", _pointers(rng, nodes(4_000)), []),
        write("street-distance", "rooted-distances", _grid(rng, streets), _roots(rng, streets)),
        _write(folder / "chat-window", "rooted-reach", _roots(rng, users), _chat(rng, users)),
    ]


def _write(folder: Path, program: str, facts: list[Fact], updates: Iterator[str]) -> Workload:
    relations = ["assign", "deref"] if program == "alias" else ["link"]
    write_facts(folder, {*relations, *(relation for relation, _ in facts)}, set(facts))
    shutil.copyfile(PROGRAMS / program / "program.dl", folder / "program.dl")
    (folder / "updates.txt").write_text("".join(f"{line}\n" for line in updates))
    return Workload(folder)


def _fact(relation: str, *values: int) -> Fact:
    return relation, tuple(map(str, values))


def _both_ways(a: int, b: int, *weight: int) -> Group:
    return [_fact("link", a, b, *weight), _fact("link", b, a, *weight)]


def _roots(rng: Random, nodes: int) -> list[Fact]:
    return [_fact("root", node) for node in rng.sample(range(nodes), 8)]


def _backbone(rng: Random, nodes: int, *, weighted: bool) -> list[Group]:
    """A long tree, and a quarter as many links again to close loops."""
    pairs = {(rng.randrange(max(0, node - 20), node), node) for node in range(1, nodes)}
    pairs |= {(rng.randrange(node), node) for node in rng.sample(range(1, nodes), nodes // 4)}
    if weighted:
        return [_both_ways(a, b, rng.randint(1, 20)) for a, b in sorted(pairs)]
    return [_both_ways(a, b) for a, b in sorted(pairs)]


def _overlay(rng: Random, nodes: int) -> list[Group]:
    """A third of the nodes each link to nine others, and the rest to none."""
    hubs = range(0, nodes, 3)
    return [[_fact("link", hub, to)] for hub in hubs for to in rng.sample(range(nodes), 9)]


def _forest(rng: Random, nodes: int) -> list[Group]:
    """Trees of 300 nodes."""
    children = (node for node in range(nodes) if node % 300)
    return [[_fact("link", rng.randrange(node - node % 300, node), node)] for node in children]


def _grid(rng: Random, nodes: int) -> list[Group]:
    side = math.isqrt(nodes)
    pairs = [(node, node + 1) for node in range(nodes - 1) if (node + 1) % side]
    pairs += [(node, node + side) for node in range(nodes - side) if rng.random() < 0.4]
    return [_both_ways(a, b, rng.randint(20, 400)) for a, b in pairs]


def _pointers(rng: Random, nodes: int) -> list[Group]:
    """Functions of 80 variables that assign among themselves; every fourth is a pointer."""
    local = [(node, rng.randrange(node - node % 80, node + 1)) for node in range(nodes)]
    assigns = [[_fact("assign", other, node)] for node, other in local if rng.random() < 0.8]
    return assigns + [[_fact("deref", node, node + 1)] for node in range(0, nodes, 4)]


def _failures(rng: Random, groups: list[Group]) -> Iterator[str]:
    up = list(groups)
    down: list[Group] = []
    for _ in range(TRANSACTIONS):
        returns = len(down) >= MAX_DOWN or (len(down) > 1 and rng.random() < 0.4)
        source, target, sign = (down, up, "+") if returns else (up, down, "-")
        target.append(source.pop(rng.randrange(len(source))))
        yield "begin"
        yield from (f"{sign}{relation}({', '.join(row)})" for relation, row in target[-1])
        yield "commit"


def _chat(rng: Random, users: int) -> Iterator[str]:
    """A month of messages, hour by hour, each of which counts as a link for five days."""
    for hour in range(30 * 24):
        yield f"time {hour * 3600}"
        yield "begin"
        for _ in range(max(1, users // 50)):
            yield f"+link({rng.randrange(users)}, {rng.randrange(users)}) ttl {5 * 24 * 3600}"
        yield "commit"
