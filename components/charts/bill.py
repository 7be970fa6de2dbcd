"""The consumers' bill: its lines, and the way from one column's bill to another's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Chart, Figure, Panel
from components.charts import drawing
from components.results.causes import CAUSES, changes_by_cause
from components.results.columns import Outcome, unit_of
from components.results.positions import negligible
from engine.analyses.bill import consumer_lines, household_lines

USUAL_KWH = 3500.0
_MOST_CAUSES = 5
VIEWS = {"total": "In total", "per_mwh": "Per MWh", "household": "For a household"}
_NET, _SURPLUS, _GROSS = "Net bill", "Operator's surplus", "Consumers pay"


def _steps(outcomes: Sequence[Outcome]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By row and other column, the change against the first: every cause, and those that fit."""
    base, others = outcomes[0], outcomes[1:]
    found = [changes_by_cause(base, outcome) for outcome in others]
    causes = {CAUSES[n]: [own.get(n, 0.0) for own in found] for each in found for n in each}
    ranked = sorted(causes, key=lambda name: -max(map(abs, causes[name])))
    kept = ranked if len(ranked) <= _MOST_CAUSES else ranked[: _MOST_CAUSES - 1]
    shown = {name: causes[name] for name in CAUSES.values() if name in kept}
    if rest := [causes[name] for name in ranked[len(kept) :]]:
        shown["Other lines"] = np.sum(rest, axis=0).tolist()

    def change(name: str) -> list[float]:
        return [getattr(o.settlement, name) - getattr(base.settlement, name) for o in others]

    ends = {_NET: change("net_consumer_payment")}
    surplus, size = change("merchandising_surplus"), base.settlement.consumer_payment
    if not all(negligible(amount, size) for amount in surplus):
        ends |= {_SURPLUS: surplus, _GROSS: change("consumer_payment")}

    def table(rows: dict[str, list[float]]) -> pd.DataFrame:
        return pd.DataFrame(list(rows.values()), list(rows), [o.label for o in others])

    return table(causes | ends), table(shown | ends)


def _bridge_figure(outcomes: Sequence[Outcome], table: pd.DataFrame) -> Figure:
    base, others, show = outcomes[0], outcomes[1:], drawing.money_format(outcomes)
    signed = drawing.money_format(outcomes, signed=True)
    is_total, traces = table.index.isin([_NET, _GROSS]), []
    reach, labels = [0.0], list[str]()
    for place, (outcome, amounts) in enumerate(zip(others, table.to_numpy().T, strict=True)):
        rows, width = drawing.row_places(len(table), place, len(others))
        ends = np.cumsum(amounts * ~is_total)
        starts = np.where(is_total, 0.0, ends - amounts)
        bills = {
            name: f", to {show(getattr(outcome.settlement, figure))}"
            for name, figure in ((_NET, "net_consumer_payment"), (_GROSS, "consumer_payment"))
        }
        words = [
            drawing.lettered(others, outcome, signed(amount) + bills.get(name, ""))
            if name in bills or not negligible(amount, base.settlement.consumer_payment)
            else ""
            for name, amount in zip(table.index, amounts, strict=True)
        ]
        bars = {
            "type": "bar",
            "orientation": "h",
            "name": drawing.safe(outcome.label),
            "x": drawing.values(amounts),
            "base": drawing.values(starts),
            "y": drawing.values(rows),
            "width": width,
            "marker": {"color": outcome.colour, "opacity": np.where(is_total, 1, 0.45).tolist()},
            "hovertext": [f"{name}: {text}" for name, text in zip(table.index, words, strict=True)],
            "hoverinfo": "text",
        }
        right = np.maximum(starts, ends)
        traces += [bars, drawing.end_labels(right, rows, words, outcome.colour, [], floor=-np.inf)]
        reach, labels = [*reach, *ends], [*labels, *words]
    names = [f"= {name}" if name in (_NET, _GROSS) else name for name in table.index]
    title = f"Change from {base.letter} ({unit_of(outcomes)})"
    layout = drawing.rows_layout(names, len(others), title, drawing.padded(reach, 0.01, True))
    layout["yaxis"]["ticktext"] = [f"<b>{n}</b>" if n[0] == "=" else n for n in names]
    layout["xaxis"] |= {"tickvals": [0], "ticktext": [""]}  # each bar has its figure
    layout["height"] = max(layout["height"], 210)
    return drawing.figure(traces, margin=drawing.label_room(labels), **layout)


