"""The firm-status auction."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Chart, Figure, Panel
from components.charts import drawing
from components.charts.contracts import contract_matrices
from components.charts.network import line_table, network_figure, with_network_notes
from components.results.columns import Outcome
from engine.analyses.auction.allocation import Auction
from engine.analyses.auction.states import INTACT

_MOST_REQUESTS = 14
_MOST_STATES, _MOST_LINES = 10, 7


def auction_of(outcome: Outcome) -> Auction:
    return outcome.results["auction"]


def _request_bars(
    outcome: Outcome,
    series: dict[str, str],
    rank: pd.Series,
    unit: str,
    show: drawing.Format,
    most: float,
) -> Figure:
    """A thin bar for each of some columns of the awards, in each of the top requests' rows."""
    awards = auction_of(outcome).awards.set_index("name")
    keep = drawing.largest(rank.set_axis(awards.index), _MOST_REQUESTS)
    table = drawing.with_rest(awards[list(series)], keep, f"{len(awards) - len(keep):,} others")
    links = [
        [f"request:{n}", f"bus:{awards['seller_bus'][n]}", f"bus:{awards['buyer_bus'][n]}"]
        for n in keep
    ]
    traces, width = [], 0.76 / len(series)
    for order, (column, title) in enumerate(series.items()):
        traces.append(
            {
                "type": "bar",
                "x": drawing.values(
                    np.arange(len(table)) + (order - (len(series) - 1) / 2) * width
                ),
                "y": drawing.values(table[column]),
                "width": width,
                "marker": drawing.part_style([0, 2, 1][order]),
                "hovertext": [
                    drawing.safe(f"{name}, {title.lower()}: {show(v)} {unit}")
                    for name, v in table[column].items()
                ],
                "hoverinfo": "text",
                "meta": {"key": title, "links": [*links, []]},
            }
        )
    least = min(table.min().min(), 0)
    return drawing.figure(
        traces,
        240,
        barmode="overlay",
        xaxis=drawing.named_axis(
            list(table.index), most=12, tickangle=-90, range=[-0.6, len(table) - 0.4]
        ),
        yaxis=drawing.axis(
            unit, range=drawing.padded([least, max(most, table.max().max())], 0.04, True)
        ),
    )


def _awards_table(outcomes: Sequence[Outcome], headings: dict[str, str]) -> pd.DataFrame:
    headings = {"name": "Request"} | headings
    return drawing.by_column(
        outcomes, lambda o: auction_of(o).awards[list(headings)].rename(columns=headings)
    )


def awarded_bars(outcomes: Sequence[Outcome]) -> Chart:
    series = {
        "requested_mw": "Requested",
        "intact_mw": "Awarded if no line could fail",
        "mw": "Awarded",
    }
    most = max(auction_of(o).awards["requested_mw"].max() for o in outcomes)
    panels = []
    for outcome in outcomes:
        awards = auction_of(outcome).awards
        rank = 1e3 * (awards["requested_mw"] - awards["mw"]) + awards["requested_mw"]
        panels.append(
            drawing.panel(outcome, _request_bars(outcome, series, rank, "MW", theme.power, most))
        )
    headings = {"seller_bus": "Seller's bus", "buyer_bus": "Buyer's bus", "round": "Round"}
    headings |= {
        column: f"{title} (MW)"
        for column, title in (series | {"sold_back_mw": "Sold back"}).items()
    }
    return Chart(
        "awards",
        "Firm bilateral status (FBS): requested and awarded",
        "A request runs from the seller's bus to the buyer's. Where the last "
        "bar is short, it was cut.",
        panels,
        _awards_table(outcomes, headings),
        wide=len(outcomes) > 1,
    )


def award_matrix(outcomes: Sequence[Outcome]) -> Chart:
    deals = {o.index: auction_of(o).awards.rename(columns={"name": "request"}) for o in outcomes}
    return Chart(
        "award-matrix",
        "Awarded, of the MW requested",
        "A cell with a second figure was cut from it.",
        contract_matrices(
            outcomes, deals, "mw", theme.number, "MW", diverging=False, out_of="requested_mw"
        ),
        _awards_table(outcomes, {"requested_mw": "Requested (MW)", "mw": "Awarded (MW)"}),
        wide=len(outcomes) > 1,
    )


