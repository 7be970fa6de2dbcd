"""The job board: what visitors want, what is being worked on, and what is done.

Every entry but a result is a lease that expires unless it is renewed. A visitor who leaves, a
worker that dies and a server that restarts therefore all clean up after themselves.
"""

import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from components.jobs.store import Store, StoreError
from components.jobs.tasks import Failure

_WANTED_SECONDS = 75  # browsers wake a hidden tab only once a minute
_CANCEL_SECONDS = 1.5  # time for anyone else who waits to say so
_QUEUED_SECONDS = 6
_RUNNING_SECONDS = 4
_FAILURE_SECONDS = 75


@dataclass
class Standing:
    """Where a visitor's tasks stand. `over` means that the page should look again."""

    over: bool = False
    waiting: bool = False
    fraction: float = 0.0
    lost: list[str] = field(default_factory=list)  # neither under way nor ended
    failures: dict[str, Failure] = field(default_factory=dict)


class Board:
    def __init__(self, store: Store) -> None:
        self.store = store
        self._waiters: dict[str, set[threading.Event]] = defaultdict(set)
        self._lock = threading.Lock()

    @contextmanager
    def watching(self, keys: Sequence[str]) -> Iterator[threading.Event]:
        """An event that is set when this process ends one of the tasks. Others do so unseen."""
        ended = threading.Event()
        with self._lock:
            for key in keys:
                self._waiters[key].add(ended)
        try:
            yield ended
        finally:
            with self._lock:
                for key in set(keys):
                    self._waiters[key].discard(ended)
                    if not self._waiters[key]:
                        del self._waiters[key]

    def result(self, key: str) -> Any:
        return self.store.get(f"result:{key}")

    def want(self, key: str) -> None:
        self.store.set(f"wanted:{key}", True, _WANTED_SECONDS)

    def release(self, key: str) -> None:
        """Let the job end, unless someone else wants it too."""
        self.store.set(f"wanted:{key}", True, _CANCEL_SECONDS)

    def is_wanted(self, key: str) -> bool:
        return self.store.has(f"wanted:{key}")

    def enlist(self, key: str) -> bool:
        """Mark a task as queued. False if it already is, or is running."""
        return not self.store.has(f"running:{key}") and self.store.add(
            f"queued:{key}", True, _QUEUED_SECONDS
        )

    def strike(self, key: str) -> None:
        """Undo `enlist`."""
        self.store.delete(f"queued:{key}")

    def claim(self, key: str) -> bool:
        """Take a task from the queue to run it. False if there is no need to."""
        needed = self.is_wanted(key) and not self.store.has(f"result:{key}")
        claimed = needed and self.store.add(f"running:{key}", 0.0, _RUNNING_SECONDS)
        self.strike(key)
        return claimed

    def report(self, key: str, fraction: float) -> None:
        self.store.set(f"running:{key}", fraction, _RUNNING_SECONDS)

    def finish(self, key: str, result: Any) -> None:
        """Record how a task ended; None if it was abandoned. A failure is never served again."""
        if result is not None and not isinstance(result, Failure):
            try:
                self.store.set(f"result:{key}", result)
            except StoreError as error:  # untold, the page would ask for it again and again
                result = Failure(str(error), passing=True)
        if isinstance(result, Failure):
            self.store.set(f"failure:{key}", (time.time(), result), _FAILURE_SECONDS)
        self.store.delete(f"running:{key}")
        self.strike(key)
        with self._lock:
            for ended in self._waiters.get(key, ()):
                ended.set()

    def standing(self, keys: Sequence[str], since: float, one_is_enough: bool = False) -> Standing:
        """Failures from before `since` belong to an earlier request, and are ignored."""
        standing, fractions = Standing(waiting=True), []
        for key in keys:
            # A task moves from queued to running to done, so look in that order.
            queued, fraction = self.store.has(f"queued:{key}"), self.store.get(f"running:{key}")
            if queued or fraction is not None:
                fractions.append(fraction or 0.0)
                standing.waiting &= fraction is None
            elif not self.store.has(f"result:{key}"):
                failed = self.store.get(f"failure:{key}")
                if failed and failed[0] >= since:
                    standing.failures[key] = failed[1]
                else:
                    standing.lost.append(key)
        enough = not fractions or (one_is_enough and len(fractions) < len(keys))
        standing.over = enough or bool(standing.lost)
        standing.fraction = (sum(fractions) + len(keys) - len(fractions)) / max(len(keys), 1)
        return standing
