"""The section that times `reachdb path` beside Boost.Graph's Dijkstra on the product graph."""

import json
import random
import subprocess
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from . import process, tools
from .errors import LimitError, RunError, UnavailableError
from .measure import Bench
from .process import Command
from .report import Report, megabytes, seconds, significant

GRID_EDGES = 435_000
SCALE = 10
BUDGET = 10
CLOSURES = 25
MAX_CLOSURE_SHARE = 0.01
MAX_SLOWDOWN = 15

PORTO = tools.ROOT.parent / "shared" / "data" / "roads" / "porto.osm.pbf"
PORTO_START = "25620653"
MAIN_ROADS = (
    *("motorway", "motorway_link", "primary", "primary_link"),
    *("secondary", "secondary_link", "tertiary"),
)
COPY_PROGRAM = "copy(Source, Target, Label, Weight) :- edge(Source, Target, Label, Weight).\n"


@dataclass(frozen=True)
class Search:
    """Any number of `free` edges, and at most BUDGET `counted` ones."""

    name: str
    edges: Path
    start: str
    counted: str
    free: tuple[str, ...]

    def by_reachdb(self, bench: Bench, stats: Path) -> Command:
        expression = f"({'|'.join(self.free)})* || ({self.counted} + eps)^{BUDGET}"
        options: Command = ["--from", self.start, "--stats", stats, "-j", "1"]
        return [bench.reachdb, "path", self.edges, expression, *options]

    def by_boost(self, stats: Path) -> Command:
        peer = tools.boost_peer()
        return [peer, self.edges, stats, self.start, str(BUDGET), self.counted, *self.free]


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_bytes: int


class Section:
    def __init__(self, bench: Bench, folder: Path) -> None:
        self.bench = bench
        self.folder = folder
        self.stats = folder / "stats.json"
        columns = ["Network", "Figure", ">reachdb", ">Beside", ">Ratio", "Target", ""]
        self.report = Report("Path queries", columns)

    def run(self) -> None:
        grid = self._grid(GRID_EDGES)
        fresh = self._compare(grid)
        self._closures(grid, fresh)
        if PORTO.exists():
            porto = self._porto()
            self._closures(porto, self._compare(porto))
        else:
            self.report.notes.append(f"Porto is left out: there is no {PORTO}.")
        large = self._grid(GRID_EDGES * SCALE)
        slow = self._compare(large)
        figure = f"Time, beside that for 1/{SCALE} of the edges"
        self._at_most(large, figure, slow.seconds, fresh.seconds, MAX_SLOWDOWN)

    def _grid(self, edges: int) -> Search:
        file = self.folder / f"grid-{edges}.csv"
        self._capture([self.bench.reachdb, "generate", "road-grid", "--edges", str(edges)], file)
        return Search(f"road-grid, {edges:,} edges", file, "0", "road", ("highway",))

    def _porto(self) -> Search:
        """Both sides read the same table, so that neither is timed decoding the map."""
        program, file = self.folder / "copy.dl", self.folder / "porto.csv"
        program.write_text(COPY_PROGRAM)
        options = ["-i", f"edge={PORTO}", "--format", "csv"]
        self._capture([self.bench.reachdb, "run", program, *options], file)
        return Search("Porto", file, PORTO_START, "residential", MAIN_ROADS)

    def _compare(self, search: Search) -> Timing:
        tools.progress(f"paths on {search.name}")
        commands = search.by_reachdb(self.bench, self.stats), search.by_boost(self.stats)
        self._check_agreement(search.name, *commands)
        ours, theirs = (self._time(command) for command in commands)
        for figure, show, mine, peer in (
            ("Time", seconds, ours.seconds, theirs.seconds),
            ("Peak memory", megabytes, ours.peak_bytes, theirs.peak_bytes),
        ):
            cells = [show(mine), show(peer), significant(peer / mine), "at least 1"]
            verdict = "met" if mine <= peer else "missed"
            self.report.rows.append([search.name, f"{figure}, beside Boost's", *cells, verdict])
        return ours

    def _closures(self, search: Search, fresh: Timing) -> None:
        """Closes stretches that the query can cross, between nodes that it reaches."""
        answers, updates = self.folder / "answers.tsv", self.folder / "closures.txt"
        self._capture(search.by_boost(self.stats), answers)
        reached = {line.split("\t")[0] for line in answers.read_text().splitlines()}
        header, *edges = (line.split(",") for line in search.edges.read_text().splitlines())
        stretches: dict[frozenset[str], list[list[str]]] = {}
        for edge in edges:
            if edge[2] in (search.counted, *search.free) and reached.issuperset(edge[:2]):
                stretches.setdefault(frozenset(edge[:2]), []).append(edge)
        closures = random.Random(1).sample(list(stretches.values()), CLOSURES)
        with updates.open("w") as file:
            for stretch in closures:
                file.writelines(["begin\n", *(f"-edge({', '.join(e)})\n" for e in stretch)])
                file.write("commit\n")

        closed = {tuple(edge) for stretch in closures for edge in stretch}
        remaining = replace(search, edges=self.folder / "remaining.csv")
        lines = (",".join(edge) + "\n" for edge in (header, *edges) if tuple(edge) not in closed)
        remaining.edges.write_text("".join(lines))
        live = [*search.by_reachdb(self.bench, self.stats), "-u", updates]
        self._check_agreement(f"{search.name} after closures", remaining.by_boost(self.stats), live)
        times = self._figures()["updates"]
        slowest = seconds(times["p99_seconds"])
        self.report.notes.append(f"{search.name}: the slowest closure took {slowest}.")
        figure = "Median closure, beside a fresh query"
        self._at_most(search, figure, times["median_seconds"], fresh.seconds, MAX_CLOSURE_SHARE)

    def _at_most(self, search: Search, figure: str, time: float, base: float, limit: float) -> None:
        cells = [seconds(time), seconds(base), significant(time / base), f"at most {limit:g}"]
        verdict = "met" if time <= base * limit else "missed"
        self.report.rows.append([search.name, figure, *cells, verdict])

    def _check_agreement(self, name: str, one: Command, other: Command) -> None:
        first, second = (process.run(each, self.bench.limits).answer for each in (one, other))
        if first != second or first.rows == 0:
            raise RunError(f"the answers on {name} differ or are empty: {first} and {second}")
        self.report.notes.append(f"{name}: both give the same {first.rows:,} answers.")

    def _time(self, command: Command) -> Timing:
        """The answers go to /dev/null, as a reader of them would hold the search back."""
        silent = ["sh", "-c", 'exec "$@" > /dev/null', "sh", *command]
        times, peaks = [], []
        for _ in range(max(self.bench.repeats, 1)):
            peaks.append(process.run(silent, self.bench.limits).peak_bytes)
            times.append(self._figures()["load"]["seconds"])
        return Timing(min(times), min(peaks))

    def _figures(self) -> Any:
        return json.loads(self.stats.read_text())

    @staticmethod
    def _capture(command: Command, file: Path) -> None:
        with file.open("wb") as output:
            done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, check=False)
        if done.returncode != 0:
            raise RunError(done.stderr.decode(errors="replace").strip())


def run(bench: Bench) -> Report:
    with tempfile.TemporaryDirectory() as scratch:
        section = Section(bench, Path(scratch))
        try:
            section.run()
        except UnavailableError as reason:
            section.report.notes.append(f"Boost.Graph is left out: {reason}.")
        except LimitError as stop:
            section.report.notes.append(f"A run stopped at the {stop} limit.")
        except RunError as error:
            section.report.failures.append(str(error))
    return section.report
