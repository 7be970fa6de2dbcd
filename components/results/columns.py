"""The solved columns of a comparison, as tabs and charts see them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from components import theme
from components.jobs.tasks import Failure
from engine.analyses.bill import Bill
from engine.analyses.explanation import Explanation
from engine.analyses.power import Power
from engine.analyses.settled import Settled
from engine.analyses.timeline import Timeline
from engine.behaviour import AT_COST, BEHAVIOURS
from engine.clearing.dispatch import Dispatch
from engine.inputs.period import money_unit
from engine.inputs.scenario import Scenario
from engine.ledger import Settlement
from engine.policies import POLICIES
from engine.rules import RULES
from engine.rules.rule import Rule
from scenarios.comparison import LETTERS, Column
from scenarios.differences import Change, changes

_REDISPATCH = "Redispatch is paid"
_LONGEST_TITLE = 36


@dataclass(frozen=True, eq=False)
class Outcome:
    """One column with its results. `results` holds each analysis, or its Failure, by name."""

    index: int
    title: str
    column: Column
    results: Mapping[str, Any]
    step: int | None = None  # of a period, if the figures are that step's
    among: int = 1  # how many columns the comparison has
    also: tuple[int, ...] = ()  # the other columns that it stands for
    is_all: bool = False  # whether it stands for every column, and so needs no label

    @property
    def is_period(self) -> bool:
        return self.scenario.is_period and self.step is None

    @property
    def money_unit(self) -> str:
        return money_unit(self.scenario) if self.is_period else f"{self.scenario.currency}/h"

    @property
    def letter(self) -> str:
        return ", ".join(LETTERS[index] for index in (self.index, *self.also))

    @property
    def prefix(self) -> str:
        """What a sentence about it begins with."""
        return "" if self.is_all else f"{self.letter}: "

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
        return RULES[self.column.rule].under(self.column.settings)

    @property
    def assumed(self) -> str:
        return self.rule.assumed(self.column.settings)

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

    @property
    def power(self) -> Power | None:
        return self._settled.power

    def has(self, analysis: str) -> bool:
        return not isinstance(self.results.get(analysis), Failure | None)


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


def _rule_title(column: Column) -> str:
    rule, name = (
        RULES[column.rule].under(column.settings),
        column.settings.get("behaviour", AT_COST),
    )
    is_said = name == AT_COST or rule.anticipates or name not in BEHAVIOURS
    return rule.title if is_said else f"{rule.title} with {BEHAVIOURS[name].label}"


def _policies(scenario: Scenario) -> str:
    return " and ".join(
        policy.label(rows[0]) if policy.label else policy.title
        for policy in POLICIES.values()
        if (rows := getattr(scenario, policy.table))
    )


def _in_a_title(change: Change) -> str:
    if change.subject == "Companies":
        return "other contract cover"
    if len(change.brief) <= _LONGEST_TITLE:
        return change.brief
    if change.subject == _REDISPATCH:
        return f"redispatch {change.now.lower().removesuffix(' at each node')}"
    return f"other {change.subject.lower()}"


def _own_redispatch(column: Column, columns: Sequence[Column]) -> list[Change]:
    """How it pays for redispatch, where that is not the usual way and another column differs."""
    ways = {c.settings.get("redispatch") for c in columns if RULES[c.rule].stages}
    found = changes(replace(column, settings={}), column) if len(ways) > 1 else []
    return [change for change in found if change.subject == _REDISPATCH]


def column_titles(columns: Sequence[Column]) -> list[str]:
    """Name each column by what sets it apart: its scenario, rule or policy, or else some input."""
    kinds = [
        [column.scenario.title for column in columns],
        list(map(_rule_title, columns)),
        [_policies(column.scenario) for column in columns],
    ]
    telling = [names for names in kinds if len(set(names)) > 1] or kinds[1:2]
    titles = [", ".join(filter(None, parts)) or "No policy" for parts in zip(*telling, strict=True)]

    def told_apart(title: str, column: Column) -> str:
        found = changes(columns[titles.index(title)], column) or _own_redispatch(column, columns)
        words = _in_a_title(found[0]) if found else ""
        if words and len(set(titles)) == 1:
            return words[0].upper() + words[1:]
        return ", ".join(filter(None, [title, words]))

    return list(map(told_apart, titles, columns))


def distinct(outcomes: Sequence[Outcome], by_dispatch: bool = True) -> list[Outcome]:
    """One outcome for each scenario, for results that no pricing rule changes."""
    groups: dict[tuple[str, str, float, bool], list[Outcome]] = {}
    for outcome in outcomes:
        # With storage or companies, a dispatch can be the column's own.
        own = by_dispatch and outcome.scenario.storage and outcome.has("settle")
        cost = round(outcome.dispatch.bid_cost, 2) if own else 0.0
        is_strategic = by_dispatch and outcome.column.settings.get("behaviour") == "strategic"
        key = outcome.scenario.fingerprint(), outcome.column.solver, cost, is_strategic
        groups.setdefault(key, []).append(outcome)

    def merged(first: Outcome, *others: Outcome) -> Outcome:
        is_split = sum(key[0] == first.scenario.fingerprint() for key in groups) > 1
        is_named = is_split or len({o.scenario.title for o in outcomes}) < len(groups)
        return replace(
            first,
            title=first.title if is_named else first.scenario.title,
            also=tuple(other.index for other in others),
            is_all=len(groups) == 1 and first.among == len(outcomes),
        )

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
