import resource
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pytest
import requests

from components.hosting.open_files import raise_file_limit
from scenarios.links import Links
from tests.client import Client
from tests.servers import GUNICORN, Server, until


@pytest.mark.server
def test_with_a_password_only_the_health_check_and_the_sign_in_answer(tmp_path):
    with Server(tmp_path, password="sésame", public_url="http://example.org/lens") as server:
        paths = [
            "/",
            "/s/x",
            "/anything",
            "/assets/page.css",
            "/_dash-layout",
            "/_dash-dependencies",
            "/_favicon.ico",
            "/_reload-hash",
            "/_dash-component-suites/dash/dcc/async-graph.js",
        ]
        for url in (server.url + prefix + path for prefix in ("", "/lens") for path in paths):
            answer = requests.get(url, allow_redirects=False)
            assert (answer.status_code, answer.headers.get("Location")) in [
                (401, None),
                (302, "/lens/sign-in"),
            ]
        assert (
            requests.post(f"{server.url}/lens/_dash-update-component", json={}).status_code == 401
        )
        assert requests.post(f"{server.url}/lens/sign-in", {"password": "x"}).status_code == 401
        health = requests.get(f"{server.url}/lens/healthz")
        assert health.json() == {"status": "ok"}
        assert "default-src 'self'" in health.headers["Content-Security-Policy"]


@pytest.mark.server
def test_gunicorn_with_several_workers_and_the_limits_on_size_and_rate(tmp_path):
    with Server(tmp_path, GUNICORN, links_per_minute=1, max_file_mb=1) as server:
        client, messages = Client(server.url).load(), set()
        assert "41,021" in client.summary
        for demand in range(1100, 1106):
            client.session.close()  # so that the requests go to either worker
            client.act(type="lever", column=0, key="demand", value=demand).act(type="share")
            messages.add(client.workspace["message"])
        assert "Too many links were made from this address just now. Wait a minute." in messages
        assert (
            requests.post(f"{server.url}/_dash-update-component", json="x" * 3_500_000).status_code
            == 413
        )


@pytest.mark.server
def test_killing_the_server_while_links_are_saved_loses_none_that_was_shown(tmp_path):
    shown = []

    def share(client):
        with suppress(requests.RequestException):
            for turn in range(300):
                client.act(type="option", name="turn", value=turn).act(type="share")
                shown.append((client.workspace["link"], turn))

    with Server(tmp_path) as server:
        threads = [
            threading.Thread(target=share, args=[Client(server.url).load()]) for _ in range(4)
        ]
        for thread in threads:
            thread.start()
        until(lambda: len(shown) > 30)
    for thread in threads:
        thread.join()
    links = Links(tmp_path / "links.sqlite3")
    assert [links.load(link).options["turn"] for link, _ in shown] == [turn for _, turn in shown]


@pytest.mark.server
def test_fifty_visitors_are_served_under_a_hard_limit_of_256_open_files(tmp_path):
    limited = 'ulimit -n 256 && exec "$0" app.py --port {port}'
    with Server(tmp_path, ["sh", "-c", limited, sys.executable]) as server, ExitStack() as idle:
        host = Client(server.url).load()
        host.act(type="field", column=0, name="title", value="A draft").act(type="share")
        for _ in range(200):  # browsers keep spare connections open
            spare = idle.enter_context(socket.socket())
            spare.setblocking(False)
            spare.connect_ex(("127.0.0.1", server.port))

        def visit(number):
            return Client(server.url).load(f"/s/{host.workspace['link']}")

        with ThreadPoolExecutor(50) as pool:
            room = list(pool.map(visit, range(50)))
        assert [(c.workspace["dialog"], "41,021" in c.summary) for c in room] == [({}, True)] * 50


def test_a_low_limit_on_open_files_is_raised_where_that_is_allowed():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
        assert raise_file_limit() == resource.getrlimit(resource.RLIMIT_NOFILE)[0] > 256
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


@pytest.mark.parametrize(("setting", "value"), [("WORKERS", "none"), ("PUBLIC_URL", "example.org")])
def test_a_bad_setting_is_named(monkeypatch, capsys, setting, value):
    from bidlens.cli import main

    monkeypatch.setenv(f"BIDLENS_{setting}", value)
    assert main(["worker"]) == 2
    assert f"BIDLENS_{setting}" in capsys.readouterr().err
