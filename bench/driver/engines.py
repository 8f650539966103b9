"""The command with which each engine runs a workload.

Every command prints the view as tab-separated rows, after it has finished what is timed.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from . import catalog, tools
from .errors import UnavailableError
from .process import Command
from .workload import Workload, write_facts

# NDlog keeps a row at its first address, which in these programs is the node and not the root.
_NDLOG_SWAPS_COLUMNS = {"closure-left", "rooted-reach", "rooted-distances"}


@dataclass(frozen=True)
class Job:
    workload: Workload
    updated: bool  # Whether the view is wanted after the updates, or after the load.
    scratch: Path
    reachdb: Path

    @property
    def stats(self) -> Path:
        return self.scratch / "stats.json"


@dataclass(frozen=True)
class Invocation:
    command: Command
    writes_stats: bool = True  # Otherwise the load is timed until the first row appears.
    swaps_columns: bool = False


@dataclass(frozen=True)
class Engine:
    name: str
    incremental: bool  # Otherwise its answer after the updates comes from loading the final facts.
    prepare: Callable[[Job], Invocation]  # Raises UnavailableError.
    patience: float = 1.0  # Its share of the time limit for updates.

    @property
    def is_reachdb(self) -> bool:
        return self.name.startswith("reachdb") or self.name == "dred"


def _reachdb(job: Job, strategy: str = "ranked", program: Path | None = None) -> Invocation:
    workload = job.workload
    command: list[str | Path] = [job.reachdb, "run", program or workload.program]
    command += ["-F", workload.folder, "--strategy", strategy, "--stats", job.stats]
    if job.updated and workload.updates:
        command += ["-u", workload.updates]
    return Invocation([*command, *tools.one_thread(job.reachdb)])


def _reachdb_sql(job: Job) -> Invocation:
    return _reachdb(job, program=_write_form(job, "program.sql"))


def _reachdb_ndlog(job: Job) -> Invocation:
    command = _reachdb(job, program=_write_form(job, "program.ndlog")).command
    return Invocation(command, swaps_columns=_known(job).name in _NDLOG_SWAPS_COLUMNS)


def _differential(job: Job) -> Invocation:
    program = _known_over_small_numbers(job)
    command: list[str | Path] = [tools.rust_peer("differential-peer"), program.name, job.stats]
    if job.updated:
        command += ["--changes", _write_changes(job, program.inputs)]
    facts = _write_facts(job, final=False)
    return Invocation([*command, *(facts / f"{name}.facts" for name in program.inputs)])


def _ascent(job: Job) -> Invocation:
    program = _known_over_small_numbers(job)
    facts = _write_facts(job, final=job.updated)
    files = [facts / f"{name}.facts" for name in program.inputs]
    return Invocation([tools.rust_peer("ascent-peer"), program.name, job.stats, *files])


def _duckdb(job: Job) -> Invocation:
    has_own = _known_over_small_numbers(job).form("duckdb.sql")
    sql = _write_form(job, "duckdb.sql" if has_own else "program.sql")
    facts = _write_facts(job, final=job.updated)
    script = tools.PEERS / "duckdb_peer.py"
    return Invocation([tools.duckdb_python(), script, sql, facts, job.stats])


def _souffle(job: Job) -> Invocation:
    text = job.workload.program_text
    if ".decl" not in text:
        _known_over_small_numbers(job)
        text = _write_form(job, "program.dl").read_text()
    outputs = catalog.outline(text).outputs
    if len(outputs) != 1 or re.search(r":\s*float\b|\.printsize|\.(in|out)put\s+\w+\s*\(", text):
        raise UnavailableError("only plain inputs and one output, without floats, are compared")
    facts = _write_facts(job, final=job.updated)
    binary = tools.souffle_binary(text)
    (job.scratch / f"{outputs[0]}.csv").symlink_to("/dev/stdout")
    return Invocation([binary, "-F", facts, "-D", job.scratch], writes_stats=False)


REACHDB = Engine("reachdb", incremental=True, prepare=_reachdb)
ENGINES = (
    REACHDB,
    Engine("reachdb-sql", incremental=True, prepare=_reachdb_sql),
    Engine("reachdb-ndlog", incremental=True, prepare=_reachdb_ndlog),
    # A lower bound says enough about a baseline that can take minutes.
    Engine("dred", incremental=True, prepare=partial(_reachdb, strategy="dred"), patience=0.25),
    Engine("differential", incremental=True, prepare=_differential),
    Engine("ascent", incremental=False, prepare=_ascent),
    Engine("souffle", incremental=False, prepare=_souffle),
    Engine("duckdb", incremental=False, prepare=_duckdb),
)


def _known(job: Job) -> catalog.KnownProgram:
    program = catalog.recognise(job.workload.program_text)
    if program is None:
        raise UnavailableError("the program is none of those in bench/programs")
    return program


def _known_over_small_numbers(job: Job) -> catalog.KnownProgram:
    program = _known(job)
    if not set(program.inputs).issubset(job.workload.relations):
        raise UnavailableError("an input has no .facts file")
    history = job.workload.history
    fields = {field for _, row in history.initial.union(*history.changes) for field in row}
    if not all(re.fullmatch(r"0|[1-9][0-9]{0,9}", f) and int(f) < 2**31 for f in fields):
        raise UnavailableError("its program is written for whole numbers from 0 to 2^31 - 1")
    return program


def _write_form(job: Job, file_name: str) -> Path:
    path = job.scratch / file_name
    text = _known(job).form(file_name)
    if text is None:
        raise UnavailableError(f"the program has no {path.suffix} form")
    path.write_text(text)
    return path


def _write_facts(job: Job, *, final: bool) -> Path:
    history = job.workload.history
    folder = job.scratch / "facts"
    write_facts(folder, job.workload.relations, history.final if final else history.initial)
    return folder


def _write_changes(job: Job, inputs: tuple[str, ...]) -> Path:
    path = job.scratch / "changes.txt"
    with path.open("w") as file:
        for changes in job.workload.history.changes:
            for (relation, row), diff in changes.items():
                if relation in inputs:
                    print(inputs.index(relation), diff, *row, sep="\t", file=file)
            print("commit", file=file)
    return path
