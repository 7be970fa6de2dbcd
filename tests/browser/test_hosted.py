"""The main flow in each set-up, and what happens when things break."""

import os
import shutil
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest
import requests
from playwright.sync_api import expect

from tests.browser.visitor import NO_CHARTS
from tests.servers import Server, free_port, kill_tree, until


def main_flow(visitor):
    """Compare, edit and share. Returns the link."""
    expect(visitor.figures("A")).to_contain_text("41,021")
    visitor.tab("Sweep")  # it has no charts to draw again at each step
    visitor.choose("Scenario of column B", "PJM five buses").press("Edit column B")
    visitor.choose("Network model", "Lossless DC").enter("Demand", 500)
    expect(visitor.figures("B")).to_contain_text("5,000")
    link = visitor.press("Share").page.locator("#link").inner_text()
    visitor.press("Close", "dialog")
    return link


def start_job(visitor):
    with visitor.page.expect_request("**/_dash-update-component?*cacheKey*"):
        visitor.choose("Integration", "Equal steps, as in the paper", wait=False)


@contextmanager
def stalled(server):
    """Its workers, which finish no job meanwhile, however quick the machine."""
    workers = server.process.workers()
    assert workers
    for worker in workers:
        worker.suspend()
    try:
        yield workers
    finally:
        for worker in workers:
            with suppress(psutil.NoSuchProcess):
                worker.resume()


def test_under_a_prefix_with_a_password(visit, tmp_path):
    def signed_in(address):
        visitor = visit(address, wait=False)
        visitor.page.get_by_label("Password").fill("sesame")
        visitor.page.keyboard.press("Enter")
        visitor.page.wait_for_selector("#page")
        return visitor.settled()

    with Server(tmp_path, password="sesame", path_prefix="/lens") as server:
        link = main_flow(signed_in(f"{server.url}/lens/"))
        assert link.startswith(f"{server.url}/lens/s/")
        expect(signed_in(link).figures("B")).to_contain_text("5,000")


def test_a_dead_worker_a_restart_a_damaged_cache_and_an_unwritable_store(visit, tmp_path):
    with Server(tmp_path) as server:
        visitor = visit(server.url + NO_CHARTS)
        link, page = main_flow(visitor), visitor.page

        visitor.enter("Number of equal steps", 90)
        with stalled(server) as workers:
            start_job(visitor)
            for worker in workers:
                worker.kill()
        expect(visitor.figures("B")).to_contain_text("The worker stopped")
        expect(visitor.press("Try again").page.locator("#summary")).to_contain_text(
            "With 90 equal steps"
        )

        visitor.choose("Integration", "Adaptive").enter("Number of equal steps", 91)
        with stalled(server):
            start_job(visitor)
            server.kill()
        expect(page.locator("#message")).to_contain_text("The server cannot be reached")
        server.start()
        expect(page.locator("#summary")).to_contain_text("With 91 equal steps", timeout=60_000)
        visitor.complaints.clear()  # the browser logs each refused connection

        visitor.choose("Integration", "Adaptive")
        for file in (tmp_path / "cache").rglob("*.*"):
            file.write_bytes(b"damaged" * 1000)
        expect(visitor.enter("Demand", 400).figures("B")).to_contain_text("4,000")
        shutil.rmtree(tmp_path / "cache")
        expect(visitor.enter("Demand", 300).figures("B")).to_contain_text("3,000")

        store = tmp_path / "links.sqlite3"
        store.rename(tmp_path / "aside")
        store.mkdir()  # permissions would not stop root
        expect(visitor.press("Share").page.locator("#message")).to_contain_text(
            "could not be saved"
        )
        assert requests.get(f"{server.url}/healthz").status_code == 503
        store.rmdir()
        (tmp_path / "aside").rename(store)
        expect(visitor.press("Share").page.locator("#link")).to_be_visible()
        expect(visit(link).figures("B")).to_contain_text("5,000")


def test_one_visitors_cancel_leaves_a_shared_job_to_the_other(visit, server):
    first, second = (
        visit(NO_CHARTS).press("Edit column B").enter("Number of equal steps", 60) for _ in range(2)
    )
    with stalled(server):
        start_job(first)
        start_job(second)
        expect(first.press("Cancel").figures("B")).to_contain_text("Cancelled")
    expect(second.page.locator("#summary")).to_contain_text("With 60 equal steps")


def test_on_celery_with_two_workers_and_redis_stopping(visit, tmp_path):
    if not shutil.which("redis-server"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("redis-server is not installed")
    port = free_port()
    server = Server(tmp_path, redis_url=f"redis://127.0.0.1:{port}/0")
    with ExitStack() as running:

        def start(*command):
            process = server.run(*command)
            running.callback(kill_tree, process)
            return process

        redis_command = ["redis-server", "--port", str(port), "--bind", "127.0.0.1", "--save", ""]
        redis_command += ["--dir", tmp_path]
        redis = start(*redis_command)
        running.enter_context(server)
        visitor = visit(server.url + NO_CHARTS, wait=False)
        expect(visitor.page.locator("#busy")).to_contain_text("No worker is running")
        assert requests.get(f"{server.url}/healthz").status_code == 503
        for _ in range(2):
            start("-m", "bidlens", "worker")
        link = main_flow(visitor.settled())

        kill_tree(redis)
        expect(visitor.enter("Demand", 400).figures("B")).to_contain_text(
            "cannot reach its workers"
        )
        start(*redis_command)
        until(lambda: requests.get(f"{server.url}/healthz").ok)
        expect(visitor.press("Try again").figures("B")).to_contain_text("4,000")
        expect(visit(link).figures("B")).to_contain_text("5,000")
