"""A sweep's chart."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Chart, Panel
from components.charts import drawing
from components.results.columns import Outcome, said_once
from engine.analyses.sweep import SweepPoint
from engine.wording import listed, quantity

Points = Mapping[int, Sequence[SweepPoint]]  # by column


def turning_points(points: Sequence[SweepPoint]) -> list[tuple[float, str]]:
    """The first value at which each limit binds, or the last, and that in words."""
    turns = []
    for before, after in pairwise(point for point in points if not point.failure):
        between = f"between {quantity(before.value)} and {quantity(after.value)}"
        for verb, one, other in (("Starts", after, before), ("Stops", before, after)):
            if changed := [limit for limit in one.limits if limit not in other.limits]:
                turns.append((one.value, f"{verb} binding {between}: {listed(changed, 3)}"))
    return turns


def _marks(
    name: str, symbol: str, x: Sequence[float], y: Sequence[float], words: Sequence[str]
) -> drawing.Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": list(x),
        "y": drawing.values(y),
        "marker": {
            "symbol": symbol,
            "size": 15,
            "color": theme.INK if symbol.endswith("open") else theme.ALERT,
        },
        "hovertext": [
            "<br>".join(drawing.safe(part) for part in textwrap.wrap(text, 50)) for text in words
        ],
        "hoverinfo": "text" if words else "skip",
        "cliponaxis": False,
        "meta": {"key": name},
    }


def _failures_at(value: float, outcomes: Sequence[Outcome], points: Points) -> str:
    found = said_once(
        outcomes, lambda o: [p.failure for p in points[o.index] if p.failure and p.value == value]
    )
    return " ".join(f"{letters}: {words}" for letters, words in found)


def sweep_chart(
    outcomes: Sequence[Outcome],
    points: Points,
    span: tuple[float, float],
    titles: tuple[str, str],
    measure: Callable[[SweepPoint], float],
) -> Chart:
    """`titles` are those of the input and of the measure, with their units."""
    heights = {o.index: [measure(point) for point in points[o.index]] for o in outcomes}
    reach = drawing.padded([height for column in heights.values() for height in column], 0.12)
    traces = []
    for outcome in outcomes:
        own, y = points[outcome.index], heights[outcome.index]
        x = [point.value for point in own]
        if turns := [value for value, _ in turning_points(own)]:
            traces.append(
                _marks(
                    "A limit starts or stops binding",
                    "circle-open",
                    turns,
                    [y[x.index(v)] for v in turns],
                    [],
                )
            )
        trace = drawing.line(
            outcome.label,
            x,
            y,
            outcome.colour,
            theme.COLUMN_DASHES[outcome.index],
            mode="lines+markers",
        )
        trace["marker"] = {"size": 7, "symbol": theme.COLUMN_SYMBOLS[outcome.index]}
        trace["meta"]["actions"] = [
            {"type": "open_point", "column": outcome.index, "value": value} for value in x
        ]
        traces.append(trace)
    failed = [
        (o.letter, point.value) for o in outcomes for point in points[o.index] if point.failure
    ]
    if failed:
        letters, gaps = (sorted(set(part)) for part in zip(*failed, strict=True))
        traces.append(
            _marks(
                "No feasible market"
                + f" in {listed(letters).replace('and', 'or')}" * (len(outcomes) > 1),
                "triangle-up",
                gaps,
                [reach[0]] * len(gaps),
                [_failures_at(value, outcomes, points) for value in gaps],
            )
        )
    axes = {
        "xaxis": drawing.axis(titles[0], range=drawing.padded(span, 0.03)),
        "yaxis": drawing.axis(titles[1].rpartition("(")[2][:-1], range=reach),
    }

    def table(outcome: Outcome) -> pd.DataFrame:
        own = points[outcome.index]
        remarks = [point.failure or "; ".join(point.limits) for point in own]
        columns = {
            titles[0]: [point.value for point in own],
            titles[1]: np.array(heights[outcome.index], float),
        }
        return pd.DataFrame(columns | {"What binds, or why it fails": remarks})

    title = " against ".join(
        [titles[1].rpartition(" (")[0], titles[0][0].lower() + titles[0].rpartition(" (")[0][1:]]
    )
    how = "Choose a point to open it as a column."
    return Chart(
        "sweep",
        title,
        how,
        [Panel(drawing.figure(traces, 270, **axes))],
        drawing.by_column(outcomes, table),
        wide=True,
    )
