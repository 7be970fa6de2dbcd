"""A warm worker process, and the supervisor that feeds it, watches it and replaces it."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
import time
from contextlib import suppress
from typing import Any

from components.jobs.board import Board
from components.jobs.store import StoreError
from components.jobs.tasks import Failure, Task, run, settle_in

_TICK_SECONDS = 0.2
_GRACE_SECONDS = 2.0  # for a task to notice that it should stop, before its process is killed
_IDLE_SECONDS = 3.0
_INTERNAL_ERROR = Failure("Bidlens met an internal error here. The server's log has the details.")

log = logging.getLogger(__name__)
# A fork could copy another thread's locks in mid-use.
_context = multiprocessing.get_context("spawn")


class _StopError(Exception):
    """Unwinds a task that nobody wants any more."""


def _serve(pipe: Any, stop: Any, ready: Any) -> None:
    """The worker process. It ends when the other end of its pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    settle_in()
    ready.value, last_sent, is_warm = 1, 0.0, False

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

                if not is_warm:
                    is_warm = True
                    settle_in()
            task = pipe.recv()
            try:
                result = run(task, progress)
            except _StopError:
                result = None
            except BrokenPipeError:
                raise
            except Exception:
                log.exception("A task failed")
                result = _INTERNAL_ERROR
            pipe.send((True, result))
            gc.collect()  # quick, since the libraries are frozen; studies are full of circles


class Supervisor:
    """Runs one task at a time in a process of its own, within a time limit."""

    def __init__(self, board: Board, job_seconds: float) -> None:
        self._board, self._job_seconds = board, job_seconds
        self._in_use = threading.Lock()
        self._process: Any = None
        self._starts_well = True  # until a process dies before it is ready for work
        self._restart()

    def _start(self) -> None:
        for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
            os.environ.setdefault(name, "1")  # the workers fill the cores already
        self._stop, self._ready = _context.RawValue("b", 0), _context.RawValue("b", 0)
        self._pipe, far_end = _context.Pipe()
        with far_end:
            process = _context.Process(
                target=_serve, args=(far_end, self._stop, self._ready), daemon=True
            )
            process.start()
        self._process = process

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            self._starts_well = bool(self._ready.value)
            process.kill()
            process.join()
            self._pipe.close()

    def _restart(self) -> None:
        self.close()
        try:
            self._start()
        except OSError as error:
            self._starts_well = False
            log.error("A worker cannot be started: %r", error)

    def _revive(self) -> None:
        if not (self._process and self._process.is_alive()):
            self._restart()

    def is_alive(self) -> bool:
        """Whether tasks can be run. A process that has died while idle is replaced first."""
        if self._in_use.acquire(blocking=False):
            try:
                self._revive()
            finally:
                self._in_use.release()
        return self._starts_well or bool(self._process and self._ready.value)

    def run(self, task: Task) -> None:
        # If the store fails, nobody can be told; the leases expire and the page asks again.
        with self._in_use, suppress(StoreError):
            if self._board.claim(task.key):
                self._board.finish(task.key, self._watch(task))

    def _watch(self, task: Task) -> Any:
        self._revive()
        if not self._process:
            return Failure("The server cannot start a worker. Tell whoever runs it.", passing=True)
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
        except StoreError as error:
            verdict = Failure(str(error), passing=True)
        except Exception:  # the thread that runs this must outlive any task
            log.exception("A task could not be handed over")
            verdict = _INTERNAL_ERROR
        self._restart()
        return verdict
