"""The database."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias, Unpack

from . import _html, _native, _options, _sources
from ._changes import Changes
from ._errors import refusal, suggest
from ._programs import Language, program_of
from ._questions import Questions
from ._rows import Rows, frame_of
from ._session import Relation, Session
from ._sources import Source
from ._subscription import Subscription
from ._transaction import Transaction, check_outside_transaction, updates_of
from ._values import File, Value
from ._work import Watcher

Inputs: TypeAlias = Mapping[str, Source] | Iterable[tuple[str, Source]]
Where: TypeAlias = Mapping[str, Value] | Mapping[int, Value] | None

_FORMATS = ("table", "tsv", "csv", "json")  # In the order of RowFormat in formats/writers.h.
_FORMAT_OF_SUFFIX = {".csv": "csv", ".json": "json", ".jsonl": "json"}


class Database(Questions):
    """A program's views, kept current while its base facts change.

    Threads may share a database, and take turns. Its work runs without the GIL. An error, a limit
    or Ctrl-C undoes the transaction that it stops. As a context manager, it closes itself.
    """

    def __init__(
        self,
        program: File | None = None,
        *,
        language: Language = None,
        inputs: Inputs = (),
        facts: File | None = None,
        outputs: Iterable[str] = (),
        params: Mapping[str, Value] | None = None,
        ttl: Mapping[str, float | timedelta] | None = None,
        folder: File | None = None,
        clock: Literal["manual", "wall"] = "manual",
        **options: Unpack[_options.Evaluation],
    ) -> None:
        """Compiles the program, loads its inputs and computes its views.

        Args:
            program: Datalog, NDlog or SQL, as text or as a file: a Path, or a str that ends in
                .dl, .ndlog or .sql. With `folder`, None continues with the stored program.
            language: "datalog" or "sql", where the file's name or the first word would mislead.
            inputs: For each base relation, anything that `insert` takes.
            facts: A folder with a file REL.facts, REL.csv or REL.tsv for each relation to load.
            outputs: The relations to keep current and to report changes of. By default those that
                the program names, else the views that no other view uses.
            params: The values of named constants.
            ttl: For each relation, the lifetime of facts that come without their own.
            folder: Keeps the program and the base facts. Each commit is durable when it returns.
            clock: "manual" starts at 0 and is moved by `advance_to`. "wall" is the time of day.
            header: Whether files start with a header row. None tells by looking.
            strategy: "ranked", "absorption", "relative", "dred" or "recompute".
            ship: When absorption passes on alternative derivations: "lazy" or "eager".
            no_rewrites: The names of rewrites to turn off.
            max_rows: A limit for all relations together.
            max_memory: A limit in bytes, or such as "4G". By default half of the memory.
            timeout: A limit in seconds for the load, and for each transaction or question.
            threads: The most that large work may use. By default one for each core.
            cluster: As `--cluster`, such as "sim:4".
            cluster_options: The other flags of a cluster, such as {"replicas": 2}.
            progress: Is given a `Progress` ten times a second of work. What it raises cancels that.
        """
        settings = _settings(inputs, facts, outputs, params, options)
        for name, lifetime in (ttl or {}).items():
            settings.ttl[_options.text("a key of ttl", name)] = _options.seconds("ttl", lifetime)
        settings.folder = "" if folder is None else _options.path("folder", folder)
        if _options.choice("clock", clock, ("manual", "wall")):
            settings.wall_clock = time.time()
        watcher = Watcher(settings.progress)
        if program is None and folder is not None:
            connection = watcher.run(lambda watcher: _native.reopen(watcher, settings))
        else:
            text = program_of("" if program is None else program, language)
            connection = watcher.run(lambda watcher: _native.open(watcher, text, settings))
        self._session = Session(connection, settings)

    @classmethod
    def _around(cls, session: Session) -> Self:
        database = cls.__new__(cls)
        database._session = session
        return database

    # Updates

    def insert(
        self, relation: str, rows: Source, *, ttl: float | timedelta | None = None
    ) -> Changes:
        """Inserts facts in one transaction. A fact that is present only has its lifetime renewed.

        `rows` is an iterable of tuples, a DataFrame, a NumPy array, a NetworkX graph, the path of a
        file, or what `pick` or `nodes` returns. `ttl` is the facts' lifetime in seconds.
        """
        return self._commit(updates_of(self._session, relation, rows, insert=True, ttl=ttl))

    def delete(self, relation: str, rows: Source) -> Changes:
        """Deletes facts in one transaction. `rows` is as for `insert`; absent ones are ignored."""
        return self._commit(updates_of(self._session, relation, rows, insert=False))

    def transaction(self, *, changes: bool = True) -> Transaction:
        """Begins a transaction. `changes=False` saves the time and memory of collecting them."""
        return Transaction(self._session, changes=changes)

    def apply(self, updates: File) -> list[Changes]:
        """Commits each transaction of an update stream, and returns the changes of each.

        A str is the stream's text, such as `"-link(a, b)"`. A Path is a file or a pipe, which is
        followed to its end. An error stops the stream, and the transactions before it stand.
        """
        self._session.check_open()
        if not isinstance(updates, os.PathLike):
            stream = _native.Updates.of_text(_options.text("updates", updates))
            return [self._commit(each) for each in stream]
        file = Watcher().run(lambda watcher: _native.Stream.open(watcher, updates))
        return [self._commit(each) for each in iter(lambda: Watcher().run(file.next), None)]

    def advance_to(self, time: float) -> Changes:
        """Moves the manual clock forward to `time` seconds, and expires the facts that are due."""
        updates = _native.Updates()
        updates.time = _options.seconds("time", time)
        return self._commit(updates)

    def what_if(
        self,
        *updates: str,
        insert: Mapping[str, Source] | None = None,
        delete: Mapping[str, Source] | None = None,
    ) -> Changes:
        """The changes that one transaction would cause. Nothing is kept.

        It has the updates given as text, `"-link(a, b)"`, then the deletions, then the insertions.
        """
        whole = _native.Updates()
        for part in _native.Updates.of_text("\n".join(_options.texts("updates", updates))):
            whole.absorb(part)
        for inserts, sources in ((False, delete), (True, insert)):
            for relation, rows in (sources or {}).items():
                whole.absorb(updates_of(self._session, relation, rows, insert=inserts))
        return self._session.what_if(whole)

    def subscribe(
        self,
        callback: Callable[[Changes], object] | None = None,
        *,
        outputs: Iterable[str] | None = None,
    ) -> Subscription:
        """Follows each later transaction that changes an output, or one of `outputs`.

        `callback` is given the `Changes` after the commit, in the committing thread, and may use
        the database. Without one, the subscription is a queue that any thread can wait on.
        """
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be callable, not {type(callback).__name__}")
        with self._session.lock:
            self._session.check_open()
            names = None if outputs is None else _options.texts("outputs", outputs)
            subscription = Subscription(callback, names and set(map(self._output, names)))
            self._session.publisher.add(subscription)
            return subscription

    # Reading

    def rows(self, relation: str, where: Where = None) -> Rows:
        """The rows of a relation: in the program's order if it has one, else sorted.

        `where` keeps those with the given values, in columns given by name or by position from 0.
        A view that is no output may have to be computed for the call.
        """
        with self._session.lock:
            found, columns = self._read(relation, where)
            output = self._session.outputs.get(found.name)
        return Rows.of(columns, sort=not (output and output.ordered))

    def to_pandas(self, relation: str, where: Where = None) -> Any:
        """As `rows`, but a DataFrame and not sorted. No number becomes a Python object."""
        found, columns = self._read(relation, where)
        return frame_of(columns, found.columns)

    def to_networkx(self, relation: str, where: Where = None, create_using: Any = None) -> Any:
        """A graph with an edge for each row; see `Rows.to_networkx`."""
        return self.rows(relation, where).to_networkx(create_using)

    def count(self, relation: str, where: Where = None) -> int:
        """The number of rows that `rows` would give."""
        with self._session.lock:
            found, values = self._select(relation, where)
            return self._session.ask(lambda db, watcher: db.count(watcher, found.name, values))

    def query(self, question: str) -> Rows:
        """Answers one SQL query, or Datalog such as `?- reach(a, X).`, and keeps nothing."""
        text = _options.text("a question", question), "question"
        columns, ordered = self._session.ask(lambda db, watcher: db.ask(watcher, text))
        return Rows.of(columns, sort=not ordered)

    def write(
        self,
        relation: str,
        file: File,
        format: Literal["table", "tsv", "csv", "json"] | None = None,
    ) -> None:
        """Writes a relation as `--format` does. By default .csv, .json and .jsonl say; else TSV."""
        target = _options.path("file", file)
        chosen = format or _FORMAT_OF_SUFFIX.get(Path(target).suffix.lower(), "tsv")
        number = _options.choice("format", chosen, _FORMATS)
        with self._session.lock:
            name, columns, *_ = self._session.relation(relation)
            self._session.ask(lambda db, watcher: db.write(watcher, name, columns, target, number))

    # The program

    def define(
        self,
        program: File = "",
        *,
        language: Language = None,
        outputs: Iterable[str] | None = None,
        replace: bool = False,
    ) -> None:
        """Adds to the program, or replaces it, and computes the views afresh from the same facts.

        The parts may be of both languages, and read each other's relations. `outputs`, if given,
        are the outputs from now on. After an error nothing has changed.
        """
        check_outside_transaction(self._session)
        names = None if outputs is None else _options.texts("outputs", outputs)
        with self._session.lock:
            parts = [] if replace else self._session.call(lambda db, _: db.program())
            text, name = program_of(program, language, f"part{self.version + 1}")
            if text:
                parts = [part for part in parts if part[1] != name] + [(text, name)]
            self._session.revise(parts, names)

    @property
    def relations(self) -> dict[str, Relation]:
        """All that the program names."""
        self._session.check_open()
        return dict(self._session.relations)

    @property
    def outputs(self) -> list[str]:
        """The relations whose changes are reported."""
        self._session.check_open()
        return list(self._session.outputs)

    def plan(self) -> str:
        """Each stage of the compiled program, as `reachdb plan` prints it."""
        return self._session.call(lambda db, _: db.plan())

    # The state

    @property
    def now(self) -> float:
        """The clock, in seconds."""
        now = self._session.call(lambda db, _: db.now())
        return max(now, time.time()) if self._session.follows_wall else now

    @property
    def version(self) -> int:
        """Grows with each transaction and each change of the program."""
        return self._session.call(lambda db, _: db.version())

    def statistics(self) -> dict[str, float]:
        """Rows held and touched, bytes of state and a cluster's traffic, named as by `--stats`."""
        return self._session.call(lambda db, _: db.statistics())

    def interrupt(self) -> None:
        """Makes the call that is at work, if any, raise CancelledError and change nothing."""
        self._session.interrupt()

    @property
    def closed(self) -> bool:
        """Whether `close` has been called."""
        return self._session.closed

    def close(self) -> None:
        """Frees the memory and the folder, after any call that another thread is making.

        Later uses raise ClosedError. Rows, changes and explanations are copies, and stay good.
        """
        self._session.close()

    def __enter__(self) -> Self:
        self._session.check_open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise TypeError("a Database cannot be copied or pickled; keep it in a folder")

    def __repr__(self) -> str:
        state = "closed" if self.closed else ", ".join(self._session.outputs) or "no outputs"
        return f"<Database: {state}>"

    def _repr_html_(self) -> str:
        if self.closed:
            return _html.aside("a closed database")
        rows = [
            (name, ", ".join(each.columns), self._role(each))
            for name, each in self._session.relations.items()
        ]
        return _html.table(["relation", "columns", "role"], rows)

    def _role(self, relation: Relation) -> str:
        is_output = relation.name in self._session.outputs
        roles = {"facts": relation.takes_facts, "view": relation.has_rules, "output": is_output}
        return ", ".join(role for role, held in roles.items() if held)

    def _commit(self, updates: _native.Updates) -> Changes:
        check_outside_transaction(self._session)
        return self._session.commit_and_report(updates)

    def _output(self, name: str) -> str:
        spelt = self._session.relation(name).name
        if spelt not in self._session.outputs:
            raise refusal(f"`{name}` is not an output", suggest(name, self._session.outputs))
        return spelt

    def _select(self, name: str, where: Where) -> tuple[Relation, dict[int, Value]]:
        found = self._session.relation(name)
        return found, {found._position(column): value for column, value in (where or {}).items()}

    def _read(self, name: str, where: Where) -> tuple[Relation, _native.Columns]:
        with self._session.lock:
            found, values = self._select(name, where)
            return found, self._session.ask(
                lambda db, watcher: db.read(watcher, found.name, found.columns, values)
            )


