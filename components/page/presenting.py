"""The presenter's view: one chart and its sentence at a time, in large type."""

from dataclasses import replace
from typing import Any

from dash import html

from components.blocks import Chart
from components.page.results import block_node, results
from components.page.sharing import link_address, only_here, qr_code
from components.page.widgets import Node, attributes, button, row
from components.page_state import PageState
from components.tabs import TABS
from scenarios.comparison import LETTERS

_ENLARGEMENT = 1.4


def _enlarged(part: Any, name: str = "") -> Any:
    """A part of a figure with its type, its marks and its margins made larger."""
    if isinstance(part, dict):
        return {
            key: _enlarged(value, "size" if name == "margin" else key)
            for key, value in part.items()
        }
    return part * _ENLARGEMENT if name == "size" and isinstance(part, int | float) else part


def stage(now: PageState) -> Node:
    """The results: all of the tab's, or when presenting the one whose turn it is."""
    if now.work.slide is None:
        return results(now)
    slides = [block for block in now.blocks if isinstance(block, Chart)] or now.blocks[:1]
    if not slides:
        return results(now)
    place = min(now.work.slide, len(slides) - 1) % len(slides)
    shown = slides[place]
    if isinstance(shown, Chart):
        figures = [
            {
                "data": list(map(_enlarged, p.figure["data"])),
                "layout": _enlarged(p.figure["layout"]),
            }
            for p in shown.panels
        ]
        shown = replace(
            shown, panels=[replace(p, figure=f) for p, f in zip(shown.panels, figures, strict=True)]
        )
    return html.Div(
        block_node(shown),
        className="slide",
        **attributes(data_place=place, data_slides=len(slides)),
    )


def presenter_bar(now: PageState) -> Node:
    work = now.work
    if work.slide is None:
        return None
    # Different markets are named in the columns' titles.
    markets = list({column.scenario.title for column in now.columns.values()})
    buttons = [
        button("Previous chart", {"type": "step", "by": -1}, "previous", hide_label=True),
        button("Next chart", {"type": "step", "by": 1}, "next", hide_label=True),
        *(
            button(f"Edit {letter}", {"type": "edit", "column": index}, "sliders")
            for index, letter in enumerate(LETTERS[: len(work.sheet.cards)])
        ),
        button("Leave", {"type": "present", "slide": None}, "cross"),
        html.Span(
            " · ".join([*markets[: len(markets) == 1], TABS[work.tab].title]), className="how"
        ),
    ]
    corner = None
    if work.link:
        address = link_address(now)
        words = "Works on this computer only" if only_here(address) else "Follow on your phone"
        corner = row([qr_code(address), html.Small(words)], "corner")
    return [row(buttons), corner]
