"""What a tab shows, free of any one medium: the page and the report both draw these blocks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

import pandas as pd

Figure = dict[str, Any]  # a Plotly figure as plain data, which is far quicker to make and send
Numbers: TypeAlias = pd.DataFrame | Callable[[], pd.DataFrame]  # most tables are never asked for
Action = Mapping[str, Any]  # what a control sends to `components.actions`


@dataclass(frozen=True)
class Panel:
    """One figure of a chart. A panel that shows one column has that column's index and label."""

    figure: Figure
    column: int | None = None
    caption: str = ""


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    how_to_read: str
    panels: Sequence[Panel]
    numbers: Numbers
    wide: bool = False

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.numbers if isinstance(self.numbers, pd.DataFrame) else self.numbers()


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    how_to_read: str
    table: pd.DataFrame
    wide: bool = True


@dataclass(frozen=True)
class Control:
    """An input. Its action is sent with the new value."""

    kind: Literal["select", "range", "number", "checkbox", "text", "textarea"]
    label: str
    value: Any
    action: Action
    options: Sequence[tuple[Any, ...]] = ()  # value, words and perhaps a group
    bounds: tuple[float, float, float] | None = None  # lowest, highest, step
    unit: str = ""
    hint: str = ""
    error: str = ""
    columns: Sequence[int] = ()  # those that a slider moves, shown beside it


@dataclass(frozen=True)
class Note:
    """Sentences, perhaps with buttons (label and action) and inputs under them."""

    title: str
    lines: Sequence[str]
    tone: Literal["plain", "guide", "warning", "error"] = "plain"
    buttons: Sequence[tuple[str, Action]] = field(default=())
    controls: Sequence[Control] = field(default=())
    wide: bool = True
    page_only: bool = False  # it invites the reader to use the page, which no export can follow


Block = Chart | Table | Note
