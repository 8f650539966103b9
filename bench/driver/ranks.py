"""The section that times a load on two MPI ranks beside one."""

import json
import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from . import process, tools
from .answer import Answer
from .errors import RunError
from .measure import Bench
from .memory import LARGE_WORKLOADS
from .process import Command
from .report import Report, megabytes, seconds, significant
from .workload import Workload

MIN_SPEEDUP = 1.6
MAX_MEMORY_SHARE = 0.6

# mpirun listens on every address, so it gets a network of its own.
ALONE = ("unshare", "--net", *([] if os.geteuid() == 0 else ["--map-root-user"]))
LOOPBACK = ("sh", "-c", 'PATH=$PATH:/usr/sbin; ip link set lo up && exec "$@"', "sh")
MPIRUN = (
    *("mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"),
    *("--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"),
)
NOTING_PEAK = ("sh", "-c", 'exec time --format=%M --output="$0/peak$OMPI_COMM_WORLD_RANK" "$@"')


@dataclass(frozen=True)
class Load:
    seconds: float
    peak_bytes: list[int]  # Of each rank.
    answer: Answer


def run(bench: Bench) -> Report:
    columns = ["Workload", "Figure", ">Two ranks", ">One", ">Ratio", "Target", ""]
    report = Report("MPI", columns)
    large = [workload for workload in bench.workloads if workload.name in LARGE_WORKLOADS]
    if not large:
        report.notes.append(f"This needs the workload {' or '.join(LARGE_WORKLOADS)}.")
    elif not (bench.reachdb.with_name("reachdb-mpi").exists() and shutil.which("mpirun")):
        report.notes.append("This needs `mpirun`, and reachdb-mpi beside reachdb.")
    elif subprocess.run([*ALONE, "true"], capture_output=True, check=False).returncode != 0:
        report.notes.append("This needs a machine that allows network namespaces.")
    else:
        for workload in large:
            report.attempt(workload.name, partial(_compare, bench, workload, report))
    return report


def _compare(bench: Bench, workload: Workload, report: Report) -> None:
    tools.progress(f"MPI on {workload.name}")
    one, two = (_load(bench, workload, ranks) for ranks in (1, 2))
    alone = _load(bench, workload, None)
    if not one.answer == two.answer == alone.answer:
        raise RunError(f"the answers differ: {one.answer}, {two.answer} and {alone.answer}")

    def add(figure: str, cells: list[str], ratio: float, target: str, *, met: bool) -> None:
        verdict = "met" if met else "missed"
        report.rows.append([workload.name, figure, *cells, significant(ratio), target, verdict])

    speedup = one.seconds / two.seconds
    times = [seconds(two.seconds), seconds(one.seconds)]
    add("Load", times, speedup, f"at least {MIN_SPEEDUP}", met=speedup >= MIN_SPEEDUP)
    for rank, peak in enumerate(two.peak_bytes):
        share, sizes = peak / one.peak_bytes[0], [megabytes(peak), megabytes(one.peak_bytes[0])]
        target = f"at most {MAX_MEMORY_SHARE}"
        add(f"Peak memory of rank {rank}", sizes, share, target, met=share <= MAX_MEMORY_SHARE)
    report.notes.append(
        f"{workload.name}: `reachdb -j 1`, with no cluster, takes {seconds(alone.seconds)} and "
        f"{megabytes(alone.peak_bytes[0])}. All three write the same {one.answer.rows:,} rows."
    )


def _load(bench: Bench, workload: Workload, ranks: int | None) -> Load:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        program: Command = [*NOTING_PEAK, folder, bench.reachdb]
        if ranks is not None:
            mpi = bench.reachdb.with_name("reachdb-mpi")
            program = [*ALONE, *LOOPBACK, *MPIRUN, "-n", str(ranks), *NOTING_PEAK, folder, mpi]
        options: Command = ["-F", workload.folder, "-D", folder / "out", "-j", "1"]
        stats = folder / "stats.json"
        process.run([*program, "run", workload.program, *options, "--stats", stats], bench.limits)
        peaks = [int(file.read_text()) * 1024 for file in sorted(folder.glob("peak*"))]
        answer = process.run(["cat", *(folder / "out").iterdir()], bench.limits).answer
        return Load(json.loads(stats.read_text())["load"]["seconds"], peaks, answer)
