"""A workload folder, and its updates replayed as net changes for engines that cannot read them."""

import heapq
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from .errors import UnavailableError

Row = tuple[str, ...]
Fact = tuple[str, Row]
Changes = dict[Fact, int]  # 1 for a fact that a transaction adds, -1 for one that it removes.

_FIELD = r'"(?:[^"\\]|\\.)*"|[^\s,()\[\]"#]+'
_NUMBER = r"\d+(?:\.\d+)?"
_LINE = re.compile(
    rf"""\s*(?:
        (?P<sign>[+-])\s*(?P<relation>\w+)\s*
        \(\s*(?P<fields>(?:{_FIELD})(?:\s*,\s*(?:{_FIELD}))*)\s*\)
        (?:\s+ttl\s+(?P<ttl>{_NUMBER}))?
      | time\s+(?P<time>{_NUMBER})
      | (?P<word>begin|commit)
    )?\s*(?:\#.*)?""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Update:
    fact: Fact
    insert: bool
    lifetime: float | None


@dataclass(frozen=True)
class Transaction:
    updates: list[Update]
    clock: float | None = None


@dataclass(frozen=True)
class History:
    initial: set[Fact]
    changes: list[Changes]
    final: set[Fact]


class Workload:
    """A folder with program.dl, a REL.facts for each input, and perhaps updates.txt."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.name = self.folder.name
        self.program = self.folder / "program.dl"
        updates = self.folder / "updates.txt"
        self.updates = updates if updates.exists() else None
        self.relations = sorted(path.stem for path in self.folder.glob("*.facts"))

    @cached_property
    def program_text(self) -> str:
        return self.program.read_text(encoding="utf-8-sig", errors="replace")

    @cached_property
    def history(self) -> History:
        """Raises UnavailableError for files that only reachdb can read."""
        facts = {
            (relation, tuple(line.split("\t")))
            for relation in self.relations
            for line in _lines(self.folder / f"{relation}.facts")
            if line
        }
        transactions = list(parse_updates(_lines(self.updates))) if self.updates else []
        updated = {update.fact[0] for each in transactions for update in each.updates}
        if missing := sorted(updated.difference(self.relations)):
            raise UnavailableError(f"`{missing[0]}` is updated but has no .facts file")
        return replay(facts, transactions)


def find_workloads(folder: Path) -> list[Workload]:
    """The folder itself if it is a workload, else those directly inside it."""
    if (folder / "program.dl").exists():
        return [Workload(folder)]
    return [Workload(program.parent) for program in sorted(folder.glob("*/program.dl"))]


def parse_updates(lines: Iterable[str]) -> Iterator[Transaction]:
    block: list[Update] | None = None
    for number, line in enumerate(lines, 1):
        match = _LINE.fullmatch(line)
        if match and match["sign"]:
            if block is None:
                yield Transaction([_update(match)])
            else:
                block.append(_update(match))
        elif match and match["time"] and block is None:
            yield Transaction([], float(match["time"]))
        elif match and match["word"] == "begin" and block is None:
            block = []
        elif match and match["word"] == "commit" and block is not None:
            yield Transaction(block)
            block = None
        elif not match or match["time"] or match["word"]:
            raise UnavailableError(f"cannot replay line {number} of updates.txt: {line.strip()}")
    if block is not None:
        raise UnavailableError("updates.txt has a `begin` with no `commit`")


def replay(initial: set[Fact], transactions: Iterable[Transaction]) -> History:
    """Applies reachdb's rules: facts are sets, the last update wins, and inserts renew."""
    live: dict[Fact, float | None] = dict.fromkeys(initial)  # Each with its time of expiry.
    expiries: list[tuple[float, Fact]] = []  # A heap; stale where `live` disagrees.
    clock = 0.0
    changes: list[Changes] = []
    for transaction in transactions:
        clock = clock if transaction.clock is None else transaction.clock
        was_live: dict[Fact, bool] = {}
        for update in transaction.updates:
            was_live.setdefault(update.fact, update.fact in live)
            if not update.insert:
                live.pop(update.fact, None)
            elif update.lifetime is None:
                live[update.fact] = None
            else:
                live[update.fact] = clock + update.lifetime
                heapq.heappush(expiries, (clock + update.lifetime, update.fact))
        while expiries and expiries[0][0] <= clock:
            expiry, fact = heapq.heappop(expiries)
            if live.get(fact) == expiry:
                was_live.setdefault(fact, True)
                del live[fact]
        changes.append({f: -1 if was else 1 for f, was in was_live.items() if was != (f in live)})
    return History(initial, changes, set(live))


def write_facts(folder: Path, relations: Iterable[str], facts: Iterable[Fact]) -> None:
    """Writes REL.facts for each relation, with whole numbers in numeric order."""
    lines: dict[str, list[str]] = {relation: [] for relation in relations}
    for relation, row in sorted(facts, key=lambda fact: [(len(f), f) for f in fact[1]]):
        lines[relation].append("\t".join(row) + "\n")
    folder.mkdir(parents=True, exist_ok=True)
    for relation, rows in lines.items():
        (folder / f"{relation}.facts").write_text("".join(rows), encoding="utf-8")


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(encoding="utf-8-sig").split("\n")
    except UnicodeDecodeError:
        raise UnavailableError(f"{path.name} is not UTF-8") from None


def _update(match: re.Match[str]) -> Update:
    row = tuple(map(_text, re.findall(_FIELD, match["fields"])))
    lifetime = float(match["ttl"]) if match["ttl"] else None
    return Update((match["relation"], row), match["sign"] == "+", lifetime)


def _text(field: str) -> str:
    try:
        return str(json.loads(field)) if field.startswith('"') else field
    except json.JSONDecodeError:
        raise UnavailableError(f"cannot replay the string {field} in updates.txt") from None
