"""The small parts of the page. Some are React components, in assets/widgets.js and regions.js."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd
from dash import html
from dash.development.base_component import Component

from components.blocks import Action, Control, Figure
from components.charts.table_text import as_text
from scenarios.comparison import LETTERS

Node = Any  # whatever Dash takes as children
Content = tuple[str, list[Node]]  # a dialog's title and body


class _Own(Component):
    """A component of ours, which passes `spec` on to its script."""

    _namespace = "bidlens_widgets"

    def __init__(self, kind: str, /, **props: Any) -> None:
        self._type, self._prop_names, self._valid_wildcard_attributes = kind, list(props), []
        self.available_properties = self._prop_names
        self.available_wildcard_properties: list[str] = []
        super().__init__()
        vars(self).update(props)  # given these, Dash would search the disk for our package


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
    return _Own("Control", spec=vars(given) | {"hideLabel": hide_label})


def file_picker(label: str, action: Action, most_bytes: float) -> Node:
    return _Own("FilePicker", spec={"label": label, "action": action, "mostBytes": most_bytes})


def data_table(table: pd.DataFrame, label: str, most_rows: int = 60) -> Node:
    return _Own("Table", spec={"label": label} | as_text(table, most_rows))


def plot(figure: Figure, still: bool = False) -> Node:
    layout = dict(figure["layout"])
    height = layout.pop("height")
    drawn = {"data": figure["data"], "layout": layout}
    return _Own("Plot", spec={"figure": drawn, "height": height, "still": still})


def region(name: str, tag: str = "div", **named: Any) -> Node:
    """An element whose children the server sends as its `spec`."""
    return _Own("Region", id=name, tag=tag, attributes=attributes(**named), spec=None)


def choice_card(title: str, words: str, action: Action, picture: str = "") -> Node:
    parts = [html.Strong(title), html.Span(words, className="how")]
    return html.Button(
        [html.Span(className=f"picture {picture}") if picture else None, *parts],
        className="choice-card",
        **attributes(data_action=json.dumps(action)),
    )


def badge(index: int) -> Node:
    return html.Span(LETTERS[index], className=f"badge column-{index}")


def row(children: Sequence[Node], kind: str = "row") -> Node:
    return html.Div(list(children), className=kind)
