"""Runs commands under caps on memory and on processor time."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

REACHDB = Path(os.environ["REACHDB"]).resolve()
CPU_SECONDS = 60  # Ends what would never end. It is no measure of speed.


class CappedCase(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name: str, text: str) -> None:
        (self.folder / name).write_text(text)

    def start(self, command: str, megabytes: int) -> "subprocess.Popen[str]":
        child = subprocess.Popen(
            ["bash", "-c", f"ulimit -c 0 -t {CPU_SECONDS} -v {megabytes << 10} && {command}"],
            cwd=self.folder,
            env={"PATH": f"{REACHDB.parent}:{os.environ['PATH']}"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.enterContext(child)
        self.addCleanup(child.kill)
        return child

    def shell(self, command: str, text: str = "", megabytes: int = 1024) -> tuple[int, str, str]:
        """The exit status, the output and the messages, given `text` as input."""
        child = self.start(command, megabytes)
        output, messages = child.communicate(text)
        return child.returncode, output, messages

    def refused(self, command: str, text: str, words: str, megabytes: int = 1024) -> None:
        status, _, messages = self.shell(command, text, megabytes)
        self.assertEqual(status, 1, messages[:500])
        self.assertRegex(messages, f"error: .*{words}")
