"""The tabs, from the answer to its reasons."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from components.blocks import Block, Note
from components.jobs.tasks import Failure, Task, settling
from components.results.columns import Outcome, SolvedColumns, column_titles
from components.tabs import (
    contracts,
    firm_status,
    overview,
    power,
    prices,
    reserves,
    risk,
    sweep,
    time,
)
from components.tabs.tab import Options, Tab, step_of
from engine.fields import fields_of
from engine.rules import RULES
from scenarios.comparison import Column

_LONG, _WIDE = 1000, 200  # steps and buses
TABS: dict[str, Tab] = {
    module.TAB.name: module.TAB
    for module in (overview, time, prices, power, contracts, reserves, firm_status, risk, sweep)
}


def _settled(
    column: Column, step: int | None, fetch: Callable[[Task], Any], may_follow: bool
) -> Any:
    """A period's totals come first where its rule has a quick way to them, and then the rest."""
    task, first_look = settling(column, step), RULES[column.rule].first_look
    usual = {name: spec.default for name, spec in fields_of(RULES[column.rule].settings).items()}
    is_usual = all(column.settings.get(name, usual[name]) == usual[name] for name in first_look)
    scenario = column.scenario
    is_large = scenario.steps > _LONG or (scenario.is_period and len(scenario.buses) > _WIDE)
    if first_look and may_follow and not scenario.is_period and len(scenario.buses) > _WIDE:
        return fetch(replace(task, part=0))  # the other columns are shown meanwhile
    if not (first_look and is_usual and step is None and is_large):
        return fetch(task)
    quick = fetch(settling(replace(column, settings={**column.settings, **first_look})))
    if quick is None or isinstance(quick, Failure):
        return quick
    full = fetch(replace(task, part=0))
    return quick if full is None or isinstance(full, Failure) else full


def solve_columns(
    columns: Mapping[int, Column],
    tabs: Iterable[str],
    options: Options,
    fetch: Callable[[Task], Any],
) -> SolvedColumns:
    """The columns, by index, with whatever `fetch` gives for each task that these tabs need."""
    titles, shown = column_titles(list(columns.values())), [TABS[tab] for tab in tabs]
    outcomes, has_quick = [], not all(RULES[column.rule].first_look for column in columns.values())
    for (index, column), title in zip(columns.items(), titles, strict=True):
        step = step_of(column, options) if all(tab.opens_steps for tab in shown) else None
        results = {"settle": _settled(column, step, fetch, has_quick)}
        results |= {task.name: fetch(task) for tab in shown for task in tab.tasks(column, options)}
        outcomes.append(Outcome(index, title, column, results, step, len(columns)))
    return SolvedColumns(outcomes, options)


def exported_blocks(tab: str, solved: SolvedColumns) -> list[Block]:
    """What a tab holds for a reader away from the page, after its finding."""
    blocks = [
        block
        for block in blocks_of(tab, solved)
        if not (isinstance(block, Note) and (block.page_only or not block.lines))
    ]
    finding = TABS[tab].finding(solved) if blocks and tab != "overview" else ""
    return [Note("Finding", [finding]), *blocks] if finding else blocks


def blocks_of(tab: str, solved: SolvedColumns) -> list[Block]:
    """What a tab shows, after a note on each of its own analyses that failed."""
    failed: dict[Failure, list[str]] = {}
    for outcome in solved.columns:
        for task in TABS[tab].tasks(outcome.column, solved.options):
            result = outcome.results[task.name]
            if isinstance(result, Failure) and result != outcome.results["settle"]:
                failed.setdefault(result, []).append(outcome.letter)
    notes: list[Block] = [
        Note(
            f"Part of this tab is missing for {', '.join(dict.fromkeys(letters))}",
            failure.message.split("\n"),
            "error",
            [("Try again", {"type": "retry"})] if failure.passing else [],
        )
        for failure, letters in failed.items()
    ]
    return notes + TABS[tab].blocks(solved)
