"""The solved columns of a comparison, as tabs and charts see them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from components import theme
from components.jobs.tasks import Failure
from engine.analyses.bill import Bill
from engine.analyses.explanation import Explanation
from engine.analyses.settled import Settled
from engine.analyses.timeline import Timeline
from engine.clearing.dispatch import Dispatch
from engine.inputs.period import money_unit
from engine.inputs.scenario import Scenario
from engine.ledger import Settlement
from engine.rules import RULES
from engine.rules.rule import Rule
from engine.wording import listed
from scenarios.comparison import LETTERS, Column


@dataclass(frozen=True, eq=False)
class Outcome:
    """One column with its results. `results` holds each analysis, or its Failure, by name."""

    index: int
    title: str
    column: Column
    results: Mapping[str, Any]
    step: int | None = None  # of a period, if the figures are that step's

    @property
    def is_period(self) -> bool:
        return self.scenario.is_period and self.step is None

    @property
    def money_unit(self) -> str:
        return money_unit(self.scenario) if self.is_period else f"{self.scenario.currency}/h"

    @property
    def letter(self) -> str:
        return LETTERS[self.index]

    @property
    def label(self) -> str:
        return f"{self.letter} · {self.title}"

    @property
    def colour(self) -> str:
        return theme.COLUMN_COLOURS[self.index]

    @property
    def scenario(self) -> Scenario:
        return self.column.scenario

    @property
    def rule(self) -> Rule:
        return RULES[self.column.rule]

    @property
    def _settled(self) -> Settled:
        settled: Settled = self.results["settle"]
        return settled

    @property
    def dispatch(self) -> Dispatch:
        return self._settled.dispatch

    @property
    def settlement(self) -> Settlement:
        return self._settled.settlement

    @property
    def accounts(self) -> pd.DataFrame:
        return self._settled.accounts

    @property
    def explanation(self) -> Explanation:
        return self._settled.explanation

    @property
    def bill(self) -> Bill:
        return self._settled.bill

    @property
    def timeline(self) -> Timeline:
        assert self._settled.timeline is not None
        return self._settled.timeline

    def has(self, analysis: str) -> bool:
        return analysis in self.results and not isinstance(self.results[analysis], Failure)


@dataclass(frozen=True)
class SolvedColumns:
    """`columns` holds every column whose inputs are valid, solved or not."""

    columns: Sequence[Outcome]
    options: Mapping[str, Any] = field(default_factory=dict)
    levers: Mapping[int, Mapping[str, float]] = field(default_factory=dict)  # as set, by column

    def having(self, analysis: str) -> list[Outcome]:
        return [outcome for outcome in self.columns if outcome.has(analysis)]

    @property
    def settled(self) -> list[Outcome]:
        return self.having("settle")

    @property
    def currency(self) -> str:
        return " or ".join(dict.fromkeys(outcome.scenario.currency for outcome in self.columns))


def unit_of(outcomes: Sequence[Outcome]) -> str:
    """Of their money."""
    return " or ".join(dict.fromkeys(outcome.money_unit for outcome in outcomes))


def column_titles(columns: Sequence[Column]) -> list[str]:
    """Name each column by what sets it apart: its rule, its scenario, or both."""
    one_title = len({column.scenario.title for column in columns}) == 1
    one_rule = len({column.rule for column in columns}) == 1
    return [
        ", ".join(
            ([] if one_title else [column.scenario.title])
            + ([] if one_rule and not one_title else [RULES[column.rule].title])
        )
        for column in columns
    ]


def distinct(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """One outcome for each scenario, for results that no pricing rule changes."""
    groups: dict[tuple[str, str, float], list[Outcome]] = {}
    for outcome in outcomes:
        # Storage follows the prices of the rule, so there a dispatch can be the rule's own.
        own = bool(outcome.scenario.storage and outcome.has("settle"))
        cost = round(outcome.dispatch.bid_cost, 2) if own else 0.0
        key = outcome.scenario.fingerprint(), outcome.column.solver, cost
        groups.setdefault(key, []).append(outcome)

    def merged(first: Outcome, *others: Outcome) -> Outcome:
        also = f" (also {listed([other.letter for other in others])})" if others else ""
        is_split = sum(key[0] == first.scenario.fingerprint() for key in groups) > 1
        return replace(first, title=(first.title if is_split else first.scenario.title) + also)

    return [merged(*group) for group in groups.values()]


def said_once(
    outcomes: Sequence[Outcome], say: Callable[[Outcome], Iterable[str]]
) -> list[tuple[str, str]]:
    """Each different sentence, after the letters of the columns that it is said of."""
    letters: dict[str, list[str]] = {}
    for outcome in outcomes:
        for words in say(outcome):
            letters.setdefault(words, []).append(outcome.letter)
    return [(", ".join(which), words) for words, which in letters.items()]
