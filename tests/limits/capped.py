"""Runs commands under caps on memory and on processor time."""

import contextlib
import http.client
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

REACHDB = Path(os.environ["REACHDB"]).resolve()
CPU_SECONDS = 60  # Ends what would never end. It is no measure of speed.


class CappedCase(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.write("copy.dl", "link(1, 2). copy(X, Y) :- link(X, Y).")
        self.write("edges.csv", "source,target,label\n1,2,a\n")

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

    def serve(self, arguments: str, megabytes: int = 1024) -> None:
        self.server = self.start(f"exec reachdb serve --port 0 {arguments}", megabytes)
        self.port = int(re.findall(r"127\.0\.0\.1:(\d+)", self.server.stderr.readline())[0])

    def connect(self) -> http.client.HTTPConnection:
        """To the server that this test started."""
        client = http.client.HTTPConnection("127.0.0.1", self.port, timeout=CPU_SECONDS)
        client.connect()
        return self.enterContext(contextlib.closing(client))

    def request(self, path: str, body: str | None = None, length: int = 0) -> tuple[int, str]:
        """The status and the text of the answer. `length` is declared in place of the body's."""
        client = self.connect()
        headers = {"Content-Length": length} if length else {}
        client.request("GET" if body is None else "POST", path, body, headers)
        answer = client.getresponse()
        return answer.status, answer.read().decode()

    def shell(self, command: str, text: str = "", megabytes: int = 1024) -> tuple[int, str, str]:
        """The exit status, the output and the messages, given `text` as input."""
        child = self.start(command, megabytes)
        output, messages = child.communicate(text)
        return child.returncode, output, messages

    def refused(self, command: str, text: str, words: str, megabytes: int = 1024) -> None:
        status, _, messages = self.shell(command, text, megabytes)
        self.assertEqual(status, 1, messages[:500])
        self.assertRegex(messages, f"error: .*{words}")
