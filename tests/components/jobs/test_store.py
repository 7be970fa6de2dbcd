import errno
import os
import resource
import sqlite3
from contextlib import contextmanager

import diskcache
import pytest

from components.jobs.store import StoreError
from components.services import Services
from scenarios.settings import Settings

SMALL, LARGE = {"title": "Mine"}, {"title": "x" * 50_000}  # a row, and a file of its own


@pytest.fixture
def services(tmp_path):
    return Services(Settings(home=tmp_path))


def bytes_in_files(home):
    return sum(file.stat().st_size for file in home.rglob("*.val"))


def limit_disk(monkeypatch, home, most_bytes):
    """Large values fail as on a full disk, with the part that was written left behind."""
    write = diskcache.Disk._write

    def limited(*arguments):
        write(*arguments)
        if bytes_in_files(home) > most_bytes:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(diskcache.Disk, "_write", limited)


@contextmanager
def no_files_left():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_a_full_disk_costs_results_but_never_drafts(services, tmp_path, monkeypatch):
    board, second = services.jobs.board, {"title": "y" * 50_000}
    sources = [services.keep(SMALL), services.keep(LARGE)]
    board.finish("done", "r" * 50_000)
    board.want("waiting")
    limit_disk(monkeypatch, tmp_path, 120_000)

    sources.append(services.keep(second))
    assert board.result("done") is None
    assert board.is_wanted("waiting")
    with pytest.raises(StoreError, match="disk is full"):
        services.keep({"title": "z" * 50_000})
    assert [services.draft(source) for source in sources] == [SMALL, LARGE, second]
    assert bytes_in_files(tmp_path) < 120_000


def test_a_full_database_loses_no_draft_and_takes_more_once_there_is_room(services):
    source, row = services.keep(SMALL), {"title": "x" * 20_000}
    services._drafts._use(lambda cache: cache.reset("sqlite_max_page_count", 1, update=False))
    with pytest.raises(StoreError, match="disk is full"):
        services.keep(row)
    assert services.draft(source) == SMALL
    services._drafts._use(lambda cache: cache.reset("sqlite_max_page_count", 1000, update=False))
    assert services.draft(services.keep(row)) == row


@pytest.mark.parametrize(
    "error", [OSError(errno.EROFS, "Read-only"), sqlite3.OperationalError("disk I/O error")]
)
def test_no_other_fault_of_the_disk_loses_a_draft(services, monkeypatch, error):
    def fail(*arguments, **options):
        raise error

    source = services.keep(SMALL)
    monkeypatch.setattr(diskcache.Disk, "store", fail)
    with pytest.raises(StoreError):
        services.keep(LARGE)
    assert services.draft(source) == SMALL


def test_a_damaged_database_of_drafts_is_set_aside(tmp_path, services):
    (tmp_path / "drafts").mkdir()
    (tmp_path / "drafts/cache.db").write_text("damaged" * 1000)
    assert services.draft(services.keep(SMALL)) == SMALL
    [kept] = tmp_path.glob("drafts-damaged-*/cache.db")
    assert kept.read_text() == "damaged" * 1000


def test_a_value_whose_file_is_gone_can_be_stored_again(services, tmp_path):
    board = services.jobs.board
    services.keep(LARGE)
    board.finish("job", "r" * 50_000)
    for file in tmp_path.rglob("*.val"):
        file.unlink()
    assert services.draft(services.keep(LARGE)) == LARGE
    board.want("job")
    assert board.result("job") is None
    assert board.claim("job")


def test_a_result_that_does_not_fit_is_reported_instead_of_worked_out_forever(
    services, tmp_path, monkeypatch
):
    limit_disk(monkeypatch, tmp_path, 0)
    services.jobs.board.finish("job", "r" * 50_000)
    assert "disk is full" in services.jobs.board.standing(["job"], 0).failures["job"].message


def test_running_out_of_files_is_called_that_and_loses_nothing(services, tmp_path):
    source, unopened = services.keep(LARGE), Services(Settings(home=tmp_path))
    for attempt in (
        lambda: services.draft(source),
        lambda: services.keep({"title": "y" * 50_000}),
        lambda: unopened.draft(source),
    ):
        with pytest.raises(StoreError, match="too many files open"), no_files_left():
            attempt()
    assert services.draft(source) == unopened.draft(source) == LARGE
