"""What all figures share: the look, safe text, links between charts, and the common forms.

A point's links are keys such as `bus:3` or `generator:Coal`. Choosing the point selects the first
of them, and every point that has the selected key among its links lights up.
"""

import html
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Figure, Panel
from components.results.columns import Outcome
from engine.wording import total

Trace = dict[str, Any]
Links = Sequence[Sequence[str]]
Format = Callable[[float], str]

_LONGEST_LABEL = 20
_SPARE = {"color": "#edf1f5", "line": {"color": "#b9c2cb", "width": 0.5}}


def safe(text: object) -> str:
    """Users' text as Plotly must be given it, to show it as it is."""
    return html.escape(str(text), quote=False)


def short(text: object, most: int = _LONGEST_LABEL) -> str:
    """A label cut in its middle, where names differ least."""
    words = str(text)
    return safe(words if len(words) <= most else f"{words[: most - 7].rstrip()}…{words[-6:]}")


def _without_noise(numbers: Any) -> np.ndarray:
    """The solver's residue as zero, or an axis would magnify it into full-length bars."""
    floats = np.ravel(np.asarray(numbers, dtype=float))
    return np.where(np.abs(floats) < 1e-4, 0.0, floats)


def values(numbers: Any) -> list[Any]:
    """Numbers for a figure: no more digits than can be seen, and None for what is missing."""
    return [
        float(f"{v:.7g}") if math.isfinite(v) else None for v in _without_noise(numbers).tolist()
    ]


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": safe(title), "font": {"size": 12, "color": theme.MUTED}, "standoff": 8},
        "tickfont": {"color": theme.MUTED},
        "ticks": "",
        "ticklabelstandoff": 4,
        "gridcolor": theme.GRID,
        "zerolinecolor": "#aab4be",
        "automargin": True,
        "fixedrange": True,
        "separatethousands": True,
        "exponentformat": "B",
        "minexponent": 6,
        "tickangle": 0,
        "nticks": 6,
    } | options


def named_axis(
    names: Sequence[object], title: str = "", most: int = _LONGEST_LABEL, **options: Any
) -> dict[str, Any]:
    """An axis with a name at each whole number from 0."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [short(name, most) for name in names]}
    plain = {
        "showgrid": False,
        "zeroline": False,
        "tickfont": {"color": theme.INK},
        "ticklabelstandoff": 6,
    }
    return axis(title) | ticks | plain | options


def figure(traces: Sequence[Trace], height: int = 300, **layout: Any) -> Figure:
    look = {
        "height": height,
        "font": {"family": theme.FONT, "size": 12, "color": theme.INK},
        "margin": {"l": 8, "r": 16, "t": 8, "b": 8},
        "paper_bgcolor": theme.PAPER,
        "plot_bgcolor": theme.PAPER,
        "hovermode": "closest",
        "dragmode": False,
        "hoverlabel": {"bgcolor": theme.INK, "bordercolor": theme.INK, "font": {"color": "#fff"}},
        "showlegend": False,
    }
    return {"data": list(traces), "layout": look | layout}


def panel(outcome: Outcome, drawn: Figure) -> Panel:
    return Panel(drawn) if outcome.is_all else Panel(drawn, outcome.index, outcome.label)


def padded(numbers: Any, room: float = 0.08, from_zero: bool = False) -> list[float]:
    """An axis range around some numbers."""
    finite = [float(v) for v in _without_noise(numbers) if np.isfinite(v)] + [0.0] * from_zero
    low, high = min(finite, default=0.0), max(finite, default=0.0)
    margin = room * (high - low) if high - low > 1e-6 * abs(high) else 0.05 * abs(high) or 1.0
    return [low if from_zero and low == 0 else low - margin, high + margin]


def by_column(
    outcomes: Sequence[Outcome], table: Callable[[Outcome], pd.DataFrame]
) -> pd.DataFrame:
    """One table from a table for each column."""
    parts = {outcome.label: table(outcome) for outcome in outcomes}
    filled = {label: part for label, part in parts.items() if len(part)} or parts
    return pd.concat(filled, names=["Column", None]).reset_index(0).reset_index(drop=True)


def largest(size: pd.Series, most: int) -> list[Any]:
    """The labels of the largest values, in their own order; one fewer if a rest must be shown."""
    if len(size) <= most:
        return list(size.index)
    top = np.sort(np.argsort(-size.abs().to_numpy(), kind="stable")[: most - 1])
    return list(size.index[top])


def evenly(count: int, most: int) -> np.ndarray:
    """Up to `most` of `count` places, spread from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def with_rest(table: pd.DataFrame, keep: Sequence[Any], rest: str) -> pd.DataFrame:
    """The rows in `keep`, and then the sum of all the others."""
    if list(table.index) == list(keep):
        return table
    shown = table.reindex(keep)
    if len(others := table[~table.index.isin(keep)]):
        shown.loc[rest] = others.sum()
    return shown


