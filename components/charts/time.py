"""A period over time. Choosing a point chooses its step."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Chart, Figure, Panel
from components.charts import drawing
from components.results.columns import Outcome
from engine.arrays import Floats, Ints
from engine.inputs.period import time_of
from engine.inputs.scenario import Scenario

_MOST_POINTS = 400
_MOST_TECHNOLOGIES = 9
_GROUPS = {1: "an hour's", 3: "three hours'", 6: "six hours'", 24: "a day's", 168: "a week's"}


def times(scenario: Scenario, steps: Any) -> list[Any]:
    """Where steps lie on a time axis: their times, or their numbers if there is no start."""
    if not scenario.start:
        return (np.asarray(steps) + 1).tolist()
    start = np.datetime64(f"{time_of(scenario, 0):%Y-%m-%dT%H:%M}")
    moments = start + np.asarray(steps) * np.timedelta64(scenario.step_minutes, "m")
    return [moment.replace("T", " ") for moment in np.datetime_as_string(moments).tolist()]


def by_step(outcome: Outcome, columns: dict[str, Any]) -> pd.DataFrame:
    scenario = outcome.scenario
    return pd.DataFrame(
        {"Time" if scenario.start else "Step": times(scenario, range(scenario.steps))} | columns
    )


class Groups:
    """The steps, in runs that are few enough to draw."""

    def __init__(self, scenario: Scenario) -> None:
        sizes = {
            max(round(hours / scenario.step_hours), 1): words for hours, words in _GROUPS.items()
        }
        fitting = [size for size in (1, *sizes) if scenario.steps <= size * _MOST_POINTS]
        self.size = fitting[0] if fitting else -(-scenario.steps // _MOST_POINTS)
        self.words = f" Each point is {sizes.get(self.size, 'one run of steps and its')} mean." * (
            self.size > 1
        )
        self.first = np.arange(0, scenario.steps, self.size)
        self.x = times(scenario, self.first)

    def mean(self, values: Any) -> Floats:
        sums = np.add.reduceat(np.asarray(values, float), self.first)
        return sums / np.diff(self.first, append=len(values))

    def highest(self, values: Any) -> Ints:
        return pd.Series(values).groupby(np.arange(len(values)) // self.size).idxmax().to_numpy()


def _line(
    outcome: Outcome, x: Sequence[Any], y: Floats, steps: Any, stepped: bool = False
) -> drawing.Trace:
    trace = drawing.line(outcome.label, [], y, outcome.colour, theme.COLUMN_DASHES[outcome.index])
    trace["line"] |= {"width": 2 if len(x) < 100 else 1.5, "shape": "hvh" if stepped else "linear"}
    trace["meta"]["steps"] = np.asarray(steps).tolist()
    return trace | {"x": list(x), "hovertemplate": "%{x}: %{y:,.2f}<extra>%{fullData.name}</extra>"}


def time_axis(scenario: Scenario, **options: Any) -> dict[str, Any]:
    if scenario.start:
        ticks = "%H:%M" if scenario.hours <= 24 else "%-d %b" if scenario.hours < 2400 else "%b"
        return drawing.axis(type="date", tickformat=ticks, hoverformat="%-d %b %H:%M", **options)
    return drawing.axis("Step", **options)


def _over_time(
    traces: list[drawing.Trace], scenario: Scenario, unit: str, step: int | None, **y: Any
) -> Figure:
    marks = [drawing.marker(x) for x in times(scenario, [step])] if step is not None else []
    axes = {"xaxis": time_axis(scenario), "yaxis": drawing.axis(unit, **y)}
    return drawing.figure(traces, 250, shapes=marks, hoverdistance=60, **axes)


def _lines(
    outcomes: Sequence[Outcome],
    values: Callable[[Outcome], Any],
    unit: str,
    step: int | None,
    **y: Any,
) -> list[Panel]:
    """Columns share a figure if they share a clock."""
    clocks: dict[Any, list[Outcome]] = {}
    for outcome in outcomes:
        clocks.setdefault((outcome.scenario.start, outcome.scenario.step_minutes), []).append(
            outcome
        )
    panels = []
    for sharing in clocks.values():
        traces = []
        for outcome in sharing:
            groups, own = Groups(outcome.scenario), values(outcome)
            traces.append(
                _line(outcome, groups.x, groups.mean(own), groups.highest(own), len(own) <= 48)
            )
        panels.append(Panel(_over_time(traces, sharing[0].scenario, unit, step, **y)))
    return panels


def _grouping(outcomes: Sequence[Outcome]) -> str:
    return Groups(outcomes[0].scenario).words


def _price(outcome: Outcome) -> Floats:
    return outcome.settlement.steps["price"].to_numpy()


def prices_over_time(outcomes: Sequence[Outcome], currency: str, step: int | None) -> Chart:
    unit = f"{currency}/MWh"
    return Chart(
        "price-over-time",
        "The price of pool energy over time",
        f"Weighted by demand; redispatch and other charges come on top.{_grouping(outcomes)} "
        "Choose a point to open its dearest step.",
        _lines(outcomes, _price, unit, step),
        drawing.by_column(outcomes, lambda o: by_step(o, {f"Price ({unit})": _price(o)})),
    )


def duration_curve(prices: Floats, step_hours: float) -> tuple[list[float], Floats, Ints]:
    """Hours, prices and their steps. The points are closest at the ends, where it is steep."""
    order = np.argsort(-prices, kind="stable")
    along = (1 - np.cos(np.linspace(0, np.pi, _MOST_POINTS))) / 2
    places = np.unique((along * (len(order) - 1)).round().astype(int))
    return drawing.values((places + 1) * step_hours), prices[order[places]], order[places]


def price_duration(outcomes: Sequence[Outcome], currency: str) -> Chart:
    unit, traces, tables = f"{currency}/MWh", [], {}
    for outcome in outcomes:
        x, y, steps = duration_curve(_price(outcome), outcome.scenario.step_hours)
        traces.append(_line(outcome, x, y, steps, outcome.scenario.steps <= 48))
        tables[outcome.index] = pd.DataFrame({"Hours at or above": x, f"Price ({unit})": y})
    axes = {"xaxis": drawing.axis("Hours at or above that price"), "yaxis": drawing.axis(unit)}
    return Chart(
        "price-duration",
        "How long each price lasts",
        "The same prices, from the dearest step to the cheapest.",
        [Panel(drawing.figure(traces, 250, hoverdistance=60, **axes))],
        drawing.by_column(outcomes, lambda outcome: tables[outcome.index]),
    )


def output_over_time(outcomes: Sequence[Outcome], step: int | None) -> Chart:
    sizes = pd.concat([o.timeline.output_mw.abs().sum() for o in outcomes], axis=1).max(axis=1)
    kept = drawing.largest(sizes[sizes > 0], _MOST_TECHNOLOGIES)
    top = max(
        max(
            Groups(o.scenario).mean(
                o.timeline.output_mw.clip(0).sum(axis=1) + o.timeline.discharge_mw
            )
        )
        for o in outcomes
    )

    def figure(outcome: Outcome) -> Figure:
        groups, timeline = Groups(outcome.scenario), outcome.timeline
        parts = drawing.with_rest(timeline.output_mw.T, kept, "All others").T.fillna(0.0).clip(0)
        colours = theme.technology_colours([*parts, "Storage"])
        traces: list[drawing.Trace] = [
            drawing.line(name, [], groups.mean(mw), theme.PAPER)
            | {
                "x": groups.x,
                "stackgroup": "all",
                "fillcolor": colour,
                "line": {"width": 0},
            }
            for colour, (name, mw) in zip(
                colours, [*parts.items(), ("Storage", timeline.discharge_mw)], strict=False
            )
            if mw.any()
        ]
        traces.append(
            drawing.line("Demand", [], groups.mean(timeline.demand_mw), theme.INK, "dot")
            | {"x": groups.x}
        )
        for trace in traces:
            trace["hovertemplate"] = "%{x}: %{y:,.0f} MW<extra>%{fullData.name}</extra>"
            trace["meta"]["every"] = groups.size
        reach = 1.05 * max(top, *groups.mean(timeline.demand_mw))
        return _over_time(traces, outcome.scenario, "MW", step, range=[0, reach])

    return Chart(
        "output-over-time",
        "What produces the power",
        f"Technologies are stacked from the cheapest up.{_grouping(outcomes)} Output "
        "above demand charges storage or is exported.",
        [drawing.panel(outcome, figure(outcome)) for outcome in outcomes],
        drawing.by_column(
            outcomes,
            lambda o: by_step(
                o, dict(o.timeline.output_mw.astype(float).round(2).add_suffix(" (MW)"))
            ),
        ),
        wide=len(outcomes) > 1,
    )


def storage_over_time(outcomes: Sequence[Outcome], step: int | None) -> Chart:
    def table(outcome: Outcome) -> pd.DataFrame:
        timeline = outcome.timeline
        return by_step(
            outcome, {"Stored (MWh)": timeline.stored_mwh, "Discharge (MW)": timeline.discharge_mw}
        )

    return Chart(
        "storage",
        "How much energy is in storage",
        "It fills when its rule's price is low, and empties when that is high."
        f"{_grouping(outcomes)}",
        _lines(
            outcomes, lambda outcome: outcome.timeline.stored_mwh, "MWh", step, rangemode="tozero"
        ),
        drawing.by_column(outcomes, table),
    )
