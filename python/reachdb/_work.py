"""The Python side of a call that runs without the GIL."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ._errors import CancelledError, Note, warn

Outcome = TypeVar("Outcome")


class Progress(NamedTuple):
    """A report from the middle of long work."""

    relation: str  # The one being read or computed. May be empty.
    rows: int  # In all relations together.
    seconds: float  # Since the load or the transaction began.


class Watcher:
    """Is polled during one call, and collects its notes."""

    def __init__(self, progress: Callable[[Progress], object] | None = None) -> None:
        self.notes: list[Note] = []
        self.cancelled = False
        self._progress = progress

    def poll(self, relation: str, rows: int, seconds: float) -> None:
        """Whatever this raises cancels the work. Python runs its signal handlers on the way in."""
        if self.cancelled:
            raise CancelledError("the work was interrupted")
        if self._progress:
            self._progress(Progress(relation, rows, seconds))

    def run(self, work: Callable[["Watcher"], Outcome]) -> Outcome:
        outcome = work(self)
        for note in self.notes:
            warn(note)
        return outcome
