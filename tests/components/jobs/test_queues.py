"""What becomes of a job that has to wait. Leases are deleted here instead of waited out."""

import multiprocessing.context
import os
import shutil
import subprocess
from types import SimpleNamespace

import pytest
from flask import Flask

from components.hosting.guards import protect
from components.page.waiting import BoardManager
from components.services import Services
from scenarios.settings import Settings
from tests.components.jobs.test_jobs import task_for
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
def services(redis_url, tmp_path):
    services = Services(Settings(home=tmp_path, redis_url=redis_url))
    services.jobs.board.store.client.flushdb()
    return services


def health(services):
    flask = Flask(__name__)
    protect(flask, services)
    return flask.test_client().get("/healthz")


def lapse(services, task):
    services.jobs.board.store.delete(f"queued:{task.key}")


def test_a_job_is_queued_and_counted_once_however_long_it_waits(services):
    task, counted = task_for(50), []
    for _ in range(3):
        assert services.jobs.fetch(task, lambda: counted.append(task) or True) is None
        lapse(services, task)
    assert services.jobs.board.store.client.llen("bidlens") == len(counted) == 1
    assert not services.jobs.standing([task.key], 0).over


@pytest.mark.parametrize(
    "lose",
    [
        pytest.param(lambda redis: redis.flushdb(), id="flushed"),
        pytest.param(lambda redis: redis.delete("bidlens"), id="purged"),
        pytest.param(lambda redis: redis.rpop("bidlens"), id="taken by a worker that died"),
    ],
)
def test_a_lost_job_is_queued_again(services, lose):
    task, redis = task_for(50), services.jobs.board.store.client
    services.jobs.fetch(task)
    lose(redis)
    services.jobs.fetch(task_for(60))
    lapse(services, task)
    assert services.jobs.standing([task.key], 0).over
    services.jobs.fetch(task)
    assert redis.llen("bidlens") == 2


def test_a_job_that_a_busy_worker_has_taken_ahead_is_not_queued_again(services, monkeypatch):
    from components.jobs import celery_queue

    task, store = task_for(50), services.jobs.board.store
    services.jobs.fetch(task)
    store.client.rpop("bidlens")
    monkeypatch.setitem(celery_queue.state.requests, task.key, "its request")
    celery_queue.beat(store, [SimpleNamespace(is_alive=lambda: True)])
    lapse(services, task)
    services.jobs.fetch(task)
    assert store.client.llen("bidlens") == 0
    assert health(services).json == {"status": "ok"}
    assert "free worker" in BoardManager(services.jobs).get_progress(f"all-0_{task.key}")[1]


def test_without_celery_workers_the_visitor_and_the_health_check_say_so(services, monkeypatch):
    task = task_for(50)
    services.jobs.fetch(task)
    assert health(services).status_code == 503
    assert "No worker" in BoardManager(services.jobs).get_progress(f"all-0_{task.key}")[1]
    monkeypatch.setattr("components.jobs.celery_queue.MOST_WAITING", 1)
    assert "No worker" in services.jobs.fetch(task_for(60)).message


def test_local_workers_that_cannot_start_are_reported_until_they_can(tmp_path, monkeypatch):
    def refuse(process):
        raise OSError("Too many open files")

    services, task = Services(Settings(home=tmp_path, workers=1)), task_for(50)
    with monkeypatch.context() as patch:
        patch.setattr(multiprocessing.context.SpawnProcess, "start", refuse)
        assert health(services).json == {"status": "failing", "cause": "No worker is running."}
        services.jobs.fetch(task)
        failures = until(lambda: services.jobs.standing([task.key], 0).failures)
        assert "cannot start a worker" in failures[task.key].message
    until(lambda: health(services).status_code == 200)


def test_a_worker_that_dies_as_it_starts_does_not_count_as_alive(tmp_path, monkeypatch):
    monkeypatch.setattr("components.jobs.worker._serve", print)  # which returns at once
    services = Services(Settings(home=tmp_path, workers=1))
    until(lambda: health(services).status_code == 503)
    assert [health(services).status_code for _ in range(3)] == [503] * 3
