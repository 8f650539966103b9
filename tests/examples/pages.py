"""Reads the fenced blocks of a page, and plays its `console` blocks as a user would."""

import itertools
import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
REACHDB = Path(os.environ["REACHDB"]).resolve()
PATIENCE_SECONDS = 60

USUAL_ADDRESS = re.compile(r"\b(localhost|127\.0\.0\.1):8080\b")
ANY_ADDRESS = re.compile(r"://|--host\b|\b[a-z0-9.-]+:\d{4,5}\b|\b(curl|mpirun|nats-server|sudo)\b")
SERVER_LIFE = re.compile(r"\b[0-9a-f]{8}(?=-\d)")  # The first part of an event's id.
GIVES_A_SET = re.compile(r"reachdb (run|whatif)\b|/v1/updates")


@dataclass(frozen=True)
class Block:
    language: str
    text: str

    @property
    def file_name(self) -> str | None:
        """The name in a first line such as `// reach.dl`."""
        named = re.match(r"(?://|--|#) ([\w-]+\.\w+)\n", self.text)
        return named[1] if named else None

    def commands(self) -> Iterator[tuple[str, str]]:
        """Each `$` command, with the output below it. An open quote or a `\\` continues one."""
        for step in re.split(r"^\$ ", self.text, flags=re.MULTILINE)[1:]:
            lines = step.splitlines(keepends=True)
            end = next(n for n in range(1, len(lines) + 1) if _is_whole("".join(lines[:n])))
            yield "".join(lines[:end]).strip(), "".join(lines[end:])


def _is_whole(command: str) -> bool:
    try:
        shlex.split(command, comments=True)
    except ValueError:
        return False
    return not command.endswith("\\\n")


def blocks(page: Path) -> list[Block]:
    fenced = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [Block(language, text) for language, text in fenced]


def comparable(command: str, output: str) -> list[list[str]]:
    """The lines. Those of a set are sorted between one `begin` or `commit` and the next."""
    lines = SERVER_LIFE.sub("LIFE", output).splitlines()
    if not GIVES_A_SET.search(command):
        return [lines]
    runs = itertools.groupby(lines, lambda line: line in ("begin", "commit") and line)
    return [sorted(run) for _, run in runs]


class Terminal(ExitStack):
    """A shell in `folder`, which is laid out like a clone that has been built."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        shutil.copytree(ROOT / "examples", folder / "examples")
        (folder / "build").mkdir()
        (folder / "build" / "reachdb").symlink_to(REACHDB)
        self.folder = folder
        self._environment = {
            "PATH": f"{folder / 'build'}:{os.environ['PATH']}",
            "HOME": str(folder),
        }
        self._port: str | None = None

    def run(self, command: str) -> str:
        """What it prints on both streams. It may call only the server that the page started."""
        if re.fullmatch(r"reachdb serve [^\n]* &", command) and not ANY_ADDRESS.search(command):
            return self._serve(command.removesuffix("&"))
        if self._port and command.startswith("curl ") and USUAL_ADDRESS.search(command):
            rest = USUAL_ADDRESS.sub("", command.removeprefix("curl "))
            command = USUAL_ADDRESS.sub(f"127.0.0.1:{self._port}", command)
        else:
            rest = command
        if ANY_ADDRESS.search(rest) or "reachdb serve" in rest:
            raise PermissionError(f"this belongs in an `sh` block, which is not run: {command}")
        child = self._start(command)
        printed, _ = child.communicate(timeout=PATIENCE_SECONDS)
        return printed if child.returncode == 0 else f"{printed}exit status {child.returncode}\n"

    def _serve(self, command: str) -> str:
        """On a free port, which stands for the usual one from here on."""
        server = self._start(f"exec {command} --port 0")
        assert server.stdout is not None
        greeting = server.stdout.readline()
        address = re.search(r"127\.0\.0\.1:(\d+)", greeting)
        self._port = address[1] if address else None
        return greeting.replace(f":{self._port}", ":8080")

    def _start(self, command: str) -> "subprocess.Popen[str]":
        child = subprocess.Popen(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=self.folder,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        self.enter_context(child)
        self.callback(child.kill)
        return child
