"""The commands in examples/README.md, and the demo, print what they should.

Usage: examples_test.py PATH_TO_REACHDB
"""

import itertools
import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"


def transcript() -> list[tuple[str, str]]:
    """Each `$` command in the page's console blocks, with the output shown below it."""
    page = (EXAMPLES / "README.md").read_text(encoding="utf-8")
    blocks = "".join(re.findall(r"^```console\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    return re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", blocks, re.MULTILINE)


def in_any_order(output: str) -> list[list[str]]:
    """The lines, sorted between one `begin` or `commit` and the next."""
    runs = itertools.groupby(output.splitlines(), lambda line: line in ("begin", "commit") and line)
    return [sorted(lines) for _, lines in runs]


class ExamplesTest(unittest.TestCase):
    maxDiff = None
    binary: Path

    def shell(self, command: str, folder: Path) -> str:
        run = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=folder,
            env={**os.environ, "PATH": f"{self.binary.parent}{os.pathsep}{os.environ['PATH']}"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
        )
        self.assertEqual(run.returncode, 0, run.stderr)
        return run.stdout

    def test_each_command_prints_what_the_page_shows(self) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "build").mkdir()
            copy = shutil.copytree(EXAMPLES, Path(scratch, "examples"))
            for command, shown in transcript():
                with self.subTest(command):
                    self.assertEqual(in_any_order(self.shell(command, copy)), in_any_order(shown))

    def test_every_program_is_run(self) -> None:
        programs = {path.name for path in EXAMPLES.iterdir() if path.is_file()} - {"README.md"}
        words = {word for command, _ in transcript() for word in command.split()}
        self.assertEqual(programs - words, set())

    def test_the_demo_shows_each_change_under_its_cause(self) -> None:
        self.assertIn(
            "# Ember loses its only cable.\n"
            '    -route("ember", 19, ["harbor", "anvil", "cairn", "dune", "ember"])\n'
            "\n"
            "+cable(anvil, brine, 2, 10)    # The first cut is mended.\n"
            '    -route("brine", 16, ["harbor", "anvil", "cairn", "dune", "brine"])\n'
            '    +route("brine", 4, ["harbor", "anvil", "brine"])\n'
            '    -route("dune", 13, ["harbor", "anvil", "cairn", "dune"])\n'
            '    +route("dune", 7, ["harbor", "anvil", "brine", "dune"])\n',
            self.shell("scripts/demo reachdb", ROOT),
        )


if __name__ == "__main__":
    ExamplesTest.binary = Path(sys.argv.pop(1)).resolve()
    unittest.main()
