"""The section that checks reachdb's memory: for each row, and over a long life."""

import tempfile
from pathlib import Path

from . import process, tools
from .engines import REACHDB, Job
from .errors import LimitError, RunError
from .measure import Bench
from .report import Report, megabytes, significant
from .workload import Workload, write_facts

LARGE_WORKLOADS = ("p2p-reach", "overlay-reach")
MAX_BYTES_PER_ROW = 32
FEW_UPDATES, MANY_UPDATES = 100_000, 1_000_000
MAX_GROWTH = 1.1
ROUTERS = 8

CHURN_PROGRAM = "reach(A, B) :- link(A, B).\nreach(A, C) :- reach(A, B), link(B, C).\n"


def run(bench: Bench) -> Report:
    report = Report("Memory of reachdb", ["Check", ">Measured", ">Limit", "Target"])
    report.attempt("Bytes a row", lambda: _bytes_per_row(bench, report))
    report.attempt("Growth", lambda: _growth(bench, report))
    return report


def _bytes_per_row(bench: Bench, report: Report) -> None:
    large = [workload for workload in bench.workloads if workload.name in LARGE_WORKLOADS]
    if not large:
        report.notes.append(f"Bytes a row needs the workload {' or '.join(LARGE_WORKLOADS)}.")
    for workload in large:
        result = bench.measure(REACHDB, workload)
        if result.limit:
            raise LimitError(result.limit, result.load.value)
        each = result.peak_bytes.value / max(result.answers[-1].rows, 1)
        _add(report, f"Peak bytes a row on {workload.name}", each, MAX_BYTES_PER_ROW)


def _growth(bench: Bench, report: Report) -> None:
    start, few, many = (_churn(bench, count) for count in (0, FEW_UPDATES, MANY_UPDATES))
    for count, finished in ((FEW_UPDATES, few), (MANY_UPDATES, many)):
        if finished.answer != start.answer:
            raise RunError(f"{count:,} updates that cancel left {finished.answer}")
        report.rows.append(
            [f"Peak after {count:,} updates", megabytes(finished.peak_bytes), "", ""]
        )
    _add(report, "Growth between them", many.peak_bytes / few.peak_bytes, MAX_GROWTH)


def _churn(bench: Bench, updates: int) -> process.Finished:
    """Hosts with names never seen before join a ring of routers and leave it, one at a time."""
    tools.progress(f"memory over {updates:,} updates")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "program.dl").write_text(CHURN_PROGRAM)
        ring = [(f"router-{n}", f"router-{(n + 1) % ROUTERS}") for n in range(ROUTERS)]
        write_facts(folder, ["link"], (("link", row) for row in ring))
        with (folder / "updates.txt").open("w") as file:
            for host in range(updates // 2):
                fact = f'link("router-{host % ROUTERS}", "host-{host:07}.example.net")'
                file.write(f"+{fact}\n-{fact}\n")
        job = Job(Workload(folder), True, folder, bench.reachdb)
        return process.run(REACHDB.prepare(job).command, bench.limits)


def _add(report: Report, check: str, value: float, limit: float) -> None:
    report.rows.append(
        [check, significant(value), f"{limit:g}", "met" if value < limit else "missed"]
    )
