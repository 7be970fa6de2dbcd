"""Losses allocated to each contract."""

from collections.abc import Sequence

import pandas as pd

from components import theme
from components.blocks import Chart, Panel, Table
from components.charts import drawing, money
from components.charts.contracts import contract_matrices
from components.results.columns import Outcome
from engine.analyses.losses.allocation import POOL, LossAllocation
from engine.inputs.scenario import ORDERS, Order

_SHORT_ORDERS = {
    "together": "Together",
    "pool_first": "Pool first",
    "contracts_first": "Contracts first",
}


def by_order(outcome: Outcome) -> dict[Order, LossAllocation]:
    """The orders in which losses could be allocated."""
    return {
        order: found
        for order, found in outcome.results["losses"].items()
        if not isinstance(found, str)
    }


def allocation_of(outcome: Outcome) -> LossAllocation:
    return by_order(outcome)[outcome.scenario.loss_order]


def loss_matrix(outcomes: Sequence[Outcome]) -> Chart:
    deals = {outcome.index: allocation_of(outcome).contracts for outcome in outcomes}
    headings = {
        "name": "Contract",
        "mw": "Volume (MW)",
        "supplier": "Loss supplier",
        "loss_mw": "Losses (MW)",
    }
    return Chart(
        "loss-matrix",
        "The losses that each contract causes (MW)",
        "A negative figure, in blue, is a contract that runs against the main "
        "flow and lowers the losses.",
        contract_matrices(outcomes, deals, "loss_mw", theme.power, "MW"),
        drawing.by_column(
            outcomes, lambda o: deals[o.index][list(headings)].rename(columns=headings)
        ),
        wide=len(outcomes) > 1,
    )


def loss_suppliers(outcomes: Sequence[Outcome]) -> Chart:
    def supplied(outcome: Outcome) -> pd.Series:
        found = allocation_of(outcome)
        mw = found.contracts.groupby("supplier", sort=False)["loss_mw"].sum()
        return mw.add(pd.Series({POOL: found.pool_mw}), fill_value=0.0)

    return Chart(
        "loss-suppliers",
        "Who supplies the losses",
        "Each contract's losses come from its loss supplier. The pool "
        "supplies its own, and wheeling's.",
        *money.party_bars(
            outcomes, "generator", pd.concat(map(supplied, outcomes), axis=1), "MW", theme.power
        ),
    )


def _splits(outcome: Outcome) -> pd.DataFrame:
    own = allocation_of(outcome)
    bilateral = {
        _SHORT_ORDERS[order]: found.contracts["loss_mw"].sum()
        for order, found in by_order(outcome).items()
    }
    pool = [found.pool_mw for found in by_order(outcome).values()]
    pro_rata = own.contracts["pro_rata_mw"].sum()
    table = pd.DataFrame({"contract": bilateral.values(), "pool": pool}, index=list(bilateral))
    table.loc["Pro rata"] = pro_rata, own.total_mw - pro_rata
    return table.reindex([*_SHORT_ORDERS.values(), "Pro rata"])


def loss_orders(outcomes: Sequence[Outcome]) -> Chart:
    parts, tables = (
        {"contract": "Contracts' losses", "pool": "The pool's losses"},
        list(map(_splits, outcomes)),
    )
    headings = {name: f"{title} (MW)" for name, title in parts.items()}
    return Chart(
        "loss-orders",
        "Pool against bilateral losses, in each order",
        "Whoever comes first finds an empty network, and is allocated less. "
        "Pro rata goes by MW alone.",
        [
            Panel(
                drawing.stacked_bars(
                    outcomes, tables, parts, [[]] * len(tables[0]), "MW", theme.power
                )
            )
        ],
        drawing.by_column(
            outcomes,
            lambda o: _splits(o).rename(columns=headings).rename_axis("Order").reset_index(),
        ),
    )


def losses_by_order(outcomes: Sequence[Outcome]) -> Table:
    def table(outcome: Outcome) -> pd.DataFrame:
        own = allocation_of(outcome).contracts
        orders = {
            f"{ORDERS[order]} (MW)": found.contracts["loss_mw"]
            for order, found in by_order(outcome).items()
        }
        return pd.DataFrame(
            {"Contract": own["name"]} | orders | {"Pro rata (MW)": own["pro_rata_mw"]}
        )

    how = "Pro rata charges every MW alike, wherever it goes."
    return Table(
        "losses-by-order",
        "Each contract's losses, in each order",
        how,
        drawing.by_column(outcomes, table),
    )
