"""Runs one command within limits, digesting its output and measuring its peak memory."""

import contextlib
import os
import select
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .answer import Answer, Digester
from .errors import LimitError, RunError

Command = Sequence[str | Path]

POLL_SECONDS = 0.05
CHUNK_BYTES = 1 << 16


@dataclass(frozen=True)
class Limits:
    seconds: float  # Until the first output, and as long again for printing.
    memory_bytes: int  # Resident.


@dataclass(frozen=True)
class Finished:
    answer: Answer
    seconds_to_output: float
    user_seconds: float
    peak_bytes: int


def run(command: Command, limits: Limits, *, swap_columns: bool = False) -> Finished:
    """Raises LimitError at a limit, and RunError unless the command exits with status 0."""
    # Linux counts a parent's memory in the peak of a process that it starts, so the command is
    # started by GNU time, which is small. The shell only leaves the command's id for the watch.
    gnu_time = shutil.which("time")
    if gnu_time is None:
        raise RunError("GNU time is missing: install the package `time`")
    with tempfile.TemporaryDirectory() as folder:
        usage, pid, log = (Path(folder, name) for name in ("usage", "pid", "log"))
        wrapper: Command = [gnu_time, "--format=%U %M", f"--output={usage}"]
        shell: Command = ["sh", "-c", 'echo $$ > "$0" && exec "$@"', pid]
        digester = Digester(swap_columns=swap_columns)
        status, seconds = _supervise([*wrapper, *shell, *command], limits, pid, log, digester)
        if status != 0:
            complaint = log.read_text(errors="replace").strip()[-2000:]
            raise RunError(f"exit status {status}: {complaint}")
        user_seconds, kibibytes = usage.read_text().split()
        return Finished(digester.finish(), seconds, float(user_seconds), int(kibibytes) * 1024)


def _supervise(
    command: Command, limits: Limits, pid: Path, log: Path, digester: Digester
) -> tuple[int, float]:
    """Returns the exit status and the seconds until the first output."""
    start = time.perf_counter()
    with (
        log.open("wb") as errors,
        subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            start_new_session=True,
        ) as child,
    ):
        assert child.stdout is not None
        try:
            seconds = _drain(child.stdout.fileno(), start, limits, pid, digester)
        except BaseException:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
            raise
        return child.wait(), seconds


def _drain(output: int, start: float, limits: Limits, pid: Path, digester: Digester) -> float:
    first_output: float | None = None
    while True:
        readable, _, _ = select.select([output], [], [], POLL_SECONDS)
        elapsed = time.perf_counter() - start
        if readable:
            first_output = first_output or elapsed
            chunk = os.read(output, CHUNK_BYTES)
            if not chunk:
                return first_output
            digester.feed(chunk)
        elif _resident_bytes(pid) > limits.memory_bytes:
            raise LimitError("memory", elapsed)
        if elapsed > (first_output or 0) + limits.seconds:
            raise LimitError("time", elapsed)


def _resident_bytes(pid: Path) -> int:
    try:
        pages = Path("/proc", str(int(pid.read_text())), "statm").read_text().split()[1]
    except (OSError, ValueError):  # Not started yet, or already gone.
        return 0
    return int(pages) * os.sysconf("SC_PAGE_SIZE")
