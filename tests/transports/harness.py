"""Processes in a scratch folder, and a changing graph whose closure is known by plain search."""

import contextlib
import json
import os
import random
import signal
import subprocess
import tempfile
import time
import unittest
from collections.abc import Callable
from pathlib import Path

BINARY = Path(os.environ["REACHDB"]).resolve()
PATIENCE = 60
REACH = "reach(X, Y) :- link(X, Y).\nreach(X, Z) :- link(X, Y), reach(Y, Z).\n"
COPY = "copy(K, V) :- fact(K, V).\n"

Pair = tuple[int, int]


def closure(links: set[Pair]) -> set[Pair]:
    pairs, fresh = set(links), links
    while fresh := {(a, d) for a, b in fresh for c, d in links if b == c} - pairs:
        pairs |= fresh
    return pairs


def pairs_in(text: str) -> list[Pair]:
    return sorted(tuple(map(int, line.split("\t"))) for line in text.splitlines())


class ClusterCase(unittest.TestCase):
    """Has reach.dl and link.facts, which holds `links`."""

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.random = random.Random(1)
        self.links = {self.any_link() for _ in range(45)}
        self.write("reach.dl", REACH)
        self.write("link.facts", "".join(f"{a}\t{b}\n" for a, b in self.links))

    def any_link(self) -> Pair:
        return self.random.randrange(30), self.random.randrange(30)

    def next_transaction(self) -> str:
        """Swaps one link for another."""
        old, new = self.random.choice(sorted(self.links)), self.any_link()
        self.links = self.links - {old} | {new}
        return f"begin\n-link{old}\n+link{new}\ncommit\n"

    def write(self, name: str, text: str) -> None:
        (self.folder / name).write_text(text)

    def read(self, name: str) -> str:
        path = self.folder / name
        return path.read_text() if path.exists() else ""

    def stats(self) -> dict:
        return json.loads(self.read("stats.json"))

    def start(self, log: str, *command: object, **options: object) -> subprocess.Popen:
        """In a process group of its own, which ends with the test."""
        with (self.folder / log).open("w") as errors:
            process = subprocess.Popen(
                [str(word) for word in command],
                cwd=self.folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                start_new_session=True,
                **options,
            )
        self.addCleanup(self._end, process)
        return process

    @staticmethod
    def _end(process: subprocess.Popen) -> None:
        with contextlib.suppress(BrokenPipeError), process:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)

    def finish(self, process: subprocess.Popen, status: int = 0) -> str:
        """Its output. Its messages are in run.log."""
        output, _ = process.communicate(timeout=PATIENCE)
        self.assertEqual(process.returncode, status, self.read("run.log"))
        return output

    def reachdb(self, *arguments: object, status: int = 0) -> str:
        return self.finish(self.start("run.log", BINARY, *arguments), status)

    def wait_until(self, holds: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not holds():
            self.assertLess(time.monotonic(), deadline, self.read("run.log"))
            time.sleep(0.02)

    def check_block(self, run: subprocess.Popen, before: set[Pair]) -> None:
        """The next block of `--changes -` is exactly the change from `before`."""
        lines = []
        while (line := run.stdout.readline()) != "commit\n":
            self.assertNotEqual(line, "", self.read("run.log"))
            lines.append(line.rstrip())
        after = closure(self.links)
        changes = [f"+reach{pair}" for pair in after - before]
        changes += [f"-reach{pair}" for pair in before - after]
        self.assertCountEqual(lines, ["begin", *changes])

    def check_updates(self, run: subprocess.Popen, count: int = 3) -> None:
        for _ in range(count):
            before = closure(self.links)
            run.stdin.write(self.next_transaction())
            run.stdin.flush()
            self.check_block(run, before)
