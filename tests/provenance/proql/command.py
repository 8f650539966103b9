"""Runs the `reachdb` that $REACHDB names, on a program given as text."""

import contextlib
import os
import sqlite3
import subprocess
import tempfile
import unittest
from pathlib import Path

Rows = list[tuple[str, ...]]


class ProqlCase(unittest.TestCase):
    maxDiff = None

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.arguments: list[str] = []

    def use(self, program: str, updates: str = "", name: str = "p.dl") -> None:
        (self.folder / name).write_text(program, encoding="utf-8")
        (self.folder / "updates.txt").write_text(updates, encoding="utf-8")
        self.arguments = ["proql", name, "-u", "updates.txt"]

    def reachdb(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        command = [os.environ["REACHDB"], *arguments]
        return subprocess.run(
            command, cwd=self.folder, capture_output=True, encoding="utf-8", check=False
        )

    def text(self, *arguments: str) -> str:
        run = self.reachdb(*self.arguments, *arguments)
        self.assertEqual(run.returncode, 0, run.stderr)
        return run.stdout

    def rows(self, query: str) -> Rows:
        return sorted(tuple(line.split("\t")) for line in self.text(query).splitlines())

    def in_export(self, sql: str) -> Rows:
        with contextlib.closing(sqlite3.connect(self.folder / "graph.db")) as connection:
            return sorted(connection.execute(sql))

    def rows_in_sqlite(self, query: str) -> Rows:
        return self.in_export(self.text(query, "--format", "sql", "--export", "graph.db"))

    def error(self, query: str, *arguments: str) -> str:
        run = self.reachdb(*self.arguments, query, *arguments)
        self.assertEqual((run.returncode, run.stdout), (1, ""), run.stderr)
        return run.stderr
