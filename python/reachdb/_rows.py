"""Rows that a database gave, and their forms for pandas, NetworkX and notebooks."""

import importlib
from collections.abc import Iterable
from types import ModuleType
from typing import Any

from . import _html, _native
from ._errors import refusal
from ._values import Row
from ._work import Watcher


class Rows(list[Row]):
    """A list of tuples that knows the names of its columns. It is a copy, and never changes itself.

    Attributes:
        columns: The names. A column that has none is called by its number, from "1".
    """

    def __init__(self, rows: Iterable[Row] = (), columns: Iterable[str] = ()) -> None:
        super().__init__(rows)
        self.columns = named(columns)

    @classmethod
    def of(cls, columns: _native.Columns, *, sort: bool) -> "Rows":
        """For this package's own use."""
        rows = cls((), columns.names())
        columns.copy_to(Watcher(), rows, sort)
        return rows

    def to_pandas(self) -> Any:
        """A DataFrame of these rows, in this order."""
        if not self:
            return need("pandas").DataFrame(columns=list(self.columns))
        return frame_of(_native.Columns.from_rows(self, "<rows>"), self.columns)

    def to_networkx(self, create_using: Any = None) -> Any:
        """A graph with an edge for each row, from its first column to its second.

        The other columns are the edge's attributes, where they are not None. `create_using` is as
        in NetworkX. By default the graph is a DiGraph, and two rows with one pair are an error.
        """
        if len(self.columns) < 2:
            raise refusal(f"an edge needs two columns, but these rows have {len(self.columns)}")
        networkx = need("networkx")
        graph = networkx.empty_graph(0, create_using, default=networkx.DiGraph)
        names = self.columns[2:]
        graph.add_edges_from(
            (source, target, {n: v for n, v in zip(names, rest, strict=True) if v is not None})
            for source, target, *rest in self
        )
        if create_using is None and graph.number_of_edges() < len(self):
            raise refusal(
                "several rows have the same two ends, and a DiGraph would keep only one",
                "give create_using=networkx.MultiDiGraph",
            )
        return graph

    def to_geojson(self) -> dict[str, Any]:
        """A FeatureCollection of the answers to a path query that had `lines=True`."""
        if self.columns[-1:] != ("line",):
            raise refusal("these rows have no last column `line`", "ask for paths with lines=True")
        features = [
            {
                "type": "Feature",
                "properties": dict(zip(self.columns[:-1], properties, strict=True)),
                "geometry": _geometry([list(point) for point in line]),
            }
            for *properties, line in self
        ]
        return {"type": "FeatureCollection", "features": features}

    def _repr_html_(self) -> str:
        return _html.table(self.columns, self)


def named(columns: Iterable[str]) -> tuple[str, ...]:
    return tuple(name or str(number) for number, name in enumerate(columns, 1))


def frame_of(columns: _native.Columns, names: Iterable[str]) -> Any:
    """Empties `columns`. The DataFrame takes over the memory of its numbers."""
    pandas = need("pandas")
    index = pandas.RangeIndex(len(columns))
    series = {}
    for position, (values, missing) in enumerate(columns.take()):
        if missing is not None:
            values = pandas.arrays.IntegerArray(values, missing)
        elif isinstance(values, list):
            is_text = pandas.api.types.infer_dtype(values) == "string"
            values = pandas.Series(values, dtype=None if is_text else object)
        series[position] = values
    frame = pandas.DataFrame(series, index=index, copy=False)
    frame.columns = list(names)
    return frame


def _geometry(points: list[list[float]]) -> dict[str, Any] | None:
    if len(points) == 1:
        return {"type": "Point", "coordinates": points[0]}
    return {"type": "LineString", "coordinates": points} if points else None


def need(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        error.add_note(f"reachdb does not install it for you. Run: pip install {module}")
        raise
