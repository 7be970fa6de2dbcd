"""Why each price is what it is."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Chart, Panel, Table
from components.charts import drawing
from components.charts.money import rows_that_fit
from components.charts.network import bus_links
from components.results.columns import Outcome, unit_of
from engine.analyses.explanation import REFERENCE
from engine.wording import listed

_PARTS = {"energy": "Energy", "losses": "Losses", "congestion": "Congestion"}
_MOST_LINES = 5


def price_parts(outcomes: Sequence[Outcome], currency: str) -> Chart:
    unit, tables = (
        f"{currency}/MWh",
        [o.explanation.buses.dropna().set_index("bus") for o in outcomes],
    )
    prices = pd.concat([table["price"] for table in tables], axis=1).mean(axis=1)
    ranked = prices.sort_values(kind="stable").index
    places = drawing.evenly(len(ranked), rows_that_fit(outcomes))
    buses = [bus for bus in prices.index if bus in set(ranked[places])]
    shown = [table.reindex(buses)[list(_PARTS)].rename("Bus {}".format) for table in tables]
    drawn = drawing.stacked_bars(
        outcomes, shown, _PARTS, bus_links(outcomes[0].scenario, buses), unit, theme.price
    )
    headings = {"bus": "Bus"} | {
        name: f"{title} ({unit})" for name, title in ({"price": "Nodal price"} | _PARTS).items()
    }
    some = " These buses span the cheapest to the dearest." * (len(buses) < len(prices))
    return Chart(
        "price-parts",
        "Why this nodal price?",
        f"Energy is {REFERENCE}. Losses and congestion move each bus from it. Choose a bus to "
        f"read why.{some}",
        [Panel(drawn)],
        drawing.by_column(outcomes, lambda o: o.explanation.buses.rename(columns=headings)),
    )


def _surplus(outcome: Outcome) -> pd.Series:
    parts = outcome.explanation.surplus
    names = {"losses": "Loss surplus", "other": "Other limits"}
    labels = [
        names.get(kind, f"Rent of line {name}")
        for kind, name in zip(parts["kind"], parts["name"], strict=True)
    ]
    return pd.Series(parts["amount"].to_numpy(), labels, name=outcome.label)


def surplus_parts(outcomes: Sequence[Outcome]) -> Chart:
    unit, table = unit_of(outcomes), pd.concat(map(_surplus, outcomes), axis=1).fillna(0.0)
    lines = table.drop(["Loss surplus", "Other limits"])
    top = drawing.with_rest(lines, drawing.largest(lines.max(axis=1), _MOST_LINES), "Other lines")
    is_lossless = all(outcome.scenario.is_period for outcome in outcomes) and len(top) > 0
    others = table.loc[[] if is_lossless else ["Loss surplus", "Other limits"]]
    shown = pd.concat([part for part in (top, others) if len(part)])
    how = (
        " Marginal losses are about twice the average, which leaves a surplus too. The rest is "
        "from voltages, angles and the AC network's curvature."
    )
    links = [
        [f"line:{name.removeprefix('Rent of line ')}"] * name.startswith("Rent")
        for name in shown.index
    ]
    return Chart(
        "surplus-parts",
        "Where the merchandising surplus of marginal pricing comes from",
        "A line at its limit earns its shadow price on every MW." + how * (not is_lossless),
        [Panel(drawing.grouped_bars(outcomes, shown, links, unit, drawing.money_format(outcomes)))],
        table.add_suffix(f" ({unit})").rename_axis("Source").reset_index(),
    )


def price_makers(outcomes: Sequence[Outcome], currency: str) -> Table:
    def table(outcome: Outcome) -> pd.DataFrame:
        why = outcome.explanation
        rows = [
            (f"{u.name} at bus {u.bus} is at the margin", u.offer, f"{currency}/MWh")
            for u in why.setters.itertuples()
        ]
        limits = [x for x in outcome.dispatch.limits if x.kind != "voltage" or x in why.limits]
        rows = [
            (
                x.words[0].upper() + x.words[1:],
                x.shadow_price,
                f"{outcome.money_unit} for one more {x.unit}",
            )
            for x in limits
        ] + rows
        return pd.DataFrame(rows, columns=["What", "Shadow price or offer", "Unit"])

    how = (
        "A limit's shadow price is what easing it would save. A unit at the "
        "margin supplies the last MW."
    )
    return Table(
        "price-makers",
        "The limits and the units that set the prices",
        how,
        drawing.by_column(outcomes, table),
    )


def why_this_price(outcome: Outcome, bus: int) -> str:
    """A sentence or two on one bus's nodal price."""
    why, unit = outcome.explanation, f"{outcome.scenario.currency}/MWh"
    at = int(np.flatnonzero(why.buses["bus"] == bus)[0])
    row = why.buses.iloc[at]
    if np.isnan(row["price"]):
        return "No generator can reach this bus, so it has no price."
    words = (
        f"The nodal price of {theme.price(row['price'])} {unit} is "
        f"{theme.price(row['energy'])} for energy, "
        f"{theme.price(row['losses'], True)} for losses and "
        f"{theme.price(row['congestion'], True)} for congestion."
    )
    effects = why.effects[:, at]
    strongest = int(np.abs(effects).argmax()) if len(effects) else None
    if strongest is not None and abs(effects[strongest]) >= 0.005:
        relief = "relieves it" if effects[strongest] < 0 else "adds to the strain"
        cause = why.limits[strongest].words
        words += f" {cause[0].upper()}{cause[1:]}, and more demand here {relief}."
    local = why.setters[why.setters["bus"] == bus]
    if row["price"] < 0:
        paying = (local if len(local) else why.setters)["offer"].min() <= row["price"] / 2
        words += (
            " It is negative because a unit at the margin offers to pay for running."
            if paying or row["congestion"] > -0.005
            else (
                " It is negative because that lets cheap output replace dear, which saves more "
                "than the MW costs."
            )
        )
    if len(local):
        return f"{words} {listed(local['name'].tolist(), 3)}, at this bus, sets it."
    return (
        f"{words} At the margin: {listed(why.setters['name'].tolist(), 3)}."
        if len(why.setters)
        else words
    )
