"""The sections on how reachdb's time and memory follow the input, the cores and a long life."""

import itertools
import json
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from . import generated, process, tools
from .errors import RunError
from .measure import Bench
from .memory import LARGE_WORKLOADS, MAX_BYTES_PER_ROW
from .process import Command
from .report import Report, megabytes, seconds, significant
from .workload import Workload

SAN_FRANCISCO = tools.ROOT.parent / "shared" / "data" / "roads" / "SF.cedge.tsv"
SAN_FRANCISCO_ROWS = 80_498_014
CLOSURE_PROGRAM = """\
.decl link(a: number, b: number)
.decl reach(a: number, b: number)
.printsize reach
reach(a, b) :- link(a, b).
reach(a, c) :- reach(a, b), link(b, c).
"""
DEGREES_PROGRAM = """\
degree(A, count<B>) :- link(A, B).
lonely(B, N) :- link(A, B), degree(A, N), !link(B, _).
"""

COPIES = 10
MAX_TIME_GROWTH, MAX_MEMORY_GROWTH = 15, 12
MAX_ORDER_SPREAD = 1.5
MAX_START_SECONDS = 0.02
MIN_THREAD_GAIN = 1.6
ROUND, ROUNDS = 1_000, 10
MAX_AGEING = 1.1
REPEATS = 3

_NODES = re.compile(r"((?<=\()\d+|^\d+)(?:(, |\t)(\d+))?", re.MULTILINE)
_RULE = re.compile(r"^(\w+\([^()]*\) :- )(.*)\.$", re.MULTILINE)


@dataclass(frozen=True)
class Cost:
    load: float
    updates: float
    peak_bytes: int
    rows: int


