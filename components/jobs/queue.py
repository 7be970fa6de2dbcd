"""The queue between visitors and workers."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from components.jobs.board import Board, Standing
from components.jobs.recent import Recent
from components.jobs.store import StoreError
from components.jobs.tasks import Failure, Task
from components.jobs.worker import Supervisor

MOST_WAITING = 500
HOLD_SECONDS = 0.8  # a request waits this long, so that a result is sent the moment it exists
NO_WORKER = "No worker is running."


class Queue(Protocol):
    def start(self, whole: bool = False) -> None:
        """Get ready ahead of the first task; if `whole`, of any kind."""

    def put(self, task: Task) -> bool:
        """Returns False if the queue is full."""

    def holds(self, key: str) -> bool:
        """Whether a task that was put here is still on its way to a worker."""

    def has_workers(self) -> bool:
        """Whether any worker is alive, busy or not."""

    def is_at_work_here(self) -> bool:
        """Whether this process has tasks in hand, and so will hear at once when one ends."""


class LocalQueue:
    """Workers on this machine. Light tasks go first, and otherwise first come, first served.

    One more worker takes only light ones, so that a year or a sweep holds up nobody's slider. It
    starts with the first heavy task at the latest.
    """

    def __init__(self, board: Board, workers: int, job_seconds: float) -> None:
        self._board, self._workers, self._job_seconds = board, workers, job_seconds
        self._waiting: dict[str, Task] = {}
        self._changed = threading.Condition()
        self._started_in = self._running = self._heavy = 0
        self._supervisors: list[Supervisor] = []
        self._has: dict[Supervisor, str] = {}  # the dispatch of its last task

    def _add_worker(self, takes_heavy: bool) -> None:
        self._supervisors.append(supervisor := Supervisor(self._board, self._job_seconds))
        threading.Thread(target=self._work, args=[supervisor, takes_heavy], daemon=True).start()

    def start(self, whole: bool = False) -> None:
        """Start the workers, unless this process has: a forked server must start its own."""
        with self._changed:
            if self._started_in != os.getpid():
                self._started_in, self._supervisors, self._has = os.getpid(), [], {}
                for _ in range(self._workers):
                    self._add_worker(takes_heavy=True)
            if whole and len(self._supervisors) == self._workers:
                self._add_worker(takes_heavy=False)

    def put(self, task: Task) -> bool:
        self.start(whole=task.is_heavy)
        with self._changed:
            if len(self._waiting) >= MOST_WAITING and task.key not in self._waiting:
                return False
            self._waiting[task.key] = task
            self._changed.notify_all()
        return True

    def holds(self, key: str) -> bool:
        return key in self._waiting

    def is_at_work_here(self) -> bool:
        return bool(self._waiting or self._running)

    def has_workers(self) -> bool:
        self.start()
        return any(supervisor.is_alive() for supervisor in self._supervisors)

    def _next(self, own: Supervisor, takes_heavy: bool) -> str | None:
        light = (key for key, task in self._waiting.items() if not task.is_heavy)
        if not takes_heavy:  # with no heavy task running, it would only compete for the cores
            return next(light, None) if self._heavy else None
        # A worker that has a year's dispatch, or soon will, is left to settle all its rules.
        others = {key for worker, key in self._has.items() if key and worker is not own}
        free = (key for key, task in self._waiting.items() if task.dispatch_key not in others)
        return next(light, None) or next(free, None)

    def _work(self, supervisor: Supervisor, takes_heavy: bool) -> None:
        while True:
            with self._changed:
                key = self._changed.wait_for(lambda: self._next(supervisor, takes_heavy))
                task = self._waiting.pop(str(key))
                self._has[supervisor] = task.dispatch_key * task.is_heavy
                self._count(task, 1)
            supervisor.run(task)
            with self._changed:
                self._count(task, -1)

    def _count(self, task: Task, change: int) -> None:
        self._running += change
        self._heavy += change * task.is_heavy
        self._changed.notify_all()


class Jobs:
    """What the page asks for results. Identical tasks share one job."""

    def __init__(self, board: Board, queue: Queue) -> None:
        self.board, self.queue = board, queue
        self._small = Recent(32)

    def _result(self, task: Task) -> Any:
        if task.is_heavy:
            return self.board.result(task.key)
        return self._small.get_or_make(task.key, lambda: self.board.result(task.key))

    def finished(self, task: Task) -> Any:
        """The result if there is one, without starting anything."""
        try:
            return self._result(task)
        except StoreError:
            return None

    def fetch(self, task: Task, may_start: Callable[[], bool] = lambda: True) -> Any:
        """The result if there is one; else None once it is under way, or why it cannot be."""
        try:
            if (result := self._result(task)) is not None:
                return result
            self.board.want(task.key)
            if not self.board.enlist(task.key) or self.queue.holds(task.key):
                return None
            if may_start() and self.queue.put(task):
                return None
            self.board.strike(task.key)
            if not self.queue.has_workers():
                return Failure(f"{NO_WORKER} Tell whoever runs this server.", passing=True)
            return Failure("The server is too busy just now. Wait a moment.", passing=True)
        except StoreError as error:
            return Failure(str(error), passing=True)

    def standing(self, keys: Sequence[str], since: float, one_is_enough: bool = False) -> Standing:
        """As the board has it, once the leases of tasks that are still in the queue are renewed."""
        standing = self.board.standing(keys, since, one_is_enough)
        if not standing.lost:
            return standing
        for key in standing.lost:
            # In this order, so that a worker who takes the task meanwhile ends the new lease.
            if self.board.enlist(key) and not self.queue.holds(key):
                self.board.strike(key)
        return self.board.standing(keys, since, one_is_enough)

    def awaited(
        self, keys: Sequence[str], since: float, seconds: float, one_is_enough: bool = False
    ) -> Standing:
        """The standing as soon as the tasks are over, or else after so many seconds."""
        until = time.monotonic() + seconds
        with self.board.watching(keys) as ended:
            while True:
                ended.clear()
                standing = self.standing(keys, since, one_is_enough)
                if standing.over or (left := until - time.monotonic()) <= 0:
                    return standing
                ended.wait(min(left, 0.4 if self.queue.is_at_work_here() else 0.03))
