"""What makes the suite quick: one thread for each process, and the long files first."""

import gc
import os
import sys

import pytest

# Set before NumPy loads, and inherited by every server. The test processes fill the cores already.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Some container images forbid bytecode, and each of dozens of processes would compile the sources.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# By default the collector keeps walking through all that pandas and pandapower have loaded.
gc.set_threshold(50_000, 20, 100)

# A file goes whole to the next free process. The rest follow these, and even out the finish.
LONGEST_FIRST = [
    "tests/browser/test_workshop.py",
    "tests/browser/",
    "tests/components/",
    "tests/test_",
    "tests/engine/",
]


def place(item):
    found = (n for n, start in enumerate(LONGEST_FIRST) if item.nodeid.startswith(start))
    return next(found, len(LONGEST_FIRST))


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    items.sort(key=place)
    gc.freeze()


@pytest.fixture
def shared_studies(monkeypatch):
    """`bidlens.settle` and `bidlens.Comparison` take their studies from those that tests share."""
    from tests.markets import shared_study

    monkeypatch.setattr("bidlens.api.Study", shared_study)
    monkeypatch.setattr("components.jobs.tasks._study", shared_study)
