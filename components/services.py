"""What the server keeps for all visitors, and how a card becomes a column."""

import hashlib
import json
import zlib
from functools import lru_cache
from typing import Any

from components.hosting.rates import Rate
from components.jobs.board import Board
from components.jobs.queue import Jobs, LocalQueue
from components.jobs.store import DiskStore, DraftStore
from components.workspace import PRESET, Card
from engine.errors import InputError
from engine.game.game import new_game
from engine.inputs.levers import adjusted
from engine.inputs.profiles import Series
from engine.inputs.scenario import Scenario
from engine.inputs.validation import parse_scenario, revised
from engine.rules import rule_named
from scenarios.comparison import Column
from scenarios.drafts import Draft
from scenarios.games import Games
from scenarios.links import Links
from scenarios.presets import PRESETS, load_preset
from scenarios.profiles import as_draft
from scenarios.settings import Settings
from scenarios.shelf import Shelf

_PROFILE = "profile:"  # and its hash, as a key among the drafts
_GAMES_PER_MINUTE = 20
_COMPRESSED_FROM = 64_000  # characters


def _has_profiles(value: Any) -> bool:
    return isinstance(value, dict) and bool(value.get("profiles"))


def _jobs(settings: Settings, cache: DiskStore) -> Jobs:
    if settings.redis_url:
        from components.jobs.celery_queue import CeleryQueue, RedisStore

        store = RedisStore(settings.redis_url)
        return Jobs(Board(store), CeleryQueue(store, settings.redis_url))
    board = Board(cache)
    return Jobs(board, LocalQueue(board, settings.workers, settings.job_seconds))


class Services:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        cache = DiskStore(settings.home / "cache")
        self.jobs = _jobs(settings, cache)
        self.job_rate, self.link_rate = (
            Rate(settings.jobs_per_minute),
            Rate(settings.links_per_minute),
        )
        self.links = Links(settings.home / "links.sqlite3")
        self.games, self.game_rate = Games(settings.home / "games.sqlite3"), Rate(_GAMES_PER_MINUTE)
        self._drafts = DraftStore(settings.home / "drafts", make_room=cache.drop_results)
        self._shelf = Shelf()
        self._scenario = lru_cache(maxsize=64)(self._build)

    def _build(self, source: str, model: str | None, levers: str) -> Scenario:
        if model or levers != "{}":
            scenario = adjusted(self.base(source), json.loads(levers))
            return revised(scenario, model=model) if model else scenario
        if source.startswith(PRESET):
            return load_preset(source.removeprefix(PRESET))
        return parse_scenario(self.draft(source))

    def _keep_profile(self, series: Series) -> None:
        if not self._drafts.has(_PROFILE + series.digest):
            self._drafts.add(_PROFILE + series.digest, series.packed)

    def _kept(self, key: str) -> Any:
        if (content := self._drafts.get(key)) is None:
            raise InputError(
                "The server no longer has this scenario. Open its file or its link again."
            )
        return content

    def keep(self, value: Any) -> str:
        """Store plain data or a draft under a hash of its content, which only its holders know."""
        stored = self._shelf.put(value, self._keep_profile) if _has_profiles(value) else value
        text = json.dumps(stored)
        key = hashlib.sha256(text.encode()).hexdigest()[:32]
        if self._drafts.get(key) is None:
            is_long = len(text) >= _COMPRESSED_FROM
            self._drafts.add(key, zlib.compress(text.encode()) if is_long else text)
        return key

    def draft(self, source: str) -> Any:
        """A fresh copy of what `keep` stored, or of a preset's tables."""
        if source.startswith(PRESET):
            return as_draft(self.base(source))
        content = self._kept(source)
        value = json.loads(content if isinstance(content, str) else zlib.decompress(content))
        if _has_profiles(value):
            return self._shelf.take(value, lambda digest: self._kept(_PROFILE + digest))
        return value

    def source_of(self, scenario: Scenario) -> str:
        for name, preset in PRESETS.items():
            if preset.title == scenario.title and load_preset(name) == scenario:
                return PRESET + name
        return self.keep(as_draft(scenario))

    def tables(self, card: Card) -> tuple[Draft, bool]:
        """The card's tables to edit, and whether its levers are worked into them."""
        try:
            return as_draft(self.scenario(card)), True
        except InputError:
            return self.draft(card.source), False

    def base(self, source: str) -> Scenario:
        """A source as it is, before any lever."""
        return self._scenario(source, None, "{}")

    def scenario(self, card: Card) -> Scenario:
        return self._scenario(card.source, card.model, json.dumps(card.levers, sort_keys=True))

    def start_game(self, scenario: Scenario | None) -> str:
        """The facilitator's address. Its secret follows the #, and so reaches no log."""
        if not self.game_rate.allows():
            raise InputError("Too many games were started from this address. Wait a minute.")
        code, secret = self.games.create(new_game(scenario))
        return f"play/host?code={code}#{secret}"

    def column(self, card: Card) -> Column:
        """Raises InputError if the card's inputs are not valid."""
        settings = rule_named(card.rule).checked(card.settings)
        return Column(self.scenario(card), card.rule, settings, card.solver)