def _large_ticks(low: float, high: float) -> dict[str, Any]:
    """Plotly writes a billion as B, which here is a column."""
    if max(-low, high) < 1e9:
        return {}
    least = (high - low) / 3
    step = next(s for n in (1, 2, 5, 10) if (s := n * 10 ** np.floor(np.log10(least))) >= least)
    ticks = (np.arange(np.ceil(low / step), high / step) * step + 0.0).tolist()
    words = [f"{tick / 1e9:g} bn".replace("-", "−") if tick else "0" for tick in ticks]
    return {"tickvals": ticks, "ticktext": words}


def money_format(outcomes: Sequence[Outcome], signed: bool = False) -> Format:
    return partial(total if outcomes[0].is_period else theme.money, signed=signed)


def rows_layout(names: Sequence[str], bars: int, unit: str, span: Any) -> dict[str, Any]:
    return {
        "height": max(130, 56 + len(names) * (12 + 15 * bars)),
        "xaxis": axis(unit, range=span, nticks=4) | _large_ticks(*span),
        "yaxis": named_axis(names, range=[len(names) - 0.5, -0.5]),
        "barmode": "overlay",
    }


def row_places(count: int, place: int, bars: int) -> tuple[Any, float]:
    thickness = 15 / (12 + 15 * bars)
    return np.arange(count) + (place - (bars - 1) / 2) * thickness, 0.88 * thickness


def end_labels(
    ends: Any, rows: Any, words: list[str], colour: str, links: Links, floor: float = 0.0
) -> Trace:
    """Labels to the right of bars. For a bar below zero that is at the zero line."""
    return {
        "type": "scatter",
        "mode": "text",
        "x": values(np.maximum(ends, floor)),
        "y": values(rows),
        "text": [f"\u2009{word}" for word in words],
        "textposition": "middle right",
        "textfont": {"size": 11, "color": colour},
        "hoverinfo": "skip",
        "cliponaxis": False,
        "meta": {"links": links},
    }


def label_room(words: Sequence[str]) -> dict[str, int]:
    widths = (sum(4 if letter in " ,." else 7 for letter in word) for word in words)
    return {"l": 8, "t": 4, "b": 8, "r": 12 + max(widths, default=0)}


def lettered(outcomes: Sequence[Outcome], outcome: Outcome, words: str) -> str:
    """A bar's label. It names its column only among others."""
    return f"{outcome.letter} {words}" if len(outcomes) > 1 else words


def grouped_bars(
    outcomes: Sequence[Outcome], table: pd.DataFrame, links: Links, unit: str, show: Format
) -> Figure:
    """A row of horizontal bars for each row of `table`, which has a column for each outcome."""
    traces, names, labels = [], list(table.index), []
    for place, (outcome, amounts) in enumerate(zip(outcomes, table.to_numpy(float).T, strict=True)):
        rows, width = row_places(len(names), place, len(outcomes))
        words = [lettered(outcomes, outcome, show(v)) if np.isfinite(v) else "" for v in amounts]
        hover = [
            f"{name}<br>{safe(outcome.label)}: {show(v)} {safe(unit)}"
            for name, v in zip(map(safe, names), amounts, strict=True)
        ]
        labels += words
        traces += [
            {
                "type": "bar",
                "orientation": "h",
                "name": safe(outcome.label),
                "x": values(amounts),
                "y": values(rows),
                "width": width,
                "marker": {"color": outcome.colour},
                "hovertext": hover,
                "hoverinfo": "text",
                "meta": {"links": links, "key": outcome.label * (len(outcomes) > 1)},
            },
            end_labels(amounts, rows, words, outcome.colour, links),
        ]
    span = padded(table.to_numpy(float), 0.01, from_zero=True)
    return figure(
        traces, margin=label_room(labels), **rows_layout(names, len(outcomes), unit, span)
    )


def part_style(order: int) -> dict[str, Any]:
    """The fill of the n-th part of a whole."""
    shape = theme.PART_PATTERNS[order % len(theme.PART_PATTERNS)]
    pattern = {
        "shape": shape,
        "fillmode": "overlay",
        "fgcolor": theme.INK,
        "fgopacity": 0.4,
        "size": 5,
    }
    colour = theme.PART_COLOURS[order % len(theme.PART_COLOURS)]
    return {"color": colour, "pattern": pattern, "line": {"color": theme.PAPER, "width": 0.5}}


