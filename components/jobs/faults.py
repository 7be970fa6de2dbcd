"""Why a store on disk failed, which decides what may be done about it and what visitors read."""

import errno
import os
import sqlite3
from enum import Enum

import diskcache


class Fault(Enum):
    FULL = "The server's disk is full. Tell whoever runs it."
    NO_FILES = "The server has too many files open. Try again in a moment."
    BUSY = "The server is too busy just now. Wait a moment."
    DAMAGED = "The server's store is damaged. Tell whoever runs it."
    OTHER = "The server cannot use its store. Tell whoever runs it."


_OF_SYSTEM: dict[int | None, Fault] = {
    errno.ENOSPC: Fault.FULL,
    errno.EDQUOT: Fault.FULL,
    errno.EMFILE: Fault.NO_FILES,
    errno.ENFILE: Fault.NO_FILES,
}
_OF_SQLITE = {
    sqlite3.SQLITE_FULL: Fault.FULL,
    sqlite3.SQLITE_IOERR_SHMSIZE: Fault.FULL,  # the index of its log could not grow
    sqlite3.SQLITE_BUSY: Fault.BUSY,
    sqlite3.SQLITE_LOCKED: Fault.BUSY,
    sqlite3.SQLITE_CORRUPT: Fault.DAMAGED,
    sqlite3.SQLITE_NOTADB: Fault.DAMAGED,
}


def _why_nothing_opens() -> Fault:
    """SQLite says only that it is unable to open a file."""
    try:
        os.close(os.open(os.devnull, os.O_RDONLY))
    except OSError as error:
        return _OF_SYSTEM.get(error.errno, Fault.OTHER)
    return Fault.OTHER


def fault_of(error: BaseException) -> Fault:
    if isinstance(error, OSError):
        return _OF_SYSTEM.get(error.errno, Fault.OTHER)
    code = getattr(error, "sqlite_errorcode", 0)
    primary = code & 0xFF
    if primary == sqlite3.SQLITE_CANTOPEN:
        return _why_nothing_opens()
    if fault := _OF_SQLITE.get(code) or _OF_SQLITE.get(primary):
        return fault
    # diskcache hides the cause behind its Timeout, or behind a rollback that fails in turn.
    if error.__context__:
        return fault_of(error.__context__)
    return Fault.BUSY if isinstance(error, diskcache.Timeout) else Fault.OTHER
