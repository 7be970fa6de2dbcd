"""Working ahead on a second core. It takes a process, since IPOPT solves one problem at a time."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any


def can_fork() -> bool:
    """Only on Linux is a fork safe, and there only if no other thread could be holding a lock."""
    if sys.platform != "linux":
        return False
    return threading.active_count() == 1 and len(os.sched_getaffinity(0)) > 1


class Forked:
    """Calls a function in a copy of this process. If the copy fails, there is just no answer."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._pipe: Connection | None = None
        self._pid = 0
        self._asked: Hashable | None = None
        self._answers: dict[Hashable, Any] = {}

    def has(self, key: Hashable) -> bool:
        return key == self._asked or key in self._answers

    def ask(self, key: Hashable, *arguments: Any) -> None:
        self._collect()
        with suppress(OSError):
            if not self._pipe and can_fork():
                self._fork()
            if self._pipe:
                self._pipe.send(arguments)
                self._asked = key

    def answer(self, key: Hashable) -> Any:
        """What the function gave, waiting for it if need be; or None."""
        if key == self._asked:
            self._collect()
        return self._answers.pop(key, None)

    def close(self) -> None:
        if self._pipe:
            self._pipe.close()
        if self._pid:
            with suppress(OSError):
                os.kill(self._pid, signal.SIGKILL)
                os.waitpid(self._pid, 0)
        self._pipe, self._pid, self._asked, self._answers = None, 0, None, {}

    def _collect(self) -> None:
        key, self._asked = self._asked, None
        with suppress(OSError, EOFError):
            if self._pipe and key is not None:
                self._answers[key] = self._pipe.recv()

    def _fork(self) -> None:
        ours, theirs = Pipe()
        with theirs:
            if pid := os.fork():
                self._pipe, self._pid = ours, pid
                return
            try:
                ours.close()  # so the copy ends when this process does
                while True:
                    theirs.send(self._function(*theirs.recv()))
            finally:
                os._exit(0)
