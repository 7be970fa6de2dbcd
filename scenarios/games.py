"""Games in progress, kept in SQLite under short codes."""

import hashlib
import json
import secrets
import sqlite3
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from engine.errors import BidlensError, InputError
from engine.game.game import Game, closed, is_overdue
from engine.inputs.scenario import Scenario
from engine.inputs.validation import parse_scenario
from scenarios.links import ALPHABET

MOST_GAMES, KEPT_DAYS, CODE_LENGTH = 300, 7, 6
_SCHEMA = """
CREATE TABLE IF NOT EXISTS games (
    code TEXT PRIMARY KEY,
    host_key TEXT NOT NULL,
    version INTEGER NOT NULL,
    changed REAL NOT NULL,
    is_joined INTEGER NOT NULL,
    state TEXT NOT NULL,
    markets BLOB NOT NULL
)"""


class GameStoreError(BidlensError):
    """The database of games cannot be read or written."""


class NoGameError(InputError):
    def __init__(self) -> None:
        super().__init__(f"No game has this code. Check it. A game is kept for {KEPT_DAYS} days.")


class Kept(NamedTuple):
    game: Game
    version: int
    host_key: str


def key_of(secret: str) -> str:
    """What is stored in place of a secret."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _packed(game: Game) -> bytes:
    return zlib.compress(json.dumps([market.document() for market in game.markets]).encode())


@lru_cache(maxsize=16)
def _markets(packed: bytes) -> list[Scenario]:
    return list(map(parse_scenario, json.loads(zlib.decompress(packed))))


@lru_cache(maxsize=16)
def _game(state: str, packed: bytes) -> Game:
    return Game.model_validate_json(state).but(markets=_markets(packed))


class Games:
    def __init__(self, path: Path) -> None:
        self._path, self._is_made = path, False
        self._readers, self._writer = threading.Semaphore(4), threading.Lock()

    @contextmanager
    def _database(self, writes: bool = False) -> Iterator[sqlite3.Connection]:
        """A writer has the games to itself, in every process, until its change is on disk."""
        try:
            with self._writer if writes else self._readers:
                self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                with closing(sqlite3.connect(self._path, timeout=30)) as database, database:
                    if not self._is_made or writes:
                        database.execute(_SCHEMA)
                        self._is_made = True
                    if writes:
                        database.execute("BEGIN IMMEDIATE")
                    yield database
        except (OSError, sqlite3.Error) as error:
            raise GameStoreError("The game cannot be reached just now. Try again.") from error

    def create(self, game: Game) -> tuple[str, str]:
        """Its code, and the facilitator's secret."""
        secret, now = secrets.token_urlsafe(24), time.time()
        with self._database(writes=True) as database:
            database.execute("DELETE FROM games WHERE changed < ?", (now - KEPT_DAYS * 86_400,))
            if database.execute("SELECT count(*) FROM games").fetchone()[0] >= MOST_GAMES:
                database.execute(
                    "DELETE FROM games WHERE NOT is_joined AND changed < ?", (now - 3600,)
                )
            taken = {code for (code,) in database.execute("SELECT code FROM games")}
            if len(taken) >= MOST_GAMES:
                raise InputError(
                    f"This server has its limit of {MOST_GAMES} games. Try again later."
                )
            while (code := "".join(secrets.choice(ALPHABET) for _ in range(CODE_LENGTH))) in taken:
                pass
            row = code, key_of(secret), now, game.model_dump_json(), _packed(game)
            database.execute("INSERT INTO games VALUES (?, ?, 1, ?, 0, ?, ?)", row)
        return code, secret

    def _read(self, database: sqlite3.Connection, code: str) -> Kept:
        query = "SELECT state, markets, version, host_key FROM games WHERE code = ? AND changed > ?"
        found = database.execute(query, (code, time.time() - KEPT_DAYS * 86_400)).fetchone()
        if found is None:
            raise NoGameError
        return Kept(_game(*found[:2]), *found[2:])

    def read(self, code: str) -> Kept:
        """A round whose time is up is closed by whoever looks first."""
        with self._database() as database:
            kept = self._read(database, code)
        return self.change(code, lambda game: game) if is_overdue(kept.game, time.time()) else kept

    def change(self, code: str, move: Callable[[Game], Game]) -> Kept:
        with self._database(writes=True) as database:
            before, version, host_key = self._read(database, code)
            game = move(
                closed(before, before.number) if is_overdue(before, time.time()) else before
            )
            if game is before:
                return Kept(game, version, host_key)
            database.execute(
                "UPDATE games SET (version, changed, is_joined, state) = (?,?,?,?) WHERE code = ?",
                (
                    version + 1,
                    time.time(),
                    bool(game.teams or game.seats),
                    game.model_dump_json(),
                    code,
                ),
            )
            if game.markets is not before.markets:
                database.execute(
                    "UPDATE games SET markets = ? WHERE code = ?", (_packed(game), code)
                )
        return Kept(game, version + 1, host_key)
