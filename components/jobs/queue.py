"""The queue between visitors and workers."""

import os
import threading
from collections.abc import Callable
from typing import Any, Protocol

from components.jobs.board import Board
from components.jobs.store import StoreError
from components.jobs.tasks import Failure, Task
from components.jobs.worker import Supervisor

MOST_WAITING = 500


class Queue(Protocol):
    def start(self) -> None:
        """Get ready ahead of the first task."""

    def put(self, task: Task) -> bool:
        """Returns False if the queue is full."""


class LocalQueue:
    """First come, first served, by workers on this machine."""

    def __init__(self, board: Board, workers: int, job_seconds: float) -> None:
        self._board, self._workers, self._job_seconds = board, workers, job_seconds
        self._waiting: dict[str, Task] = {}
        self._changed = threading.Condition()
        self._started_in = 0

    def start(self) -> None:
        """Start the workers, unless this process has: a forked server must start its own."""
        with self._changed:
            if self._started_in != os.getpid():
                self._started_in = os.getpid()
                for _ in range(self._workers):
                    threading.Thread(target=self._work, daemon=True).start()

    def put(self, task: Task) -> bool:
        self.start()
        with self._changed:
            if len(self._waiting) >= MOST_WAITING and task.key not in self._waiting:
                return False
            self._waiting[task.key] = task
            self._changed.notify()
        return True

    def _work(self) -> None:
        supervisor = Supervisor(self._board, self._job_seconds)
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting)
                task = self._waiting.pop(next(iter(self._waiting)))
            supervisor.run(task)


class Jobs:
    """What the page asks for results. Identical tasks share one job."""

    def __init__(self, board: Board, queue: Queue) -> None:
        self.board, self.queue = board, queue

    def finished(self, task: Task) -> Any:
        """The result if there is one, without starting anything."""
        try:
            return self.board.result(task.key)
        except StoreError:
            return None

    def fetch(self, task: Task, may_start: Callable[[], bool] = lambda: True) -> Any:
        """The result if there is one; else None once it is under way, or why it cannot be."""
        try:
            if (result := self.board.result(task.key)) is not None:
                return result
            self.board.want(task.key)
            if self.board.enlist(task.key) and not (may_start() and self.queue.put(task)):
                self.board.finish(task.key, None)
                return Failure("The server is too busy just now. Wait a moment.", passing=True)
        except StoreError as error:
            return Failure(str(error), passing=True)
        return None
