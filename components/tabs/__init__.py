"""The tabs, from the answer to its reasons."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from components.blocks import Block, Note
from components.jobs.tasks import Failure, Task, settling
from components.results.columns import Outcome, SolvedColumns, column_titles
from components.tabs import contracts, firm_status, overview, prices, reserves, risk, sweep
from components.tabs.tab import Options, Tab
from scenarios.comparison import Column

TABS: dict[str, Tab] = {
    module.TAB.name: module.TAB
    for module in (overview, prices, contracts, reserves, firm_status, risk, sweep)
}


def tasks_for(column: Column, tabs: Iterable[str], options: Options) -> list[Task]:
    return [settling(column), *(task for tab in tabs for task in TABS[tab].tasks(column, options))]


def solve_columns(
    columns: Mapping[int, Column],
    tabs: Iterable[str],
    options: Options,
    fetch: Callable[[Task], Any],
) -> SolvedColumns:
    """The columns, by index, with whatever `fetch` gives for each task that these tabs need."""
    titles, tabs = column_titles(list(columns.values())), list(tabs)
    return SolvedColumns(
        [
            Outcome(
                index,
                title,
                column,
                {t.name: fetch(t) for t in tasks_for(column, tabs, options)},
            )
            for (index, column), title in zip(columns.items(), titles, strict=True)
        ],
        options,
    )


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
