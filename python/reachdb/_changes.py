"""What a transaction did to the outputs."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from . import _html, _native
from ._rows import Rows
from ._values import Fact, Row


class Output(NamedTuple):
    columns: tuple[str, ...]
    ordered: bool


# The added and the removed rows of each output that changed.
NetChange: TypeAlias = dict[str, tuple[_native.Columns, _native.Columns]]


class Side(Mapping[str, Rows]):
    """The added rows of each output, or the removed. They become tuples when first asked for."""

    def __init__(self, outputs: Mapping[str, Output], change: NetChange, side: int) -> None:
        self._outputs = outputs
        self._columns = {name: sides[side] for name, sides in change.items()}
        self._rows: dict[str, Rows] = {}

    def __getitem__(self, name: str) -> Rows:
        if name not in self._rows:
            if name in self._columns:
                self._rows[name] = Rows.of(self._columns[name], sort=True)
            else:
                self._rows[name] = Rows((), self._outputs[name].columns)
        return self._rows[name]

    def __contains__(self, name: object) -> bool:
        return name in self._outputs

    def __iter__(self) -> Iterator[str]:
        return iter(self._outputs)

    def __len__(self) -> int:
        return len(self._outputs)

    def __repr__(self) -> str:
        return repr(dict(self))


class Changes:
    """The net change of the outputs. It is false if there was none, and is a copy.

    `len()` counts its rows. `str()` gives it as a block of an update stream, which
    `Database.apply` reads.

    Attributes:
        added: For the name of each output, the sorted `Rows` that it gained.
        removed: The same for those that it lost.
    """

    def __init__(self, outputs: Mapping[str, Output], change: NetChange) -> None:
        self._outputs = outputs
        self._change = change
        self.added: Mapping[str, Rows] = Side(outputs, change, 0)
        self.removed: Mapping[str, Rows] = Side(outputs, change, 1)

    def _only(self, names: Collection[str]) -> "Changes":
        return Changes(
            {name: output for name, output in self._outputs.items() if name in names},
            {name: sides for name, sides in self._change.items() if name in names},
        )

    def __len__(self) -> int:
        return sum(len(side) for sides in self._change.values() for side in sides)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Changes):
            return NotImplemented
        return (self.added, self.removed) == (other.added, other.removed)

    def __reduce__(self) -> tuple[object, ...]:
        sides = {name: (self.added[name], self.removed[name]) for name in self._change}
        return changes_of, (self._outputs, sides)

    def __str__(self) -> str:
        lines = [
            f"{sign}{Fact(name, row)}\n"
            for name in self._change
            for sign, side in (("-", self.removed), ("+", self.added))
            for row in side[name]
        ]
        return f"begin\n{''.join(lines)}commit\n"

    def __repr__(self) -> str:
        return f"<Changes: {', '.join(map(self._summary, self._change)) or 'none'}>"

    def _summary(self, name: str) -> str:
        added, removed = self._change[name]
        return f"{name} +{len(added):,} -{len(removed):,}"

    def _repr_html_(self) -> str:
        return "".join(map(self._table, self._change)) or _html.aside("no changes")

    def _table(self, name: str) -> str:
        """A cell that ends in a large load must not make tuples of it all."""
        if sum(map(len, self._change[name])) > 100_000:
            return f"<p>{_html.aside(self._summary(name))}</p>"
        rows = [("-", *row) for row in self.removed[name]]
        rows += [("+", *row) for row in self.added[name]]
        return _html.table(["", *self._outputs[name].columns], rows, self._summary(name))


def changes_of(
    outputs: Mapping[str, Output], sides: Mapping[str, tuple[list[Row], list[Row]]]
) -> Changes:
    """From the added and the removed rows of each output that changed."""

    def columns(name: str, rows: list[Row]) -> _native.Columns:
        made = _native.Columns.from_rows(rows, name)
        made.rename(outputs[name].columns)
        return made

    change = {name: (columns(name, new), columns(name, old)) for name, (new, old) in sides.items()}
    return Changes(outputs, change)
