"""The section that times the Python package beside the command line and NetworkX."""

import json
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from . import process, tools
from .errors import RunError
from .measure import Bench
from .memory import LARGE_WORKLOADS
from .report import Report, seconds, significant
from .workload import Workload

ROUTE_WORKLOADS = ("isp-routes", "backbone-routes")
MAX_RATIO = 1.2
MOST_RUNS = 5
# A virtual machine can hand freed memory back to its host after two seconds, and it is then slower
# to use. Python's imports take about that long, so without a rest only the command would gain.
REST_SECONDS = 3

PYTHON = tools.ROOT / "build" / "python-venv" / "bin" / "python"

Task = Callable[[Bench, Workload, Path], list[list[str]]]


def run(bench: Bench) -> Report:
    columns = ["Workload", "Task", ">Python", "Against", ">Its time", ">Python / it", "Target"]
    report = Report("Python", columns)
    if not PYTHON.exists() or not any(_package(bench).glob("reachdb/_native*.so")):
        report.notes.append("The package is not built beside the program: run `make python`.")
        return report
    for names, measure in ((LARGE_WORKLOADS, _closure), (ROUTE_WORKLOADS, _routes)):
        chosen = [workload for workload in bench.workloads if workload.name in names]
        if not chosen:
            report.notes.append(f"Some rows need the workload {' or '.join(names)}.")
        for workload in chosen:
            tools.progress(f"Python on {workload.name}")
            report.attempt(workload.name, partial(_add_rows, measure, bench, workload, report))
    return report


def _add_rows(measure: Task, bench: Bench, workload: Workload, report: Report) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        report.rows += [[workload.name, *row] for row in measure(bench, workload, Path(scratch))]


def _closure(bench: Bench, workload: Workload, scratch: Path) -> list[list[str]]:
    runs: dict[str, list[Any]] = {"command": [], "load": [], "insert": []}
    for _ in range(min(max(bench.repeats, 1), MOST_RUNS)):
        time.sleep(REST_SECONDS)
        runs["command"].append(_command(bench, workload, scratch))
        for task in "load", "insert":
            time.sleep(REST_SECONDS)
            runs[task].append(_peer(bench, task, workload, scratch))
    sizes = {figures["rows"] for each in runs.values() for figures in each}
    if len(sizes) > 1:
        raise RunError(f"the view's sizes differ: {sorted(sizes)}")

    def row(title: str, task: str, against: str, figure: str) -> list[str]:
        ours, theirs = (min(each[figure] for each in runs[name]) for name in (task, "command"))
        verdict = "met" if ours <= theirs * MAX_RATIO else "missed"
        return [title, *_compared(ours, against, theirs), verdict]

    return [
        row("Load from a DataFrame", "load", "`run`, its load", "load"),
        row("The same, and the view as a DataFrame", "load", "`run`, whole", "whole"),
        row("`insert` of a DataFrame, with its changes", "insert", "`run`, whole", "whole"),
    ]


def _routes(bench: Bench, workload: Workload, scratch: Path) -> list[list[str]]:
    transactions = [
        [
            [list(map(int, row)) for (_, row), diff in net.items() if diff == sign]
            for sign in (-1, 1)
        ]
        for net in workload.history.changes
    ]
    (scratch / "changes.json").write_text(json.dumps(transactions))
    figures = _peer(bench, "routes", workload, scratch, scratch / "changes.json")
    cells = _compared(figures["reachdb"], "NetworkX, recomputing", figures["networkx"])
    return [["A transaction, with its changes as tuples", *cells, ""]]


def _compared(ours: float, against: str, theirs: float) -> list[str]:
    return [seconds(ours), against, seconds(theirs), significant(ours / theirs)]


def _command(bench: Bench, workload: Workload, scratch: Path) -> dict[str, float]:
    stats = scratch / "stats.json"
    command: list[str | Path] = [bench.reachdb, "run", workload.program, "-F", workload.folder]
    start = time.perf_counter()
    process.run(
        ["sh", "-c", 'exec "$@" > /dev/null', "sh", *command, "-j", "1", "--stats", stats],
        bench.limits,
    )
    whole, figures = time.perf_counter() - start, json.loads(stats.read_text())
    return {"load": figures["load"]["seconds"], "whole": whole, "rows": figures["rows"]}


def _peer(bench: Bench, task: str, workload: Workload, scratch: Path, *more: Path) -> Any:
    figures = scratch / "figures.json"
    python: list[str | Path] = ["env", f"PYTHONPATH={_package(bench)}", PYTHON]
    script = tools.PEERS / "python_peer.py"
    process.run([*python, script, task, workload.folder, figures, *more], bench.limits)
    return json.loads(figures.read_text())


def _package(bench: Bench) -> Path:
    return bench.reachdb.parent / "python"
