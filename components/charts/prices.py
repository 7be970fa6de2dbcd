"""Prices by bus, and along the pay-as-bid path."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Chart, Figure, Panel
from components.charts import drawing
from components.charts.network import bus_links
from components.results.columns import Outcome

_MOST_PATHS = 5
_PATH_COLOURS = (theme.INK, "#b8860b", "#5f8fa3", "#7d8c3f", "#8a7fb8")
_PATH_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def bus_axis(buses: Sequence[int]) -> dict[str, object]:
    shown = list(range(0, len(buses), -(-len(buses) // 8)))
    ticks = {"tickvals": shown, "ticktext": [str(buses[place]) for place in shown]}
    return (
        drawing.named_axis([], "Bus", range=drawing.padded([-0.5, len(buses) - 0.5], 0.01)) | ticks
    )


def prices_by_bus(outcomes: Sequence[Outcome], currency: str) -> Chart:
    unit = f"{currency}/MWh"
    buses = list(dict.fromkeys(bus for o in outcomes for bus in o.dispatch.buses["bus"].tolist()))
    place = {bus: index for index, bus in enumerate(buses)}
    table, traces = pd.DataFrame(index=pd.Index(buses, name="Bus")), []
    shown = [outcome.settlement.prices["price"] for outcome in outcomes]
    for order, outcome in enumerate(outcomes):
        own, nodal = outcome.dispatch.buses["bus"].tolist(), outcome.dispatch.buses["price"]
        series = [(outcome.rule.price_title, outcome.settlement.prices["price"], "")]
        if not any(nodal.equals(other) for other in shown):
            series.append(("Nodal price", nodal, "-open"))
            shown.append(nodal)
        offset = (order - (len(outcomes) - 1) / 2) * 0.12
        for title, prices, fill in series:
            name = f"{outcome.letter} · {title}"
            table[f"{name} ({unit})"] = pd.Series(prices.to_numpy(), own)
            traces.append(
                {
                    "type": "scatter",
                    "mode": "markers",
                    "x": [place[bus] + offset for bus in own],
                    "y": drawing.values(prices),
                    "marker": {
                        "color": outcome.colour,
                        "symbol": theme.COLUMN_SYMBOLS[outcome.index] + fill,
                        "size": 11 if len(buses) <= 12 else 8 if len(buses) <= 40 else 5,
                    },
                    "hovertext": [
                        drawing.safe(f"Bus {bus}, {name}: {theme.price(price)} {unit}")
                        for bus, price in zip(own, prices, strict=True)
                    ],
                    "hoverinfo": "text",
                    "meta": {"links": bus_links(outcome.scenario, own), "key": name},
                }
            )
    return Chart(
        "prices",
        "The price of pool energy at each bus",
        "The nodal price is the cost of the last MW at a bus. Other rules charge something else.",
        [Panel(drawing.figure(traces, xaxis=bus_axis(buses), yaxis=drawing.axis(unit)))],
        table.reset_index(),
    )


def _path_figure(outcome: Outcome, span: list[float], unit: str) -> Figure:
    path = outcome.settlement.path_prices.set_index("position")
    ranked = path.iloc[-1].sort_values(ascending=False, kind="stable").index
    spread = drawing.evenly(len(ranked), _MOST_PATHS)
    buses, size = ranked[spread].tolist(), 100 * path.index
    traces = []
    for order, (bus, links) in enumerate(
        zip(buses, bus_links(outcome.scenario, buses), strict=True)
    ):
        name = f"Bus {bus}" if len(ranked) > 1 else "Price"
        trace = drawing.line(name, size, path[bus], _PATH_COLOURS[order], _PATH_DASHES[order])
        trace["meta"]["link"] = links
        if order == 0:
            trace |= {"fill": "tozeroy", "fillcolor": theme.translucent(outcome.colour, 0.14)}
        traces.append(trace)
    last = [path[buses[0]].iloc[-1]] * 2
    where = f" at bus {buses[0]}" if len(ranked) > 1 else ""
    marginal = drawing.line(f"Marginal price{where}", [0, 100], last, outcome.colour)
    marginal["line"]["width"] = 1
    return drawing.figure(
        [*traces, marginal],
        height=280,
        xaxis=drawing.axis("Size of the market (%)", range=[0, 100]),
        yaxis=drawing.axis(unit, range=span),
    )


def prices_along_path(outcomes: Sequence[Outcome], currency: str) -> Chart:
    paths = {o.index: o.settlement.path_prices for o in outcomes}
    span = drawing.padded(
        np.concatenate([p.to_numpy()[:, 1:].ravel() for p in paths.values()]), 0.05, True
    )
    unit = f"{currency}/MWh"

    def table(outcome: Outcome) -> pd.DataFrame:
        path = (
            paths[outcome.index]
            .set_index("position")
            .rename(columns=lambda bus: f"Bus {bus} ({unit})")
        )
        return path.set_axis(
            pd.Index(100 * path.index, name="Size of the market (%)")
        ).reset_index()

    return Chart(
        "path",
        "Prices as the market grows from nothing",
        "Marginal pricing charges the height at the right-hand end. Pay-as-bid charges the "
        "average height: the shaded area, for the dearest bus.",
        [drawing.panel(outcome, _path_figure(outcome, span, unit)) for outcome in outcomes],
        drawing.by_column(outcomes, table),
    )
