"""Times the Python package: `python_peer.py load|insert|routes WORKLOAD FIGURES [CHANGES]`.

Writes its figures to FIGURES as JSON. CHANGES is a JSON list with the net change of each
transaction, as a list of removed links and a list of added ones.
"""

import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx
import pandas
import reachdb

RECOMPUTATIONS = 10

Costs = dict[tuple[int, int], float]


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def read_links(folder: Path) -> tuple[str, Any]:
    (file,) = folder.glob("*.facts")
    return file.stem, pandas.read_csv(file, sep="\t", header=None)


def load(folder: Path) -> dict[str, float]:
    relation, links = read_links(folder)
    db, loading = timed(
        lambda: reachdb.Database(folder / "program.dl", inputs={relation: links}, threads=1)
    )
    frame, reading = timed(db.to_pandas, db.outputs[0])
    return {"load": loading, "whole": loading + reading, "rows": len(frame)}


def insert(folder: Path) -> dict[str, float]:
    relation, links = read_links(folder)
    changes, whole = timed(
        lambda: reachdb.Database(folder / "program.dl", threads=1).insert(relation, links)
    )
    return {"whole": whole, "rows": len(changes)}


def recompute(links: set[tuple[int, ...]]) -> tuple[Costs, float]:
    """The costs between distinct nodes, and the time of the quicker of NetworkX's two ways."""
    graph = networkx.DiGraph()
    graph.add_weighted_edges_from(sorted(links, reverse=True))  # The lightest of a pair stays.
    lengths, searching = timed(lambda: dict(networkx.all_pairs_dijkstra_path_length(graph)))
    _, multiplying = timed(networkx.floyd_warshall_numpy, graph)
    costs = {(a, b): cost for a in lengths for b, cost in lengths[a].items() if a != b}
    return costs, min(searching, multiplying)


def routes(folder: Path, changes_file: str) -> dict[str, float]:
    relation, frame = read_links(folder)
    db = reachdb.Database(folder / "program.dl", inputs={relation: frame}, threads=1)
    view = db.outputs[0]
    links = set(frame.itertuples(index=False, name=None))
    transactions = json.loads(Path(changes_file).read_text())

    def update(removed: list[list[int]], added: list[list[int]]) -> int:
        with db.transaction() as tx:
            tx.delete(relation, removed)
            tx.insert(relation, added)
        return len(tx.changes.added[view]) + len(tx.changes.removed[view])

    ours, theirs = [], []
    for number, (removed, added) in enumerate(transactions, 1):
        ours.append(timed(update, removed, added)[1])
        links = links.difference(map(tuple, removed)).union(map(tuple, added))
        if number % math.ceil(len(transactions) / RECOMPUTATIONS) == 0:
            costs, seconds = recompute(links)
            theirs.append(seconds)
            if costs != {(a, b): cost for a, b, cost in db.rows(view) if a != b}:
                sys.exit(f"the costs differ from NetworkX's after transaction {number}")
    return {"reachdb": sum(ours) / len(ours), "networkx": sum(theirs) / len(theirs)}


if __name__ == "__main__":
    task, workload, figures, *more = sys.argv[1:]
    tasks: dict[str, Callable[..., dict[str, float]]] = {
        "load": load,
        "insert": insert,
        "routes": routes,
    }
    Path(figures).write_text(json.dumps(tasks[task](Path(workload), *more)))
