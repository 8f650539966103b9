"""Keyword arguments, checked and put in the form that the native half reads."""

import math
import numbers
import operator
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

from . import _native
from ._errors import suggest
from ._values import File, Value
from ._work import Progress

# In the order of the enumerations in reachdb/options.h.
STRATEGIES = ("ranked", "dred", "recompute", "absorption", "relative")
SHIPPINGS = ("lazy", "eager")


class Evaluation(TypedDict, total=False):
    """The options that programs and path queries share."""

    header: bool | None
    strategy: Literal["ranked", "dred", "recompute", "absorption", "relative"]
    ship: Literal["lazy", "eager"]
    no_rewrites: Iterable[str]
    max_rows: int | None
    max_memory: int | str | None
    timeout: float | None
    threads: int | None
    cluster: str | None
    cluster_options: Mapping[str, object]
    progress: Callable[[Progress], object] | None


@dataclass
class Settings:
    """The native half makes a reachdb::Options of this."""

    inputs: list[tuple[str, File, Sequence[str]]] = field(default_factory=list)
    tables: dict[str, _native.Columns] = field(default_factory=dict)
    facts: File = ""
    outputs: Sequence[str] = ()
    params: dict[str, Value] = field(default_factory=dict)
    ttl: dict[str, float] = field(default_factory=dict)
    folder: File = ""
    wall_clock: float | None = None

    header: bool | None = None
    strategy: int = 0
    ship: int = 0
    no_rewrites: Sequence[str] = ()
    max_rows: int | None = None
    max_memory: int | None = None
    timeout: float | None = None
    threads: int = 0
    cluster: str = ""
    cluster_options: dict[str, str] = field(default_factory=dict)
    progress: Callable[[Progress], object] | None = None


def text(name: str, given: object) -> str:
    if not isinstance(given, str):
        raise TypeError(f"{name} must be a str, not {type(given).__name__}")
    given.encode()  # Refuses a lone surrogate.
    return given


def texts(name: str, given: Iterable[str]) -> list[str]:
    """One name stands for a list of one."""
    return [
        text(f"each of {name}", each) for each in ([given] if isinstance(given, str) else given)
    ]


def path(name: str, given: File) -> str:
    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"{name} must be a path, not {type(given).__name__}")
    if not os.fspath(given):
        raise ValueError(f"{name} must not be empty")
    return os.fspath(given)


def choice(name: str, given: object, known: Sequence[str]) -> int:
    if given not in known:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, known))}, not {given!r}")
    return known.index(given)


def count(name: str, given: Any, least: int = 1, most: int = 2**63 - 1) -> int:
    if not hasattr(given, "__index__"):
        raise TypeError(f"{name} must be an int, not {type(given).__name__}")
    if not least <= given <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {given}")
    return operator.index(given)


def seconds(name: str, given: Any) -> float:
    """From a number or a timedelta."""
    amount = given.total_seconds() if hasattr(given, "total_seconds") else given
    if not isinstance(amount, numbers.Real):
        raise TypeError(f"{name} must be a number of seconds, not {type(given).__name__}")
    if math.isnan(amount) or amount < 0:
        raise ValueError(f"{name} must be 0 or more seconds, not {given}")
    return float(amount)


def _size(name: str, given: int | str) -> int:
    if not isinstance(given, str):
        return count(name, given)
    spelt = re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:([KMGT])I?)?B?", given.upper())
    if not spelt:
        raise ValueError(f"{name} must be bytes, or a size such as '4G', not {given!r}")
    return count(name, round(float(spelt[1]) * 1024 ** " KMGT".index(spelt[2] or " ")))


def _function(name: str, given: object) -> object:
    if not callable(given):
        raise TypeError(f"{name} must be callable, not {type(given).__name__}")
    return given


_CHECKS: dict[str, Callable[[str, Any], object]] = {
    "header": lambda _, given: bool(given),
    "strategy": lambda name, given: choice(name, given, STRATEGIES),
    "ship": lambda name, given: choice(name, given, SHIPPINGS),
    "no_rewrites": texts,
    "max_rows": count,
    "max_memory": _size,
    "timeout": seconds,
    "threads": lambda name, given: count(name, given, most=2**16),
    "cluster": text,
    "cluster_options": lambda name, given: {
        text(f"a key of {name}", key).replace("_", "-"): str(value) for key, value in given.items()
    },
    "progress": _function,
}


def settings_of(options: Evaluation) -> Settings:
    settings = Settings()
    for name, given in options.items():
        if name not in _CHECKS:
            raise TypeError(f"unexpected keyword argument {name!r}; {suggest(name, _CHECKS)}")
        if given is not None:
            setattr(settings, name, _CHECKS[name](name, given))
    return settings
