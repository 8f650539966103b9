"""The section that times `reachdb why` on a large closure, beside the load of that closure."""

import json
import random
import tempfile
from collections import deque
from functools import partial
from pathlib import Path

from . import process, tools
from .catalog import outline
from .errors import RunError
from .measure import Bench
from .memory import LARGE_WORKLOADS
from .report import Report, seconds, significant
from .workload import Workload

QUESTIONS = 200
MAX_SHARE = 0.001

Links = dict[str, list[str]]


def run(bench: Bench) -> Report:
    columns = ["Workload", ">Load", ">Median proof", ">99th percentile", ">Load / median", "Target"]
    report = Report("Proofs", columns)
    large = [workload for workload in bench.workloads if workload.name in LARGE_WORKLOADS]
    if not large:
        report.notes.append(f"Proofs need the workload {' or '.join(LARGE_WORKLOADS)}.")
    for workload in large:
        report.attempt(workload.name, partial(_measure, bench, workload, report))
    return report


def _measure(bench: Bench, workload: Workload, report: Report) -> None:
    tools.progress(f"proofs on {workload.name}")
    view = outline(workload.program_text).outputs[0]
    pairs = _connected_pairs(workload)
    with tempfile.TemporaryDirectory() as scratch:
        stats, proofs = Path(scratch, "stats.json"), Path(scratch, "proofs.json")
        why: list[str | Path] = [bench.reachdb, "why", workload.program, "-F", workload.folder]
        why += ["--format", "json", "--stats", stats, "-j", "1"]
        why += [f"{view}({source}, {target})" for source, target, _ in pairs]
        process.run(["sh", "-c", 'exec "$@" > "$0"', proofs, *why], bench.limits)
        if _links_used(proofs.read_text()) != [hops for _, _, hops in pairs]:
            raise RunError("some proof is not as long as a shortest path")
        figures = json.loads(stats.read_text())
    load, times = figures["load"]["seconds"], figures["questions"]
    median = times["median_seconds"]
    cells = [seconds(time) for time in (load, median, times["p99_seconds"])]
    verdict = "met" if median < load * MAX_SHARE else "missed"
    report.rows.append([workload.name, *cells, significant(load / median), verdict])


def _connected_pairs(workload: Workload) -> list[tuple[str, str, int]]:
    """Random rows of the closure, each with the number of links on a shortest path."""
    links: Links = {}
    for line in (workload.folder / f"{workload.relations[0]}.facts").read_text().splitlines():
        source, target = line.split("\t")
        links.setdefault(source, []).append(target)
    dice = random.Random(1)
    pairs = []
    for source in dice.choices(sorted(links), k=QUESTIONS):
        pairs.append((source, *dice.choice(sorted(_hops_from(source, links).items()))))
    return pairs


def _hops_from(source: str, links: Links) -> dict[str, int]:
    hops: dict[str, int] = {}
    queue = deque([(source, 0)])
    while queue:
        node, distance = queue.popleft()
        for target in links.get(node, []):
            if target not in hops:
                hops[target] = distance + 1
                queue.append((target, distance + 1))
    return hops


def _links_used(documents: str) -> list[int]:
    counts = []
    while documents:
        explanation, end = json.JSONDecoder().raw_decode(documents)
        counts.append(sum(step["rule"] is None for step in explanation["proof"]))
        documents = documents[end:].lstrip()
    return counts
