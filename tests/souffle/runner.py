"""Runs programs through the binary that $REACHDB names, in a scratch folder."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

BINARY = Path(os.environ["REACHDB"]).resolve()


class ProgramCase(unittest.TestCase):
    maxDiff = None

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name: str, text: str) -> None:
        (self.folder / name).write_text(text, encoding="utf-8")

    def read(self, name: str) -> list[str]:
        return sorted((self.folder / name).read_text(encoding="utf-8").splitlines())

    def reachdb(
        self, command: str, program: str, *arguments: str, stdin: str = "", status: int = 0
    ) -> subprocess.CompletedProcess[str]:
        self.write("p.dl", program)
        run = subprocess.run(
            [BINARY, command, "p.dl", *arguments],
            cwd=self.folder,
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        self.assertEqual(run.returncode, status, f"{program}\n{run.stderr}")
        return run

    def check_rows(self, program: str, expected: str, *arguments: str) -> None:
        """`expected` has `;` between rows and `|` between fields."""
        rows = self.reachdb("run", program, *arguments).stdout.replace("\t", "|").splitlines()
        self.assertCountEqual(rows, expected.split("; ") if expected else [], program)

    def check_refusal(self, program: str, place: str, cause: str, *arguments: str) -> None:
        message = self.reachdb("run", program, *arguments, status=1).stderr
        self.assertTrue(message.startswith(place), message)
        self.assertIn(cause, message)
