"""What contracts pay, and whether they pay off."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Chart, Panel, Table
from components.charts import drawing, money
from components.results.columns import Outcome, unit_of
from components.results.positions import party_values
from engine.ledger import SERVICES

_MOST_SELLERS, _MOST_BUYERS = 10, 7
_REST = "rest"


def _grouped(buses: pd.Series, size: pd.Series, most: int) -> pd.Categorical:
    keep = drawing.largest(size.abs().groupby(buses).sum(), most)
    labels = buses.astype(str).where(buses.isin(keep), _REST)
    return pd.Categorical(labels, [*map(str, keep), _REST])


def contract_matrices(
    outcomes: Sequence[Outcome],
    deals: Mapping[int, pd.DataFrame],
    value: str,
    show: drawing.Format,
    unit: str,
    diverging: bool = True,
    out_of: str = "",
) -> list[Panel]:
    """Seller-by-buyer matrices on one scale, from rows with seller_bus and buyer_bus.

    A cell also shows its `out_of` column, where that is larger.
    """
    tables, members, wholes = {}, {}, {}
    for index, rows in deals.items():
        sellers = _grouped(rows["seller_bus"], rows[out_of or value], _MOST_SELLERS)
        buyers = _grouped(rows["buyer_bus"], rows[out_of or value], _MOST_BUYERS)
        groups = rows.groupby([sellers, buyers], observed=True)
        tables[index] = groups[value].sum().unstack().sort_index(axis=1)
        wholes[index] = groups[out_of or value].sum().unstack().sort_index(axis=1).to_numpy()
        members[index] = groups.indices

    def links_for(index: int) -> Callable[[str, str], list[str]]:
        def links(seller: str, buyer: str) -> list[str]:
            rows = deals[index].iloc[members[index][seller, buyer]]
            kinds = {
                "name": "contract",
                "request": "request",
                "seller": "generator",
                "buyer": "load",
            }
            keys = [
                f"{kind}:{name}" for field, kind in kinds.items() for name in rows.get(field, [])
            ]
            return [*dict.fromkeys(keys), f"bus:{seller}", f"bus:{buyer}"]

        return links

    most = max(np.nanmax(table.abs().to_numpy()) for table in tables.values()) or 1.0
    span, titles = (-most * diverging, most), ("Seller's bus", "Buyer's bus")
    panels = []
    for outcome in outcomes:
        table, whole = tables[outcome.index], wholes[outcome.index]
        drawn = drawing.matrix(table, span, titles, show, unit, links_for(outcome.index))
        labels = drawn["data"][1]
        labels["text"] = [
            text if text == show(whole[cell]) else f"<b>{text}</b><br>of {show(whole[cell])}"
            for text, cell in zip(
                labels["text"], zip(labels["y"], labels["x"], strict=True), strict=True
            )
        ]
        panels.append(drawing.panel(outcome, drawn))
    return panels


def transfer_charges(outcomes: Sequence[Outcome], currency: str) -> Chart:
    deals, unit = {o.index: o.settlement.contracts for o in outcomes}, unit_of(outcomes)
    headings = {
        "name": "Contract",
        "seller_bus": "Seller's bus",
        "buyer_bus": "Buyer's bus",
        "mw": "Volume (MW)",
        "price": f"Price ({currency}/MWh)",
        "transfer_charge": f"Transfer charge ({unit})",
    }
    return Chart(
        "transfer-charges",
        f"What contracts pay for losses and congestion ({unit})",
        "Each cell is the transfer charge from a seller to a buyer. A negative one is paid to "
        "the contract, for relieving the network.",
        contract_matrices(outcomes, deals, "transfer_charge", theme.number, unit),
        drawing.by_column(
            outcomes, lambda o: deals[o.index][list(headings)].rename(columns=headings)
        ),
        wide=True,
    )


def unbundled_output(outcomes: Sequence[Outcome]) -> Chart:
    services = ["pool", "contract_losses", "wheeling_losses"]
    tables = [
        t.reindex(columns=services, fill_value=0.0)
        for t in money.by_service(outcomes, "generator", "mw")
    ]
    return Chart(
        "unbundled-output",
        "What generators produce beyond their own contracts",
        "Pay-as-bid splits this output by what causes it. Below zero, "
        "contracts crowd the unit out.",
        *money.party_stacks(outcomes, "generator", tables, SERVICES, "MW", theme.power),
        wide=True,
    )


def contract_gains(outcomes: Sequence[Outcome], role: str) -> Chart:
    table = party_values(outcomes, role, "contract_gain").dropna(how="all")
    return Chart(
        f"{role}-contract-gains",
        f"Do the {'sellers' if role == 'generator' else 'buyers'}' contracts pay off?",
        "Right of zero they do. Price and transfer charge are set against the energy's allocated "
        "cost under pay-as-bid, and against the pool price otherwise.",
        *money.party_bars(outcomes, role, table, unit_of(outcomes), lambda v: theme.money(v, True)),
    )


def average_prices(outcomes: Sequence[Outcome], currency: str) -> Table:
    headings = {
        "party": "Party",
        "mw": "Energy (MW)",
        "contract_price": f"By contract ({currency}/MWh)",
        "pool_price": f"In the pool ({currency}/MWh)",
        "average_price": f"Overall ({currency}/MWh)",
    }
    return Table(
        "average-prices",
        "Average prices, by contract and in the pool",
        "The contract price includes the party's share of the transfer charges.",
        drawing.by_column(
            outcomes,
            lambda o: o.accounts.loc[o.accounts["mw"] != 0, list(headings)].rename(
                columns=headings
            ),
        ),
    )
