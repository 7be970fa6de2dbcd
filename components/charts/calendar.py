"""When, in a period, the difference between two columns arises."""

from collections.abc import Sequence

import numpy as np

from components import theme
from components.blocks import Chart, Figure
from components.charts import drawing
from components.charts.time import by_step, time_axis, times
from components.results.columns import Outcome
from engine.arrays import Floats
from engine.inputs.period import time_of
from engine.inputs.scenario import Scenario


def _net_bill(outcome: Outcome) -> Floats:
    """Per hour, in each step."""
    steps = outcome.settlement.steps
    net = steps["consumer_payment"] - steps["merchandising_surplus"]
    return net.to_numpy() / outcome.scenario.step_hours


def _is_calendar(scenario: Scenario) -> bool:
    return 1440 % scenario.step_minutes == 0 and (scenario.hours > 48 or scenario.steps > 200)


def _bars(scenario: Scenario, change: Floats, most: float, unit: str) -> Figure:
    low, high = (str(theme.CALENDAR_SCALE[end][1]) for end in (0, -1))
    bars = {
        "type": "bar",
        "x": times(scenario, range(len(change))),
        "y": drawing.values(change),
        "marker": {"color": np.where(change > 0, high, low).tolist()},
        "hovertemplate": "%{x}: %{y:+,.0f}<extra></extra>",
        "meta": {"every": 1},
    }
    yaxis = drawing.axis(unit, range=[-1.05 * most, 1.05 * most])
    return drawing.figure([bars], 220, xaxis=time_axis(scenario), yaxis=yaxis)


def _calendar(scenario: Scenario, change: Floats, most: float, unit: str) -> Figure:
    """A column for each day, and a row for each hour or longer step."""
    per_day, start = 1440 // scenario.step_minutes, time_of(scenario, 0)
    size = next(n for n in range(1, per_day + 1) if per_day % n == 0 and per_day <= 24 * n)
    late = (start.hour * 60 + start.minute) // scenario.step_minutes if start else 0
    cells = np.pad(change, (late, -(late + len(change)) % per_day), constant_values=np.nan)
    cells = cells.reshape(-1, per_day // size, size).mean(axis=2).T
    days = np.arange(cells.shape[1])
    heat = {
        "type": "heatmap",
        "x": times(scenario, days * per_day - late) if start else (days + 1).tolist(),
        "y": (np.arange(len(cells)) * size * scenario.step_hours).tolist(),
        "z": [
            [float(f"{v:.3g}") if np.isfinite(v) else None for v in row] for row in cells.round(2)
        ],
        "zmin": -most,
        "zmax": most,
        "colorscale": theme.CALENDAR_SCALE,
        "colorbar": {
            "thickness": 8,
            "outlinewidth": 0,
            "nticks": 4,
            "xpad": 4,
            "title": {"text": drawing.safe(unit)},
        },
        "hovertemplate": "%{x}, hour %{y}: %{z:+,.0f}<extra></extra>",
        "hoverongaps": False,
        "meta": {"grid": [-late, size, per_day]},
    }
    xaxis = time_axis(scenario) | {"hoverformat": "%-d %b"} if start else drawing.axis("Day")
    yaxis = drawing.axis(
        "Hour of the day", tickvals=[0, 6, 12, 18], autorange="reversed", zeroline=False
    )
    return drawing.figure(
        [heat], 220, xaxis=xaxis | {"showgrid": False}, yaxis=yaxis | {"showgrid": False}
    )


def difference_calendar(base: Outcome, others: Sequence[Outcome]) -> Chart:
    """`others` have the same steps as `base`."""
    scenario, unit = base.scenario, f"{base.scenario.currency}/h"
    changes = {o.index: _net_bill(o) - _net_bill(base) for o in others}
    sizes, is_calendar = np.abs(list(changes.values())), _is_calendar(scenario)
    # A few extreme steps would leave all the others blank.
    notable = sizes[sizes > 0.5]
    most = float(np.quantile(notable, 0.95 if is_calendar else 1) if len(notable) else 1.0)
    draw = _calendar if is_calendar else _bars
    return Chart(
        "difference-calendar",
        f"When the bill differs from {base.letter}'s",
        "Net of the operator's surplus. Orange is dearer and blue cheaper. "
        + "The largest differences share the darkest colour. " * is_calendar
        + "Choose a place to open that step.",
        [drawing.panel(o, draw(scenario, changes[o.index], most, unit)) for o in others],
        drawing.by_column(
            others, lambda o: by_step(o, {f"More than {base.letter} ({unit})": changes[o.index]})
        ),
        wide=True,
    )
