"""Market power: shares, the residual supply index, and who raises the price."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Chart, Figure, Panel
from components.charts import drawing
from components.results.columns import Outcome
from engine.analyses.power import COMPANY_HEADINGS, Power

_MOST_COMPANIES, _MOST_POINTS = 6, 366
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "solid")
_COLOURS = (theme.INK, "#b8860b", "#5f8fa3", "#7d8c3f", "#8a7fb8", "#c98f8f")


def power_of(outcome: Outcome) -> Power:
    assert outcome.power
    return outcome.power


def company_bars(
    outcomes: Sequence[Outcome], name: str, title: str, how: str, figure: str, unit: str
) -> Chart:
    """One of the companies' figures, for the ten largest."""
    tables = [power_of(outcome).companies.set_index("name") for outcome in outcomes]
    size = pd.concat([table["capacity_share"] for table in tables], axis=1).max(axis=1)
    values = pd.concat([table[figure] for table in tables], axis=1).loc[size.nlargest(10).index]
    scale, show = {"%": (100, theme.power), "h": (1, theme.whole)}.get(unit, (1, theme.price))
    bars = drawing.grouped_bars(outcomes, scale * values, [[]] * len(values), unit, show)
    table = drawing.by_column(outcomes, lambda o: power_of(o).companies)
    return Chart(name, title, how, [Panel(bars)], table.rename(columns=COMPANY_HEADINGS))


def _lowest_rsi(outcome: Outcome) -> pd.DataFrame:
    """By day, or in a short period by step: each company's lowest index."""
    power, scenario = power_of(outcome), outcome.scenario
    run = max(round(24 / scenario.step_hours), 1) if len(power.rsi) > _MOST_POINTS else 1
    table = pd.DataFrame(power.rsi, columns=power.companies["name"].tolist())
    return (
        table.groupby(np.arange(len(table)) // run + 1)
        .min()
        .rename_axis("Day" if run > 1 else "Step")
    )


def _rsi_figure(outcome: Outcome) -> Figure:
    table = _lowest_rsi(outcome)
    names = table.min().nsmallest(_MOST_COMPANIES).index
    lines = [
        drawing.line(name, table.index, table[name], colour, dash)
        for name, colour, dash in zip(names, _COLOURS, _DASHES, strict=False)
    ]
    for line in lines:
        line["line"]["width"] = 1.4
    pivotal = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1}
    return drawing.figure(
        lines,
        250,
        shapes=[pivotal | {"line": {"color": theme.ALERT, "width": 1.5}}],
        xaxis=drawing.axis(str(table.index.name)),
        yaxis=drawing.axis(
            "Index", range=drawing.padded([1, *table[names].agg(["min", "max"]).stack()])
        ),
    )


def rsi_over_time(outcomes: Sequence[Outcome]) -> Chart:
    return Chart(
        "rsi",
        "Could demand be met without this company?",
        "The residual supply index is everyone else's available capacity, with storage and "
        "imports, over demand. Under the red line a company is pivotal. A day shows its lowest.",
        [drawing.panel(outcome, _rsi_figure(outcome)) for outcome in outcomes],
        drawing.by_column(outcomes, lambda outcome: _lowest_rsi(outcome).reset_index()),
        wide=True,
    )
