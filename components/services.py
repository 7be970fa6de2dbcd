"""What the server keeps for all visitors, and how a card becomes a column."""

import hashlib
import json
from functools import lru_cache
from typing import Any

from components.hosting.rates import Rate
from components.jobs.board import Board
from components.jobs.queue import Jobs, LocalQueue
from components.jobs.store import DiskStore, DraftStore
from components.workspace import PRESET, Card
from engine.errors import InputError
from engine.inputs.levers import adjusted
from engine.inputs.scenario import Scenario
from engine.inputs.validation import parse_scenario, parse_settings, revised
from engine.rules import rule_named
from scenarios.comparison import Column
from scenarios.drafts import Draft
from scenarios.links import Links
from scenarios.presets import PRESETS, load_preset
from scenarios.settings import Settings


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
        self._drafts = DraftStore(settings.home / "drafts", make_room=cache.drop_results)
        self._scenario = lru_cache(maxsize=64)(self._build)

    def _build(self, source: str, model: str | None, levers: str) -> Scenario:
        if model or levers != "{}":
            scenario = adjusted(self.base(source), json.loads(levers))
            return revised(scenario, model=model) if model else scenario
        if source.startswith(PRESET):
            return load_preset(source.removeprefix(PRESET))
        return parse_scenario(self.draft(source))

    def keep(self, value: Any) -> str:
        """Store plain data under a hash of its content, which only those who hold it know."""
        text = json.dumps(value)
        key = hashlib.sha256(text.encode()).hexdigest()[:32]
        if self._drafts.get(key) is None:
            self._drafts.add(key, text)
        return key

    def draft(self, source: str) -> Any:
        """A fresh copy of what `keep` stored, or of a preset's tables."""
        if source.startswith(PRESET):
            return self.base(source).document()
        text = self._drafts.get(source)
        if text is None:
            raise InputError(
                "The server no longer has this scenario. Open its file or its link again."
            )
        return json.loads(text)

    def source_of(self, scenario: Scenario) -> str:
        for name, preset in PRESETS.items():
            if preset.title == scenario.title and load_preset(name) == scenario:
                return PRESET + name
        return self.keep(scenario.document())

    def tables(self, card: Card) -> tuple[Draft, bool]:
        """The card's tables to edit, and whether its levers are worked into them."""
        try:
            return self.scenario(card).document(), True
        except InputError:
            return self.draft(card.source), False

    def base(self, source: str) -> Scenario:
        """A source as it is, before any lever."""
        return self._scenario(source, None, "{}")

    def scenario(self, card: Card) -> Scenario:
        return self._scenario(card.source, card.model, json.dumps(card.levers, sort_keys=True))

    def column(self, card: Card) -> Column:
        """Raises InputError if the card's inputs are not valid."""
        settings: dict[str, Any] = parse_settings(
            rule_named(card.rule).settings, card.settings
        ).model_dump()
        return Column(self.scenario(card), card.rule, settings, card.solver)
