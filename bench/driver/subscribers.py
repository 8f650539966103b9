"""The section that follows `reachdb serve` with many subscribers, one of which never reads."""

import contextlib
import http.client
import json
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path

from . import tools
from .errors import RunError
from .measure import Bench
from .report import Report, megabytes, seconds

# Each transaction adds or removes a row for each watcher: about 4 kB, so that all of them together
# outgrow the history and the kernel's buffers.
PROGRAM = "alarm(Watcher, Site) :- watcher(Watcher), down(Site)."
WATCHERS = [f"watcher-{number:03}-{'x' * 20}" for number in range(100)]
TRANSACTIONS = 2000
HISTORY = "1M"
MAX_GROWTH_BYTES = 1e6  # Over the second half of a run.
PATIENCE_SECONDS = 60


def run(bench: Bench) -> Report:
    columns = [">Subscribers", ">Stalled", ">Median commit", ">Median until all have it"]
    columns += [">99th percentile", ">Memory halfway", ">At the end"]
    report = Report("Subscribers", columns)
    for readers, stalls in [(1, False), (200, False), (199, True)]:
        tools.progress(f"subscribers: {readers} that read")
        try:
            report.rows.append(measure(bench.reachdb, readers, stalls=stalls))
        except (RunError, OSError) as error:
            report.failures.append(f"with {readers} readers: {error}")
    if not report.failures:
        report.notes.append(
            f"Each reader got all {TRANSACTIONS:,} changes in order. "
            "The stalled subscriber was told to resynchronise."
        )
    return report


def measure(reachdb: Path, readers: int, *, stalls: bool) -> list[str]:
    commits, deliveries, memory = [], [], []
    with _server(reachdb) as port, contextlib.ExitStack() as stack:
        streams = [stack.enter_context(_subscribe(port)) for _ in range(readers + stalls)]
        writer = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE_SECONDS)
        stack.callback(writer.close)
        for step in range(TRANSACTIONS):
            start = time.perf_counter()
            writer.request("POST", "/v1/updates", f"{'+-'[step % 2]}down({step // 2})".encode())
            writer.getresponse().read()
            commits.append(time.perf_counter() - start)
            event = _read_block(streams[0])
            if any(stream.read(len(event)) != event for stream in streams[1:readers]):
                raise RunError(f"the subscribers differ at transaction {step}")
            deliveries.append(time.perf_counter() - start)
            _check(event, step)
            if step in (TRANSACTIONS // 2, TRANSACTIONS - 1):
                memory.append(_resident_bytes(writer))
        if stalls and b"event: resync" not in streams[-1].read():
            raise RunError("the stalled subscriber was not told to resynchronise")
    if memory[1] - memory[0] > MAX_GROWTH_BYTES:
        raise RunError(f"memory grew from {megabytes(memory[0])} to {megabytes(memory[1])}")
    times = [statistics.median(commits), statistics.median(deliveries)]
    times.append(statistics.quantiles(deliveries, n=100)[-1])
    return [str(len(streams)), str(int(stalls)), *map(seconds, times), *map(megabytes, memory)]


@contextlib.contextmanager
def _server(reachdb: Path) -> Iterator[int]:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "alarm.dl").write_text(PROGRAM)
        Path(scratch, "watcher.facts").write_text("\n".join(WATCHERS))
        command = [str(reachdb), "serve", "alarm.dl", "-F", ".", "--port", "0"]
        command += ["--history", HISTORY, "--request-timeout", "600"]
        with subprocess.Popen(command, cwd=scratch, stderr=subprocess.PIPE, text=True) as server:
            try:
                ready = next((line for line in server.stderr or [] if "serving on" in line), None)
                if ready is None:
                    raise RunError("the server did not start")
                yield int(ready.rpartition(":")[2].strip("/\n"))
            finally:
                server.terminate()


def _subscribe(port: int) -> BufferedReader:
    """By HTTP/1.0, which has no chunks, so that all the streams can be compared byte for byte."""
    with socket.create_connection(("127.0.0.1", port), PATIENCE_SECONDS) as connection:
        connection.sendall(b"GET /v1/changes HTTP/1.0\r\n\r\n")
        stream = connection.makefile("rb")
    _read_block(stream)  # The head.
    _read_block(stream)  # The id to resume from.
    return stream


def _read_block(stream: BufferedReader) -> bytes:
    lines = [stream.readline()]
    while lines[-1].strip():
        lines.append(stream.readline())
    return b"".join(lines)


def _check(event: bytes, step: int) -> None:
    change = json.loads(event.partition(b"data: ")[2] or b"{}").get("changes", {}).get("alarm", {})
    rows = change.get("removed" if step % 2 else "added", [])
    if sorted(rows) != [[watcher, step // 2] for watcher in WATCHERS]:
        raise RunError(f"event {step} is not the change of transaction {step}")


def _resident_bytes(connection: http.client.HTTPConnection) -> int:
    connection.request("GET", "/metrics")
    text = connection.getresponse().read().decode()
    return int(text.partition("\nprocess_resident_memory_bytes ")[2].split()[0])
