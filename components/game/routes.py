"""The game's addresses. Whoever acts proves who they are with a secret in each request."""

import hmac
import secrets
import time
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from flask import Blueprint, Flask, render_template_string, request, send_file

from components.game import debrief, views
from components.hosting.rates import Rate
from components.page.sharing import only_here, qr_picture
from components.services import Services
from engine.errors import BidlensError, InputError
from engine.game import game as moves
from engine.game.game import Game
from scenarios.games import GameStoreError, Kept, NoGameError, key_of

_HERE = Path(__file__).parent
_MISSES_PER_MINUTE = 300  # a hundred people behind one address may each mistype twice
_MOST_BYTES = 20_000

# What a facilitator can do, from the request's fields.
_MOVES: dict[str, Callable[[Game, dict[str, Any]], Game]] = {
    "open": lambda game, f: moves.opened(game, f.get("round"), f.get("seconds"), time.time()),
    "close": lambda game, f: moves.closed(game, f.get("round")),
    "plan": lambda game, f: moves.planned(game, f.get("round"), f.get("market"), f.get("rule")),
    "remove": lambda game, f: moves.without(game, f.get("name")),
    "ready": lambda game, f: moves.made_ready(game),
}


class _RefusedError(BidlensError):
    status = 403


class _TooOftenError(BidlensError):
    status = 429


def _fields() -> dict[str, Any]:
    request.max_content_length = _MOST_BYTES
    if not isinstance(given := request.get_json(silent=True), dict):
        raise InputError("The request was not understood.")
    return given


def _key() -> str:
    return key_of(request.headers.get("Authorization", "").removeprefix("Bearer "))


def _team(game: Game) -> moves.Team:
    key = _key()
    for team in game.teams:
        if hmac.compare_digest(team.key, key):
            return team
    raise _RefusedError("You have no seat in this game. Join it again.")


def add_game(flask: Flask, services: Services) -> None:
    play = Blueprint("play", __name__, url_prefix="/play", static_folder=_HERE / "static")
    games, settings, misses = services.games, services.settings, Rate(_MISSES_PER_MINUTE)
    page = (_HERE / "page.html").read_text("utf-8")

    def found(code: str, may_be_in: Callable[[Kept], object] = lambda kept: False) -> Kept:
        """Once an address has guessed too often, a right code and a wrong one look alike to it.

        Those who are in the game already go on.
        """
        try:
            kept = games.read(code)
        except NoGameError:
            if misses.allows():
                raise
        else:
            if misses.allows(0) or may_be_in(kept):
                return kept
        raise _TooOftenError("Too many wrong codes were tried from here. Wait a minute.")

    def seated(code: str) -> Kept:
        return found(code, lambda kept: _key() in {team.key for team in kept.game.teams})

    def hosted(code: str) -> Kept:
        kept = found(code, lambda kept: hmac.compare_digest(kept.host_key, _key()))
        if not hmac.compare_digest(kept.host_key, _key()):
            raise _RefusedError("Only the facilitator can do that, from the browser that began it.")
        return kept

    def answer(kept: Kept, view: Callable[[Game], dict[str, Any]]) -> dict[str, Any]:
        """The view, unless the browser has this version of it already."""
        deadline = kept.game.deadline
        clock = {"version": kept.version, "seconds_left": deadline and deadline - time.time()}
        return clock if request.args.get("seen") == str(kept.version) else clock | view(kept.game)

    @play.errorhandler(BidlensError)
    def refused(error: BidlensError) -> tuple[dict[str, str], int]:
        status = {NoGameError: 404, GameStoreError: 503}.get(type(error), 400)
        return {"error": str(error)}, getattr(error, "status", status)

    @play.after_request
    def never_stored(response: Any) -> Any:
        if request.endpoint != "play.static":
            response.headers["Cache-Control"] = "no-store"
        return response

    @play.get("")
    @play.get("/")
    @play.get("/host")
    def screen() -> str:
        role = "host" if request.path.endswith("host") else "team"
        return render_template_string(page, root=settings.root, role=role)

    @play.post("/api/new")
    def new() -> dict[str, str]:
        _fields()
        return {"go": services.start_game(None)}

    @play.post("/api/<code>/join")
    def join(code: str) -> dict[str, str]:
        name, secret = _fields().get("name"), secrets.token_urlsafe(24)
        found(code)
        games.change(code, lambda game: moves.joined(game, name, key_of(secret)))
        return {"secret": secret}

    @play.get("/api/<code>/team")
    def team(code: str) -> dict[str, Any]:
        own = _team((kept := seated(code)).game)
        return answer(kept, lambda game: views.team_view(game, own))

    @play.post("/api/<code>/offers")
    def offer(code: str) -> dict[str, Any]:
        given, _ = _fields(), seated(code)
        number, offers = given.get("round"), given.get("offers")
        kept = games.change(code, lambda g: moves.submitted(g, _team(g).key, number, offers))
        return answer(kept, lambda game: views.team_view(game, _team(game)))

    @play.get("/api/<code>/host")
    def host(code: str) -> dict[str, Any]:
        return answer(hosted(code), views.host_view)

    @play.post(f"/api/<code>/<any({', '.join(_MOVES)}):move>")
    def steer(code: str, move: str) -> dict[str, Any]:
        _, given = hosted(code), _fields()
        return answer(games.change(code, lambda game: _MOVES[move](game, given)), views.host_view)

    @play.post("/api/<code>/door")
    def door(code: str) -> dict[str, Any]:
        """Where teams join, as the facilitator's browser or the host's settings have it."""
        _, origin = hosted(code), settings.public_url or str(_fields().get("origin"))[:200]
        address = urljoin(origin, f"{settings.root}play")
        picture = qr_picture(f"{address}?code={code}")
        return {"address": address, "picture": picture, "only_here": only_here(address)}

    @play.get("/api/<code>/debrief")
    def looked_back(code: str) -> dict[str, Any]:
        return debrief.debrief_view(hosted(code).game)

    @play.get("/api/<code>/workbook")
    def workbook(code: str) -> Any:
        content = BytesIO(debrief.workbook(hosted(code).game))
        return send_file(content, download_name="bidlens-game.xlsx", as_attachment=True)

    @play.post("/api/<code>/link")
    def link(code: str) -> dict[str, str]:
        comparison = debrief.comparison_of(hosted(code).game, _fields().get("round"))
        if not services.link_rate.allows():
            raise _TooOftenError("Too many links were made from here just now. Wait a minute.")
        return {"go": f"s/{services.links.save(comparison)}"}

    flask.register_blueprint(play)