class Section:
    def __init__(self, bench: Bench, folder: Path, title: str) -> None:
        self.bench = bench
        self.folder = folder
        columns = ["Check", ">Measured", ">Beside", ">Ratio", "Target", ""]
        self.report = Report(title, columns)

    def threads(self) -> None:
        large = [each for each in self.bench.workloads if each.name in LARGE_WORKLOADS]
        if not large:
            self.report.notes.append(f"Threads need the workload {' or '.join(LARGE_WORKLOADS)}.")
        for workload in large:
            one, two = (self._cost(workload, threads=count, repeats=5) for count in (1, 2))
            if one.rows != two.rows:
                raise RunError(f"one thread gave {one.rows:,} rows, and two {two.rows:,}")
            check = f"Load of {workload.name} on one thread, beside two"
            self._add(check, one.load, two.load, seconds, at_least=MIN_THREAD_GAIN)
            self._add("Its peak memory", one.peak_bytes, two.peak_bytes, megabytes)
        small = self._generate(0.5)["backbone-reach"]
        one, two = (self._cost(small, threads=count) for count in (1, 2))
        self._add("Small updates on two threads, beside one", two.updates, one.updates, seconds)

    def bytes_per_row(self) -> None:
        if not SAN_FRANCISCO.exists():
            self.report.notes.append(f"San Francisco is left out: there is no {SAN_FRANCISCO}.")
            return
        folder = self._folder("san-francisco", CLOSURE_PROGRAM)
        cost = self._cost(Workload(folder), ["-i", f"link={SAN_FRANCISCO}"], repeats=1)
        if cost.rows != SAN_FRANCISCO_ROWS:
            raise RunError(f"the closure of San Francisco has {cost.rows:,} rows")
        check = "Peak bytes, beside rows, of San Francisco's closure"
        self._add(check, cost.peak_bytes, cost.rows, "{:,}".format, at_most=MAX_BYTES_PER_ROW)
        self.report.notes.append(f"San Francisco's closure took {seconds(cost.load)}.")

    def growth(self) -> None:
        workloads = self._generate(0.3)
        degrees = self._folder("degrees", DEGREES_PROGRAM, workloads["family-tree"])
        for workload in (*workloads.values(), Workload(degrees)):
            small, large = self._cost(workload), self._cost(self._copies(workload), repeats=2)
            if large.rows != COPIES * small.rows:
                raise RunError(f"{COPIES} copies of {workload.name} gave {large.rows:,} rows")
            check = f"{COPIES} times {workload.name}"
            if workload.name != "chat-window":  # It starts empty.
                self._add(f"{check}: load", large.load, small.load, seconds, MAX_TIME_GROWTH)
            self._add(f"{check}: updates", large.updates, small.updates, seconds, MAX_TIME_GROWTH)
            peaks = large.peak_bytes, small.peak_bytes
            self._add(f"{check}: memory", *peaks, megabytes, MAX_MEMORY_GROWTH)

    def atom_order(self) -> None:
        for name, workload in self._generate(0.4).items():
            orders = enumerate(reorderings(workload.program_text))
            folders = [self._folder(f"{name}-{number}", text, workload) for number, text in orders]
            costs = [self._cost(Workload(folder), repeats=2) for folder in folders]
            if len({cost.rows for cost in costs}) > 1:
                raise RunError(f"the order of atoms changes the rows of {name}")
            times = [cost.load + cost.updates for cost in costs]
            check = f"Slowest of {len(times)} orders of atoms in {name}, beside the fastest"
            self._add(check, max(times), min(times), seconds, MAX_ORDER_SPREAD)

    def ageing(self) -> None:
        """Each round fails the same links and brings them back, so all do the same work."""
        workload = self._generate(0.3)["backbone-reach"]
        links = (workload.folder / "link.facts").read_text().replace("\t", ", ").splitlines()
        chosen = itertools.islice(itertools.cycle(links), ROUND // 2)
        updates = "".join(f"-link({link})\n+link({link})\n" for link in chosen).encode()
        command: Command = [self.bench.reachdb, "run", workload.program, "-F", workload.folder]
        command = [*command, "-u", "-", "--changes", "-", "-j", "1"]
        runs = [list(_time_rounds(command, updates)) for _ in range(REPEATS)]
        first, *_, last = map(min, zip(*runs, strict=True))
        check = f"Last {ROUND:,} of {ROUND * ROUNDS:,} updates, beside the first"
        self._add(check, last, first, seconds, MAX_AGEING)

    def start_up(self) -> None:
        program = self._folder("trivial", "p(1).\nq(X) :- p(X).\n") / "program.dl"
        times = []
        for _ in range(20):
            start = time.perf_counter()
            done = subprocess.run(
                [self.bench.reachdb, "run", program], capture_output=True, check=False
            )
            times.append(time.perf_counter() - start)
            if done.stdout != b"1\n":
                raise RunError(f"a trivial program gave {done.stdout!r} and {done.stderr!r}")
        median = sorted(times)[len(times) // 2]
        self._add("A trivial program, start to end", median, MAX_START_SECONDS, seconds, 1)

    def _generate(self, scale: float) -> dict[str, Workload]:
        return {each.name: each for each in generated.generate(self.folder / str(scale), scale)}

    def _folder(self, name: str, program: str, like: Workload | None = None) -> Path:
        """A workload with this program, and the facts and updates of another."""
        folder = self.folder / name
        folder.mkdir()
        (folder / "program.dl").write_text(program)
        for file in like.folder.iterdir() if like else ():
            if file.name != "program.dl":
                (folder / file.name).symlink_to(file)
        return folder

    def _copies(self, workload: Workload) -> Workload:
        folder = self._folder(f"{workload.name}-copies", workload.program_text)
        files = [file for file in workload.folder.iterdir() if file.name != "program.dl"]
        pairs = [pair for file in files for pair in _NODES.findall(file.read_text())]
        stride = 1 + max(int(node or 0) for one, _, other in pairs for node in (one, other))
        for file in files:
            (folder / file.name).write_text(copies(file.read_text(), stride))
        return Workload(folder)

    def _cost(
        self, workload: Workload, options: Command = (), threads: int = 1, repeats: int = REPEATS
    ) -> Cost:
        """The least of each figure. The rows are counted, and not printed."""
        tools.progress(f"{workload.name} on {threads} thread(s)")
        stats, program = self.folder / "stats.json", self.folder / "counting.dl"
        program.write_text(workload.program_text.replace(".output", ".printsize"))
        command: Command = [self.bench.reachdb, "run", program, "-F", workload.folder, *options]
        command = [*command, "-j", str(threads), "--stats", stats]
        if workload.updates:
            command = [*command, "-u", workload.updates]
        runs = []
        for _ in range(repeats):
            peak = process.run(command, self.bench.limits).peak_bytes
            found = json.loads(stats.read_text())
            runs.append(
                (found["load"]["seconds"], found["updates"]["seconds"], peak, found["rows"])
            )
        return Cost(*map(min, zip(*runs, strict=True)))

    def _add(
        self,
        check: str,
        value: float,
        beside: float,
        show: Callable[[float], str],
        at_most: float | None = None,
        at_least: float | None = None,
    ) -> None:
        ratio = value / beside
        target = ["", ""]
        if at_most:
            target = [f"at most {at_most:g}", "met" if ratio <= at_most else "missed"]
        if at_least:
            target = [f"at least {at_least:g}", "met" if ratio >= at_least else "missed"]
        self.report.rows.append([check, show(value), show(beside), significant(ratio), *target])


def copies(text: str, stride: int) -> str:
    """Facts or updates, for COPIES networks that share no node. Nodes are a row's first two values.

    Each transaction happens in one copy after another, and the clock is shared.
    """
    lines = []
    for unit in re.findall(r"begin\n.*?commit\n|[^\n]*\n", text, re.DOTALL):
        if unit.startswith("time"):
            lines.append(unit)
            continue
        pieces = _NODES.split(unit)
        for shift in range(0, COPIES * stride, stride):
            lines += [
                str(int(piece) + shift) if position % 2 else piece
                for position, piece in enumerate(pieces)
                if piece is not None
            ]
    return "".join(lines)


def reorderings(program: str) -> list[str]:
    """The program with each rule's literals in each order, for rules of up to three."""

    def reorder(rule: re.Match[str], number: int) -> str:
        orders = list(itertools.permutations(re.split(r"(?<=\)), ", rule[2])))
        return f"{rule[1]}{', '.join(orders[number % len(orders)])}."

    def variant(number: int) -> str:
        return _RULE.sub(lambda rule: reorder(rule, number), program)

    return list(dict.fromkeys(map(variant, range(6))))


def _time_rounds(command: Command, updates: bytes) -> Iterator[float]:
    """The time of each round, until its last change has been read. A round fits in a pipe."""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdin is not None
        assert child.stdout is not None
        for blocks in (1, *[ROUND] * ROUNDS):
            start = time.perf_counter()
            if blocks == ROUND:
                child.stdin.write(updates)
                child.stdin.flush()
            for _ in range(blocks):
                if b"commit\n" not in child.stdout:
                    raise RunError("it ended before its updates did")
            if blocks == ROUND:
                yield time.perf_counter() - start


def _run(bench: Bench, title: str, *checks: Callable[[Section], None]) -> Report:
    with tempfile.TemporaryDirectory() as scratch:
        section = Section(bench, Path(scratch), title)
        for check in checks:
            section.report.attempt("A check", partial(check, section))
    return section.report


def run_threads(bench: Bench) -> Report:
    return _run(bench, "Threads", Section.threads)


def run(bench: Bench) -> Report:
    checks = Section.bytes_per_row, Section.growth, Section.atom_order, Section.ageing
    return _run(bench, "Scale", *checks, Section.start_up)
