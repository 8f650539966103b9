"""Telling others of changes."""

import threading
from collections import deque
from collections.abc import Callable, Collection, Iterator
from typing import Self

from ._changes import Changes
from ._errors import ClosedError


class Subscription:
    """What `Database.subscribe` returns. As a context manager, it closes itself.

    With no callback it is a queue of `Changes`, which grows until they are taken. Iterating over it
    waits for each, and stops when it or its database is closed.
    """

    def __init__(
        self, callback: Callable[[Changes], object] | None, outputs: Collection[str] | None
    ) -> None:
        self._callback = callback
        self._outputs = outputs
        self._queue: deque[Changes] = deque()
        self._news = threading.Condition()
        self._closed = False

    @property
    def closed(self) -> bool:
        return self._closed

    def close(self) -> None:
        """Stops the deliveries. What is already in the queue can still be taken."""
        with self._news:
            self._closed = True
            self._news.notify_all()

    def get(self, timeout: float | None = None) -> Changes:
        """Takes the next `Changes`. Raises TimeoutError, or ClosedError if none can come."""
        if self._callback:
            raise TypeError("this subscription gives its changes to a callback")
        with self._news:
            if not self._news.wait_for(lambda: self._queue or self._closed, timeout):
                raise TimeoutError(f"nothing changed in {timeout} seconds")
            if not self._queue:
                raise ClosedError("the subscription or its database is closed")
            return self._queue.popleft()

    def __iter__(self) -> Iterator[Changes]:
        while True:
            try:
                changes = self.get()
            except ClosedError:
                return
            yield changes

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _deliver(self, changes: Changes) -> None:
        wanted = changes if self._outputs is None else changes._only(self._outputs)
        if self._closed or not wanted:
            return
        if self._callback:
            self._callback(wanted)
            return
        with self._news:
            self._queue.append(wanted)
            self._news.notify()


class Publisher:
    """Gives each subscription all changes in order, though a callback may commit more."""

    def __init__(self) -> None:
        self._subscriptions: list[Subscription] = []
        self._backlog: deque[tuple[Subscription, Changes]] = deque()
        self._delivering = False

    def add(self, subscription: Subscription) -> None:
        self._subscriptions.append(subscription)

    def has_audience(self) -> bool:
        self._subscriptions = [each for each in self._subscriptions if not each.closed]
        return bool(self._subscriptions)

    def publish(self, changes: Changes) -> None:
        """Raises what the first failing callback did, once the others have had their turn."""
        self._backlog.extend((each, changes) for each in self._subscriptions)
        if self._delivering:
            return
        failures: list[Exception] = []
        try:
            self._delivering = True
            while self._backlog:
                subscription, news = self._backlog.popleft()
                try:
                    subscription._deliver(news)
                except Exception as failure:
                    failures.append(failure)
        finally:
            self._delivering = False
        if failures:
            failures[0].add_note("A subscriber raised this. The transaction was committed.")
            raise failures[0]

    def close(self) -> None:
        for subscription in self._subscriptions:
            subscription.close()
        self._subscriptions.clear()
