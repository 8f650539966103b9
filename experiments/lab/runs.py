"""Runs reachdb on a simulated cluster, and checks each answer against that of one process."""

import json
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = ROOT / "experiments" / "programs"

# A limit on memory, unlike one on time, stops the same runs on every machine.
MEMORY_LIMIT = "256M"

Words = Sequence[object]
Row = tuple[int, ...]


class ExperimentError(Exception):
    pass


@dataclass(frozen=True)
class Phase:
    bytes: int
    messages: int
    seconds: float


@dataclass(frozen=True)
class Outcome:
    load: Phase
    updates: Phase
    state_bytes: int
    provenance_bytes_per_row: float
    busiest_rows: int


@dataclass
class Lab:
    reachdb: Path
    folder: Path
    _answers: dict[tuple[str, ...], list[str]] = field(default_factory=dict)
    _outcomes: dict[tuple[str, ...], Outcome | None] = field(default_factory=dict)

    def attempt(self, question: Words, how: Words) -> Outcome | None:
        """None if it passes MEMORY_LIMIT. `question` alone must be a whole command."""
        words = tuple(map(str, (*question, *how)))
        if words not in self._outcomes:
            self._outcomes[words] = self._measure(words, self.answer(question))
        return self._outcomes[words]

    def measure(self, question: Words, how: Words) -> Outcome:
        outcome = self.attempt(question, how)
        if outcome is None:
            raise ExperimentError(f"{question} {how} needs more than {MEMORY_LIMIT}")
        return outcome

    def generate(self, *words: object) -> Path:
        folder = self.folder / "".join(map(str, words))
        if not folder.exists():
            self._output(["generate", *words, "-D", folder])
        return folder

    def write(self, name: str, lines: Iterable[str]) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(f"{line}\n" for line in lines))
        return path

    def write_rows(self, name: str, rows: Iterable[Row]) -> Path:
        return self.write(name, ("\t".join(map(str, row)) for row in rows))

    def _measure(self, words: Words, expected: list[str]) -> Outcome | None:
        file = self.folder / "stats.json"
        try:
            answer = self._output([*words, "--stats", file, "--max-memory", MEMORY_LIMIT])
        except ExperimentError as error:
            if "--max-memory" in str(error).partition("\n")[2]:
                return None
            raise
        if answer != expected or not answer:
            raise ExperimentError(f"{words}: the answer is empty, or is not that of one process")
        stats = json.loads(file.read_text())
        load, updates = (
            Phase(each["bytes"], each["messages"], each["simulated_seconds"])
            for each in (stats["load"], stats["updates"])
        )
        busiest = max(node["rows_touched"] for node in stats["nodes"])
        return Outcome(
            load, updates, stats["state_bytes"], stats["provenance_bytes_per_row"], busiest
        )

    def answer(self, question: Words) -> list[str]:
        """The rows that one process prints."""
        words = tuple(map(str, question))
        if words not in self._answers:
            self._answers[words] = self._output([*words, "-j", 1])
        return self._answers[words]

    def _output(self, words: Words) -> list[str]:
        command = [str(word) for word in (self.reachdb, *words)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise ExperimentError(f"{' '.join(command)}\n{done.stderr}")
        return sorted(done.stdout.splitlines())


def read_rows(path: Path) -> list[Row]:
    return [tuple(map(int, line.split("\t"))) for line in path.read_text().splitlines()]
