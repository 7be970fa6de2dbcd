"""Where results and the state of jobs are kept. All of it is disposable."""

import logging
import pickle
import shutil
import sqlite3
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol, TypeVar

import diskcache

from engine.errors import BidlensError

Answer = TypeVar("Answer")
log = logging.getLogger(__name__)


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


class DiskStore:
    """diskcache in a private folder, which is made anew if it is damaged or deleted."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._cache: diskcache.Cache | None = None
        self._inode = 0

    def _open(self, afresh: bool) -> diskcache.Cache:
        database = self._folder / diskcache.core.DBNAME
        with self._lock:
            if afresh:
                shutil.rmtree(self._folder, ignore_errors=True)
            if (
                self._cache is None
                or not database.exists()
                or database.stat().st_ino != self._inode
            ):
                # diskcache unpickles what it finds, so nobody else may write here.
                self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._cache = diskcache.Cache(str(self._folder), timeout=10)
                self._inode = database.stat().st_ino
            return self._cache

    def _use(self, work: Callable[[diskcache.Cache], Answer]) -> Answer:
        for afresh in (False, True):
            try:
                return work(self._open(afresh))
            except (OSError, sqlite3.Error, diskcache.Timeout) as error:
                log.warning("The store in %s failed: %r", self._folder, error)
                if (
                    isinstance(error, diskcache.Timeout)
                    or "locked" in str(error)
                    or "full" in str(error)
                ):
                    break  # it is busy or the disk is, and starting afresh would only lose things
        raise StoreError("The server cannot write to its disk. Tell whoever runs it.")

    def get(self, key: str) -> Any:
        return unpickled(self, key, self._use(lambda cache: cache.get(key)))

    def has(self, key: str) -> bool:
        return self._use(lambda cache: key in cache)

    def set(self, key: str, value: Any, seconds: float | None = None) -> None:
        self._use(lambda cache: cache.set(key, pickle.dumps(value), expire=seconds))

    def add(self, key: str, value: Any, seconds: float) -> bool:
        return bool(self._use(lambda cache: cache.add(key, pickle.dumps(value), expire=seconds)))

    def delete(self, key: str) -> None:
        self._use(lambda cache: cache.delete(key))


def unpickled(store: Store, key: str, content: bytes | None) -> Any:
    """A stored value. One that is damaged is removed, so that it is worked out again."""
    try:
        return None if content is None else pickle.loads(content)
    except Exception:  # damaged bytes can raise anything
        store.delete(key)
        return None
