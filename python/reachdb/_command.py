"""The program `reachdb`, which the package carries."""

import os
import signal
import sys
from pathlib import Path
from typing import NoReturn

from . import _native
from ._errors import refusal
from ._values import File

PROGRAM = Path(_native.__file__).parent / "bin" / "reachdb"


def main() -> NoReturn:
    """Replaces this process with the program."""
    # Python ignores these, and the program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(PROGRAM, ["reachdb", *sys.argv[1:]])


def generate(kind: str, folder: File, **options: float | str) -> list[Path]:
    """Writes seeded inputs in `folder`, and returns the files there.

    `kind` and `options` are those of `reachdb generate`, with `_` for `-`:
    `generate("road-grid", "town", edges=5000, seed=2)`.
    """
    import subprocess

    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    command = [str(PROGRAM), "generate", kind, f"--output-dir={os.fspath(folder)}", *flags]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        message, _, hint = run.stderr.strip().partition("\n  hint: ")
        raise refusal(message.replace("error: ", "", 1), hint)
    return sorted(Path(folder).iterdir())
