"""Updates that take effect together."""

from contextvars import ContextVar
from datetime import timedelta
from typing import Self

from . import _native, _options, _sources
from ._changes import Changes
from ._errors import ClosedError, refusal
from ._session import Session
from ._sources import Source

_entered: ContextVar[tuple["Transaction", ...]] = ContextVar("reachdb_transactions", default=())


def updates_of(
    session: Session,
    relation: str,
    source: Source,
    *,
    insert: bool,
    ttl: float | timedelta | None = None,
) -> _native.Updates:
    session.check_open()
    lifetime = None if ttl is None else _options.seconds("ttl", ttl)
    if not session.relation(relation).takes_facts:
        raise refusal(
            f"`{relation}` is computed by the program, and takes no facts",
            "change the relations that it is computed from",
        )
    if _sources.is_plain_rows(source):
        return _native.Updates.of_rows(relation, insert, lifetime, source, f"<{relation}>")
    settings = _options.Settings(header=session.header)
    _sources.add_input(settings, relation, source)
    return session.call(
        lambda db, watcher: _native.Updates.of_inputs(db, watcher, settings, insert, lifetime)
    )


def check_outside_transaction(session: Session) -> None:
    """An update made past an open block would look like a part of it, and not be undone with it."""
    if any(each._session is session and each._updates is not None for each in _entered.get()):
        raise refusal(
            "a transaction is open here, and this would not be part of it",
            "write `with db.transaction() as tx:`, and call tx.insert and tx.delete",
        )


class Transaction:
    """Collects updates, and commits them together or not at all. `Database.transaction` makes one.

    As a context manager it commits at the end of its block, unless that raised. Until then the
    database shows none of it and is not locked. Of several updates to one fact, the last wins.
    """

    def __init__(self, session: Session, *, changes: bool) -> None:
        session.check_open()
        self._session = session
        self._reports = changes
        self._updates: _native.Updates | None = _native.Updates()  # None once it has ended.
        self._changes: Changes | None = None

    def insert(self, relation: str, rows: Source, *, ttl: float | timedelta | None = None) -> None:
        """Adds insertions, as `Database.insert` takes them. The rows are read now."""
        self._absorb(updates_of(self._session, relation, rows, insert=True, ttl=ttl))

    def delete(self, relation: str, rows: Source) -> None:
        """Adds deletions, as `Database.delete` takes them. The rows are read now."""
        self._absorb(updates_of(self._session, relation, rows, insert=False))

    def advance_to(self, time: float) -> None:
        """Moves the clock as `Database.advance_to` does, before any of the updates."""
        move = _native.Updates()
        move.time = _options.seconds("time", time)
        self._absorb(move)

    def what_if(self) -> Changes:
        """What committing now would change. The transaction stays open."""
        with self._session.lock:
            return self._session.what_if(self._pending())

    def commit(self) -> None:
        """Applies the updates and ends the transaction. After an error, none is applied."""
        with self._session.lock:
            updates, self._updates = self._pending(), None
            self._changes = self._session.commit(updates, report=self._reports)

    def rollback(self) -> None:
        """Drops the updates and ends the transaction, if it has not ended."""
        self._updates = None

    @property
    def changes(self) -> Changes:
        """What the commit changed."""
        if self._changes is None:
            raise refusal(
                "the transaction has not been committed"
                if self._reports
                else "the transaction was made with changes=False"
            )
        return self._changes

    def __enter__(self) -> Self:
        self._pending()
        check_outside_transaction(self._session)
        _entered.set((*_entered.get(), self))
        return self

    def __exit__(self, raised: type[BaseException] | None, *_: object) -> None:
        _entered.set(tuple(each for each in _entered.get() if each is not self))
        if raised is None and self._updates is not None:
            self.commit()
        self.rollback()

    def _absorb(self, more: _native.Updates) -> None:
        with self._session.lock:
            self._pending().absorb(more)

    def _pending(self) -> _native.Updates:
        self._session.check_open()
        if self._updates is None:
            raise ClosedError("the transaction has ended")
        return self._updates
