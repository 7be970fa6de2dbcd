"""A second process changes no result, and never outlasts its work."""

import os
import sys
import threading

import psutil
import pytest
from pytest import approx

from components.jobs.forked import Forked, can_fork
from engine.optimise.ipopt import Ipopt
from engine.rules import RULES
from engine.study import Study
from scenarios.presets import load_preset

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def lent_study():
    study = Study(load_preset("pool-bilateral"))
    study.lend = Forked
    return study


@pytest.fixture
def forks(monkeypatch):
    """Every market counts as slow. Lists the processes that are forked."""
    pids, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: pids.append(fork()) or pids[-1])
    monkeypatch.setattr("components.jobs.forked.can_fork", lambda: True)
    monkeypatch.setattr(Ipopt, "is_slow", True)
    monkeypatch.setattr(Ipopt, "follow", lambda *_: None)
    return pids


def test_the_path_is_the_same_with_fewer_solves_here(forks, monkeypatch):
    solves, solve = [], Ipopt.solve
    monkeypatch.setattr(Ipopt, "solve", lambda *a, **k: solves.append(1) or solve(*a, **k))

    def amounts_and_solves():
        solves.clear()
        paid = RULES["pay_as_bid"].settle(lent_study())
        return paid.ledger["amount"].tolist(), len(solves)

    helped, fewer = amounts_and_solves()
    assert len(forks) == 1 and not psutil.pid_exists(forks[0])
    monkeypatch.setattr("components.jobs.forked.can_fork", lambda: False)
    alone, more = amounts_and_solves()
    assert helped == approx(alone, abs=1e-3)
    assert fewer < more


def test_cancelling_ends_the_second_process(forks):
    def progress(part):
        if forks:
            raise KeyboardInterrupt

    study = lent_study()
    study.progress = progress
    with pytest.raises(KeyboardInterrupt):
        RULES["pay_as_bid"].settle(study)
    assert not psutil.pid_exists(forks[0])


def test_a_copy_that_fails_gives_no_answer(forks):
    ahead = Forked(lambda number: 1 / number)
    for number in (4, 0, 2):
        ahead.ask(number, number)
    assert [ahead.answer(number) for number in (4, 0, 2)] == [0.25, None, None]
    ahead.close()


def test_nothing_is_forked_beside_another_thread():
    done = threading.Event()
    threading.Thread(target=done.wait).start()
    allowed = can_fork()
    done.set()
    assert not allowed
