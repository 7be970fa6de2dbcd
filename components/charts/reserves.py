"""Reserves: who holds them, what they cost, and who pays."""

from collections.abc import Sequence

import pandas as pd

from components import theme
from components.blocks import Chart, Panel
from components.charts import drawing, money
from components.results.columns import Outcome, unit_of
from engine.inputs.rows import RESERVE_SERVICES
from engine.ledger import SERVICES

_PORTFOLIO = {
    "contract": "Bilateral contracts",
    "pool": "Pool, with losses and transfer charges",
    "reserve": "Reserves",
}


def _uses_of_capacity(outcome: Outcome) -> pd.DataFrame:
    units = outcome.dispatch.generators.set_index("name")
    held = outcome.dispatch.reserves.pivot(index="generator", columns="service", values="mw")
    held = held.reindex(index=units.index, columns=list(RESERVE_SERVICES)).fillna(0.0)
    if not outcome.scenario.replacement_in_headroom:
        held["replacement"] = 0.0
    # Regulation down is room to fall, so it is part of the pool output and not on top of it.
    uses = held.assign(
        contract=units["contracted_mw"], pool=units["pool_mw"] - held["regulation_down"]
    )
    return uses.assign(spare=(units["capacity_mw"] - uses.sum(axis=1)).clip(0))


def capacity_use(outcomes: Sequence[Outcome]) -> Chart:
    tables, parts = list(map(_uses_of_capacity, outcomes)), SERVICES | {"spare": "Spare"}
    return Chart(
        "capacity-use",
        "What each generator's capacity is used for",
        "Regulation down is the part of its output that it can shed. Replacement reserve shows "
        "only if it needs headroom.",
        *money.party_stacks(outcomes, "generator", tables, parts, "MW", theme.number),
    )


def _needs(outcome: Outcome) -> pd.DataFrame:
    needs = outcome.dispatch.reserve_needs
    where = (" in " + needs["group"]).where(needs["group"] != "", "")
    return needs.set_axis(
        needs["service"].map(RESERVE_SERVICES).str.removesuffix(" reserve") + where
    )


def _aligned(outcomes: Sequence[Outcome]) -> list[pd.DataFrame]:
    tables = [_needs(outcome) for outcome in outcomes]
    names = list(dict.fromkeys(name for table in tables for name in table.index))
    return [table.reindex(names) for table in tables]


def needs_met(outcomes: Sequence[Outcome]) -> Chart:
    tables = [table[list(RESERVE_SERVICES)] for table in _aligned(outcomes)]
    drawn = drawing.stacked_bars(
        outcomes, tables, SERVICES, [[]] * len(tables[0]), "MW", theme.power
    )
    headings = {"mw": "Required (MW)"} | {
        name: f"From {title.lower()} (MW)" for name, title in RESERVE_SERVICES.items()
    }
    return Chart(
        "reserve-needs",
        "Each requirement, and the service awarded to meet it",
        "A bar is as long as its requirement. Where another service fills it, that one stands in.",
        [Panel(drawn)],
        drawing.by_column(
            outcomes,
            lambda o: (
                _needs(o)[list(headings)]
                .rename(columns=headings)
                .rename_axis("Requirement")
                .reset_index()
            ),
        ),
    )


def reserve_prices(outcomes: Sequence[Outcome], currency: str) -> Chart:
    unit, tables = f"{currency}/MWh", _aligned(outcomes)
    prices = pd.concat(
        [table["price"] for table in tables], axis=1, keys=[f"{o.label} ({unit})" for o in outcomes]
    )
    return Chart(
        "reserve-prices",
        "The clearing price of each reserve",
        "The cost of requiring one more MW. A group's price comes on top of the whole system's.",
        [Panel(drawing.grouped_bars(outcomes, prices, [[]] * len(prices), unit, theme.price))],
        prices.rename_axis("Requirement").reset_index(),
    )


def profit_given_up(outcomes: Sequence[Outcome]) -> Chart:
    table = pd.concat(
        [o.dispatch.generators.set_index("name")["profit_given_up"] for o in outcomes], axis=1
    )
    return Chart(
        "profit-given-up",
        "Energy profit given up to hold reserve",
        "What each generator would add by running freely at its nodal price. Clearing prices "
        "make up for it.",
        *money.party_bars(outcomes, "generator", table, unit_of(outcomes), theme.money),
    )


def portfolios(outcomes: Sequence[Outcome], role: str) -> Chart:
    def part_of(service: str) -> str:
        return (
            "reserve"
            if service in RESERVE_SERVICES
            else "contract"
            if service == "contract"
            else "pool"
        )

    sign = 1 if role == "generator" else -1
    tables = [
        sign * table.T.groupby(part_of).sum().T
        for table in money.by_service(outcomes, role, "amount")
    ]
    return Chart(
        f"{role}-portfolios",
        f"Each {role}'s portfolio",
        f"What it {'receives' if sign > 0 else 'pays'} in the three markets, "
        "under each column's rule.",
        *money.party_stacks(outcomes, role, tables, _PORTFOLIO, unit_of(outcomes), theme.money),
    )
