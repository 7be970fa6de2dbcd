"""A hundred players on loopback join a game, offer, and wait for the result as phones do."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import requests

from scenarios.games import Games
from tests.benchmarks.measuring import verdict
from tests.servers import AS_SHIPPED, Server

PLAYERS, POLL_SECONDS = 100, 0.8


class Player:
    def __init__(self, url, secret=""):
        self.url, self.session, self.secret = url, requests.Session(), secret

    def ask(self, move, **fields):
        headers = {"Authorization": f"Bearer {self.secret}"}
        method = "POST" if fields else "GET"
        answer = self.session.request(
            method, f"{self.url}/{move}", json=fields or None, headers=headers
        )
        answer.raise_for_status()
        return answer.json()

    def join(self, name):
        self.secret = self.ask("join", name=name)["secret"]

    def offer(self, price):
        plants = self.ask("team")["plants"]
        self.ask("offers", round=1, offers={plant["name"]: price for plant in plants})

    def wait(self, delay):
        time.sleep(delay)
        view, deadline = {"version": 0}, time.perf_counter() + 30
        while (view := self.ask(f"team?seen={view['version']}")).get("phase") != "result":
            assert time.perf_counter() < deadline
            time.sleep(POLL_SECONDS)
        return time.perf_counter()


def main():
    with (
        tempfile.TemporaryDirectory() as home,
        Server(Path(home), AS_SHIPPED, workers=2) as server,
        ThreadPoolExecutor(PLAYERS) as pool,
    ):
        time.sleep(12)  # the server and its workers are still importing pandapower
        address = requests.post(f"{server.url}/play/api/new", json={}).json()["go"]
        code, secret = address.split("=")[1].split("#")
        host, *room = (Player(f"{server.url}/play/api/{code}", secret) for _ in range(PLAYERS + 1))
        started = time.perf_counter()
        list(pool.map(Player.join, room, map(str, range(PLAYERS))))
        host.ask("open", round=1)
        list(pool.map(Player.offer, room, range(PLAYERS)))
        seconds = time.perf_counter() - started
        waiting = pool.map(Player.wait, room, (n * POLL_SECONDS / PLAYERS for n in range(PLAYERS)))
        time.sleep(2)
        closed = time.perf_counter()
        host.ask("close", round=1)
        seen = max(waiting) - closed
        game = Games(Path(home) / "games.sqlite3").read(code).game
    offers = game.results[0].offers
    lost = sum(offers[n] != int(team.name) for team in game.teams for n in game.seats[team.seat])
    print(f"joined and offered in {seconds:.1f} s", verdict("game offers", seconds < 10))
    print(f"{lost} offers lost", verdict("game losses", lost == 0 and len(game.teams) == PLAYERS))
    print(f"all saw the result {seen:.2f} s after the close", verdict("game result", seen < 2))
