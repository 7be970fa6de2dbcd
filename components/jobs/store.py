"""Where results, the state of jobs and visitors' drafts are kept."""

import logging
import os
import pickle
import shutil
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Protocol, TypeVar

import diskcache

from components.jobs.faults import Fault, fault_of
from engine.errors import BidlensError

Answer = TypeVar("Answer")
log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 10
_RESULT = "result"  # the tag of whatever is set with no time limit
# By default each connection would come to hold 96 MB of a database that the system caches anyway.
_SMALL_CACHES = {"sqlite_mmap_size": 0, "sqlite_cache_size": 256}
_ERRORS = (OSError, sqlite3.Error, diskcache.Timeout)


class StoreError(BidlensError):
    """The store cannot be reached or written."""


class Store(Protocol):
    def get(self, key: str) -> Any:
        """The value, or None if it is missing, expired or unreadable."""

    def has(self, key: str) -> bool: ...

    def set(self, key: str, value: Any, seconds: float | None = None) -> None: ...

    def add(self, key: str, value: Any, seconds: float) -> bool:
        """Set the value only if the key is free. Returns whether it was."""

    def delete(self, key: str) -> None: ...


class _Files(diskcache.Disk):  # type: ignore[misc]
    """The files in which diskcache keeps large values."""

    newest: str | None = None

    def filename(self, *arguments: Any) -> tuple[str, str]:
        name, path = super().filename(*arguments)
        self.newest = name
        return name, path

    def fetch(self, *arguments: Any) -> Any:
        """diskcache would take any OSError for a miss, and go on saying that it has the key."""
        try:
            return super().fetch(*arguments)
        except FileNotFoundError:
            return b""  # which does not unpickle, so the key is removed
        except OSError as error:
            raise StoreError(fault_of(error).value) from error


def _on_one_connection(folder: Path) -> diskcache.Cache:
    """A cache for threads that take turns. Left to itself, it opens two files for each thread."""
    cache = diskcache.Cache(str(folder), timeout=_TIMEOUT_SECONDS, disk=_Files)
    cache.close()
    connection = sqlite3.connect(
        folder / diskcache.core.DBNAME,
        timeout=_TIMEOUT_SECONDS,
        isolation_level=None,
        check_same_thread=False,
    )
    cache._local = SimpleNamespace(pid=os.getpid(), con=connection)
    for name, value in diskcache.DEFAULT_SETTINGS.items():
        if name.startswith("sqlite_"):
            cache.reset(name, _SMALL_CACHES.get(name, value), update=False)
    return cache


class DiskStore:
    """diskcache in a private folder, for what can be worked out again."""

    def __init__(self, folder: Path, connections: int = 8) -> None:
        self._folder = folder
        self._turn = threading.Semaphore(connections)
        self._opening = threading.Lock()
        self._idle: list[tuple[diskcache.Cache, tuple[int, int]]] = []

    def _identity(self) -> tuple[int, int]:
        """A connection is of no use after a fork, or once the database has been replaced."""
        return os.getpid(), (self._folder / diskcache.core.DBNAME).stat().st_ino

    def _open(self) -> tuple[diskcache.Cache, tuple[int, int]]:
        with suppress(IndexError):
            while True:
                cache, identity = self._idle.pop()
                with suppress(FileNotFoundError):
                    if identity == self._identity():
                        return cache, identity
                cache.close()
        with self._opening:
            # diskcache unpickles what it finds, so nobody else may write here.
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            return _on_one_connection(self._folder), self._identity()

    def _attempt(self, work: Callable[[diskcache.Cache], Answer]) -> Answer:
        with self._turn:
            cache, identity = self._open()
            cache.disk.newest = None
            try:
                return work(cache)
            except _ERRORS:
                # diskcache leaves a failed write's file, and a failed commit's transaction.
                if cache.disk.newest:
                    cache.disk.remove(cache.disk.newest)
                cache._local.con.rollback()
                raise
            finally:
                self._idle.append((cache, identity))

    def _use(self, work: Callable[[diskcache.Cache], Answer]) -> Answer:
        for may_mend in (True, False):
            try:
                return self._attempt(work)
            except _ERRORS as error:
                fault = fault_of(error)
                log.warning("The store in %s failed: %r", self._folder, error)
            if not may_mend or fault is Fault.BUSY:
                break
            with suppress(OSError):
                self._mend(fault)
        raise StoreError(fault.value)

    def _close_idle(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop()[0].close()

    def _mend(self, fault: Fault) -> None:
        if fault is Fault.FULL:
            self.drop_results()
        elif fault is not Fault.NO_FILES:
            with self._opening:
                self._close_idle()
                shutil.rmtree(self._folder)

    def drop_results(self) -> None:
        """Make room on the disk. Jobs that are under way keep their leases."""
        with suppress(*_ERRORS):
            # The files go first, because SQLite needs room even to delete.
            for file in list(self._folder.rglob("*.val")):
                file.unlink(missing_ok=True)
            self._attempt(lambda cache: cache.evict(_RESULT))

    def get(self, key: str) -> Any:
        return unpickled(self, key, self._use(lambda cache: cache.get(key)))

    def has(self, key: str) -> bool:
        return self._use(lambda cache: key in cache)

    def set(self, key: str, value: Any, seconds: float | None = None) -> None:
        content, tag = pickle.dumps(value), _RESULT if seconds is None else None
        self._use(lambda cache: cache.set(key, content, expire=seconds, tag=tag))

    def add(self, key: str, value: Any, seconds: float | None = None) -> bool:
        content = pickle.dumps(value)
        return bool(self._use(lambda cache: cache.add(key, content, expire=seconds)))

    def delete(self, key: str) -> None:
        self._use(lambda cache: cache.delete(key))


class DraftStore(DiskStore):
    """For what visitors made. No fault deletes any of it: `make_room` must look elsewhere."""

    def __init__(self, folder: Path, make_room: Callable[[], None]) -> None:
        # One connection, because opening another writes, and drafts must be read on a full disk.
        super().__init__(folder, connections=1)
        self._make_room = make_room
        self._lock = threading.Lock()

    def _use(self, work: Callable[[diskcache.Cache], Answer]) -> Answer:
        with self._lock:  # or two threads could each set the folder aside
            return super()._use(work)

    def _mend(self, fault: Fault) -> None:
        if fault is Fault.FULL:
            self._make_room()
        elif fault is Fault.DAMAGED:
            self._close_idle()
            aside = self._folder.rename(f"{self._folder}-damaged-{time.time_ns()}")
            log.error("The damaged drafts are now in %s", aside)


def unpickled(store: Store, key: str, content: bytes | None) -> Any:
    """A stored value. One that is damaged is removed, so that it is worked out again."""
    try:
        return None if content is None else pickle.loads(content)
    except Exception:  # damaged bytes can raise anything
        store.delete(key)
        return None