def stacked_bars(
    outcomes: Sequence[Outcome],
    tables: Sequence[pd.DataFrame],
    parts: Mapping[str, str],
    links: Links,
    unit: str,
    show: Format,
) -> Figure:
    """A bar for each row of each outcome's table, made of the `parts` that head its columns."""
    names, traces = list(tables[0].index), []
    labels: list[str] = []
    reach: list[float] = []
    used = [
        p for p in parts if any(p in t and (abs(t[p].to_numpy()) > 0.004).any() for t in tables)
    ]
    for place, (outcome, table) in enumerate(zip(outcomes, tables, strict=True)):
        rows, width = row_places(len(names), place, len(outcomes))
        numbers = table.reindex(columns=used).fillna(0.0).to_numpy(float).T
        above, below = np.zeros((2, len(names)))
        for part, amounts in zip(used, numbers, strict=True):
            hover = [
                f"{safe(name)}, {outcome.letter}<br>{safe(parts[part])}: {show(v)} {safe(unit)}"
                for name, v in zip(names, amounts, strict=True)
            ]
            traces.append(
                {
                    "type": "bar",
                    "orientation": "h",
                    "name": safe(parts[part]),
                    "x": values(amounts),
                    "base": values(np.where(amounts < 0, below, above)),
                    "y": values(rows),
                    "width": width,
                    "marker": _SPARE if part == "spare" else part_style(list(parts).index(part)),
                    "hovertext": hover,
                    "hoverinfo": "text",
                    "meta": {"links": links, "key": parts[part]},
                }
            )
            above, below = above + amounts.clip(0), below + amounts.clip(max=0)
        words = [lettered(outcomes, outcome, show(both)) for both in above + below]
        traces.append(end_labels(above, rows, words, outcome.colour, links))
        labels, reach = labels + words, [*reach, *above, *below]
    layout = rows_layout(names, len(outcomes), unit, padded(reach, 0.01, from_zero=True))
    return figure(traces, margin=label_room(labels), **layout)


def matrix(
    table: pd.DataFrame,
    span: tuple[float, float],
    titles: tuple[str, str],
    show: Format,
    unit: str,
    links: Callable[[Any, Any], list[str]],
) -> Figure:
    """A heat map. Its scale diverges from zero if the span reaches below zero."""
    cells = [(r, c, v) for (r, c), v in np.ndenumerate(table.to_numpy(float)) if np.isfinite(v)]
    rows, columns = list(table.index), list(table.columns)
    most = max(abs(span[0]), abs(span[1]), 1e-9)
    scale = theme.DIVERGING_SCALE if span[0] < 0 else theme.PRICE_SCALE
    heat = {
        "type": "heatmap",
        "z": [values(row) for row in table.to_numpy(float)],
        "zmin": -most if span[0] < 0 else 0,
        "zmax": most,
        "colorscale": scale,
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "skip",
    }
    labels = {
        "type": "scatter",
        "mode": "markers+text",
        "x": [c for _, c, _ in cells],
        "y": [r for r, _, _ in cells],
        "text": [show(v) for _, _, v in cells],
        "textfont": {"size": 11 if len(columns) <= 5 else 9},
        "marker": {"size": 22, "symbol": "square", "color": "rgba(0,0,0,0)"},
        "hovertext": [
            f"{safe(rows[r])} → {safe(columns[c])}<br>{show(v)} {safe(unit)}" for r, c, v in cells
        ],
        "hoverinfo": "text",
        "meta": {"links": [links(rows[r], columns[c]) for r, c, _ in cells]},
    }
    slanted = max(map(len, map(str, columns))) * len(columns) > 24
    return figure(
        [heat, labels],
        height=70 + 32 * len(rows) + 50 * slanted,
        xaxis=named_axis(
            columns, titles[1], 14, range=[-0.5, len(columns) - 0.5], tickangle=-90 * slanted
        ),
        yaxis=named_axis(rows, titles[0], 14, range=[len(rows) - 0.5, -0.5]),
        margin={"l": 4, "r": 4, "t": 4, "b": 4},
    )


def line(name: str, x: Any, y: Any, colour: str, dash: str = "solid", **options: Any) -> Trace:
    """A line that is listed in the key."""
    return {
        "type": "scatter",
        "mode": "lines",
        "name": safe(name),
        "x": values(x),
        "y": values(y),
        "line": {"color": colour, "dash": dash, "width": 2.2},
        "hovertemplate": "%{x:,.1f}: %{y:,.2f}<extra>%{fullData.name}</extra>",
        "meta": {"key": name},
    } | options


def marker(x: float | str) -> dict[str, Any]:
    """An upright line that marks a chosen place."""
    line = {"color": theme.INK, "width": 1, "dash": "dot"}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}
