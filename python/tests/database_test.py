"""Programs, updates, reading and errors."""

import datetime
import decimal
import json
import pickle
import random
import subprocess
import sys
import time

import networkx as nx
import numpy as np
import pytest
import reachdb
from conftest import REACH, TYPED, echo


def test_changes_are_net_and_name_every_output():
    db = reachdb.Database(REACH + "loop(X) :- link(X, X).")
    db.insert("link", [("a", "b"), ("b", "c")])
    changes = db.delete("link", [("a", "b"), ("x", "y")])
    assert changes.removed == {"reach": [("a", "b"), ("a", "c")], "loop": []}
    assert changes.added["reach"] == []
    assert len(changes) == 2
    assert pickle.loads(pickle.dumps(changes)) == changes
    assert db.rows("reach") == [("b", "c")]
    assert not db.insert("link", [("b", "c")])
    with pytest.raises(KeyError):
        changes.added["link"]


@pytest.mark.parametrize("strategy", ["ranked", "dred", "recompute", "absorption", "relative"])
def test_random_updates_agree_with_networkx(strategy):
    dice, graph, told = random.Random(strategy), nx.DiGraph(), set()
    db = reachdb.Database(REACH, strategy=strategy)
    for _ in range(60):
        with db.transaction() as tx:
            for _ in range(dice.randint(1, 3)):
                edge = dice.randrange(6), dice.randrange(6)
                if dice.random() < 0.3:
                    tx.insert("link", [edge])
                    graph.add_edge(*edge)
                else:
                    tx.delete("link", [edge])
                    graph.remove_edges_from([edge])
        told = told.difference(tx.changes.removed["reach"]).union(tx.changes.added["reach"])
        assert db.rows("reach") == sorted(nx.transitive_closure(graph).edges) == sorted(told)


def test_options_reach_the_engine():
    ring = [(i, (i + step) % 6) for i in range(6) for step in (1, 2)]

    def figures(**options):
        db = reachdb.Database(REACH, inputs={"link": ring}, threads=1, **options)
        db.delete("link", ring[:1])
        return db.statistics()

    assert figures(strategy="dred")["rows_touched"] > figures()["rows_touched"]
    lazy, eager = (figures(strategy="absorption", ship=when) for when in ("lazy", "eager"))
    assert lazy["provenance_bytes_per_row"] != eager["provenance_bytes_per_row"]
    asked = REACH + "?- reach(1, X)."
    assert reachdb.plan(asked) != reachdb.plan(asked, no_rewrites="magic-sets")
    assert reachdb.Database("big(X) :- n(X), X > k. n(1). n(5).", params={"k": 2}).count("big") == 1


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        *((same, same) for same in (None, 2**63 - 1, -(2**63), 0.1, 1e300, "", "007", "é\0😀")),
        (2.0, 2),
        (True, "true"),
        (float("nan"), None),
        ([1, ("a", None), []], (1, ("a", None), ())),
        (np.int8(3), 3),
        (np.float32(0.5), 0.5),
        (np.bool_(False), "false"),
        (decimal.Decimal("9007199254740993"), 9007199254740993),
        (datetime.date(2024, 2, 29), "2024-02-29"),
    ],
)
def test_values(given, stored):
    db = echo(1)
    db.insert("given", [(given,)])
    assert repr(db.rows("out")) == repr([(stored,)])


def test_a_bad_value_is_named_and_nothing_is_applied():
    endless = []
    endless.append(endless)
    db = echo(1)
    for value, cause in [
        (2**63, "64 bits"),
        (float("inf"), "not finite"),
        (b"x", "`bytes`"),
        ({1: 2}, "`dict`"),
        ({1}, "`set`"),
        ("\ud800", "surrogate"),
        (endless, "nest deeper"),
    ]:
        with pytest.raises(reachdb.Error, match=f"<given>:2: .*{cause}"):
            db.insert("given", [(1,), (value,)])
    assert db.count("out") == 0


def test_bare_values_are_rows_of_one_and_strings_are_not_split(db):
    one = echo(1)
    one.insert("given", iter(["ab", 3]))
    assert one.rows("out") == [(3,), ("ab",)]
    with pytest.raises(reachdb.Error, match="2 columns, but this fact has 1"):
        db.insert("link", ("xy", "zw"))
    with pytest.raises(TypeError, match="not dict"):
        db.insert("link", {"from": ["a"], "to": ["b"]})


def test_an_error_carries_its_diagnostic():
    with pytest.raises(reachdb.Error) as caught:
        reachdb.Database("p(1).\nq(X, Y) :- p(X).")
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        assert (error.file, error.line, error.column) == ("program", 2, 6)
        assert error.text == "q(X, Y) :- p(X)."
        assert "`Y`" in error.message
        assert str(error).startswith(f"program:2:6: error: {error.message}\n  {error.text}\n")


