"""An open database: whose turn it is, who is told of changes, and the wall clock."""

import os
import threading
import time
import weakref
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from . import _native, _options
from ._changes import Changes, NetChange, Output, changes_of
from ._errors import ClosedError, refusal, suggest
from ._programs import Program
from ._rows import Rows, named
from ._subscription import Publisher
from ._values import Row
from ._work import Outcome, Watcher


class Relation(NamedTuple):
    """A relation that the program names."""

    name: str
    columns: tuple[str, ...]
    takes_facts: bool
    has_rules: bool

    def _position(self, column: str | int) -> int:
        """Of a column that is given by its name, or by its position from 0."""
        if not isinstance(column, str):
            return _options.count("a column's position", column, 0, len(self.columns) - 1)
        if column not in self.columns:
            raise refusal(f"`{self.name}` has no column `{column}`", suggest(column, self.columns))
        return self.columns.index(column)


class Session:
    """The native connection is used only under the lock, and never when closed or busy."""

    def __init__(self, connection: _native.Connection, settings: _options.Settings) -> None:
        self.lock = threading.RLock()  # Also held while subscribers run, to keep their order.
        self.publisher = Publisher()
        self.header = settings.header
        self.follows_wall = settings.wall_clock is not None
        self._connection: _native.Connection | None = connection
        self._progress = settings.progress
        self._watcher: Watcher | None = None  # Of the call in progress.
        self._alarm: tuple[float, threading.Timer] | None = None
        # A forked copy of these would write to the same files, or wait for absent threads.
        self._process = os.getpid() if settings.folder or settings.cluster else None
        self._describe(connection)
        self._set_alarm(connection)

    def __del__(self) -> None:
        self._end_background()

    @property
    def closed(self) -> bool:
        return self._connection is None

    def close(self) -> None:
        with self.lock:
            if self._connection is None:
                return
            connection = self._available()
            self._connection = None
            self._end_background()
            connection.close(Watcher())

    def interrupt(self) -> None:
        if watcher := self._watcher:
            watcher.cancelled = True

    def call(self, work: Callable[[_native.Connection, Watcher], Outcome]) -> Outcome:
        with self.lock:
            connection = self._available()
            try:
                self._watcher = Watcher(self._progress)
                return self._watcher.run(lambda watcher: work(connection, watcher))
            finally:
                self._watcher = None

    def ask(self, work: Callable[[_native.Connection, Watcher], Outcome]) -> Outcome:
        """As `call`, once the facts whose time has come are gone."""
        with self.lock:
            self._expire()
            return self.call(work)

    def check_open(self) -> None:
        with self.lock:
            self._available()

    def relation(self, name: str) -> Relation:
        """SQL's names ignore letter case, and only the engine knows which are SQL's."""
        self.check_open()
        if _options.text("a relation's name", name) in self.relations:
            return self.relations[name]
        with self.lock:
            if name not in self._spellings:
                self.call(lambda connection, watcher: connection.count(watcher, name, {}))
                self._spellings[name] = next(n for n in self.relations if n.lower() == name.lower())
            return self.relations[self._spellings[name]]

    def commit(self, updates: _native.Updates, *, report: bool = True) -> Changes | None:
        with self.lock:
            self._stamp(updates)
            outbox: list[NetChange] = []
            try:
                if self.publisher.has_audience() or report:
                    self.call(lambda db, watcher: _native.commit(db, watcher, updates, outbox))
                else:
                    self.call(lambda db, watcher: _native.commit_quietly(db, watcher, updates))
                self._set_alarm(self._available())
            finally:
                changes = Changes(self.outputs, outbox[0]) if outbox else None
                if changes:
                    self.publisher.publish(changes)
            return changes if report else None

    def commit_and_report(self, updates: _native.Updates) -> Changes:
        changes = self.commit(updates)
        assert changes is not None
        return changes

    def what_if(self, updates: _native.Updates) -> Changes:
        with self.lock:
            change = self.ask(lambda db, watcher: _native.what_if(db, watcher, updates))
            return Changes(self.outputs, change)

    def revise(self, parts: Sequence[Program], outputs: Sequence[str] | None) -> None:
        """Subscribers are told the difference, which costs a copy of the outputs."""

        def work(connection: _native.Connection, watcher: Watcher) -> None:
            try:
                connection.revise(watcher, parts, outputs)
            finally:
                self._describe(connection)

        with self.lock:
            self._expire()
            if not self.publisher.has_audience():
                self.call(work)
                return
            known, before = self.outputs, self._contents()
            self.call(work)
            self.publisher.publish(_difference(known | self.outputs, before, self._contents()))

    def _available(self) -> _native.Connection:
        if self._connection is None:
            raise ClosedError("the database is closed")
        if self._watcher is not None:
            raise refusal("the database cannot be used from within its own work")
        if self._process not in (None, os.getpid()):
            raise refusal("the database belongs to the process that opened it, not to this fork")
        return self._connection

    def _describe(self, connection: _native.Connection) -> None:
        self._spellings: dict[str, str] = {}
        self.outputs = {
            name: Output(named(columns), ordered) for name, columns, ordered in connection.outputs()
        }
        self.relations = {
            name: Relation(name, named(columns), takes_facts, has_rules)
            for name, columns, takes_facts, has_rules in connection.relations()
        }
        for name, output in self.outputs.items():
            known = self.relations.get(name, Relation(name, (), takes_facts=False, has_rules=True))
            self.relations[name] = known._replace(columns=output.columns)

    def _contents(self) -> dict[str, Counter[Row]]:
        def rows(name: str) -> Counter[Row]:
            columns = self.call(lambda db, watcher: db.read(watcher, name, (), {}))
            return Counter(Rows.of(columns, sort=False))

        return {name: rows(name) for name in self.outputs}

    def _stamp(self, updates: _native.Updates) -> None:
        if not self.follows_wall:
            return
        if updates.time is not None:
            raise refusal("this database follows the wall clock, which cannot be set")
        updates.time = time.time()

    def _expire(self) -> None:
        due = self._available().next_expiry() if self.follows_wall else None
        if due is not None and due <= time.time():
            self.commit(_native.Updates(), report=False)

    def _set_alarm(self, connection: _native.Connection) -> None:
        """Keeps a timer that rings no later than the next expiry."""
        due = connection.next_expiry() if self.follows_wall else None
        if due is None or (self._alarm and self._alarm[0] <= due):
            return
        if self._alarm:
            self._alarm[1].cancel()
        wait = min(max(due - time.time(), 0.001), threading.TIMEOUT_MAX)
        timer = threading.Timer(wait, Session._ring, [weakref.ref(self)])
        timer.daemon = True
        self._alarm = due, timer
        timer.start()

    @staticmethod
    def _ring(reference: "weakref.ref[Session]") -> None:
        if (session := reference()) is None:
            return
        with session.lock:
            if session._connection is None:
                return
            session._alarm = None
            session._expire()
            if session._connection is not None:  # A subscriber may have closed it.
                session._set_alarm(session._connection)

    def _end_background(self) -> None:
        self.publisher.close()
        if self._alarm:
            self._alarm[1].cancel()


def _difference(
    outputs: dict[str, Output], before: dict[str, Counter[Row]], after: dict[str, Counter[Row]]
) -> Changes:
    sides = {}
    for name in outputs:
        old, new = before.get(name, Counter()), after.get(name, Counter())
        if old != new:
            sides[name] = list((new - old).elements()), list((old - new).elements())
    return changes_of(outputs, sides)
