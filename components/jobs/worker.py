"""A warm worker process, and the supervisor that feeds it, watches it and replaces it."""

import logging
import multiprocessing
import signal
import time
from contextlib import suppress
from typing import Any

from components.jobs.board import Board
from components.jobs.store import StoreError
from components.jobs.tasks import Failure, Task, run

_TICK_SECONDS = 0.2
_GRACE_SECONDS = 2.0  # for a task to notice that it should stop, before its process is killed
_IDLE_SECONDS = 3.0

log = logging.getLogger(__name__)


class _StopError(Exception):
    """Unwinds a task that nobody wants any more."""


def _serve(pipe: Any, stop: Any) -> None:
    """The worker process. It ends when the other end of its pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    last_sent = 0.0

    def progress(fraction: float) -> None:
        nonlocal last_sent
        if stop.value:
            raise _StopError
        if time.monotonic() - last_sent > _TICK_SECONDS / 2:
            last_sent = time.monotonic()
            pipe.send((False, float(fraction)))

    with suppress(EOFError, BrokenPipeError, ConnectionResetError):
        while True:
            if not pipe.poll(_IDLE_SECONDS):
                from engine.pandapower import audit  # noqa: F401  (slow, so done while idle)
            task = pipe.recv()
            try:
                result = run(task, progress)
            except _StopError:
                result = None
            except BrokenPipeError:
                raise
            except Exception:
                log.exception("A task failed")
                result = Failure(
                    "Bidlens met an internal error here. The server's log has the details."
                )
            pipe.send((True, result))


class Supervisor:
    """Runs one task at a time in a process of its own, within a time limit."""

    def __init__(self, board: Board, job_seconds: float) -> None:
        self._board, self._job_seconds = board, job_seconds
        self._start()

    def _start(self) -> None:
        # A fork could copy another thread's locks in mid-use.
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._stop = context.RawValue("b", 0)
        self._process = context.Process(target=_serve, args=(far_end, self._stop), daemon=True)
        self._process.start()
        far_end.close()

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _restart(self) -> None:
        self.close()
        self._start()

    def run(self, task: Task) -> None:
        try:
            if self._board.claim(task.key):
                self._board.finish(task.key, self._watch(task))
        except StoreError:
            # Nobody can be told; the leases expire and the page asks again.
            self._restart()

    def _watch(self, task: Task) -> Any:
        if not self._process.is_alive():
            self._restart()
        self._stop.value = 0
        started = checked = time.monotonic()
        kill_at, fraction = float("inf"), 0.0
        verdict = None
        try:
            self._pipe.send(task)
            while (now := time.monotonic()) < kill_at:
                if self._pipe.poll(_TICK_SECONDS):
                    done, value = self._pipe.recv()
                    if done:
                        return verdict if value is None else value
                    fraction = value
                if now - checked < _TICK_SECONDS or self._stop.value:
                    continue
                checked = now
                self._board.report(task.key, fraction)
                if now - started > self._job_seconds:
                    limit = f"{self._job_seconds:g} seconds"
                    verdict = Failure(f"This took longer than the limit of {limit}.", passing=True)
                if verdict or not self._board.is_wanted(task.key):
                    self._stop.value, kill_at = 1, now + _GRACE_SECONDS
        except (EOFError, OSError):
            verdict = Failure("The worker stopped before it had finished.", passing=True)
        self._restart()
        return verdict
