"""Recognises a program as one of bench/programs, for which the peers have their own versions.

Two programs are the same if they differ only in dialect, layout, comments, the order of rules,
and the names of relations and variables.
"""

import itertools
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

PROGRAMS = Path(__file__).resolve().parents[1] / "programs"

Clause = tuple[str, ...]

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_DECLARATION = re.compile(r"\.decl\s+\w+\s*\(([^)]*)\)(?:\s*btree_delete\b)?")
_DIRECTIVE = re.compile(r"\.(input|output)\s+(\w+(?:\s*,\s*\w+)*)")
_TOKEN = re.compile(r":-|<=|!=|\w+|\S")


@dataclass(frozen=True)
class Outline:
    """A program's rules as tokens, with each rule's variables numbered."""

    clauses: frozenset[Clause]
    relations: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]


@dataclass(frozen=True)
class KnownProgram:
    name: str
    inputs: tuple[str, ...]  # By the workload's names, in the order that the peers take them.
    names: dict[str, str]  # The workload's name for each relation.

    def form(self, file_name: str) -> str | None:
        """A file of this program, if it has one, with the workload's names for relations."""
        path = PROGRAMS / self.name / file_name
        if not path.exists():
            return None
        return re.sub(r"\w+", lambda word: self.names.get(word[0], word[0]), path.read_text())


def outline(text: str) -> Outline:
    text = _COMMENT.sub(" ", text)
    declared = ".decl" in text
    listed: dict[str, list[str]] = {"input": [], "output": []}
    for kind, names in _DIRECTIVE.findall(text):
        listed[kind] += re.findall(r"\w+", names)
    # A declaration of anything but numbers stays, and so keeps the program from matching.
    text = _DECLARATION.sub(lambda m: " " if _all_numbers(m[1]) else m[0], text)
    clauses = set()
    for source in _DIRECTIVE.sub(" ", text).split("."):
        clause = _number_variables(_TOKEN.findall(source), declared=declared)
        if _is_whole_query(clause):
            listed["output"].append(clause[2])
        elif clause:
            clauses.add(clause)
    relations = {name for c in clauses for name, after in itertools.pairwise(c) if after == "("}
    inputs = listed["input"] if declared else sorted(relations - {c[0] for c in clauses})
    return Outline(
        frozenset(clauses), tuple(sorted(relations)), tuple(inputs), tuple(listed["output"])
    )


def recognise(text: str) -> KnownProgram | None:
    theirs = outline(text)
    for name, ours in _catalog().items():
        if len(ours.relations) != len(theirs.relations):
            continue
        for order in itertools.permutations(theirs.relations):
            names = dict(zip(ours.relations, order, strict=True))
            inputs = _renamed(ours.inputs, names)
            if (
                set(inputs) == set(theirs.inputs)
                and _renamed(ours.outputs, names) == theirs.outputs
                and {_renamed(clause, names) for clause in ours.clauses} == theirs.clauses
            ):
                return KnownProgram(name, inputs, names)
    return None


@cache
def _catalog() -> dict[str, Outline]:
    return {path.parent.name: outline(path.read_text()) for path in PROGRAMS.glob("*/program.dl")}


def _renamed(words: tuple[str, ...], names: dict[str, str]) -> tuple[str, ...]:
    return tuple(names.get(word, word) for word in words)


def _all_numbers(columns: str) -> bool:
    return all(column.split(":")[-1].strip() == "number" for column in columns.split(","))


def _number_variables(tokens: list[str], *, declared: bool) -> Clause:
    numbers: dict[str, int] = {}
    clause = []
    for token, after in itertools.pairwise([*tokens, ""]):
        named_like_one = token[0].isalpha() if declared else token[0].isupper()
        is_variable = named_like_one and after not in ("(", ":")
        clause.append(f"?{numbers.setdefault(token, len(numbers))}" if is_variable else token)
    return tuple(clause)


def _is_whole_query(clause: Clause) -> bool:
    """Whether this is `Query: rel(...)` with a new variable in each column."""
    arguments = clause[4:-1:2]
    fresh = tuple(f"?{number}" for number in range(len(arguments)))
    return clause[:2] == ("Query", ":") and bool(arguments) and arguments == fresh
