"""The section on the strategies that store provenance, on the largest network of Liu et al."""

import json
import tempfile
from functools import partial
from pathlib import Path

from . import process, tools
from .answer import Answer
from .errors import RunError
from .measure import Bench
from .report import Report, megabytes, seconds, significant

PROGRAM = "reach(A, B) :- link(A, B, _).\nreach(A, C) :- link(A, B, _), reach(B, C).\n"
NETWORK = ("transit-stub", "--transit-nodes=8")
UPDATES = 20
STRATEGIES = ("ranked", "absorption", "relative")


def run(bench: Bench) -> Report:
    columns = ["Strategy", ">Links", ">Rows", ">Load", f">{UPDATES} updates"]
    report = Report("Stored provenance", [*columns, ">Provenance bytes a row", ">Peak memory"])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "program.dl").write_text(PROGRAM)
        answers: set[Answer] = set()
        report.attempt(
            "The network",
            partial(tools.generate, bench.reachdb, *NETWORK, f"--updates={UPDATES}", "-D", folder),
        )
        for strategy in () if report.failures else STRATEGIES:
            report.attempt(strategy, partial(_measure, bench, folder, strategy, answers, report))
    report.notes.append("`absorption` ships lazily. Links are counted in each direction.")
    return report


def _measure(
    bench: Bench, folder: Path, strategy: str, answers: set[Answer], report: Report
) -> None:
    tools.progress(f"{strategy} on a transit-stub network")
    stats = folder / "stats.json"
    command: process.Command = [bench.reachdb, "run", folder / "program.dl", "-F", folder]
    options: process.Command = [
        "-u",
        folder / "updates.txt",
        "--strategy",
        strategy,
        "--stats",
        stats,
    ]
    finished = process.run([*command, *options, *tools.one_thread(bench.reachdb)], bench.limits)
    answers.add(finished.answer)
    if len(answers) > 1:
        raise RunError(f"its {finished.answer} differ from those of another strategy")
    figures = json.loads(stats.read_text())
    links = len((folder / "link.facts").read_text().splitlines())
    sizes = [f"{links:,}", f"{finished.answer.rows:,}"]
    times = [seconds(figures[phase]["seconds"]) for phase in ("load", "updates")]
    memory = [significant(figures["provenance_bytes_per_row"]), megabytes(finished.peak_bytes)]
    report.rows.append([strategy, *sizes, *times, *memory])
