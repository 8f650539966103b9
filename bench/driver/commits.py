"""The section on durable commits: one fact each, beside SQLite, from one writer and from many."""

import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from . import tools
from .errors import RunError, UnavailableError
from .measure import Bench
from .report import Report, significant

COMMITS = 2000
REPEAT_WITHIN_SECONDS = 10
WRITERS = (1, 16)
ENGINES = ("reachdb", "sqlite")


@dataclass(frozen=True)
class Round:
    seconds: float
    syncs: int


def run(bench: Bench) -> Report:
    columns = [">Writers", "Engine", ">Commits a second", ">Commits a sync", ">Ratio to SQLite"]
    report = Report("Durable commits", columns)
    try:
        program = tools.built_beside(bench.reachdb, "commit_bench")
        for writers in WRITERS:
            tools.progress(f"durable commits, {writers} at a time")
            rounds: list[dict[str, Round]] = []
            deadline = time.perf_counter() + REPEAT_WITHIN_SECONDS
            while not rounds or (len(rounds) < bench.repeats and time.perf_counter() < deadline):
                rounds.append({engine: _time(program, engine, writers) for engine in ENGINES})
            report.rows += [_row(writers, engine, rounds) for engine in ENGINES]
    except UnavailableError as error:
        report.notes.append(f"Not run: {error}.")
    except RunError as error:
        report.failures.append(str(error))
    report.notes.append("The target is a ratio of at least 1, and shared syncs with 16 writers.")
    return report


def _time(program: Path, engine: str, writers: int) -> Round:
    # Beside the build, as the usual temporary folder may be in memory, where a sync is free.
    with tempfile.TemporaryDirectory(dir=program.parent) as folder:
        command = [str(program), engine, folder, str(writers), str(COMMITS)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RunError(f"{engine}: {done.stderr.strip()}")
    seconds, syncs, facts = done.stdout.split()
    if int(facts) != COMMITS or int(syncs) * writers < COMMITS:
        raise RunError(f"{engine} kept {facts} of {COMMITS} facts, with {syncs} syncs")
    return Round(float(seconds), int(syncs))


def _row(writers: int, engine: str, rounds: list[dict[str, Round]]) -> list[str]:
    rate = statistics.median(COMMITS / each[engine].seconds for each in rounds)
    shared = statistics.median(COMMITS / each[engine].syncs for each in rounds)
    ratio = statistics.median(each["sqlite"].seconds / each[engine].seconds for each in rounds)
    return [str(writers), engine, significant(rate), significant(shared), significant(ratio)]
