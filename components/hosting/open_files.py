"""Living within the system's limit on open files, of which each connection is one."""

import socket
import sys
import time
from contextlib import suppress

from waitress.channel import HTTPChannel

_WANTED_FILES = 4096
_OWN_FILES = 64  # the stores, the links, Redis, and whatever is being imported
_FILES_PER_WORKER = 4
_MOST_CONNECTIONS = 900
_FEWEST_CONNECTIONS = 16
_IDLE_SECONDS = 1.0


def raise_file_limit() -> int:
    """Take as many open files as are useful and allowed, and return how many that is."""
    if sys.platform == "win32":
        return _WANTED_FILES  # its sockets do not count as files
    import resource

    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    soft, hard = (_WANTED_FILES if n == resource.RLIM_INFINITY else n for n in limits)
    if soft < (wanted := min(hard, _WANTED_FILES)):
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, limits[1]))
            return wanted
    return soft


def connection_limit(files: int, workers: int) -> int:
    """A connection may hold a second file: an asset on its way out, or an upload on its way in."""
    spare = files - _OWN_FILES - workers * _FILES_PER_WORKER
    return max(_FEWEST_CONNECTIONS, min(spare // 2, _MOST_CONNECTIONS))


class YieldingChannel(HTTPChannel):  # type: ignore[misc]
    """A connection that closes if it is idle while the server has no room for another.

    A browser keeps six open. waitress would make newcomers wait two minutes for their places.
    """

    def readable(self) -> bool:
        if self.server.in_connection_overflow and self._is_idle():
            self.will_close = True
        return super().readable()

    def _is_idle(self) -> bool:
        if self.request or self.requests or self.total_outbufs_len:
            return False
        if time.time() - self.last_activity < _IDLE_SECONDS:
            return False
        try:
            return not self.socket.recv(1, socket.MSG_PEEK)  # a request may just have arrived
        except OSError:
            return True