def plan(
    program: File,
    *,
    language: Language = None,
    inputs: Inputs = (),
    facts: File | None = None,
    outputs: Iterable[str] = (),
    params: Mapping[str, Value] | None = None,
    **options: Unpack[_options.Evaluation],
) -> str:
    """What `Database.plan` would say, with no view computed: the program need not finish."""
    settings, text = (
        _settings(inputs, facts, outputs, params, options),
        program_of(program, language),
    )
    return Watcher(settings.progress).run(lambda watcher: _native.plan(watcher, text, settings))


def backup(folder: File, destination: File) -> int:
    """Copies a database's folder, which any process may be writing, and returns its version."""
    paths = _options.path("folder", folder), _options.path("destination", destination)
    return Watcher().run(lambda watcher: _native.backup(watcher, *paths))


def _settings(
    inputs: Inputs,
    facts: File | None,
    outputs: Iterable[str],
    params: Mapping[str, Value] | None,
    options: _options.Evaluation,
) -> _options.Settings:
    settings = _options.settings_of(options)
    for relation, source in inputs.items() if isinstance(inputs, Mapping) else inputs:
        _sources.add_input(settings, _options.text("a key of inputs", relation), source)
    settings.facts = "" if facts is None else _options.path("facts", facts)
    settings.outputs = _options.texts("outputs", outputs)
    for name, value in (params or {}).items():
        settings.params[_options.text("a key of params", name)] = value
    return settings
