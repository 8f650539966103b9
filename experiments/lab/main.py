"""The command line."""

import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import maintenance, page, paths, plot, routing
from .runs import ROOT, ExperimentError, Lab

EXPERIMENTS: dict[str, Callable[[Lab], page.Findings]] = {
    "links": maintenance.more_links,
    "sensors": maintenance.sensors,
    "nodes": maintenance.more_nodes,
    "orders": maintenance.variable_orders,
    "selection": routing.aggregate_selection,
    "periodic": routing.periodic_selection,
    "sharing": routing.sharing,
    "questions": routing.questions,
    "ends": routing.both_ends,
    "bursts": routing.bursts,
    "paths": paths.queues,
}


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="experiments/reproduce",
        description="Repeats the papers' experiments, and writes experiments.md and its plots.",
    )
    add = parser.add_argument
    add("-e", "--experiment", action="append", choices=EXPERIMENTS, help="only this; repeatable")
    add("-D", "--output-dir", type=Path, metavar="DIR", help="default: docs, or with -e, build")
    add("--reachdb", type=Path, default=ROOT / "build" / "reachdb", metavar="FILE")
    options = parser.parse_args(arguments)
    if not options.reachdb.is_file():
        parser.error(f"{options.reachdb} is missing: run `make build`, or give --reachdb")

    findings = {}
    with tempfile.TemporaryDirectory() as scratch:
        lab = Lab(options.reachdb.resolve(), Path(scratch))
        for name in options.experiment or EXPERIMENTS:
            print(name, file=sys.stderr, flush=True)
            try:
                findings[name] = EXPERIMENTS[name](lab)
            except ExperimentError as error:
                print(f"error: {error}", file=sys.stderr)
                return 1

    folder = options.output_dir or ROOT / ("build" if options.experiment else "docs")
    (folder / "experiments").mkdir(parents=True, exist_ok=True)
    for name, each in findings.items():
        (folder / "experiments" / f"{name}.svg").write_text(plot.draw(each.title, each.panels))
    (folder / "experiments.md").write_text(page.render(findings))
    print(f"wrote {folder / 'experiments.md'}", file=sys.stderr)
    return 0
