"""pandas, NumPy and NetworkX, in and out."""

import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import reachdb
from conftest import REACH, TYPED, echo


def loaded(source, arity):
    """The rows that `source` gives, which must be the same at the load and in a transaction."""
    later = echo(arity)
    later.insert("given", source)
    assert echo(arity, inputs={"given": source}).rows("out") == later.rows("out")
    return later.rows("out")


@pytest.mark.filterwarnings("ignore::reachdb.Note")
@pytest.mark.parametrize(
    ("values", "dtype", "expected"),
    [
        ([1, 2**62], "int64", [1, 2**62]),
        ([1, 2], "uint8", [1, 2]),
        ([1, 2**63 - 1], "uint64", [1, 2**63 - 1]),
        ([None, 2**62 + 1], "Int64", [None, 2**62 + 1]),
        ([None, None], "UInt64", [None]),
        ([np.nan, 0.5, 2], "float32", [None, 0.5, 2]),
        ([None, 0.5], "Float64", [None, 0.5]),
        ([None, True], "boolean", [None, "true"]),
        ([False, True], "bool", ["false", "true"]),
        ([None, "a"], "string", [None, "a"]),
        ([None, "a"], "category", [None, "a"]),
        ([None, 2**62 + 1], pd.CategoricalDtype([2**62 + 1]), [None, 2**62 + 1]),
        ([1, "a", (1, 2)], object, [1, "a", (1, 2)]),
        ([None, "2024-01-02 03:04"], "datetime64[ns]", [None, "2024-01-02T03:04:00"]),
    ],
)
def test_columns_of_each_type(values, dtype, expected):
    assert loaded(pd.DataFrame({"x": pd.Series(values, dtype=dtype)}), 1) == [
        (*[v],) for v in expected
    ]


def test_a_value_that_does_not_fit_is_named():
    for series, cause in [
        (pd.Series([1, 2**63], dtype="uint64"), "64 bits"),
        (pd.Series([1, np.inf]), "not finite"),
        (pd.Series([1, {}]), "in column `x`.*`dict`"),
    ]:
        with pytest.raises(reachdb.Error, match=f"<given>:2: .*{cause}"):
            echo(1, inputs={"given": series.to_frame("x")})


def test_slices_and_arrays():
    array = np.arange(12).reshape(4, 3)
    assert loaded(array[::-2, :2], 2) == [(3, 4), (9, 10)]
    assert loaded(pd.DataFrame(array).iloc[::2, 1:], 2) == [(1, 2), (7, 8)]
    assert loaded(array[:, 0].astype(">i4"), 1) == [(0,), (3,), (6,), (9,)]
    assert loaded(np.array([("a", 1)], dtype="U1,i4"), 2) == [("a", 1)]
    assert loaded(pd.DataFrame(columns=["a", "b"]), 2) == []


def test_columns_are_matched_by_name_or_picked():
    frame = pd.DataFrame({"km": [3], "to": ["b"], "from": ["a"], "shape": [object()]})
    with pytest.warns(reachdb.Note, match="takes `from`, `to`, `km`"):
        db = reachdb.Database(TYPED, inputs={"link": frame.drop(columns="shape")})
    db.insert("link", reachdb.pick(frame, "to", "from", "km"))
    assert db.rows("near") == [("a", "b"), ("b", "a")]
    with pytest.raises(reachdb.Error, match="has no column `kms`"):
        db.insert("link", reachdb.pick(frame, "to", "from", "kms"))
    with pytest.raises(reachdb.Error, match="this table has 2 columns, but its relation has 3"):
        db.insert("link", frame[["to", "km"]])


def test_sql_takes_its_columns_from_a_frame():
    roads = pd.DataFrame({"town": ["a", "a", "b"], "km": [1.0, 4.0, 3.0]})
    query = "SELECT town, sum(km) / 2 AS half FROM road GROUP BY town ORDER BY town"
    frame = reachdb.Database(query, inputs={"road": roads}).to_pandas("result")
    pd.testing.assert_frame_equal(frame, pd.DataFrame({"town": ["a", "b"], "half": [2.5, 1.5]}))


