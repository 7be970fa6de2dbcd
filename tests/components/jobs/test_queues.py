"""What becomes of a job that has to wait. Leases are deleted here instead of waited out."""

import multiprocessing.context
import os
import shutil
import subprocess
from types import SimpleNamespace

import pytest
from flask import Flask
from tests.components.test_jobs import task_for

from components.hosting.guards import protect
from components.page.waiting import BoardManager
from components.services import Desk
from scenarios.settings import Settings
from tests.servers import free_port, until


@pytest.fixture(scope="module")
def redis_url(tmp_path_factory):
    if not shutil.which("redis-server"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("redis-server is not installed")
    port = str(free_port())
    command = ["redis-server", "--port", port, "--bind", "127.0.0.1", "--save", ""]
    with subprocess.Popen(
        command, cwd=tmp_path_factory.mktemp("redis"), stdout=subprocess.PIPE, text=True
    ) as redis:
        assert any("Ready to accept" in line for line in redis.stdout)
        yield f"redis://127.0.0.1:{port}/0"
        redis.kill()


@pytest.fixture
def desk(redis_url, tmp_path):
    desk = Desk(Settings(home=tmp_path, redis_url=redis_url))
    desk.jobs.board.store.client.flushdb()
    return desk


def health(desk):
    flask = Flask(__name__)
    protect(flask, desk)
    return flask.test_client().get("/healthz")


def lapse(desk, task):
    desk.jobs.board.store.delete(f"queued:{task.key}")


def test_a_job_is_queued_and_counted_once_however_long_it_waits(desk):
    task, counted = task_for(50), []
    for _ in range(3):
        assert desk.jobs.fetch(task, lambda: counted.append(task) or True) is None
        lapse(desk, task)
    assert desk.jobs.board.store.client.llen("bidlens") == len(counted) == 1
    assert not desk.jobs.standing([task.key], 0).over


@pytest.mark.parametrize(
    "lose",
    [
        pytest.param(lambda redis: redis.flushdb(), id="flushed"),
        pytest.param(lambda redis: redis.delete("bidlens"), id="purged"),
        pytest.param(lambda redis: redis.rpop("bidlens"), id="taken by a worker that died"),
    ],
)
def test_a_lost_job_is_queued_again(desk, lose):
    task, redis = task_for(50), desk.jobs.board.store.client
    desk.jobs.fetch(task)
    lose(redis)
    desk.jobs.fetch(task_for(60))
    lapse(desk, task)
    assert desk.jobs.standing([task.key], 0).over
    desk.jobs.fetch(task)
    assert redis.llen("bidlens") == 2


def test_a_job_that_a_busy_worker_has_taken_ahead_is_not_queued_again(desk, monkeypatch):
    from components.jobs import celery_queue

    task, store = task_for(50), desk.jobs.board.store
    desk.jobs.fetch(task)
    store.client.rpop("bidlens")
    monkeypatch.setitem(celery_queue.state.requests, task.key, "its request")
    celery_queue.beat(store, [SimpleNamespace(is_alive=lambda: True)])
    lapse(desk, task)
    desk.jobs.fetch(task)
    assert store.client.llen("bidlens") == 0
    assert health(desk).json == {"status": "ok"}
    assert "free worker" in BoardManager(desk.jobs).get_progress(f"all-0_{task.key}")[1]


def test_without_celery_workers_the_visitor_and_the_health_check_say_so(desk, monkeypatch):
    task = task_for(50)
    desk.jobs.fetch(task)
    assert health(desk).status_code == 503
    assert "No worker" in BoardManager(desk.jobs).get_progress(f"all-0_{task.key}")[1]
    monkeypatch.setattr("components.jobs.celery_queue.MOST_WAITING", 1)
    assert "No worker" in desk.jobs.fetch(task_for(60)).message


def test_local_workers_that_cannot_start_are_reported_until_they_can(tmp_path, monkeypatch):
    def refuse(process):
        raise OSError("Too many open files")

    desk, task = Desk(Settings(home=tmp_path, workers=1)), task_for(50)
    with monkeypatch.context() as patch:
        patch.setattr(multiprocessing.context.SpawnProcess, "start", refuse)
        assert health(desk).json == {"status": "failing", "cause": "No worker is running."}
        desk.jobs.fetch(task)
        failures = until(lambda: desk.jobs.standing([task.key], 0).failures)
        assert "cannot start a worker" in failures[task.key].message
    until(lambda: health(desk).status_code == 200)


def test_a_worker_that_dies_as_it_starts_does_not_count_as_alive(tmp_path, monkeypatch):
    monkeypatch.setattr("components.jobs.worker._serve", print)  # which returns at once
    desk = Desk(Settings(home=tmp_path, workers=1))
    until(lambda: health(desk).status_code == 503)
    assert [health(desk).status_code for _ in range(3)] == [503] * 3
