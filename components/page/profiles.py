"""The editor's page of profiles. It shows their outlines: their numbers stay on the server."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from dash import html

from components import theme
from components.blocks import Control, Figure
from components.charts.drawing import axis, figure, values
from components.page.reading import reading_trouble
from components.page.widgets import Node, attributes, button, control, file_picker, plot, row
from engine.arrays import Floats
from engine.wording import counted
from scenarios.drafts import Draft, chosen_profile
from scenarios.profiles import SUMMARY, profile_summary

_MOST_POINTS = 122  # in each of three lines; a leap year then has three days to a point


def _steps_per_point(steps: int) -> int:
    return -(-steps // _MOST_POINTS)


def profile_figure(numbers: Floats) -> Figure:
    """A long profile is drawn as the mean of runs of steps, in a band from lowest to highest."""
    starts = np.arange(0, len(numbers), _steps_per_point(len(numbers)))
    colour = theme.PART_COLOURS[0]

    def line(y: Floats, width: float, **more: Any) -> dict[str, Any]:
        look = {
            "mode": "lines" if len(y) > 1 else "markers",
            "line": {"color": colour, "width": width},
        }
        return {"type": "scatter", "x": (starts + 1).tolist(), "y": values(y)} | look | more

    traces = [line(np.add.reduceat(numbers, starts) / np.diff([*starts, len(numbers)]), 2)]
    if len(starts) < len(numbers):
        band = {"fill": "tonexty", "fillcolor": theme.translucent(colour, 0.2)}
        low, high = np.minimum.reduceat(numbers, starts), np.maximum.reduceat(numbers, starts)
        traces = [line(low, 0), line(high, 0, **band), *traces]
    return figure(traces, 170, xaxis=axis("Step"), yaxis=axis(rangemode="tozero"))


def _listing(draft: Draft, state: Mapping[str, Any], chosen: str, shown: slice) -> Node:
    def line(name: str, mean: float, low: float, high: float, users: str) -> Node:
        here = {key: state.get(key, 0) for key in ("name", "column", "table", "row")}
        choose = {"type": "dialog", "profile": name} | here
        link = button(name, choose, look="link", aria_current=str(name == chosen).lower())
        numbers = (html.Td(theme.number(n, 3), className="numeric") for n in (mean, low, high))
        return html.Tr([html.Td(link), *numbers, html.Td(users)])

    headings = [html.Th(h, className="numeric" * (0 < at < 4)) for at, h in enumerate(SUMMARY)]
    lines = [line(*summary) for summary in profile_summary(draft)[shown]]
    table = html.Table([html.Thead(html.Tr(headings)), html.Tbody(lines)])
    return html.Div(table, className="data-table profile-list")


def _view(name: str, numbers: Floats, column: int) -> Node:
    here, run = {"column": column, "name": name}, _steps_per_point(len(numbers))
    graph = plot(profile_figure(numbers), still=True)
    words = counted(len(numbers), "step") + f": the mean and range of every {run}" * (run > 1)
    scale = Control("number", "Scale by", None, {"type": "scale_profile"} | here, unit="×")
    return row(
        [
            row([html.H3(name), html.Span(words, className="how")]),
            html.Div(graph, role="img", **attributes(aria_label=f"{name}, over {words}")),
            row([control(scale), button("Remove", {"type": "remove_profile"} | here, "cross")]),
        ],
        "profile-view",
    )


def profile_page(draft: Draft, state: Mapping[str, Any], shown: slice) -> list[Node]:
    """`state` is the dialog's, and `shown` the profiles that are listed."""
    profiles = draft.get("profiles", {})
    if chosen := chosen_profile(profiles, state.get("profile")):
        view = _view(chosen, profiles[chosen].values, state["column"])
        body = row([_listing(draft, state, chosen, shown), view], "profiles")
    else:
        body = html.P(
            "This scenario is one hour. A profile has a number for each step, and makes it a "
            "period: the share of a generator that is available, or a factor on a load."
        )
    done = html.P(" ".join(state["notes"]), role="status") if state.get("notes") else None
    return [body, done, *reading_trouble(state, "No profile was changed")]


def profile_sources(column: int, most_bytes: float) -> Node:
    """The box to paste into, and the file picker."""
    box = html.Textarea(
        id="pasted-profiles",
        placeholder="Paste a table with names above its columns, and perhaps a time column. "
        "Numbers alone replace the profile that is shown.",
        **attributes(aria_label="Profiles from a spreadsheet"),
    )
    paste = button("Read the pasted profiles", {"type": "paste_profiles", "column": column}, "plus")
    upload = {"type": "upload_profiles", "column": column}
    picker = file_picker("Or choose a CSV or Excel file of profiles", upload, most_bytes)
    return row([html.Div([box, row([paste])]), picker], "profile-sources")
