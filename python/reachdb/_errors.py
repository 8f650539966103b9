"""Exceptions and warnings."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from typing import TypeVar


class Diagnostic(Exception):  # noqa: N818
    """What is wrong, where, and the likely way out. `str()` gives it as the command line does.

    Attributes:
        message: The cause, on one line.
        hint: What to try. May be empty.
        file: A path, or a name such as `program`, or `<link>` for rows given from Python.
        line: From 1; for rows, the row's number. 0 if not known.
        column: From 1, in bytes of UTF-8. 0 if not known.
        text: The whole line. May be empty.
    """

    def __init__(
        self,
        rendered: str,
        message: str = "",
        hint: str = "",
        file: str = "",
        line: int = 0,
        column: int = 0,
        text: str = "",
    ) -> None:
        super().__init__(rendered.rstrip("\n").removeprefix("error: ").removeprefix("note: "))
        self.message = message or rendered
        self.hint = hint
        self.file = file
        self.line = line
        self.column = column
        self.text = text


class Error(Diagnostic):
    """A bad program, bad data, a limit reached or a failure to write. The database is as it was.

    It has the attributes `message`, `hint`, `file`, `line`, `column` and `text`.
    """


class ClosedError(Error):
    """The database, transaction or subscription has ended."""


class CancelledError(Error):
    """Another thread called `Database.interrupt`."""


class Note(Diagnostic, UserWarning):
    """A warning: an assumption made about an input, or what looks like a slip.

    It has the same attributes as an `Error`.
    """


Kind = TypeVar("Kind", bound=Diagnostic)


def diagnostic(kind: type[Kind], message: str, hint: str = "") -> Kind:
    return kind(f"{message}\n  hint: {hint}" if hint else message, message, hint)


def refusal(message: str, hint: str = "") -> Error:
    return diagnostic(Error, message, hint)


def suggest(name: object, known: Iterable[object]) -> str:
    names = [str(each) for each in known]
    if near := difflib.get_close_matches(str(name), names, n=1):
        return f"did you mean `{near[0]}`?"
    return "there are " + ", ".join(f"`{each}`" for each in names[:20]) if names else ""


def warn(note: Note) -> None:
    """Blames the first caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(note, stacklevel=level)