@pytest.mark.parametrize(
    ("values", "dtype"),
    [
        ([1, 2**62], "int64"),
        ([None, 2**62 + 1], "Int64"),
        ([None, 0.5, 2], "float64"),
        ([0.5, 2**62 + 1], object),
        ([None, "a"], None),
        ([1, "a", (1, 2)], object),
    ],
)
def test_frames_get_the_narrowest_exact_type(values, dtype):
    db = echo(1)
    db.insert("given", [(value,) for value in values])
    expected = pd.Series(values, dtype=dtype)
    pd.testing.assert_series_equal(
        db.rows("out").to_pandas().iloc[:, 0], expected, check_names=False
    )
    frame = db.to_pandas("out")
    db.close()
    assert frame.dtypes.iloc[0] == expected.dtype
    assert set(frame.iloc[:, 0].dropna()) == set(expected.dropna())


def test_empty_frames_keep_their_columns():
    db = reachdb.Database(TYPED)
    for frame in db.to_pandas("near"), db.rows("near").to_pandas():
        assert (len(frame), list(frame.columns)) == (0, ["from", "to"])


def test_numbers_cross_without_an_object_for_each():
    import tracemalloc

    size = 20_000
    frame = pd.DataFrame({"a": np.arange(size) + 1000, "b": np.arange(size) + 0.5})
    db = echo(2)
    db.to_pandas("out")
    tracemalloc.start()
    db.insert("given", frame)
    back = db.to_pandas("out")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < size * 16  # A Python number and a pointer to it take 32 bytes.
    assert sorted(back.to_numpy().tolist()) == frame.to_numpy().tolist()


def test_graphs_in():
    assert loaded(nx.Graph([(1, 2), (2, 2)]), 2) == [(1, 2), (2, 1), (2, 2)]
    assert loaded(nx.DiGraph([(1, 2)]).edges, 2) == [(1, 2)]
    assert loaded(nx.DiGraph(), 3) == []
    multi = nx.MultiDiGraph([(1, 2, {"km": 3}), (1, 2, {"km": 4, "shape": object()})])
    assert loaded(reachdb.pick(multi, "target", "km"), 2) == [(2, 3), (2, 4)]
    with pytest.warns(reachdb.Note, match="leaves out the attribute `shape`"):
        assert loaded(multi, 3) == [(1, 2, 3), (1, 2, 4)]
    with pytest.warns(reachdb.Note, match="takes `source`, `target`"):
        assert loaded(nx.DiGraph([(1, 2, {"km": 3})]), 2) == [(1, 2)]
    multi.add_node(1, city="x")
    multi.add_node(2, city="y")
    assert loaded(reachdb.nodes(multi), 2) == [(1, "x"), (2, "y")]


def test_graphs_out():
    grid = nx.grid_2d_graph(2, 3)
    closure = reachdb.Database(REACH, inputs={"link": grid}).to_networkx("reach")
    assert set(closure.edges) == {(a, b) for a in grid for b in grid}
    db = reachdb.Database(TYPED, inputs={"link": [("a", "b", 1), ("a", "b", 2)]})
    assert db.to_networkx("link", {"km": 2})["a"]["b"] == {"km": 2}
    with pytest.raises(reachdb.Error, match="same two ends"):
        db.to_networkx("link")
    assert db.to_networkx("link", create_using=nx.MultiDiGraph).size("km") == 3


def test_neither_library_is_needed():
    script = """
import sys
sys.modules.update(dict.fromkeys(["numpy", "pandas", "networkx"]))
import reachdb
db = reachdb.Database("q(X) :- p(X).", inputs={"p": [1]})
print(db.insert("p", [2]).added, db.why("q(1)").holds)
db.to_pandas("q")"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == "{'q': [(2,)]} True\n"
    assert "pip install pandas" in run.stderr
