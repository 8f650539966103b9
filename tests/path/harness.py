"""Runs the program that $REACHDB names, in a scratch folder."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

BINARY = Path(os.environ["REACHDB"]).resolve()


class CommandCase(unittest.TestCase):
    maxDiff = None

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name: str, text: str) -> str:
        (self.folder / name).write_text(text, encoding="utf-8")
        return name

    def reachdb(self, *arguments: str, status: int = 0) -> subprocess.CompletedProcess[str]:
        run = subprocess.run(
            [BINARY, *arguments],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        self.assertEqual(run.returncode, status, f"{arguments}: {run.stderr}")
        return run
