import errno
import os
import resource
import sqlite3
from contextlib import contextmanager

import diskcache
import pytest

from components.jobs.store import StoreError
from components.services import Desk
from scenarios.settings import Settings

SMALL, LARGE = {"title": "Mine"}, {"title": "x" * 50_000}  # a row, and a file of its own


@pytest.fixture
def desk(tmp_path):
    return Desk(Settings(home=tmp_path))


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


def test_a_full_disk_costs_results_but_never_drafts(desk, tmp_path, monkeypatch):
    board, second = desk.jobs.board, {"title": "y" * 50_000}
    sources = [desk.keep(SMALL), desk.keep(LARGE)]
    board.finish("done", "r" * 50_000)
    board.want("waiting")
    limit_disk(monkeypatch, tmp_path, 120_000)

    sources.append(desk.keep(second))
    assert board.result("done") is None
    assert board.is_wanted("waiting")
    with pytest.raises(StoreError, match="disk is full"):
        desk.keep({"title": "z" * 50_000})
    assert [desk.draft(source) for source in sources] == [SMALL, LARGE, second]
    assert bytes_in_files(tmp_path) < 120_000


def test_a_full_database_loses_no_draft_and_takes_more_once_there_is_room(desk):
    source, row = desk.keep(SMALL), {"title": "x" * 20_000}
    desk._drafts._use(lambda cache: cache.reset("sqlite_max_page_count", 1, update=False))
    with pytest.raises(StoreError, match="disk is full"):
        desk.keep(row)
    assert desk.draft(source) == SMALL
    desk._drafts._use(lambda cache: cache.reset("sqlite_max_page_count", 1000, update=False))
    assert desk.draft(desk.keep(row)) == row


@pytest.mark.parametrize(
    "error", [OSError(errno.EROFS, "Read-only"), sqlite3.OperationalError("disk I/O error")]
)
def test_no_other_fault_of_the_disk_loses_a_draft(desk, monkeypatch, error):
    def fail(*arguments, **options):
        raise error

    source = desk.keep(SMALL)
    monkeypatch.setattr(diskcache.Disk, "store", fail)
    with pytest.raises(StoreError):
        desk.keep(LARGE)
    assert desk.draft(source) == SMALL


def test_a_damaged_database_of_drafts_is_set_aside(tmp_path, desk):
    (tmp_path / "drafts").mkdir()
    (tmp_path / "drafts/cache.db").write_text("damaged" * 1000)
    assert desk.draft(desk.keep(SMALL)) == SMALL
    [kept] = tmp_path.glob("drafts-damaged-*/cache.db")
    assert kept.read_text() == "damaged" * 1000


def test_a_value_whose_file_is_gone_can_be_stored_again(desk, tmp_path):
    board = desk.jobs.board
    desk.keep(LARGE)
    board.finish("job", "r" * 50_000)
    for file in tmp_path.rglob("*.val"):
        file.unlink()
    assert desk.draft(desk.keep(LARGE)) == LARGE
    board.want("job")
    assert board.result("job") is None
    assert board.claim("job")


def test_a_result_that_does_not_fit_is_reported_instead_of_worked_out_forever(
    desk, tmp_path, monkeypatch
):
    limit_disk(monkeypatch, tmp_path, 0)
    desk.jobs.board.finish("job", "r" * 50_000)
    assert "disk is full" in desk.jobs.board.standing(["job"], 0).failures["job"].message


def test_running_out_of_files_is_called_that_and_loses_nothing(desk, tmp_path):
    source, unopened = desk.keep(LARGE), Desk(Settings(home=tmp_path))
    for attempt in (
        lambda: desk.draft(source),
        lambda: desk.keep({"title": "y" * 50_000}),
        lambda: unopened.draft(source),
    ):
        with pytest.raises(StoreError, match="too many files open"), no_files_left():
            attempt()
    assert desk.draft(source) == unopened.draft(source) == LARGE