def bridge(outcomes: Sequence[Outcome]) -> Chart:
    base, show, (every, shown) = outcomes[0], drawing.money_format(outcomes), _steps(outcomes)
    paid, net = (show(getattr(base.settlement, f"{n}consumer_payment")) for n in ("", "net_"))
    start = f"{paid}, or {net} net of the surplus" if paid != net else paid
    to = f"{outcomes[1].letter}'s" if len(outcomes) == 2 else "the others"
    return Chart(
        "bridge",
        f"From {base.letter}'s bill to {to}, line by line",
        f"In {base.letter}, consumers pay {start}. Each + adds to that.",
        [Panel(_bridge_figure(outcomes, shown))],
        every.add_suffix(f" ({unit_of(outcomes)})").rename_axis("Change in").reset_index(),
    )


def is_a_year(outcome: Outcome) -> bool:
    return outcome.is_period and 360 <= outcome.scenario.hours / 24 <= 366


def household_bill(outcome: Outcome, kwh: float = USUAL_KWH) -> float:
    return sum(household_lines(outcome.scenario, outcome.settlement, kwh).values())


def bill_lines(outcomes: Sequence[Outcome], view: str = "total", kwh: float = USUAL_KWH) -> Chart:
    """`view` is one of `VIEWS`. The table has them all."""
    currency = " or ".join(dict.fromkeys(outcome.scenario.currency for outcome in outcomes))
    pays = "at the mean price of all demand" + (
        "" if all(map(is_a_year, outcomes)) else ", if the whole year were like this time"
    )
    views: dict[str, tuple[str, drawing.Format, str]] = {
        "total": (unit_of(outcomes), drawing.money_format(outcomes), "All consumers."),
        "per_mwh": (f"{currency}/MWh", theme.price, "For each MWh consumed."),
        "household": (
            f"{currency} a year for a household",
            theme.money,
            f"A household that uses {kwh:,.0f} kWh a year, {pays}.",
        ),
    }

    def lines(outcome: Outcome, view: str) -> dict[str, float]:
        paid = outcome.settlement
        own = (
            household_lines(outcome.scenario, paid, kwh)
            if view == "household"
            else consumer_lines(paid)
        )
        scale = (paid.consumed_mwh or np.nan) if view == "per_mwh" else 1.0
        return {name: amount / scale for name, amount in (own | {_NET: sum(own.values())}).items()}

    def table(view: str) -> pd.DataFrame:
        return pd.DataFrame({outcome.label: lines(outcome, view) for outcome in outcomes})

    def numbers() -> pd.DataFrame:
        every = [table(name).add_suffix(f" ({unit})") for name, (unit, *_) in views.items()]
        return pd.concat(every, axis=1).rename_axis("Line").reset_index()

    totals = [lines(outcome, "total") for outcome in outcomes]
    counts = [n for n in totals[0] if any(not negligible(own[n], own[_NET]) for own in totals)]
    shown = table(view).loc[counts if len(counts) > 2 else counts[:1] or [_NET]]
    unit, show, who = views[view]
    return Chart(
        "bill",
        "The bill, line by line",
        f"{who} Networks and taxes are not in it.",
        [Panel(drawing.grouped_bars(outcomes, shown, [[]] * len(shown), unit, show))],
        numbers,
    )


def real_costs(outcomes: Sequence[Outcome]) -> Chart:
    """What is used up, so that a transfer is not taken for a saving."""
    emitted = "t/h" if not outcomes[0].is_period else "t"
    measures: list[tuple[str, str, drawing.Format, list[float]]] = [
        (
            "Production cost",
            unit_of(outcomes),
            drawing.money_format(outcomes),
            [outcome.dispatch.production_cost for outcome in outcomes],
        ),
        ("CO₂", emitted, drawing.money_format(outcomes), [o.dispatch.co2_t for o in outcomes]),
    ][: 1 + any(outcome.dispatch.co2_t for outcome in outcomes)]
    panels = [
        Panel(drawing.grouped_bars(outcomes, pd.DataFrame([values], [name]), [[]], unit, show))
        for name, unit, show, values in measures
    ]
    table = {f"{name} ({unit})": values for name, unit, _, values in measures}
    abroad = any(bus.neighbour for outcome in outcomes for bus in outcome.scenario.buses)
    is_offset = any((o.dispatch.generators["true_cost"] < 0).any() for o in outcomes)
    offset = " Offers below zero count as negative costs, so quote the change and not the level."
    return Chart(
        "real-costs",
        "What it really costs",
        "A lower bill is a saving only as far as this cost falls. Carbon payments and damage to "
        f"the climate are not in it.{' Neighbours are included.' * abroad}{offset * is_offset}",
        panels,
        pd.DataFrame({"Column": [outcome.label for outcome in outcomes]} | table),
    )
