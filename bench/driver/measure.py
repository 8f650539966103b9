"""Measures one engine on one workload: a run for the load, and one that ends after the updates."""

import json
import tempfile
import time
from dataclasses import dataclass, field, replace
from pathlib import Path

from . import process, tools
from .answer import Answer
from .engines import Engine, Invocation, Job
from .errors import LimitError, RunError
from .workload import Workload

REPEAT_WITHIN_SECONDS = 1.0


@dataclass(frozen=True)
class Figure:
    value: float
    lower_bound: bool = False  # The run was stopped here.


@dataclass(frozen=True)
class Sample:
    finished: process.Finished
    load_seconds: float
    update_seconds: float
    slowest_seconds: float = 0.0  # Of one transaction, if the engine tells.


@dataclass
class Measurement:
    load: Figure
    peak_bytes: Figure
    updates: Figure | None = None
    recompute: Figure | None = None  # The load of the final facts, where there are no updates.
    answers: list[Answer] = field(default_factory=list)  # After the load, then after the updates.
    limit: str | None = None
    slowest_seconds: float = 0.0


@dataclass
class Bench:
    """What every section is given: the selection, the limits, and a way to measure."""

    reachdb: Path
    workloads: list[Workload]
    engines: list[Engine]
    limits: process.Limits
    repeats: int
    _measured: dict[tuple[str, Path], Measurement] = field(default_factory=dict)

    def measure(self, engine: Engine, workload: Workload) -> Measurement:
        """Raises UnavailableError or RunError. A second call gives the first call's figures."""
        key = (engine.name, workload.folder)
        if key not in self._measured:
            self._measured[key] = self._measure(engine, workload)
        return self._measured[key]

    def _measure(self, engine: Engine, workload: Workload) -> Measurement:
        try:
            loads = self._sample(engine, workload, self.limits.seconds, updated=False)
        except LimitError as stop:
            return Measurement(Figure(stop.seconds, True), self._peak(stop, []), limit=str(stop))
        result = Measurement(_best_load(loads), _least_peak(loads), answers=[_answer(loads)])
        if workload.updates:
            self._add_updates(result, engine, workload, loads)
        return result

    def _add_updates(
        self, result: Measurement, engine: Engine, workload: Workload, loads: list[Sample]
    ) -> None:
        reload = loads[0].finished.seconds_to_output if engine.incremental else 0.0
        try:
            allowed = reload + self.limits.seconds * engine.patience
            runs = self._sample(engine, workload, allowed, updated=True)
        except LimitError as stop:
            result.limit, result.peak_bytes = str(stop), self._peak(stop, loads)
            spent = Figure(max(stop.seconds - reload, 0.0), lower_bound=True)
        else:
            result.answers.append(_answer(runs))
            result.peak_bytes = Figure(max(result.peak_bytes.value, _least_peak(runs).value))
            if engine.incremental:
                result.load = _best_load(loads + runs)
                spent = Figure(min(run.update_seconds for run in runs))
                result.slowest_seconds = min(run.slowest_seconds for run in runs)
            else:
                spent = _best_load(runs)
        result.updates, result.recompute = (spent, None) if engine.incremental else (None, spent)

    def _peak(self, stop: LimitError, loads: list[Sample]) -> Figure:
        if str(stop) == "memory":
            return Figure(self.limits.memory_bytes, lower_bound=True)
        return Figure(_least_peak(loads).value if loads else 0, lower_bound=True)

    def _sample(
        self, engine: Engine, workload: Workload, seconds: float, *, updated: bool
    ) -> list[Sample]:
        """Runs once, and again while the runs are few and short."""
        limits = replace(self.limits, seconds=seconds)
        with tempfile.TemporaryDirectory() as scratch:
            job = Job(workload, updated, Path(scratch), self.reachdb)
            invocation = engine.prepare(job)
            deadline = time.perf_counter() + REPEAT_WITHIN_SECONDS
            samples = [_run(invocation, job, limits)]
            while len(samples) < self.repeats and time.perf_counter() < deadline:
                samples.append(_run(invocation, job, limits))
        stage = "updated" if updated else "loaded"
        user = min(sample.finished.user_seconds for sample in samples)
        tools.progress(f"{workload.name}, {engine.name}, {stage}: {user:.2f} s of user time")
        return samples


def _run(invocation: Invocation, job: Job, limits: process.Limits) -> Sample:
    finished = process.run(invocation.command, limits, swap_columns=invocation.swaps_columns)
    if not invocation.writes_stats:
        return Sample(finished, finished.seconds_to_output, 0.0)
    try:
        stats = json.loads(job.stats.read_text())
        updates = stats.get("updates", {})
        load = stats["load"]["seconds"]
        return Sample(finished, load, updates.get("seconds", 0), updates.get("max_seconds", 0))
    except (OSError, ValueError, KeyError) as error:
        raise RunError(f"cannot read its figures: {error!r}") from None


def _best_load(samples: list[Sample]) -> Figure:
    return Figure(min(sample.load_seconds for sample in samples))


def _least_peak(samples: list[Sample]) -> Figure:
    return Figure(min(sample.finished.peak_bytes for sample in samples))


def _answer(samples: list[Sample]) -> Answer:
    answer, *others = {sample.finished.answer for sample in samples}
    if others:
        raise RunError(f"one run gave {answer} and another {others[0]}")
    return answer
