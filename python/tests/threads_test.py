"""Subscriptions, threads, signals, and objects that outlive their database."""

import gc
import os
import signal
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
import reachdb
from conftest import REACH, SLOW, echo


def run_python(script, *arguments):
    prelude = f"import os, signal, sys, threading, reachdb\nREACH, SLOW = {REACH!r}, {SLOW!r}\n"
    command = [sys.executable, "-c", prelude + script, *arguments]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    return run.returncode, run.stdout, run.stderr


def test_subscribers_hear_of_their_outputs_only():
    db, heard = reachdb.Database("p(X) :- a(X). q(X) :- b(X)."), []
    with db.subscribe(heard.append, outputs="q"):
        db.insert("a", [1])
        db.what_if("+b(2)")
        with db.transaction(changes=False) as tx:
            tx.insert("a", [3])
            tx.insert("b", [3])
    db.insert("b", [4])
    assert [changes.added for changes in heard] == [{"q": [(3,)]}]
    with pytest.raises(reachdb.Error, match="not an output"):
        db.subscribe(outputs=["a"])


def test_a_callback_may_commit_and_order_is_kept():
    db = echo(1)
    db.subscribe(lambda _: db.count("out") < 3 and db.insert("given", [db.count("out")]))
    queue = db.subscribe()
    assert db.insert("given", [0]).added["out"] == [(0,)]
    db.close()
    assert [changes.added["out"] for changes in queue] == [[(0,)], [(1,)], [(2,)]]


def test_a_failing_callback_undoes_nothing_and_silences_no_other():
    db = echo(1)
    db.subscribe(lambda _: 1 / 0)
    queue = db.subscribe()
    with pytest.raises(ZeroDivisionError):
        db.insert("given", [1])
    assert queue.get(0).added["out"] == db.rows("out") == [(1,)]
    with pytest.raises(TimeoutError):
        queue.get(0)


def test_threads_take_turns():
    db = reachdb.Database(REACH)
    queue = db.subscribe()

    def flap(node):
        for step in range(31):
            (db.delete if step % 2 else db.insert)("link", [(node, node + 1)])
            db.why("reach", (0, 4))

    def follow():
        rows = set()
        for changes in queue:
            assert rows.issuperset(changes.removed["reach"])
            rows = rows.difference(changes.removed["reach"]).union(changes.added["reach"])
        return sorted(rows)

    with ThreadPoolExecutor(5) as pool:
        with queue:
            followed = pool.submit(follow)
            list(pool.map(flap, range(4)))
        assert followed.result() == [(a, b) for a in range(5) for b in range(a + 1, 5)]


def test_work_lets_go_of_the_gil_and_can_be_interrupted():
    """Polls also let other threads run. With this interval, only letting go of the GIL does."""
    polls = []
    db = reachdb.Database(SLOW, progress=polls.append, timeout=30)
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        with ThreadPoolExecutor(1) as pool:
            work = pool.submit(db.insert, "start", [1])
            while not polls and not work.done():
                threading.Event().wait(0.01)
            db.interrupt()
            assert isinstance(work.exception(), reachdb.CancelledError)
    finally:
        sys.setswitchinterval(usual)
    assert polls[0].rows > 0
    assert db.count("start") == db.count("begun") == 0


def test_ctrl_c_undoes_the_work():
    script = """
def press_soon():
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
signal.signal(signal.SIGINT, signal.default_int_handler)
db = reachdb.Database(SLOW)
reader, writer = os.pipe()
for work in (
    lambda: reachdb.Database(SLOW + "start(1)."),
    lambda: db.insert("start", [1]),
    lambda: db.what_if("+start(1)"),
    lambda: db.define("start(1)."),
    lambda: db.apply(__import__("pathlib").Path(f"/dev/fd/{reader}")),
    lambda: db.subscribe().get(),
):
    try:
        press_soon()
        work()
    except KeyboardInterrupt:
        print(db.count("begun"), end="")"""
    assert run_python(script) == (0, "000000", "")


def test_work_cannot_be_entered_twice():
    def meddle(_):
        for use in (db.close, lambda: db.rows("begun")):
            with pytest.raises(reachdb.Error, match="within its own work"):
                use()
        assert echo(1, inputs={"given": [1]}).count("out") == 1
        raise StopIteration

    db = reachdb.Database(SLOW, progress=meddle)
    with pytest.raises(StopIteration):
        db.insert("start", [1])
    assert db.rows("begun") == []


def test_handles_raise_and_copies_stay_good_after_closing(db):
    tx, queue = db.transaction(), db.subscribe()
    tx.insert("link", [(1, 2)])
    changes, proof = db.delete("link", [("a", "b")]), db.why("reach(b, c)")
    db.close()
    db.close()
    assert queue.get() == changes
    for use in [
        *(tx.commit, tx.what_if, queue.get, db.transaction, db.subscribe, db.plan, db.statistics),
        *(lambda name=name: getattr(db, name) for name in ("now", "outputs", "relations")),
        lambda: tx.insert("link", []),
        lambda: db.rows("reach"),
        lambda: db.apply(""),
        lambda: db.define(""),
        lambda: db.why("reach(a, b)"),
        lambda: db.what_if(),
    ]:
        with pytest.raises(reachdb.ClosedError):
            use()
    assert changes.removed["reach"] == [("a", "b"), ("a", "c")]
    assert "link" in proof.to_dot()


def test_closing_while_the_rows_are_read(db):
    def rows():
        db.close()
        yield 1, 2

    with pytest.raises(reachdb.ClosedError):
        db.insert("link", rows())


def test_a_dropped_database_frees_its_folder_and_ends_its_queues(tmp_path):
    db = echo(1, folder=tmp_path, clock="wall")
    db.insert("given", [1], ttl=3600)
    db.subscribe(lambda _, db=db: db)
    queue, alive = db.subscribe(), weakref.ref(db)
    del db
    gc.collect()
    assert alive() is None and list(queue) == []
    assert reachdb.Database(folder=tmp_path).count("out") == 1


def test_exit_while_a_daemon_thread_works():
    script = """
import time
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.5)
working, slow = threading.Event(), Slow()
sys.modules["slow"] = slow
del slow
db = reachdb.Database(SLOW, progress=lambda _, tell=working.set: tell())
threading.Thread(target=db.insert, args=("start", [1]), daemon=True).start()
working.wait()"""
    assert run_python(script) == (0, "", "")


def test_a_fork_may_not_write_to_the_folder(tmp_path):
    script = """
db = reachdb.Database(REACH, folder=sys.argv[1])
if os.fork() == 0:
    try:
        db.insert("link", [(1, 2)])
    except reachdb.Error as error:
        print(error.message[-9:])
    sys.exit()
os.wait()
db.insert("link", [(3, 4)])
db.close()
print(reachdb.Database(folder=sys.argv[1]).rows("reach"))"""
    assert run_python(script, tmp_path) == (0, "this fork\n[(3, 4)]\n", "")


def test_the_command_ends_quietly_when_its_reader_does():
    command = [sys.executable, "-m", "reachdb", "generate", "road-grid", "--edges", "1000000"]
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (-signal.SIGPIPE, b"")
