"""Recursive views in Datalog or SQL, kept correct while their facts change.

>>> db = Database("reach(X, Y) :- link(X, Y). reach(X, Z) :- reach(X, Y), link(Y, Z).")
>>> db.insert("link", [("a", "b"), ("b", "c")]).added["reach"]
[('a', 'b'), ('a', 'c'), ('b', 'c')]
>>> db.delete("link", [("a", "b")]).removed["reach"]
[('a', 'b'), ('a', 'c')]
"""

from . import _native
from ._changes import Changes
from ._command import generate
from ._database import Database, backup, plan
from ._errors import CancelledError, ClosedError, Error, Note
from ._explanation import Explanation, Miss, Rule, Step
from ._paths import find_paths, open_paths
from ._questions import Facts, Formula, Probability
from ._rows import Rows
from ._session import Relation
from ._sources import nodes, pick, read
from ._subscription import Subscription
from ._transaction import Transaction
from ._values import Fact
from ._work import Progress

__version__: str = _native.VERSION

__all__ = [
    "CancelledError",
    "Changes",
    "ClosedError",
    "Database",
    "Error",
    "Explanation",
    "Fact",
    "Facts",
    "Formula",
    "Miss",
    "Note",
    "Probability",
    "Progress",
    "Relation",
    "Rows",
    "Rule",
    "Step",
    "Subscription",
    "Transaction",
    "backup",
    "find_paths",
    "generate",
    "nodes",
    "open_paths",
    "pick",
    "plan",
    "read",
]

# Tracebacks, help() and pickles give the public names.
for _name in __all__:
    globals()[_name].__module__ = __name__
