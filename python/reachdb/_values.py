"""Values, rows and facts."""

import datetime
import decimal
import enum
import operator
import os
import re
import sys
import uuid
from typing import Any, NamedTuple, TypeAlias

from . import _native

# None, int, float, str, or a tuple of values. Which of them, the program decides.
Value: TypeAlias = Any
Row: TypeAlias = tuple[Value, ...]
File: TypeAlias = str | os.PathLike[str]

NO_WORD = re.compile(r'[\0- ,()[\]{}"#]')  # An update stream quotes a name that has one of these.


class Fact(NamedTuple):
    """A row of a relation. `str()` gives it as a program spells it: `link("a", 2)`."""

    relation: str
    row: Row

    def __str__(self) -> str:
        values = ("_" if value is ... else _native.literal(value) for value in self.row)
        name = _native.literal(self.relation) if NO_WORD.search(self.relation) else self.relation
        return f"{name}({', '.join(values)})"


def is_a(thing: object, module: str, *types: str) -> bool:
    """An isinstance() that imports nothing: what was never imported has no instances."""
    found = sys.modules.get(module)
    return found is not None and isinstance(thing, tuple(getattr(found, name) for name in types))


def plain(thing: Any) -> Any:
    """For the native half: a step from `thing` towards Python's own types, or NotImplemented."""
    pandas = sys.modules.get("pandas")
    if pandas and (thing is pandas.NA or thing is pandas.NaT):
        return None
    if is_a(thing, "numpy", "datetime64", "timedelta64"):
        return NotImplemented  # Their Python forms depend on their units.
    if is_a(thing, "numpy", "generic", "ndarray"):
        return thing.tolist()
    if isinstance(thing, datetime.date | datetime.time):
        return thing.isoformat()
    if isinstance(thing, decimal.Decimal):
        return int(thing) if thing.is_finite() and thing == int(thing) else float(thing)
    if isinstance(thing, uuid.UUID):
        return str(thing)
    if isinstance(thing, enum.Enum):
        return thing.value
    return operator.index(thing) if hasattr(thing, "__index__") else NotImplemented


def is_value(thing: object) -> bool:
    return isinstance(thing, str | int | float | tuple | list) or plain(thing) is not NotImplemented
