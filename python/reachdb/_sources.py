"""Where rows come from: files, iterables, DataFrames, arrays and graphs."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeGuard

from . import _native, _options
from ._errors import Note, diagnostic, refusal, suggest, warn
from ._rows import Rows
from ._values import File, is_a, is_value
from ._work import Watcher


@dataclass(frozen=True)
class Picked:
    source: Any
    columns: tuple[Any, ...]


@dataclass(frozen=True)
class Nodes:
    graph: Any


# DataFrames, arrays and graphs are iterables too.
Source: TypeAlias = File | Iterable[Any] | Picked | Nodes


def pick(source: Source, *columns: Any) -> Picked:
    """These columns of a file, a DataFrame or a graph, in this order, as a source of rows.

    A graph's columns are `source`, `target` and its edges' attributes.
    """
    if not columns:
        raise TypeError("pick() needs at least one column")
    if not (is_file(source) or isinstance(source, Nodes) or is_graph(source) or _is_frame(source)):
        raise TypeError(f"cannot pick columns by name from a {type(source).__name__}")
    return Picked(source, columns)


def nodes(graph: Any) -> Nodes:
    """The nodes of a NetworkX graph as a source of rows: `id`, and then their attributes."""
    if not is_graph(graph):
        raise TypeError(f"nodes() takes a NetworkX graph, not a {type(graph).__name__}")
    return Nodes(graph)


def read(file: File, *columns: str, header: bool | None = None) -> Rows:
    """The rows of a file in any format that reachdb loads; only `columns`, if any are given."""
    return Rows.of(read_columns(file, _options.texts("columns", columns), header), sort=False)


def read_columns(file: File, picked: Sequence[str], header: bool | None) -> _native.Columns:
    path = _options.path("file", file)
    return Watcher().run(lambda watcher: _native.read_file(watcher, path, picked, header))


def is_file(source: object) -> TypeGuard[File]:
    return isinstance(source, str | os.PathLike)


def is_plain_rows(source: Source) -> bool:
    """Whether it is an iterable that has nothing but rows to offer."""
    if isinstance(source, Mapping | bytes) or not isinstance(
        source, Iterable | os.PathLike | Picked | Nodes
    ):
        if _is_graph_view(source):
            return True
        raise TypeError(
            f"rows must be an iterable, a DataFrame, a graph or a path, not {type(source).__name__}"
        )
    return not (
        isinstance(source, str | os.PathLike | Picked | Nodes)
        or is_a(source, "pandas", "DataFrame", "Series")
        or is_a(source, "numpy", "ndarray")
        or is_graph(source)
    )


def add_input(settings: _options.Settings, relation: str, source: Source) -> None:
    """Makes `source` an input of `relation`, through a table in memory if it is no file."""
    given, picked = (source.source, source.columns) if isinstance(source, Picked) else (source, ())
    if is_file(given):
        name = _options.path("a file", given)
    else:
        name = f"<{relation}>"
        if name in settings.tables:
            name = f"<{relation} {len(settings.inputs) + 1}>"
        settings.tables[name] = columns_of(source, name)
    settings.inputs.append((relation, name, [str(column) for column in picked]))


def columns_of(source: Any, label: str) -> _native.Columns:
    """A copy of any source but a file. Errors call it `label`."""
    if is_plain_rows(source):
        return _native.Columns.from_rows(source, label)
    given, picked = (source.source, source.columns) if isinstance(source, Picked) else (source, ())
    picked = tuple(dict.fromkeys(picked))
    if isinstance(given, Nodes):
        items = list(given.graph.nodes(data=True))
        return _from_records(("id",), items, picked, label)
    if is_graph(given):
        return _from_records(("source", "target"), _edges(given), picked, label)
    if is_a(given, "numpy", "ndarray"):
        return _from_array(given, label)
    return _from_frame(given if _is_frame(given) else given.to_frame(), picked, label)


def _is_frame(source: object) -> bool:
    return is_a(source, "pandas", "DataFrame")


def is_graph(source: object) -> bool:
    return is_a(source, "networkx", "Graph")


def _is_graph_view(source: object) -> bool:
    """`graph.edges` and `graph.nodes` are mappings, whose keys are what one means by them."""
    return is_a(source, "networkx.classes.reportviews", "NodeView", "OutEdgeView")


def _check_picked(picked: Sequence[Any], known: Sequence[Any], label: str) -> None:
    for name in picked:
        if name not in known:
            raise refusal(f"{label} has no column `{name}`", suggest(name, known))


def _edges(graph: Any) -> list[tuple[Any, ...]]:
    edges = list(graph.edges(data=True))
    if not graph.is_directed():
        edges += [(target, source, data) for source, target, data in edges if source != target]
    return edges


def _from_records(
    keys: tuple[str, ...], records: list[tuple[Any, ...]], picked: Sequence[Any], label: str
) -> _native.Columns:
    """Each record has a value for each key, and then a dictionary of attributes."""
    columns = _native.Columns()
    if not records:
        return columns
    samples: dict[Any, Any] = {}
    for record in records:
        samples.update(record[-1])
    attributes = [name for name in samples if name not in keys]
    _check_picked(picked, [*keys, *attributes], label)
    for name in picked or [*keys, *attributes]:
        if name in keys:
            position = keys.index(name)
            values = [record[position] for record in records]
        elif picked or samples[name] is None or is_value(samples[name]):
            values = [record[-1].get(name) for record in records]
        else:
            kind = type(samples[name]).__name__
            warn(diagnostic(Note, f"{label} leaves out the attribute `{name}`, which is a {kind}"))
            continue
        columns.add_objects(str(name), values, label)
    columns.set_key(0 if picked else len(keys))
    return columns


def _from_array(array: Any, label: str) -> _native.Columns:
    columns = _native.Columns()
    if array.dtype.names and array.ndim == 1:
        for name in array.dtype.names:
            _add_array(columns, name, array[name], label)
        return columns
    if array.ndim not in (1, 2):
        raise TypeError(f"an array of rows has 1 or 2 dimensions, not {array.ndim}")
    for column in array.T if array.ndim == 2 else [array]:
        _add_array(columns, "", column, label)
    return columns


def _from_frame(frame: Any, picked: Sequence[Any], label: str) -> _native.Columns:
    _check_picked(picked, list(frame.columns), label)
    columns = _native.Columns()
    for name, series in (frame[list(picked)] if picked else frame).items():
        _add_series(columns, str(name) if picked or isinstance(name, str) else "", series, label)
    return columns


def _add_series(columns: _native.Columns, name: str, series: Any, label: str) -> None:
    import numpy

    kind = series.dtype.kind
    if kind == "f":
        _add_array(columns, name, series.to_numpy("float64", na_value=numpy.nan), label)
    elif kind in "iu" and not series.hasnans:
        _add_array(columns, name, series.to_numpy(f"{kind}8"), label)
    elif kind in "iu" and not series.fillna(0).max() >= 2**63:
        integers = numpy.ascontiguousarray(series.to_numpy("int64", na_value=0))
        missing = numpy.ascontiguousarray(series.isna().to_numpy())
        columns.add_integers_with_gaps(name, integers, missing)
    else:
        columns.add_objects(name, series.astype(object).tolist(), label)


def _add_array(columns: _native.Columns, name: str, array: Any, label: str) -> None:
    """Numbers cross as one block of memory."""
    import numpy

    kind = "O" if numpy.ma.is_masked(array) or array.ndim != 1 else array.dtype.kind
    if kind == "f":
        columns.add_floats(name, numpy.ascontiguousarray(array, "float64"))
    elif kind == "i" or (kind == "u" and array.max(initial=0) < 2**63):
        columns.add_integers(name, numpy.ascontiguousarray(array, "int64"))
    else:
        columns.add_objects(name, list(array) if kind in "mM" else array.tolist(), label)
