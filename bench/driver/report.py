"""What a section found, as aligned text or as Markdown."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from .errors import LimitError, RunError


@dataclass
class Report:
    title: str
    columns: list[str]  # A name that starts with ">" is aligned to the right.
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)  # Any of these fails the run.

    def attempt(self, subject: str, work: Callable[[], object]) -> None:
        """Does `work`. A limit that stops it becomes a note, and an error a failure."""
        try:
            work()
        except LimitError as stop:
            self.notes.append(f"{subject} stopped at the {stop} limit.")
        except RunError as error:
            self.failures.append(f"{subject}: {error}")

    def render(self, *, markdown: bool) -> str:
        lines = [f"### {self.title}" if markdown else self.title, ""]
        if self.rows:
            lines += [*self._table(markdown=markdown), ""]
        remarks = [*self.notes, *(f"FAILED: {failure}" for failure in self.failures)]
        lines += [f"- {remark}" for remark in remarks]
        return "\n".join(lines).rstrip() + "\n"

    def _table(self, *, markdown: bool) -> list[str]:
        to_right = [name.startswith(">") for name in self.columns]
        rows = [[name.removeprefix(">") for name in self.columns], *self.rows]
        if markdown:
            rows = [[cell.replace("|", r"\|") for cell in row] for row in rows]
            rows.insert(1, ["--:" if right else "---" for right in to_right])
            return [f"| {' | '.join(row)} |" for row in rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        return [
            "  ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, width, right in zip(row, widths, to_right, strict=True)
            ).rstrip()
            for row in rows
        ]


def significant(number: float) -> str:
    """At least three significant digits, and never an exponent."""
    decimals = max(0, 2 - math.floor(math.log10(number))) if number > 0 else 0
    return f"{number:,.{decimals}f}"


def seconds(value: float) -> str:
    return f"{significant(value)} s" if value >= 1 else f"{significant(value * 1e3)} ms"


def megabytes(value: float) -> str:
    return f"{significant(value / 1e6)} MB"
