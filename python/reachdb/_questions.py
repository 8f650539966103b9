"""Questions about provenance, and their answers."""

import decimal
import numbers
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal, NamedTuple, overload

from . import _html, _native, _options
from ._errors import refusal
from ._explanation import Explanation
from ._rows import Rows
from ._session import Session
from ._values import Fact, File, Value

_PROQL_FORMATS = ("json", "dot", "sql")  # In the order of ProqlFormat in reachdb/proql.h.


class Formula(NamedTuple):
    """The minimal sets of base facts from which a fact is derived."""

    sets: list[tuple[Fact, ...]]  # The smallest first. None if the fact does not hold.
    complete: bool  # If not, there are or may be other sets.
    conditional: bool  # They also rest on a fact being absent, a group whole or a value best.

    def _repr_html_(self) -> str:
        caption = "minimal sets" if self.complete else "some of the minimal sets"
        rows = [(len(facts), ", ".join(map(str, facts))) for facts in self.sets]
        return _html.table(["size", "base facts"], rows, caption)


class Facts(list[Fact]):
    """Base facts that another depends on.

    Attributes:
        holds: Whether that other does. If not, the list is empty.
        proved: False for a cut that could not be proved smallest.
    """

    def __init__(self, facts: Iterable[Fact] = (), holds: bool = True, proved: bool = True) -> None:
        super().__init__(facts)
        self.holds = holds
        self.proved = proved

    def _repr_html_(self) -> str:
        caption = "" if self.proved else "not proved smallest"
        caption = caption if self.holds else "the fact does not hold"
        return _html.table(["base fact"], [(str(fact),) for fact in self], caption)


class Probability(NamedTuple):
    """Bounds that are equal if `exact`, and else hold the truth with 99.9 % confidence."""

    lower: float
    upper: float
    exact: bool


class Questions:
    """The part of `Database` that explains.

    A fact is given as text, `"reach(a, c)"`; as a relation and a row, `"reach", ("a", "c")`; or as
    a `Fact`. Text that comes from elsewhere belongs in a row, where it needs no quoting.
    """

    _session: Session

    def why(self, fact: str | Fact, row: Iterable[Value] | None = None) -> Explanation:
        """A shortest proof of a fact of any relation, or what is missing for one.

        Give `"reach(a, c)"`, or `"reach", ("a", "c")`, or a `Fact`; so too for the other questions.
        """
        asked = _fact(fact, row)
        return Explanation(asked, self._session.ask(lambda db, w: _native.why(db, w, asked)))

    def formula(
        self, fact: str | Fact, row: Iterable[Value] | None = None, *, max_sets: int = 1000
    ) -> Formula:
        """The minimal sets of base facts that derive the fact, up to `max_sets` of them."""
        asked, most = _fact(fact, row), _options.count("max_sets", max_sets)
        found, sets, complete, conditional = self._session.ask(
            lambda db, watcher: _native.formula(db, watcher, asked, most)
        )
        facts = [Fact(*each) for each in found]
        return Formula([tuple(facts[i] for i in each) for each in sets], complete, conditional)

    def critical(self, fact: str | Fact, row: Iterable[Value] | None = None) -> Facts:
        """Each base fact whose loss alone removes the fact."""
        return self._weakness(_fact(fact, row), cut=False)

    def cut(self, fact: str | Fact, row: Iterable[Value] | None = None) -> Facts:
        """One smallest set of base facts whose loss removes the fact. Empty if no loss does."""
        return self._weakness(_fact(fact, row), cut=True)

    def probability(
        self,
        fact: str | Fact,
        row: Iterable[Value] | None = None,
        *,
        chance: Mapping[str, float | str],
        samples: int = 6400,
        seed: int = 0,
    ) -> Probability:
        """The chance that the fact holds when base facts fail independently.

        `chance` gives, for each uncertain relation, the probability that one of its facts is
        present: a number, the name of the column that has it, or `"@N"` for column N, from 1.
        `samples` worlds are drawn only if the answer cannot be exact.
        """
        asked = _fact(fact, row)
        chances = [self._chance(*each) for each in chance.items()]
        sampling = _options.count("samples", samples), _options.count("seed", seed, least=0)
        return Probability(
            *self._session.ask(lambda db, w: _native.probability(db, w, asked, chances, *sampling))
        )

    @overload
    def proql(self, query: str) -> Rows: ...
    @overload
    def proql(self, query: str, format: Literal["json", "dot", "sql"]) -> str: ...

    def proql(self, query: str, format: str | None = None) -> Rows | str:
        """Answers a ProQL query.

        A row has the text of the node for each variable of RETURN, and then, under EVALUATE, each
        one's annotation: a bool, a number, or a tuple of texts for a lineage. With a `format`, the
        answer is the text that `reachdb proql --format` prints.
        """
        _options.text("a query", query)
        if format is not None:
            number = _options.choice("format", format, _PROQL_FORMATS)
            return self._session.ask(lambda db, w: _native.proql_as(db, w, query, number))
        variables, semiring, rows = self._session.ask(lambda db, w: _native.proql(db, w, query))
        answer = Rows((), variables + [f"{semiring} of {name}" for name in variables if semiring])
        for nodes in rows:
            notes = (_annotation(semiring, fields) for _, fields in nodes if semiring)
            answer.append((*(text for text, _ in nodes), *notes))
        return answer

    def export_provenance(self, file: File) -> None:
        """Writes the whole graph of derivations as a SQLite file."""
        target = Path(_options.path("file", file))
        target.write_bytes(self._session.ask(_native.provenance_as_sqlite))

    def _weakness(self, fact: Fact, *, cut: bool) -> Facts:
        facts, holds, proved = self._session.ask(lambda db, w: _native.weakness(db, w, fact, cut))
        return Facts((Fact(*each) for each in facts), holds, proved)

    def _chance(self, name: str, chance: float | str) -> tuple[str, float, int | None]:
        relation = self._session.relation(name)
        if isinstance(chance, numbers.Real):
            return name, float(chance), None
        column = _options.text("a chance that is no number", chance)
        if not (column.startswith("@") and column[1:].isdecimal()):
            return name, 1.0, relation._position(column)
        if not 1 <= int(column[1:]) <= len(relation.columns):
            raise refusal(f"`{name}` has no column {column[1:]}", "they are counted from 1")
        return name, 1.0, int(column[1:]) - 1


def _fact(fact: str | Fact, row: Iterable[Value] | None) -> Fact:
    if row is not None:
        is_one_value = isinstance(row, str) or not isinstance(row, Iterable)
        return Fact(_options.text("a relation's name", fact), (row,) if is_one_value else (*row,))
    if isinstance(fact, tuple) and len(fact) == 2:
        return _fact(*fact)
    return Fact(*_native.parse_fact(_options.text("a fact", fact)))


def _annotation(semiring: str, fields: list[str]) -> Value:
    if semiring == "lineage":
        return tuple(fields)
    (field,) = fields
    if field in ("true", "false"):
        return field == "true"
    # A count can have more digits than int() takes from a string.
    return int(decimal.Decimal(field)) if field.lstrip("-").isdecimal() else float(field)
