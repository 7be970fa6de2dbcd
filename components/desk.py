"""What the server keeps for all visitors, and how a card becomes a column."""

import json
from functools import lru_cache
from typing import Any

from components.jobs.board import Board
from components.jobs.queue import Jobs, LocalQueue
from components.jobs.store import DiskStore
from components.workspace import PRESET, Card
from engine.levers import adjusted
from engine.rules import rule_named
from engine.scenario import Scenario
from engine.validation import parse_settings, revised
from scenarios.comparison import Column
from scenarios.presets import load_preset
from scenarios.settings import Settings


class Desk:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        board = Board(DiskStore(settings.home / "cache"))
        self.jobs = Jobs(board, LocalQueue(board, settings.workers, settings.job_seconds))
        self._scenario = lru_cache(maxsize=64)(self._build)

    def _build(self, source: str, model: str | None, levers: str) -> Scenario:
        if model or levers != "{}":
            scenario = adjusted(self.base(source), json.loads(levers))
            return revised(scenario, model=model) if model else scenario
        return load_preset(source.removeprefix(PRESET))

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
