"""Gamed redispatch: offers against costs, and who is paid for not producing."""

from collections.abc import Sequence

import pandas as pd

from components import theme
from components.blocks import Chart, Figure
from components.charts import drawing
from components.charts.money import party_bars
from components.results.columns import Outcome, unit_of


def _offers_figure(outcome: Outcome, units: pd.DataFrame, unit: str) -> Figure:
    span = drawing.padded(units[["cost", "offer"]].to_numpy())
    dots = {
        "type": "scatter",
        "mode": "markers",
        "x": drawing.values(units["cost"]),
        "y": drawing.values(units["offer"]),
        "marker": {"color": outcome.colour, "size": 7, "opacity": 0.7},
        "hovertext": [
            f"{drawing.safe(name)}<br>Cost {theme.price(cost)}, offer {theme.price(offer)}"
            for name, cost, offer in units.to_numpy()
        ],
        "hoverinfo": "text",
        "meta": {"links": [[f"generator:{name}"] for name in units["generator"]]},
    }
    return drawing.figure(
        [drawing.line("An offer at cost", span, span, theme.MUTED, "dot"), dots],
        260,
        xaxis=drawing.axis(f"Cost ({unit})", range=span, nticks=5),
        yaxis=drawing.axis(f"Offer ({unit})", range=span),
    )


def gaming_charts(outcomes: Sequence[Outcome], currency: str) -> list[Chart]:
    """None unless redispatch is gamed in some column."""
    tables = {o.index: o.settlement.redispatch for o in outcomes}
    if not (gamed := [outcome for outcome in outcomes if "offer" in tables[outcome.index]]):
        return []
    unit, show = f"{currency}/MWh", drawing.money_format(outcomes)
    offers = {o.index: tables[o.index][["generator", "cost", "offer"]].dropna() for o in gamed}
    headings = ["Generator", f"Cost ({unit})", f"Offer ({unit})"]
    kept = pd.concat([t.set_index("generator")["unproduced_gain"] for t in tables.values()], axis=1)
    means = " These are means over the congested steps." * gamed[0].is_period
    return [
        Chart(
            "gamed-offers",
            "Offers against costs, when redispatch is foreseen",
            "Each unit offers the price of its own node. Below the line it hopes to be lowered, "
            f"and above it to be raised.{means}",
            [drawing.panel(o, _offers_figure(o, offers[o.index], unit)) for o in gamed],
            drawing.by_column(gamed, lambda o: offers[o.index].set_axis(headings, axis=1)),
        ),
        Chart(
            "unproduced",
            "Who is paid for not producing",
            "What a unit keeps on energy that it sold in the market and was then told not to make.",
            *party_bars(outcomes, "generator", kept, unit_of(outcomes), show),
        ),
    ]
