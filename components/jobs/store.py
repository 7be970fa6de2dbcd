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
            cache.reset(name, value, update=False)
    return cache


class DiskStore:
    """diskcache in a private folder, for what can be worked out again."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.RLock()
        self._cache: diskcache.Cache | None = None
        self._opened = (0, 0)  # by which process, and the database's inode

    def _open(self) -> diskcache.Cache:
        database = self._folder / diskcache.core.DBNAME
        with suppress(FileNotFoundError):
            if self._cache is not None and self._opened == (os.getpid(), database.stat().st_ino):
                return self._cache
        self._close()
        # diskcache unpickles what it finds, so nobody else may write here.
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._cache = _on_one_connection(self._folder)
        self._opened = (os.getpid(), database.stat().st_ino)
        return self._cache

    def _close(self) -> None:
        if self._cache is not None:
            self._cache.close()
        self._cache = None

    def _attempt(self, work: Callable[[diskcache.Cache], Answer]) -> Answer:
        cache = self._open()
        cache.disk.newest = None
        try:
            return work(cache)
        except _ERRORS:
            # diskcache leaves the file of a failed write, and the transaction of a failed commit.
            if cache.disk.newest:
                cache.disk.remove(cache.disk.newest)
            cache._local.con.rollback()
            raise

    def _use(self, work: Callable[[diskcache.Cache], Answer]) -> Answer:
        with self._lock:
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

    def _mend(self, fault: Fault) -> None:
        if fault is Fault.FULL:
            self.drop_results()
        elif fault is not Fault.NO_FILES:
            self._close()
            shutil.rmtree(self._folder)

    def drop_results(self) -> None:
        """Make room on the disk. Jobs that are under way keep their leases."""
        with self._lock, suppress(*_ERRORS):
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
        super().__init__(folder)
        self._make_room = make_room

    def _mend(self, fault: Fault) -> None:
        if fault is Fault.FULL:
            self._make_room()
        elif fault is Fault.DAMAGED:
            self._close()
            aside = self._folder.rename(f"{self._folder}-damaged-{time.time_ns()}")
            log.error("The damaged drafts are now in %s", aside)


def unpickled(store: Store, key: str, content: bytes | None) -> Any:
    """A stored value. One that is damaged is removed, so that it is worked out again."""
    try:
        return None if content is None else pickle.loads(content)
    except Exception:  # damaged bytes can raise anything
        store.delete(key)
        return None
