"""What a tab is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from components.content import Block
from components.jobs.tasks import Task
from components.view import View
from scenarios.comparison import Column

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Tab:
    """`tasks` gives what a column needs beyond its settlement; results go by analysis name."""

    name: str
    title: str
    blocks: Callable[[View], list[Block]]
    tasks: Callable[[Column, Options], Sequence[Task]] = lambda column, options: ()
