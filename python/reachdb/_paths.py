"""Cheapest paths whose labels match a regular expression."""

from dataclasses import dataclass
from typing import Any, Unpack

from . import _native, _options, _sources
from ._database import Database
from ._errors import refusal, suggest
from ._rows import Rows
from ._session import Session
from ._sources import Source
from ._values import Value
from ._work import Watcher


class PathOptions(_options.Evaluation, total=False):
    label: str
    weight: str
    nodes: Source
    routes: bool
    lines: bool


@dataclass(frozen=True)
class Query:
    """The native half makes a reachdb::PathQuery of this."""

    graph: str
    expression: str
    source: str
    target: str
    nodes: str
    routes: bool
    lines: bool


def find_paths(
    graph: Source,
    expression: str,
    source: Value = None,
    target: Value = None,
    *,
    limit: int | None = None,
    **options: Unpack[PathOptions],
) -> Rows:
    """The cheapest paths whose labels match `expression`, cheapest first.

    A row is `(node, cost)`, or without a `source` it is `(source, target, cost)`.

    Args:
        graph: A map, or any source of rows with `source`, `target`, `label` and perhaps `weight`.
        expression: Such as `"highway* || (road + eps)^10"`.
        source: A node, or a str `"LAT,LON"`. None is every node.
        target: Likewise.
        limit: Stops the search at this many answers.
        label: The column or attribute that has the labels, if that is not `label`.
        weight: Likewise for the weights. A graph that has none counts each edge 1.
        nodes: Rows of `id`, `lat` and `lon`, for a graph that is not a file with its own.
        routes: Adds a column with the nodes of each path.
        lines: Adds a column with their (longitude, latitude); see `Rows.to_geojson`.
        options: Those of `Database` from `header` on.
    """
    query, settings = _prepare(graph, expression, source, target, options)
    most = 2**63 if limit is None else _options.count("limit", limit)
    watcher = Watcher(settings.progress)
    return Rows.of(watcher.run(lambda w: _native.find_paths(w, query, settings, most)), sort=False)


def open_paths(
    graph: Source,
    expression: str,
    source: Value = None,
    target: Value = None,
    **options: Unpack[PathOptions],
) -> Database:
    """As `find_paths`, but the answers are the output `path` of a database.

    They follow updates to its relation `edge(source, target, label, weight)`.
    """
    query, settings = _prepare(graph, expression, source, target, options)
    connection = Watcher(settings.progress).run(lambda w: _native.open_paths(w, query, settings))
    return Database._around(Session(connection, settings))


def _prepare(
    graph: Source, expression: str, source: Value, target: Value, options: PathOptions
) -> tuple[Query, _options.Settings]:
    rest: Any = dict(options)
    renamed = {role: rest.pop(role) for role in ("label", "weight") if role in rest}
    nodes, routes, lines = (rest.pop(name, None) for name in ("nodes", "routes", "lines"))
    settings = _options.settings_of(rest)
    query = Query(
        graph=_offer(graph, "<graph>", renamed, settings),
        expression=_options.text("an expression", expression),
        source=_node(source),
        target=_node(target),
        nodes="" if nodes is None else _offer(nodes, "<nodes>", {}, settings),
        routes=bool(routes),
        lines=bool(lines),
    )
    return query, settings


def _node(node: Value) -> str:
    spelt = "" if node is None else _native.text(node)
    if node is not None and not spelt:
        raise ValueError(f"{node!r} cannot be a node")
    return spelt


def _offer(source: Any, name: str, renamed: dict[str, str], settings: _options.Settings) -> str:
    """The path under which the engine finds `source`, with the columns of `renamed` as its keys."""
    if _sources.is_file(source) and not renamed:
        return _options.path("a file", source)
    if _sources.is_file(source):
        columns = _sources.read_columns(source, (), settings.header)
    elif isinstance(source, _sources.Picked) and _sources.is_file(source.source):
        picked = [str(column) for column in source.columns]
        columns = _sources.read_columns(source.source, picked, settings.header)
    elif _sources.is_graph(source):
        columns = _sources.columns_of(_edge_columns(source, renamed), name)
    else:
        columns = _sources.columns_of(source, name)
    if renamed and len(columns):
        columns.rename(_roles(columns.names(), renamed))
    settings.tables[name] = columns
    return name


def _edge_columns(graph: Any, renamed: dict[str, str]) -> Source:
    """Attributes have no order, so none may be taken for a label or a weight but by its name."""
    attributes = [
        renamed.get(role, role)
        for role in ("label", "weight")
        if role in renamed or any(role in data for *_, data in graph.edges(data=True))
    ]
    return _sources.pick(graph, "source", "target", *attributes)


def _roles(names: list[str], renamed: dict[str, str]) -> list[str]:
    roles = ["unused" if name.lower() in renamed else name.lower() for name in names]
    if not {"source", "target"} <= set(roles):
        roles[:2] = "source", "target"
    for role, name in renamed.items():
        if name not in names:
            raise refusal(f"the graph has no column `{name}`", suggest(name, names))
        roles[names.index(name)] = role
    return roles
