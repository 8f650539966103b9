"""The section on ProQL: how the semirings scale, and what access support relations gain."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

from . import process, tools
from .answer import Answer
from .errors import RunError
from .measure import Bench
from .report import Report, seconds, significant

PEERS = (250, 500, 1000)
ENTRIES = 100
SEMIRINGS = ("DERIVABILITY", "TRUST", "WEIGHT", "CONFIDENTIALITY", "COUNT", "LINEAGE")
TARGET = "FOR [r0 $x] INCLUDE PATH [$x] <-+ [] RETURN $x"

SUPPORT_KINDS = ("complete", "prefix", "suffix", "subpath")
SUPPORT_PEERS, SUPPORT_ENTRIES, RUN_LENGTH = 17, 1000, 8
MOST_REPEATS = 3


@dataclass(frozen=True)
class Timing:
    load: float
    query: float
    rows: int  # That the database holds.
    answer: Answer


def run(bench: Bench) -> Report:
    columns = ["Peers", "Query", "Support", ">Rows held", ">Load", ">Query time", ">Ratio"]
    report = Report("ProQL", columns)
    report.attempt("A semiring", lambda: _semirings(bench, report))
    report.attempt("A path query", lambda: _support(bench, report))
    return report


def _semirings(bench: Bench, report: Report) -> None:
    tools.progress("ProQL's semirings")
    chains = {peers: _generate(bench, peers, 1, ENTRIES) for peers in PEERS}
    for semiring in SEMIRINGS:
        query = f"EVALUATE {semiring} OF {{ {TARGET} }}"
        timings = {peers: _time(bench, program, query) for peers, program in chains.items()}
        for peers, timing in timings.items():
            if timing.answer.rows != ENTRIES:
                raise RunError(f"{semiring} on {peers} peers gave {timing.answer}")
            ratio = timing.query / timings[PEERS[0]].query
            report.rows.append(_row(f"chain of {peers:,}", semiring, "", timing, ratio))
    report.notes.append(
        f"A semiring's ratio is to its time on {PEERS[0]} peers."
        f" Linear is {PEERS[-1] / PEERS[0]:g} on {PEERS[-1]:,}."
    )


def _support(bench: Bench, report: Report) -> None:
    tools.progress("ProQL's access support relations")
    chain = list(range(1, SUPPORT_PEERS))
    branch = [2**level - 1 for level in range(1, 5)]
    for name, program, peers in (
        (f"chain of {SUPPORT_PEERS}", _generate(bench, SUPPORT_PEERS, 1, SUPPORT_ENTRIES), chain),
        ("tree of 31", _generate(bench, 31, 2, SUPPORT_ENTRIES // 2), branch),
    ):
        mappings = [f"m{peer}" for peer in peers]
        runs = [mappings[at : at + RUN_LENGTH] for at in range(0, len(mappings), RUN_LENGTH)]
        queries = {
            "a named path": _named_path(mappings),
            "all but its last step": _named_path(mappings[:-1]),
            "all derivations": TARGET,
        }
        for title, query in queries.items():
            plain = _time(bench, program, query)
            report.rows.append(_row(name, title, "none", plain, 1))
            for kind in SUPPORT_KINDS:
                directives = "".join(f".asr {kind} {', '.join(run)}\n" for run in runs)
                timing = _time(bench, program + directives, query)
                if timing.answer != plain.answer:
                    raise RunError(f"a {kind} relation changed the answer to {query}")
                report.rows.append(_row(name, title, kind, timing, timing.query / plain.query))
    report.notes.append(
        f"Support relations cover runs of up to {RUN_LENGTH} mappings, on one branch of the tree."
        " Their ratio is to the query's time with none; under 1 is a gain."
    )


def _named_path(mappings: list[str]) -> str:
    return f"FOR [r0 $x] <{' [] <'.join(mappings)} [$y] RETURN $x, $y"


def _generate(bench: Bench, peers: int, fan_in: int, entries: int) -> str:
    shape = [f"--peers={peers}", f"--fan-in={fan_in}", f"--entries={entries}"]
    return tools.generate(bench.reachdb, "mappings", *shape)


def _time(bench: Bench, program: str, query: str) -> Timing:
    """The run with the fastest query. Each is the first on its database, so it builds indexes."""
    timings = []
    with tempfile.TemporaryDirectory() as scratch:
        file, stats = Path(scratch, "program.dl"), Path(scratch, "stats.json")
        file.write_text(program)
        command: process.Command = [bench.reachdb, "proql", file, query, "--stats", stats]
        for _ in range(max(1, min(bench.repeats, MOST_REPEATS))):
            answer = process.run([*command, *tools.one_thread(bench.reachdb)], bench.limits).answer
            figures = json.loads(stats.read_text())
            load, asked = figures["load"]["seconds"], figures["questions"]["seconds"]
            timings.append(Timing(load, asked, figures["rows"], answer))
    return min(timings, key=lambda timing: timing.query)


def _row(peers: str, query: str, support: str, timing: Timing, ratio: float) -> list[str]:
    times = [seconds(timing.load), seconds(timing.query)]
    return [peers, query, support, f"{timing.rows:,}", *times, significant(ratio)]
