"""Who may do what in a game."""

import io
import time
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest
from flask import Flask

from components.game.routes import add_game
from components.hosting.guards import protect
from components.services import Services
from engine.game.markets import with_offers
from engine.rules import RULES
from engine.study import Study
from scenarios import games
from scenarios.settings import Settings

SEALED = 123.45


class Room:
    def __init__(self, home, **settings):
        self.flask, self.services = Flask(__name__), Services(Settings(home=home, **settings))
        self.flask.secret_key = "for the test"
        protect(self.flask, self.services)
        add_game(self.flask, self.services)
        self.code, self.host = self.services.start_game(None).split("=")[1].split("#")

    def ask(self, move, secret="", code=None, **fields):
        method = "POST" if fields else "GET"
        options = {"json": fields or None, "headers": {"Authorization": f"Bearer {secret}"}}
        path = f"/play/api/{code or self.code}/{move}"
        return self.flask.test_client().open(path, method=method, **options)

    def begin(self, *names, seconds=None):
        secrets = [self.ask("join", name=name).json["secret"] for name in names]
        self.ask("open", self.host, round=1, seconds=seconds)
        return secrets

    def offer(self, secret, seat, price=SEALED):
        offers = {f"{kind} {seat}": price for kind in ("Base", "Middle", "Peak")}
        return self.ask("offers", secret, round=1, offers=offers)

    @property
    def game(self):
        return self.services.games.read(self.code).game


@pytest.fixture
def room(tmp_path):
    return Room(tmp_path)


def test_a_team_cannot_act_as_the_facilitator_or_as_another_team(room):
    red, blue = room.begin("Red", "Blue")
    fields, before = {"round": 1, "name": "Blue", "market": 0, "rule": "zonal"}, room.game
    for secret in (red, "", "wrong", games.key_of(room.host)):
        for move in ("open", "close", "plan", "remove", "ready", "link", "door"):
            assert room.ask(move, secret, **fields).status_code == 403
        for view in ("host", "debrief", "workbook"):
            assert room.ask(view, secret).status_code == 403
    assert "your own plants" in room.offer(red, 2).json["error"]
    assert [room.offer(secret, 1).status_code for secret in (room.host, "")] == [403, 403]
    assert room.game == before
    room.ask("remove", room.host, name="Blue")
    assert room.offer(blue, 2).status_code == 403


def test_no_answer_carries_a_sealed_offer_to_anyone_else(room):
    red, blue = room.begin("Red", "Blue")
    room.ask("close", room.host, round=1)
    room.ask("open", room.host, round=2)
    offers = {f"{kind} 1": SEALED for kind in ("Base", "Middle", "Peak")}
    assert str(SEALED) in room.ask("offers", red, round=2, offers=offers).text
    late = room.ask("join", name="Late").json["secret"]
    answers = [room.ask("team", blue), room.ask("team", late)]
    answers += [room.ask(view, room.host) for view in ("host", "debrief")]
    assert [answer.status_code for answer in answers] == [200] * 4
    assert not any(str(SEALED) in answer.text for answer in answers)
    book = openpyxl.load_workbook(io.BytesIO(room.ask("workbook", room.host).data))
    assert SEALED not in [cell for sheet in book for row in sheet.values for cell in row]
    assert room.ask("link", room.host, round=2).status_code == 400
    room.ask("remove", room.host, name="Red")
    assert str(SEALED) not in room.ask("team", room.ask("join", name="Heir").json["secret"]).text


def test_a_double_submission_and_a_double_close_settle_once(room):
    (red,) = room.begin("Red")
    with ThreadPoolExecutor(4) as pool:
        assert {a.status_code for a in pool.map(lambda _: room.offer(red, 1), range(4))} == {200}
        list(pool.map(lambda _: room.ask("close", room.host, round=1), range(4)))
    assert [result.offers[0] for result in room.game.results] == [SEALED]
    assert "closed" in room.offer(red, 1, 5).json["error"]
    room.ask("open", room.host, round=2)
    assert room.ask("close", room.host, round=1).json["phase"] == "open"


def test_a_timer_closes_the_round_and_old_games_expire(room, monkeypatch):
    (red,) = room.begin("Red", seconds=60)
    assert 50 < room.ask("team", red).json["seconds_left"] <= 60
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now + 61)
    assert room.offer(red, 1).status_code == 400
    assert room.ask("team", red).json["phase"] == "result"
    monkeypatch.setattr(time, "time", lambda: now + (games.KEPT_DAYS + 1) * 86_400)
    assert room.ask("team", red).status_code == 404


def test_guessing_is_limited_and_stops_nobody_who_is_playing(room, monkeypatch):
    monkeypatch.setattr("components.hosting.rates.time.monotonic", lambda: 0.0)
    (red,) = room.begin("Red")
    statuses = [room.ask("team", code=f"x{n}").status_code for n in range(301)]
    assert statuses == [404] * 300 + [429]
    assert room.ask("join", name="Lucky").status_code == 429
    assert [room.ask("team", red).status_code, room.ask("host", room.host).status_code] == [200] * 2


def test_the_number_of_games_is_bounded(room, monkeypatch):
    monkeypatch.setattr(games, "MOST_GAMES", 1)
    assert (
        "limit of 1 games" in room.flask.test_client().post("/play/api/new", json={}).json["error"]
    )


def test_behind_a_prefix_and_a_password(tmp_path):
    room = Room(tmp_path, password="word", public_url="http://localhost/workshop")
    phone = room.flask.test_client()
    assert room.ask("join", name="Red").status_code == 401
    assert phone.get(f"/workshop/play?code={room.code}").location == "/workshop/sign-in"
    page = phone.post("/workshop/sign-in", data={"password": "word"}, follow_redirects=True)
    assert page.request.args["code"] == room.code
    assert phone.get("/workshop/play/static/team.js").status_code == 200
    assert "/workshop/play/static/team.js" in page.text
    assert "secret" in phone.post(f"/workshop/play/api/{room.code}/join", json={"name": "R"}).json


def test_a_round_with_a_bottleneck_says_who_was_moved_and_for_how_much(room):
    room.ask("plan", room.host, round=1, market=3, rule="single_price")
    (red,) = room.begin("Red")
    assert "Demand is in South, and the line carries" in room.ask("team", red).json["forecast"]
    room.offer(red, 1, 29)
    shown = room.ask("close", room.host, round=1).json["result"]
    market, offers = room.game.market_in(1), room.game.results[0].offers
    paid = RULES["single_price"].settle(Study(with_offers(market, offers)))
    down_mw = -paid.redispatch["redispatch_mw"].clip(upper=0).sum()
    cost = paid.ledger.query("role == 'generator' and service == 'redispatch'")["amount"].sum()
    assert down_mw > 0
    assert f"{down_mw:,.0f} MW were turned down and replaced, for {cost:,.0f} €" in shown["words"]
    assert "Sold, then turned down" in [trace["name"] for trace in shown["figure"]["data"]]
    # Red's plants cost 5, 55 and 60, or 40 on average.
    assert next(row for row in shown["standings"] if row["name"] == "Red")["mark_up"] == "−11.00"
