"""Jobs on Celery workers and results in Redis, for more than one machine. An optional extra."""

import pickle
import queue
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from components.jobs.board import Board
from components.jobs.queue import MOST_WAITING
from components.jobs.store import Answer, StoreError, unpickled
from components.jobs.tasks import Failure, Task
from components.jobs.worker import Supervisor
from engine.errors import InputError
from engine.inputs.validation import parse_scenario
from scenarios.settings import Settings

try:
    import redis
    from celery import Celery, signals
    from celery.worker import state
    from kombu.exceptions import OperationalError
except ImportError:
    raise InputError(
        'BIDLENS_REDIS_URL needs the extra “celery”: pip install ".[celery]"'
    ) from None

_NAME = "bidlens"  # of the queue, of its one task, and at the head of every key
_RESULT_SECONDS = 7 * 86_400
_BEAT_SECONDS = 1
_SILENCE_SECONDS = 5  # after which a worker, and what it has taken from the queue, count as lost
_MOST_CONNECTIONS = 8  # each is an open file


def _reaching(work: Callable[[], Answer]) -> Answer:
    try:
        return work()
    except (redis.RedisError, OperationalError) as error:
        raise StoreError("The server cannot reach its workers just now.") from error


class RedisStore:
    def __init__(self, url: str) -> None:
        pool = redis.BlockingConnectionPool.from_url(
            url,
            max_connections=_MOST_CONNECTIONS,
            timeout=5,
            socket_timeout=5,
            socket_connect_timeout=2,
        )
        self.client: Any = redis.Redis(connection_pool=pool)

    def get(self, key: str) -> Any:
        return unpickled(self, key, _reaching(lambda: self.client.get(f"{_NAME}:{key}")))

    def has(self, key: str) -> bool:
        return bool(_reaching(lambda: self.client.exists(f"{_NAME}:{key}")))

    def _write(self, key: str, value: Any, seconds: float, if_free: bool) -> bool:
        options = {"px": int(seconds * 1000), "nx": if_free}
        return bool(
            _reaching(lambda: self.client.set(f"{_NAME}:{key}", pickle.dumps(value), **options))
        )

    def set(self, key: str, value: Any, seconds: float | None = None) -> None:
        self._write(key, value, seconds or _RESULT_SECONDS, if_free=False)

    def add(self, key: str, value: Any, seconds: float) -> bool:
        return self._write(key, value, seconds, if_free=True)

    def delete(self, key: str) -> None:
        _reaching(lambda: self.client.delete(f"{_NAME}:{key}"))


def _celery(url: str) -> Any:
    app = Celery(_NAME, broker=url, set_as_current=False)
    app.conf.update(
        task_default_queue=_NAME,
        task_ignore_result=True,
        task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
    )
    return app


class CeleryQueue:
    """A message holds only a task's key, so that the queue is cheap to search."""

    def __init__(self, store: RedisStore, url: str) -> None:
        self._store, self._app = store, _celery(url)

    def start(self, whole: bool = False) -> None:
        """The workers are started by whoever runs them."""

    def put(self, task: Task) -> bool:
        if _reaching(lambda: self._store.client.llen(_NAME)) >= MOST_WAITING:
            return False
        document = task.scenario.model_dump(mode="json", exclude={"profiles"})
        document["profiles"] = task.scenario.profiles.series  # they are pickled compressed
        parts = [task.analysis, document, task.solver, dict(task.arguments), task.step]
        self._store.set(f"task:{task.key}", parts)
        _reaching(lambda: self._app.send_task(_NAME, [task.key], task_id=task.key))
        return True

    def holds(self, key: str) -> bool:
        messages = _reaching(lambda: self._store.client.lrange(_NAME, 0, -1))
        wanted = key.encode()
        return any(wanted in message for message in messages) or self._store.has(f"taken:{key}")

    def has_workers(self) -> bool:
        return self._store.has("workers")

    def is_at_work_here(self) -> bool:
        return False


def _vouch_for(store: RedisStore, key: str) -> None:
    """A busy worker takes tasks from the queue ahead of time. They are not lost."""
    with suppress(StoreError):
        store.set(f"taken:{key}", True, _SILENCE_SECONDS)


def beat(store: RedisStore, supervisors: Sequence[Supervisor]) -> None:
    """Tell the servers that this worker is alive, and which tasks it has."""
    with suppress(StoreError):
        if any(supervisor.is_alive() for supervisor in supervisors):
            store.set("workers", True, _SILENCE_SECONDS)
    for key in list(state.requests):
        _vouch_for(store, key)


def work(settings: Settings) -> None:
    """Run a Celery worker. It hands each task to a supervised process, as the local queue does."""
    store, app = RedisStore(settings.redis_url), _celery(settings.redis_url)
    board = Board(store)
    supervisors = [Supervisor(board, settings.job_seconds) for _ in range(settings.workers)]
    idle: queue.SimpleQueue[Supervisor] = queue.SimpleQueue()
    for supervisor in supervisors:
        idle.put(supervisor)

    def carry_out(
        key: str, analysis: str, document: Any, solver: Any, arguments: Any, step: Any = None
    ) -> None:
        try:
            task = Task(analysis, parse_scenario(document), solver, arguments, step=step)
        except InputError:
            task = None
        if task is None or task.key != key:
            board.finish(
                key, Failure("A worker runs another version of Bidlens than the server.", True)
            )
            return
        supervisor = idle.get()
        try:
            supervisor.run(task)
        finally:
            idle.put(supervisor)

    def run(key: str) -> None:
        with suppress(StoreError):  # the leases expire, and the page asks again
            parts = store.get(f"task:{key}")
            store.delete(f"task:{key}")
            if parts:
                carry_out(key, *parts)
            store.delete(f"taken:{key}")

    def keep_beating() -> None:
        while True:
            beat(store, supervisors)
            time.sleep(_BEAT_SECONDS)

    app.task(name=_NAME)(run)
    signals.task_received.connect(lambda request, **_: _vouch_for(store, request.id), weak=False)
    threading.Thread(target=keep_beating, daemon=True).start()
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--loglevel=WARNING"]
    app.worker_main(
        ["--quiet", "worker", "--pool=threads", f"--concurrency={settings.workers}", *quiet]
    )
