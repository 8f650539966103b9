"""The command line."""

import argparse
import os
import signal
from collections.abc import Callable
from pathlib import Path

from . import (
    commits,
    generated,
    memory,
    paths,
    proofs,
    proql,
    python,
    ranks,
    scale,
    strategies,
    subscribers,
    tools,
    views,
)
from .engines import ENGINES
from .measure import Bench
from .process import Limits
from .report import Report
from .workload import Workload, find_workloads

# To add a section, write a module with a `run` of this type and list it here.
SECTIONS: dict[str, Callable[[Bench], Report]] = {
    "views": views.run,
    "summary": views.summarise,
    "memory": memory.run,
    "threads": scale.run_threads,
    "scale": scale.run,
    "paths": paths.run,
    "proofs": proofs.run,
    "proql": proql.run,
    "commits": commits.run,
    "mpi": ranks.run,
    "strategies": strategies.run,
    "subscribers": subscribers.run,
    "python": python.run,
}

SHARED_WORKLOADS = tools.ROOT.parent / "shared" / "workloads"


def main(arguments: list[str]) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    sections = options.section or list(SECTIONS)
    engines = [engine for engine in ENGINES if not options.engine or engine.name in options.engine]
    needs_reachdb = sections != ["views"] or any(engine.is_reachdb for engine in engines)
    if needs_reachdb and not options.reachdb.is_file():
        parser.error(f"{options.reachdb} is missing: run `make build`, or give --reachdb")
    limits = Limits(options.timeout, round(options.memory * 1e9))
    workloads = _select_workloads(parser, options)
    bench = Bench(options.reachdb.resolve(), workloads, engines, limits, options.repeat)

    # A run has its own process group, and is stopped only if the driver unwinds.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    failed = False
    try:
        for name in sections:
            report = SECTIONS[name](bench)
            print(report.render(markdown=options.markdown), flush=True)
            failed = failed or bool(report.failures)
    except KeyboardInterrupt:
        return 130
    return int(failed)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bench/run",
        description="Times reachdb beside other engines. Fails if their answers differ.",
        epilog="example: bench/run -s views -w isp-reach -e reachdb -e differential",
    )
    add = parser.add_argument
    add("folders", nargs="*", type=Path, metavar="FOLDER", help="a workload, or a folder of them")
    add("-s", "--section", action="append", choices=SECTIONS, help="only this one; repeatable")
    add("-w", "--workload", action="append", metavar="NAME", help="only this one; repeatable")
    names = [engine.name for engine in ENGINES]
    add("-e", "--engine", action="append", choices=names, help="only this one; repeatable")
    add(
        "--generated",
        type=_positive,
        nargs="?",
        const=1.0,
        metavar="SCALE",
        help="use generated workloads, with SCALE times the usual nodes",
    )
    add(
        "--timeout",
        type=_positive,
        default=50.0,
        metavar="SECONDS",
        help="for a load, and again for its updates (default: %(default)g)",
    )
    add(
        "--memory",
        type=_positive,
        default=min(8.0, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") * 0.6e-9),
        metavar="GB",
        help="resident memory of one run (default: %(default).1f)",
    )
    add("--repeat", type=int, default=5, metavar="N", help="most runs of one kind (default: 5)")
    add("--reachdb", type=Path, default=tools.ROOT / "build" / "reachdb", metavar="FILE")
    add("--markdown", action="store_true", help="print the tables as Markdown")
    return parser


def _positive(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise argparse.ArgumentTypeError("must be a number above 0")
    return float(text)


def _select_workloads(
    parser: argparse.ArgumentParser, options: argparse.Namespace
) -> list[Workload]:
    workloads: list[Workload] = []
    for folder in options.folders:
        workloads += find_workloads(folder) or parser.error(f"no program.dl in or under {folder}")
    if not workloads and not options.generated:
        workloads = find_workloads(SHARED_WORKLOADS)
    if not workloads or options.generated:
        workloads += generated.generate(tools.BUILD / "workloads", options.generated or 1.0)
    names = [workload.name for workload in workloads]
    for name in options.workload or []:
        if name not in names:
            parser.error(f"no workload is named {name}; there are {', '.join(names)}")
    return [each for each in workloads if each.name in (options.workload or names)]
