"""The small parts of the page. Two of them are React components in assets/widgets.js."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd
from dash import html
from dash.development.base_component import Component

from components.blocks import Action, Control
from components.charts.table_text import as_text
from scenarios.comparison import LETTERS

Node = Any  # whatever Dash takes as children
Content = tuple[str, list[Node]]  # a dialog's title and body


class _Own(Component):
    """A component of ours, which passes `spec` on to its script."""

    _namespace = "bidlens_widgets"

    def __init__(self, kind: str, /, **spec: Any) -> None:
        self._type, self._prop_names, self._valid_wildcard_attributes = kind, ["spec"], []
        self.available_properties = self._prop_names
        self.available_wildcard_properties: list[str] = []
        super().__init__(spec=spec)


def attributes(**named: Any) -> dict[str, Any]:
    """`aria_label` and the like, as Dash wants them."""
    return {name.replace("_", "-"): value for name, value in named.items() if value is not None}


def button(
    label: str,
    action: Action,
    icon: str = "",
    look: str = "",
    hide_label: bool = False,
    **more: Any,
) -> Node:
    words = html.Span(label, className="unseen" if hide_label else "words")
    return html.Button(
        [html.Span(className=f"icon {icon}"), words] if icon else label,
        className=f"button {look}".strip(),
        type="button",
        **attributes(data_action=json.dumps(action), title=label if icon else None)
        | attributes(**more),
    )


def control(given: Control, hide_label: bool = False) -> Node:
    return _Own("Control", **vars(given), hideLabel=hide_label)


def file_picker(label: str, action: Action, most_bytes: float) -> Node:
    return _Own("FilePicker", label=label, action=action, mostBytes=most_bytes)


def data_table(table: pd.DataFrame, label: str, most_rows: int = 60) -> Node:
    return _Own("Table", label=label, **as_text(table, most_rows))


def badge(index: int) -> Node:
    return html.Span(LETTERS[index], className=f"badge column-{index}")


def row(children: Sequence[Node], kind: str = "row") -> Node:
    return html.Div(list(children), className=kind)
