"""A fingerprint of printed rows that ignores their order."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Answer:
    """Equal for the same rows, each as often. Digests compare only within one Python process."""

    rows: int
    digest: int

    def __str__(self) -> str:
        return f"{self.rows:,} rows (digest {self.digest:016x})"


class Digester:
    """Sums a 64-bit hash of each line, in constant memory, as chunks of output arrive."""

    def __init__(self, *, swap_columns: bool = False) -> None:
        """With `swap_columns`, the first two fields of each line count in the other order."""
        self._swap_columns = swap_columns
        self._rows = 0
        self._sum = 0
        self._unfinished = b""

    def feed(self, chunk: bytes) -> None:
        lines = (self._unfinished + chunk).split(b"\n")
        self._unfinished = lines.pop()
        self._rows += len(lines)
        self._sum += sum(map(hash, map(_swapped, lines) if self._swap_columns else lines))

    def finish(self) -> Answer:
        if self._unfinished:
            self.feed(b"\n")
        return Answer(self._rows, self._sum % 2**64)


def _swapped(line: bytes) -> bytes:
    fields = line.split(b"\t", 2)
    fields[:2] = reversed(fields[:2])
    return b"\t".join(fields)
