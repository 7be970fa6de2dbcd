"""What a tab is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from components.blocks import Action, Block, Note
from components.jobs.tasks import Task
from components.results.columns import SolvedColumns
from components.workspace import PRESET
from scenarios.comparison import Column

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Tab:
    """`tasks` gives what a column needs beyond its settlement; results go by analysis name."""

    name: str
    title: str
    blocks: Callable[[SolvedColumns], list[Block]]
    tasks: Callable[[Column, Options], Sequence[Task]] = lambda column, options: ()


def invitation(
    solved: SolvedColumns, title: str, words: str, add: str, table: str, preset: str
) -> list[Block]:
    """What a tab shows when no scenario has its data: an offer to add some, or an example."""
    if not solved.columns:
        return []
    edit = {"type": "dialog", "name": "editor", "column": solved.columns[0].index, "table": table}
    example = for_every_column(type="scenario", value=PRESET + preset)
    return [
        Note(title, [words], buttons=[(add, edit), ("Open an example", example)], page_only=True)
    ]


def for_every_column(**action: Any) -> Action:
    return {"type": "everywhere", "action": action}