def test_unknown_names_get_a_hint(db):
    for mistake in (db.rows, db.count, lambda name: db.insert(name, [])):
        with pytest.raises(reachdb.Error) as caught:
            mistake("linc")
        assert "`link`" in caught.value.hint
    with pytest.raises(TypeError, match="did you mean `strategy`"):
        reachdb.Database(REACH, stratgy="dred")


@pytest.mark.parametrize(
    "option",
    [{"strategy": "x"}, {"max_rows": 0}, {"max_memory": "4X"}, {"timeout": -1}, {"clock": "sun"}],
)
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        reachdb.Database(REACH, **option)


@pytest.mark.parametrize("limit", [{"max_rows": 1000}, {"max_memory": "1M"}, {"timeout": 0.05}])
def test_a_limit_undoes_the_transaction(limit):
    db = reachdb.Database("n(X) :- start(X). n(Y) :- n(X), X > 0, Y = X + 1.", **limit)
    with pytest.raises(reachdb.Error, match=next(iter(limit)).replace("_", "-")):
        db.insert("start", [1])
    assert db.insert("start", [0]).added["n"] == db.rows("n") == [(0,)]


def test_notes_are_warnings_that_blame_the_caller():
    with pytest.warns(reachdb.Note, match="repeated") as notes:
        echo(1, inputs={"given": [1, 1]})
    assert (notes[0].message.file, notes[0].message.line) == ("<given>", 2)
    assert notes[0].filename.endswith("conftest.py")


def test_sql_keeps_order_and_duplicates_and_ignores_case():
    db = reachdb.Database("""
        -- Longest first.
        CREATE TABLE Road(id INT PRIMARY KEY, km INT);
        SELECT km FROM road ORDER BY km DESC""")
    db.insert("ROAD", [(1, 5), (2, 7), (3, 5)])
    assert db.rows("Result") == [(7,), (5,), (5,)]
    assert db.insert("road", [(2, 5)]).removed["result"] == [(7,)]
    assert db.rows("result").columns == ("km",)


@pytest.mark.parametrize("name", ["select", "with", "table", "values", "create_x"])
def test_datalog_may_start_with_a_word_of_sql(name):
    for program in f"{name}(X) :- p(X). p(1).", f"{name}(1).", f"{name}: {name}(X) :- X = 1.":
        assert reachdb.Database(program).rows(name) == [(1,)]
    assert reachdb.Database("SELECT (1), ':-'").rows("result") == [(1, ":-")]


