"""Provenance, paths, and how answers show in a notebook."""

import contextlib
import json
import random
import sqlite3
import xml.etree.ElementTree as ET

import networkx as nx
import pandas as pd
import pytest
import reachdb
from conftest import REACH, TYPED
from reachdb import Fact


def links(*pairs):
    return [Fact("link", tuple(pair)) for pair in pairs]


@pytest.fixture
def diamond():
    return reachdb.Database(REACH, inputs={"link": map(tuple, ["sa", "sb", "am", "bm", "mt"])})


def test_why(db):
    proof = db.why("reach(a, c)")
    assert proof and sorted(proof.base_facts) == links("ab", "bc")
    assert proof.steps == db.why("reach", ["a", "c"]).steps == db.why(proof.fact).steps
    assert proof.steps[0].rule.text.startswith("reach(X, Z)")
    assert str(proof).startswith('reach("a", "c")  by line 1\n')
    assert len(json.loads(proof.to_json())["proof"]) == len(proof.steps) == 4
    assert proof.to_dot().startswith("digraph")
    assert nx.ancestors(proof.to_networkx(), 0) == {1, 2, 3}
    absent = db.why("reach(c, a)")
    assert not absent and ('link("c", "a")',) in [miss.lacks for miss in absent.misses]


def test_what_a_fact_depends_on(diamond):
    formula = diamond.formula("reach(s, t)")
    assert formula == (
        [tuple(links("am", "mt", "sa")), tuple(links("bm", "mt", "sb"))],
        True,
        False,
    )
    assert not diamond.formula("reach(s, t)", max_sets=1).complete
    assert diamond.critical("reach(s, t)") == diamond.cut("reach(s, t)") == links("mt")
    assert (diamond.critical("reach(s, m)"), len(diamond.cut("reach(s, m)"))) == ([], 2)
    assert not diamond.cut("reach(t, s)").holds


def test_probability(diamond):
    assert diamond.probability("reach(s, t)", chance={"link": 0.5}) == (7 / 32, 7 / 32, True)
    program = (
        ".decl up(id: number, p: float) .decl any() any() :- up(_, _). up(1, 0.5). up(2, 0.5)."
    )
    db = reachdb.Database(program)
    for column in "p", "@2":
        assert db.probability("any", (), chance={"up": column}).lower == 0.75
    with pytest.raises(reachdb.Error):
        db.probability("any", (), chance={"up": 2})


def test_proql(diamond, tmp_path):
    def evaluate(semiring):
        query = f"EVALUATE {semiring} OF {{ FOR [reach $x] INCLUDE PATH [$x] <-+ [] RETURN $x }}"
        return dict(diamond.proql(query))['reach("s", "t")']

    assert (evaluate("COUNT"), evaluate("DERIVABILITY")) == (2, True)
    assert evaluate("LINEAGE") == tuple(map(str, links("am", "bm", "mt", "sa", "sb")))
    query = "FOR [link $x] RETURN $x"
    diamond.export_provenance(tmp_path / "graph.db")
    with contextlib.closing(sqlite3.connect(tmp_path / "graph.db")) as graph:
        assert sorted(graph.execute(diamond.proql(query, "sql"))) == diamond.proql(query)
    assert diamond.proql(query, "dot").startswith("digraph")


def test_paths_agree_with_networkx():
    dice = random.Random(1)
    graph = nx.grid_2d_graph(5, 5)
    for *_, data in graph.edges(data=True):
        data.update(kind=dice.choice(["road", "road", "ferry"]), km=dice.randint(1, 9))

    def by_road():
        def km(_a, _b, data):
            return data["km"] if data["kind"] == "road" else None

        return nx.single_source_dijkstra_path_length(graph, (2, 2), weight=km)

    found = reachdb.find_paths(graph, "road*", (2, 2), label="kind", weight="km")
    assert dict(found) == by_road() and len(found) > 5
    assert [cost for _, cost in found] == sorted(by_road().values())
    assert len(reachdb.find_paths(graph, "_*", (0, 0), weight="km", limit=3)) == 3
    assert reachdb.find_paths(graph, "_*", (0, 0), (4, 4)) == [((4, 4), 8)]
    live = reachdb.open_paths(graph, "road*", (2, 2), label="kind", weight="km")
    for a, b, data in dice.sample(list(graph.edges(data=True)), 10):
        live.delete("edge", [(*ends, data["kind"], data["km"]) for ends in ((a, b), (b, a))])
        graph.remove_edge(a, b)
        assert dict(live.rows("path")) == by_road()


def test_routes_and_places(tmp_path):
    (tmp_path / "edges.csv").write_text("from,to,m,kind\n1,2,5,road\n2,3,6,road\n1,3,1,ferry\n")
    places = pd.DataFrame({"id": [1, 2, 3], "lat": [0, 0.5, 1], "lon": [10, 10, 11]})
    options = {"label": "kind", "weight": "m", "nodes": places, "routes": True, "lines": True}
    with pytest.warns(reachdb.Note, match="snaps to the node `3`"):
        found = reachdb.find_paths(tmp_path / "edges.csv", "road+", 1, "1.0001,11", **options)
    (feature,) = found.to_geojson()["features"]
    assert list(feature["properties"].values()) == [3, 11, (1, 2, 3)]
    assert feature["geometry"]["coordinates"] == [[10, 0], [10, 0.5], [11, 1]]
    with pytest.raises(reachdb.Error, match="expression:1:"):
        reachdb.find_paths([(1, 2, "a", 1)], "a|", 1)


def page(thing):
    return ET.fromstring(f"<div>{thing._repr_html_().replace('details open', 'details')}</div>")


def test_text_stays_text_in_a_notebook():
    odd = "<script>&'"
    db = reachdb.Database(TYPED)
    changes = db.insert("link", [(odd, "b", 1)])
    fact = Fact("near", (odd, "b"))
    absent = db.why("near", (odd, "c"))
    for thing in changes, db.rows("near"), db.why(fact), absent, db.cut(fact), db.formula(fact):
        assert page(thing).find(".//script") is None
        assert odd in "".join(page(thing).itertext())
    assert "from, to, km" in page(db).itertext()


def test_large_answers_are_clipped_in_a_notebook():
    program = "at(0). at(Y) :- at(X), link(X, Y)."
    db = reachdb.Database(program, inputs={"link": [(i, i + 1) for i in range(3000)]})
    assert len(page(db.rows("at")).findall(".//tr")) == 61
    assert "the first 60 of 3,001 rows" in page(db.rows("at")).itertext()
    assert len(page(db.why("at(3000)")).findall(".//code")) < 600
    shown = [code.text for code in page(db.why("at(30)")).iter("code")]
    assert {text for text in shown if text.startswith("link")} == {
        f"link({i}, {i + 1})" for i in range(30)
    }
