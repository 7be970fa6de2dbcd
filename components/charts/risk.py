"""Strategic offers and risk. Each chart has a panel for each scenario, and shows both rules."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Chart, Figure
from components.charts import drawing
from components.results.columns import Outcome
from engine.arrays import Floats
from engine.risk.analysis import Risk
from engine.risk.offers import middle_cost

MARGINAL, BID = "Marginal pricing", "Pay-as-bid, adapted offers"
_PIECES = 200
_COLOURS = {MARGINAL: theme.PART_COLOURS[0], BID: "#a87900"}
_DASHES = {MARGINAL: "solid", BID: "dash"}
_MOST_POINTS = 700
_BINS = 30
_MOST_UNITS = 12


def _risk(outcome: Outcome) -> Risk:
    return outcome.results["risk"]


def _thinned(count: int) -> Any:
    return drawing.evenly(count, _MOST_POINTS)


def _states(risk: Risk) -> pd.DataFrame:
    outlook, strategy = risk.outlook, risk.outlook.strategies[risk.belief]
    columns = (outlook.demand_mw, outlook.smc, strategy.smc, outlook.payment, strategy.payment)
    return pd.DataFrame(
        np.array(columns).T, columns=["demand", "smc", "bid_smc", "payment", "bid_payment"]
    )


def state_at(risk: Risk, place: float) -> int:
    """The state nearest to a place from 0 to 1 in the range of demand."""
    demand = risk.outlook.demand
    return int(
        np.abs(
            risk.outlook.demand_mw - demand.low_mw - place * (demand.high_mw - demand.low_mw)
        ).argmin()
    )


def _rule_line(name: str, x: Any, y: Any, **options: Any) -> drawing.Trace:
    return drawing.line(name, x, y, _COLOURS[name], _DASHES[name], **options)


def _area(name: str, x: Floats, y: Floats, colour: str) -> drawing.Trace:
    outline = drawing.line(
        name, [x[0], *x, x[-1]], [0, *y, 0], colour, hoverinfo="skip", hovertemplate=None
    )
    return outline | {"fill": "toself", "fillcolor": colour, "line": {"width": 0}}


def _cut(part: pd.DataFrame, first_cost: Floats) -> pd.DataFrame:
    """Sloping offers overlap in price, so they fall into merit order only in thin pieces."""
    count = np.where(part["slope"] > 0, max(_PIECES // max(len(part), 1), 1), 1)
    pieces = part.assign(mw=part["mw"] / count, first=first_cost).loc[part.index.repeat(count)]
    middle = pieces.groupby(level=0).cumcount() + 0.5
    cost = (pieces.pop("first") + pieces["slope"] * pieces["mw"] * middle).to_numpy()
    offer = np.where(pieces["offer"] == pieces["cost"], cost, np.maximum(pieces["offer"], cost))
    return pieces.assign(cost=cost, offer=offer, slope=0.0)


def _ranked(stack: pd.DataFrame, value: str) -> pd.DataFrame:
    """The same MW, from the lowest value up. The area under them stays what it was."""
    ranked = stack.sort_values(value, kind="stable")
    return ranked.assign(end=(stack["end"] - stack["mw"]).min() + ranked["mw"].cumsum())


def _stack(outcome: Outcome, state: int) -> pd.DataFrame:
    """The slices in merit order, as mw, cost, offer, price and owner. Idle ones have no price."""
    risk = _risk(outcome)
    outlook, slices = risk.outlook, risk.outlook.slices
    cost, offer = middle_cost(slices), outlook.strategies[risk.belief].offer
    columns = {"cost": cost, "offer": offer, "owner": slices.owner, "slope": slices.slope}
    if outlook.output_mw is None or outlook.unit_prices is None:
        order = np.argsort(cost, kind="stable")
        before = np.empty(len(order))
        before[order] = np.cumsum(slices.size_mw[order]) - slices.size_mw[order]
        running = (outlook.demand_mw[state] - outlook.floor_mw - before).clip(0, slices.size_mw)
        price = np.full(len(cost), outlook.smc[state])
    else:
        running, price = (
            slices.fill(outlook.output_mw[state]),
            outlook.unit_prices[state, slices.owner],
        )
    parts = [
        pd.DataFrame(columns | part)
        for part in (
            {"mw": running, "price": price},
            {"mw": slices.size_mw - running, "price": np.nan},
        )
    ]
    if outlook.output_mw is not None:
        first = cost - slices.slope * slices.size_mw / 2
        parts = [_cut(parts[0], first), _cut(parts[1], first + slices.slope * running)]
    stack = pd.concat([part.sort_values("cost", kind="stable") for part in parts])
    stack = stack[stack["mw"] > 1e-6].reset_index(drop=True)
    return stack.assign(end=outlook.floor_mw + stack["mw"].cumsum())


def _steps(stack: pd.DataFrame, value: str) -> tuple[Floats, Floats]:
    shown = stack.iloc[_thinned(len(stack))]
    edges = np.append(stack["end"].iloc[0] - stack["mw"].iloc[0], shown["end"])
    # What stands at its true cost rises along a quadratic offer. An adapted offer is one price.
    half_rise = (shown["slope"] * shown["mw"] / 2).where(shown[value] == shown["cost"], 0.0)
    return np.repeat(edges, 2)[1:-1], np.ravel(
        [shown[value] - half_rise, shown[value] + half_rise], "F"
    )


def _smc_figure(outcome: Outcome, place: float, unit: str) -> Figure:
    risk = _risk(outcome)
    demand, states, state = risk.outlook.demand, _states(risk), state_at(risk, place)
    room = (
        max(
            demand.high_mw - demand.low_mw,
            0.2 * demand.high_mw * (risk.outlook.output_mw is None or demand.is_certain),
        )
        / 2
    )
    span = [max(demand.low_mw - room, 0), demand.high_mw + room]
    if risk.outlook.output_mw is None:
        stack = _stack(outcome, state)
        stack = stack[(stack["end"] >= span[0]) & (stack["end"] - stack["mw"] <= span[1])]
        curves = [_steps(stack, "cost"), _steps(stack, "offer")]
    else:
        curves = [(states["demand"], states[name]) for name in ("smc", "bid_smc")]
    heights = drawing.padded(np.concatenate([y for _, y in curves]))
    ends = [demand.low_mw, demand.high_mw]
    band = _area("Range of demand", np.array(ends), np.zeros(2), "#edf1f5") | {
        "y": [heights[0], heights[1], heights[1], heights[0]]
    }
    lines = [_rule_line(name, *curve) for name, curve in zip(_COLOURS, curves, strict=True)]
    chosen = states.iloc[state]
    dots = {
        "type": "scatter",
        "mode": "markers",
        "x": [chosen["demand"]] * 2,
        "y": [chosen["smc"], chosen["bid_smc"]],
        "marker": {"size": 9, "color": list(_COLOURS.values())},
        "hoverinfo": "y",
    }
    axes = {
        "xaxis": drawing.axis("Demand (MW)", range=span, nticks=5),
        "yaxis": drawing.axis(unit, range=heights),
    }
    return drawing.figure(
        [band, *lines, dots], 250, shapes=[drawing.marker(chosen["demand"])], **axes
    )


def _merit_figure(outcome: Outcome, place: float, unit: str) -> Figure:
    risk = _risk(outcome)
    stack = _stack(outcome, state_at(risk, place))
    running = stack.dropna()
    stack = (
        stack[stack["end"] - stack["mw"] <= 1.15 * risk.outlook.demand.high_mw]
        if len(running)
        else stack
    )
    traces = [
        _area(
            f"Paid under {name.lower()}",
            *_steps(_ranked(running, value), value),
            theme.translucent(_COLOURS[name], 0.25),
        )
        for name, value in ((MARGINAL, "price"), (BID, "offer"))
        if len(running)
    ]
    offers, stack = _ranked(stack, "offer"), _ranked(stack, "cost")
    traces.append(drawing.line("True cost", *_steps(stack, "cost"), theme.INK))
    traces.append(drawing.line("Adapted offer", *_steps(offers, "offer"), _COLOURS[BID], "dash"))
    shown = stack.iloc[_thinned(len(stack))]
    owners = risk.generators.iloc[shown["owner"]]
    traces.append(
        {
            "type": "scatter",
            "mode": "markers",
            "x": drawing.values(shown["end"] - shown["mw"] / 2),
            "y": drawing.values(shown["cost"]),
            "marker": {"size": 7, "color": "rgba(0,0,0,0)"},
            "hovertext": [
                f"{drawing.safe(name)}<br>Cost {theme.price(cost)}, offer {theme.price(offer)}"
                for name, cost, offer in zip(
                    owners["name"], shown["cost"], shown["offer"], strict=True
                )
            ],
            "hoverinfo": "text",
            "meta": {"links": [[f"generator:{name}"] for name in owners["name"]]},
        }
    )
    span = drawing.padded([stack["end"].iloc[0] - stack["mw"].iloc[0], stack["end"].iloc[-1]], 0)
    return drawing.figure(
        traces,
        250,
        xaxis=drawing.axis("Supply (MW)", range=span, nticks=5),
        yaxis=drawing.axis(unit),
    )


def _chances(risk: Risk, payments: pd.Series, edges: Floats) -> Floats:
    outlook = risk.outlook
    if outlook.demand.levels_mw is not None or outlook.demand.is_certain:
        return np.histogram(payments, edges, weights=outlook.weight)[0]
    # Binned as they are, the states of a uniform range show false peaks.
    between = np.linspace(outlook.demand_mw[0], outlook.demand_mw[-1], 6000)
    return np.histogram(np.interp(between, outlook.demand_mw, payments), edges)[0] / len(between)


def _payment_figure(outcome: Outcome, place: float, unit: str) -> Figure:
    risk = _risk(outcome)
    states = _states(risk)
    payments = {MARGINAL: states["payment"], BID: states["bid_payment"]}
    low, high = drawing.padded(list(payments.values()), 0.02)
    edges = np.linspace(low, high, min(_BINS, max(len(states) // 2, 9)) + 1)
    traces, marks = [], []
    for name, values in payments.items():
        chance = 100 * _chances(risk, values, edges)
        outline = _rule_line(
            name, np.repeat(edges, 2), [0, *np.repeat(chance, 2), 0], fill="tozeroy"
        )
        traces.append(outline | {"fillcolor": theme.translucent(_COLOURS[name], 0.2)})
        marks.append(float(values.iloc[state_at(risk, place)]))
    dots = {
        "type": "scatter",
        "mode": "markers",
        "x": marks,
        "y": [0, 0],
        "marker": {"size": 11, "color": list(_COLOURS.values()), "symbol": ["circle", "diamond"]},
        "cliponaxis": False,
        "hoverinfo": "x",
    }
    axes = {
        "xaxis": drawing.axis(unit, range=[low, high], nticks=4),
        "yaxis": drawing.axis("Chance (%)", rangemode="tozero"),
    }
    return drawing.figure([*traces, dots], 250, **axes)


def _profit_figure(outcome: Outcome, place: float, unit: str) -> Figure:
    units = _risk(outcome).generators
    if len(units) > _MOST_UNITS:
        # Spread over the ranking, since the largest alone would all look alike.
        ranked = units[units["marginal_profit_mean"].abs() + units["marginal_profit_std"] > 0]
        ranked = (ranked if len(ranked) else units).sort_values(
            "marginal_profit_mean", ascending=False
        )
        units = ranked.iloc[drawing.evenly(len(ranked), _MOST_UNITS)]
    traces = []
    for name, rule, shift, symbol in (
        (MARGINAL, "marginal", -0.17, "circle"),
        (BID, "pay_as_bid", 0.17, "diamond"),
    ):
        mean, std = units[f"{rule}_profit_mean"], units[f"{rule}_profit_std"]
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "x": drawing.values(mean),
                "y": drawing.values(np.arange(len(units)) + shift),
                "error_x": {
                    "array": drawing.values(std),
                    "width": 0,
                    "thickness": 2,
                    "color": _COLOURS[name],
                },
                "marker": {"size": 7, "color": _COLOURS[name], "symbol": symbol},
                "hovertext": [
                    f"{name}: {theme.money(m)} ± {theme.money(s)}"
                    for m, s in zip(mean, std, strict=True)
                ],
                "hoverinfo": "text",
                "meta": {
                    "key": name,
                    "links": [
                        [f"generator:{n}", f"bus:{b}"]
                        for n, b in zip(units["name"], units["bus"], strict=True)
                    ],
                },
            }
        )
    rows = drawing.named_axis(list(units["name"]), range=[len(units) - 0.5, -0.5])
    return drawing.figure(
        traces, max(250, 50 + 22 * len(units)), xaxis=drawing.axis(unit, nticks=4), yaxis=rows
    )


def risk_charts(outcomes: Sequence[Outcome], place: float, currency: str) -> list[Chart]:
    """The four charts, at one place from 0 to 1 in the range of demand."""
    price, money = f"{currency}/MWh", f"{currency}/h"

    def chart(
        name: str,
        title: str,
        how: str,
        draw: Callable[..., Figure],
        unit: str,
        table: Callable[[Outcome], pd.DataFrame],
    ) -> Chart:
        panels = [drawing.panel(outcome, draw(outcome, place, unit)) for outcome in outcomes]
        return Chart(
            name, title, how, panels, drawing.by_column(outcomes, table), wide=len(outcomes) > 1
        )

    def by_state(fields: list[str], unit: str) -> Callable[[Outcome], pd.DataFrame]:
        def table(outcome: Outcome) -> pd.DataFrame:
            states = _states(_risk(outcome))[["demand", *fields]].drop_duplicates()
            headings = ["Demand (MW)", f"{MARGINAL} ({unit})", f"{BID} ({unit})"]
            return states.iloc[_thinned(len(states))].set_axis(headings, axis=1)

        return table

    def offers(outcome: Outcome) -> pd.DataFrame:
        risk = _risk(outcome)
        slices = risk.outlook.slices
        return pd.DataFrame(
            {
                "Generator": risk.generators["name"].to_numpy()[slices.owner],
                "Size (MW)": slices.size_mw,
                f"True cost ({price})": middle_cost(slices),
                f"Adapted offer ({price})": risk.outlook.strategies[risk.belief].offer,
            }
        )

    headings = {
        "name": "Generator",
        "cost": f"True cost ({price})",
        "offer": f"Adapted offer ({price})",
        "marginal_profit_mean": f"Marginal pricing: mean profit ({money})",
        "marginal_profit_std": f"Marginal pricing: standard deviation ({money})",
        "pay_as_bid_profit_mean": f"Pay-as-bid: mean profit ({money})",
        "pay_as_bid_profit_std": f"Pay-as-bid: standard deviation ({money})",
    }
    return [
        chart(
            "smc",
            "System marginal cost (SMC) against demand",
            "Under pay-as-bid the SMC is the dearest offer accepted. On one bus it "
            "starts higher and moves less; a network can change that.",
            _smc_figure,
            price,
            by_state(["smc", "bid_smc"], price),
        ),
        chart(
            "payment-risk",
            "What consumers may have to pay",
            "A narrower shape is a smaller risk. The marks show the payments at the chosen demand.",
            _payment_figure,
            money,
            by_state(["payment", "bid_payment"], money),
        ),
        chart(
            "merit-order",
            "True costs, adapted offers, and what each rule pays",
            "The shaded areas are the payments at the chosen demand. "
            "Contracted and must-run output "
            "comes first, and is not drawn. Each curve is in its own order, lowest first.",
            _merit_figure,
            price,
            offers,
        ),
        chart(
            "profit-risk",
            "Each generator's expected profit, and its spread",
            "Lines reach one standard deviation each way."
            + f" {_MOST_UNITS} generators are shown, evenly from the most profitable to the least."
            * any(len(_risk(outcome).generators) > _MOST_UNITS for outcome in outcomes),
            _profit_figure,
            money,
            lambda outcome: _risk(outcome).generators[list(headings)].rename(columns=headings),
        ),
    ]