def payment_bars(outcomes: Sequence[Outcome], currency: str) -> Chart:
    unit = f"{currency}/h"
    series = {
        "payment": "Pays as bid",
        "marginal_payment": "Would pay at marginal prices",
        "collects": "Would collect as a financial right",
    }
    sizes = {o.index: auction_of(o).awards[list(series)].abs().max(axis=1) for o in outcomes}
    most = max(size.max() for size in sizes.values())
    headings = {
        "bid": f"Bid ({currency}/MWh)",
        "clearing_price": f"Marginal price ({currency}/MWh)",
    }
    return Chart(
        "status-payments",
        "What status costs, and what it would cost as a financial right",
        "Financial transmission rights clear at marginal prices, and collect the gap "
        "between two nodal prices.",
        [
            drawing.panel(o, _request_bars(o, series, sizes[o.index], unit, theme.money, most))
            for o in outcomes
        ],
        _awards_table(
            outcomes, headings | {column: f"{title} ({unit})" for column, title in series.items()}
        ),
        wide=len(outcomes) > 1,
    )


def _loadings(auction: Auction) -> pd.DataFrame:
    """Per cent of the limit, with a row for each state and a column for each line."""
    rows = {}
    for state in auction.states:
        grid, flows = state.grid, auction.operations[state.name].flows
        rows[state.name] = np.where(
            grid.closed & np.isfinite(grid.limit_mw),
            100 * flows.carried_mw(grid) / grid.limit_mw,
            np.nan,
        )
    return pd.DataFrame(rows, index=auction.states[0].grid.line_names).T.dropna(axis=1, how="all")


def loading_map(outcomes: Sequence[Outcome]) -> list[Chart]:
    loadings = {o.index: table for o in outcomes if (table := _loadings(auction_of(o))).size}
    outcomes, panels = [outcome for outcome in outcomes if outcome.index in loadings], []
    for outcome in outcomes:
        table = loadings[outcome.index]
        stress = (table - table.iloc[0]).max(axis=1).fillna(0) + 1e3 * (table > 99.9).sum(axis=1)
        stress[INTACT] = np.inf
        shown = table.loc[
            drawing.largest(stress, _MOST_STATES), drawing.largest(table.max(), _MOST_LINES)
        ]
        drawn = drawing.matrix(
            shown, (0, 100), ("", "Line"), theme.number, "%", lambda state, line: [f"line:{line}"]
        )
        labels = drawn["data"][1]
        labels["meta"]["actions"] = [
            {"type": "option", "name": "outage", "value": shown.index[row]} for row in labels["y"]
        ]
        panels.append(drawing.panel(outcome, drawn))
    if not panels:
        return []
    table = drawing.by_column(
        outcomes,
        lambda o: (
            loadings[o.index]
            .rename(columns="Line {} (%)".format)
            .rename_axis("State")
            .reset_index()
        ),
    )
    how = (
        "After an outage the limit is the emergency one. Choose a cell to see "
        "that state on the network."
    )
    return [
        Chart(
            "loadings",
            "How full each line is after each outage (%)",
            how,
            panels,
            table,
            wide=len(outcomes) > 1,
        )
    ]


def state_map(outcomes: Sequence[Outcome], name: str) -> Chart:
    lines, panels = {}, []
    for outcome in outcomes:
        auction = auction_of(outcome)
        state = next((state for state in auction.states if state.name == name), auction.states[0])
        lines[outcome.index] = auction.lines_in(state).assign(state=state.name)
    largest = max(table["flow_mw"].abs().max() for table in lines.values())
    for outcome in outcomes:
        table = lines[outcome.index]
        drawn = network_figure(outcome.scenario, table, largest)
        panels.append(Panel(drawn, outcome.index, f"{outcome.letter} · {table['state'][0]}"))
    return Chart(
        "outage-network",
        "The awarded contracts on the network (MW)",
        with_network_notes("The network carries the firm contracts and nothing else.", outcomes),
        panels,
        drawing.by_column(outcomes, lambda outcome: line_table(lines[outcome.index])),
        wide=len(outcomes) > 1,
    )