def test_files_in_and_out(tmp_path):
    (tmp_path / "near.dl").write_text(TYPED)
    (tmp_path / "link.facts").write_text("1\t2\t3\n")
    (tmp_path / "more.csv").write_text("b,cost,a\n007,4,x\ny,40,x\n")
    db = reachdb.Database(str(tmp_path / "near.dl"), facts=tmp_path)
    db.insert("link", reachdb.pick(tmp_path / "more.csv", "a", "b", "cost"))
    assert db.rows("near") == [("1", "2"), ("x", "007")]
    db.delete("link", tmp_path / "link.facts")
    db.write("near", tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_text()) == {"from": "x", "to": "007"}
    db.write("near", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "from,to\nx,007\n"
    with pytest.raises(reachdb.Error):
        db.write("far", tmp_path / "out.csv")
    assert reachdb.read(tmp_path / "out.csv", "to", header=True) == [("007",)]
    with pytest.raises(reachdb.Error, match=r"absent\.csv"):
        db.insert("link", tmp_path / "absent.csv")


def test_several_inputs_add_up():
    db = echo(1, inputs=[("given", [1]), ("given", [2]), ("given", [])])
    assert db.rows("out") == [(1,), (2,)]
    with pytest.raises(reachdb.Error, match="<given>:2: error: this row has 2 values"):
        echo(1, inputs={"given": [(1,), (1, 2)]})


def test_selections_and_questions():
    db = reachdb.Database(TYPED, inputs={"link": [("a", "b", 1), ("a", "c", 20), ("b", "c", 2)]})
    assert db.rows("link", {"from": "a"}) == [("a", "b", 1), ("a", "c", 20)]
    assert db.count("near", {1: "c"}) == 1
    assert db.query('?- near(X, "c").') == [("b", "c")]
    assert db.query("SELECT km FROM link ORDER BY km DESC LIMIT 2") == [(20,), (2,)]
    assert db.relations["link"] == ("link", ("from", "to", "km"), True, False)
    with pytest.raises(reachdb.Error, match="did you mean `from`"):
        db.rows("link", {"form": "a"})


def test_a_transaction_is_whole_or_nothing(db):
    before = db.rows("reach")
    with pytest.raises(ZeroDivisionError), db.transaction() as tx:
        tx.delete("link", [("a", "b")])
        assert tx.what_if().removed["reach"] == [("a", "b"), ("a", "c")]
        tx.insert("link", [(1, 1 / 0)])
    with pytest.raises(reachdb.Error, match="2 columns"), db.transaction() as tx:
        tx.delete("link", [("a", "b")])
        tx.insert("link", [(1, 2, 3)])
    with pytest.raises(reachdb.Error, match="not be part"), db.transaction():
        db.delete("link", [("a", "b")])
    with db.transaction() as tx:
        tx.delete("link", [("a", "b")])
        tx.rollback()
    with pytest.raises(reachdb.ClosedError):
        tx.insert("link", [])
    assert db.rows("reach") == before
    with db.transaction(changes=False) as tx:
        tx.delete("link", [("a", "b")])
    assert db.count("reach") == 1


def test_what_if_keeps_nothing(db):
    changes = db.what_if("-link(b, c)", insert={"link": [("a", "c")]})
    assert (changes.added["reach"], changes.removed["reach"]) == ([], [("b", "c")])
    assert db.rows("link") == [("a", "b"), ("b", "c")]


def test_changes_feed_another_database(db, tmp_path):
    changes = db.apply('begin\n-link(a, b)\n+link(c, "\\n\\"")\ncommit\n-link(b, c)')
    (tmp_path / "stream").write_text("".join(map(str, changes)))
    copy = reachdb.Database("out(X, Y) :- reach(X, Y). reach(a, b). reach(a, c). reach(b, c).")
    assert len(copy.apply(tmp_path / "stream")) == 2
    assert copy.rows("out") == db.rows("reach") == [("c", '\n"')]


def test_lifetimes():
    db = echo(1, ttl={"given": 10})
    db.insert("given", [1])
    db.insert("given", [2], ttl=datetime.timedelta(minutes=1))
    assert not db.advance_to(9)
    assert db.advance_to(10).removed["out"] == [(1,)]
    with pytest.raises(reachdb.Error):
        db.advance_to(5)
    assert (db.now, db.rows("out")) == (10, [(2,)])


def test_the_wall_clock_expires_facts_unasked():
    with echo(1, clock="wall") as db, db.subscribe() as news:
        db.insert("given", [1], ttl=3600)
        start = time.time()
        db.insert("given", [2], ttl=0.2)
        assert [news.get(30).removed["out"] for _ in range(3)] == [[], [], [(2,)]]
        assert time.time() - start >= 0.2
        with pytest.raises(reachdb.Error, match="wall clock"):
            db.advance_to(5)


def test_define_keeps_the_facts_and_tells_subscribers(db):
    news = db.subscribe()
    db.define("reach(X, X) :- link(X, _).")
    assert news.get(0).added["reach"] == [("a", "a"), ("b", "b")]
    with pytest.raises(reachdb.Error):
        db.define("broken(X) :- link(Y, Y).")
    db.define("end(Y) :- link(_, Y).", replace=True)
    assert (db.outputs, db.rows("end")) == (["end"], [("b",), ("c",)])


def test_a_folder_outlasts_a_killed_process(tmp_path):
    folder = tmp_path / "db"
    script = f"""
import os, sys, reachdb
db = reachdb.Database({REACH!r}, folder=sys.argv[1], inputs={{"link": [(1, 2)]}})
db.insert("link", [(2, 3)])
os.kill(os.getpid(), 9)"""
    assert subprocess.run([sys.executable, "-c", script, folder]).returncode == -9
    with reachdb.Database(folder=folder) as db:
        assert db.rows("reach") == [(1, 2), (1, 3), (2, 3)]
        with pytest.raises(reachdb.Error):
            reachdb.Database(folder=folder)
        assert reachdb.backup(folder, tmp_path / "copy") == db.version
        db.delete("link", [(1, 2)])
    assert reachdb.Database(folder=folder).count("reach") == 1
    assert reachdb.Database(folder=tmp_path / "copy").count("reach") == 3


def test_a_simulated_cluster():
    db = reachdb.Database(REACH, cluster="sim:3", inputs={"link": [(1, 2), (2, 3)]})
    assert db.delete("link", [(1, 2)]).removed["reach"] == [(1, 2), (1, 3)]
    assert db.statistics()["messages"] > 0
    with pytest.raises(reachdb.Error, match="colour"):
        reachdb.Database(REACH, cluster="sim:3", cluster_options={"colour": 1})


def test_generate(tmp_path):
    (file,) = reachdb.generate("transit-stub", tmp_path, stub_nodes=4, seed=3)
    assert len({row[0] for row in reachdb.read(file)}) == 4 + 4 * 3 * 4
    with pytest.raises(reachdb.Error, match="unknown option"):
        reachdb.generate("transit-stub", tmp_path, colour=1)


def test_a_name_that_is_no_word_is_quoted_as_in_updates():
    assert str(reachdb.Fact("two words", (1, "a"))) == '"two words"(1, "a")'
    assert str(reachdb.Fact("roads.link", (1,))) == "roads.link(1)"
