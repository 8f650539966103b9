import pytest
import reachdb

REACH = "reach(X, Y) :- link(X, Y). reach(X, Z) :- reach(X, Y), link(Y, Z)."
TYPED = """
.decl link(from: symbol, to: symbol, km: number)
.decl near(from: symbol, to: symbol)
.input link
.output near
near(x, y) :- link(x, y, km), km < 10.
"""
# Once `start` has a fact, this runs for minutes in little memory.
SLOW = """
n(0) :- start(_).
n(Y) :- n(X), X < 3000, Y = X + 1.
found(A) :- n(A), n(B), n(C), A * B * C < 0 - A * B - B * C.
begun(X) :- start(X).
"""


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error")


@pytest.fixture
def db():
    with reachdb.Database(REACH, inputs={"link": [("a", "b"), ("b", "c")]}) as database:
        yield database


def echo(arity, **options):
    """A database whose output `out` is a copy of `given`."""
    values = ", ".join(f"V{i}" for i in range(arity))
    return reachdb.Database(f"out({values}) :- given({values}).", **options)
