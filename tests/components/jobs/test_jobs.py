import time

import pytest

from components.jobs.board import Board
from components.jobs.queue import Jobs
from components.jobs.store import DiskStore
from components.jobs.tasks import Failure, settling
from components.jobs.worker import Supervisor
from scenarios.comparison import Column
from scenarios.presets import load_preset
from tests.markets import one_bus


class Shelf(list):
    """A queue that nobody works off."""

    def put(self, task):
        self.append(task)
        return True

    def holds(self, key):
        return any(task.key == key for task in self)


@pytest.fixture
def jobs(tmp_path):
    return Jobs(Board(DiskStore(tmp_path / "cache")), Shelf())


def task_for(demand_mw):
    return settling(Column(one_bus([(100, 10)], demand_mw), "marginal"))


def long_task():
    settings = {"method": "fixed_steps", "steps": 10_000}
    return settling(Column(load_preset("pool-bilateral"), "pay_as_bid", settings))


def test_identical_requests_share_a_job_and_only_successes_are_kept(jobs):
    good, bad, asked = task_for(50), task_for(500), time.time()
    assert [jobs.fetch(task) for task in (good, good, bad)] == [None] * 3
    assert jobs.queue == [good, bad]
    assert jobs.board.standing([good.key], asked).waiting

    supervisor = Supervisor(jobs.board, job_seconds=60)
    while jobs.queue:
        supervisor.run(jobs.queue.pop())
    supervisor.close()
    assert "400 MW short" in jobs.board.standing([bad.key], asked).failures[bad.key].message
    assert jobs.fetch(good).settlement.consumer_payment == 500
    assert jobs.fetch(bad) is None
    assert jobs.queue == [bad]


def test_a_job_ends_at_its_time_limit(jobs):
    task, asked = long_task(), time.time()
    jobs.fetch(task)
    supervisor = Supervisor(jobs.board, job_seconds=0.5)
    supervisor.run(task)
    supervisor.close()
    failure = Failure("This took longer than the limit of 0.5 seconds.", passing=True)
    assert jobs.board.standing([task.key], asked).failures == {task.key: failure}
