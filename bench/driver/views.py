"""The section that loads and updates each workload in each engine."""

import contextlib
import itertools
import statistics
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from .answer import Answer
from .engines import REACHDB
from .errors import RunError, UnavailableError
from .measure import Bench, Figure, Measurement
from .report import Report, megabytes, seconds, significant
from .workload import Workload

COLUMNS = ["Workload", "Engine", ">Rows", ">Load", ">Ratio", ">Updates", ">Ratio"]
COLUMNS += [">Peak memory", ">Ratio", "Target"]


@dataclass(frozen=True)
class Target:
    """Bounds on an engine's time for one stage, or its memory, as a multiple of reachdb's."""

    engine: str
    stage: str
    at_least: float = 0.0
    at_most: float = float("inf")
    workload: str | None = None


TARGETS = (
    Target("reachdb-sql", "total", at_most=1.2),
    Target("reachdb-ndlog", "total", at_most=1.2),
    Target("dred", "updates", at_least=20, workload="isp-reach"),
    Target("differential", "load", at_least=1),
    Target("differential", "updates", at_least=10),
    Target("differential", "memory", at_least=4),
    Target("ascent", "load", at_least=1),
    Target("souffle", "load", at_least=1),
    Target("duckdb", "load", at_least=1),
)
# These hold for the geometric mean over the workloads.
MEAN_TARGETS = (
    Target("souffle", "load", at_least=2),
    Target("differential", "updates", at_least=30),
)
MAX_TRANSACTION_IN_LOADS = 1.5


def run(bench: Bench) -> Report:
    report = Report("Recursive views", COLUMNS)
    skipped: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for workload in bench.workloads:
        results: dict[str, Measurement] = {}
        for engine in bench.engines:
            try:
                results[engine.name] = bench.measure(engine, workload)
            except UnavailableError as reason:
                skipped[engine.name][str(reason)].append(workload.name)
            except RunError as error:
                report.failures.append(f"{engine.name} on {workload.name}: {error}")
        _add_results(report, workload, results)
    for name, reasons in skipped.items():
        for why, workloads in reasons.items():
            report.notes.append(f"{name} did not run {', '.join(workloads)}: {why}.")
    return report


def summarise(bench: Bench) -> Report:
    """The targets that span workloads or transactions, from the same runs."""
    report = Report("Recursive views in sum", ["Figure", ">Ratio", "Target", ""])

    def measured(name: str) -> dict[str, Measurement]:
        results = {}
        for engine, workload in itertools.product(bench.engines, bench.workloads):
            with contextlib.suppress(UnavailableError, RunError):  # `run` reports these.
                if engine.name == name:
                    results[workload.name] = bench.measure(engine, workload)
        return results

    def add(figure: str, ratio: float, target: str, *, met: bool) -> None:
        report.rows.append([figure, significant(ratio), target, "met" if met else "missed"])

    ours = {name: result for name, result in measured(REACHDB.name).items() if not result.limit}
    for target in MEAN_TARGETS:
        ratios = [
            theirs.value / base.value
            for name, result in measured(target.engine).items()
            if name in ours
            and (theirs := _stage(result, target.stage))
            and (base := _stage(ours[name], target.stage))
        ]
        if ratios:
            mean = statistics.geometric_mean(ratios)
            figure = f"{target.engine}'s {target.stage}, by the geometric mean of {len(ratios)}"
            add(figure, mean, f"at least {target.at_least:g}", met=mean >= target.at_least)
    for name, result in ours.items():
        if result.slowest_seconds:
            ratio = result.slowest_seconds / result.load.value
            figure = f"Slowest transaction of {name}, {seconds(result.slowest_seconds)}, in loads"
            limit = MAX_TRANSACTION_IN_LOADS
            add(figure, ratio, f"at most {limit:g}", met=ratio <= limit)
    return report


def disagreements(results: dict[str, Measurement]) -> list[str]:
    found = []
    for index, stage in enumerate(("the load", "the updates")):
        givers: dict[Answer, list[str]] = defaultdict(list)
        for name, result in results.items():
            if index < len(result.answers):
                givers[result.answers[index]].append(name)
        if len(givers) > 1:
            sides = "; ".join(f"{answer} from {', '.join(by)}" for answer, by in givers.items())
            found.append(f"answers differ after {stage}: {sides}")
    return found


def verdict(engine: str, workload: str, result: Measurement, base: Measurement) -> str:
    """Whether the engine's targets were met; "open" where a limit hid the answer."""
    outcomes: dict[str, list[str]] = defaultdict(list)
    for target in TARGETS:
        applies = target.engine == engine and target.workload in (None, workload)
        theirs, ours = _stage(result, target.stage), _stage(base, target.stage)
        if applies and theirs and ours:
            outcomes[_judge(target, theirs, ours)].append(target.stage)
    short = [f"{word}: {', '.join(stages)}" for word, stages in outcomes.items() if word != "met"]
    return "; ".join(short) or ("met" if outcomes else "")


def _judge(target: Target, theirs: Figure, ours: Figure) -> str:
    # The true ratio lies between these: a stopped run could have taken any time longer.
    ratio = theirs.value / ours.value if ours.value else float("inf")
    low = 0.0 if ours.lower_bound else ratio
    high = float("inf") if theirs.lower_bound else ratio
    if target.at_least <= low and high <= target.at_most:
        return "met"
    return "missed" if high < target.at_least or low > target.at_most else "open"


def _stage(result: Measurement, stage: str) -> Figure | None:
    if stage == "total":
        updates = result.updates.value if result.updates else 0.0
        return Figure(result.load.value + updates, lower_bound=result.limit is not None)
    return {"load": result.load, "updates": result.updates, "memory": result.peak_bytes}[stage]


def _add_results(report: Report, workload: Workload, results: dict[str, Measurement]) -> None:
    base = results.get(REACHDB.name)
    for index, (name, result) in enumerate(results.items()):
        row = [workload.name if index == 0 else "", name]
        row.append(f"{result.answers[-1].rows:,}" if result.answers and not result.limit else "")
        row += _cells(result.load, base.load if base else None, seconds)
        if result.recompute:
            row += [f"({_cells(result.recompute, None, seconds)[0]})", ""]
        else:
            row += _cells(result.updates, base.updates if base else None, seconds)
        row += _cells(result.peak_bytes, base.peak_bytes if base else None, megabytes)
        report.rows.append([*row, verdict(name, workload.name, result, base) if base else ""])
        if result.limit:
            report.notes.append(f"{name} stopped at the {result.limit} limit on {workload.name}.")
    report.failures += [f"{workload.name}: {problem}" for problem in disagreements(results)]


def _cells(figure: Figure | None, base: Figure | None, show: Callable[[float], str]) -> list[str]:
    """The figure, and its ratio to reachdb's."""
    if figure is None or figure.value == 0:
        return ["", ""]
    prefix = "> " if figure.lower_bound else ""
    if base is None or base.lower_bound or base.value == 0:
        return [prefix + show(figure.value), ""]
    return [prefix + show(figure.value), prefix + significant(figure.value / base.value)]
