"""Where each party stands in a column, and how that changes between columns."""

from collections.abc import Sequence

import pandas as pd

from components.results.columns import Outcome
from engine.ledger import CENT, OPERATOR


def negligible(change: float, size: float) -> bool:
    """Whether an amount of money is too small, against its total, to speak of."""
    return abs(change) < max(CENT, 1e-6 * abs(size))


def party_values(outcomes: Sequence[Outcome], role: str, value: str) -> pd.DataFrame:
    """One column of the accounts, as a table of parties by outcomes."""
    series = []
    for outcome in outcomes:
        rows = outcome.accounts[outcome.accounts["role"] == role]
        series.append(pd.Series(rows[value].to_numpy(float), rows["party"], name=outcome.label))
    return pd.concat(series, axis=1)


def net_positions(outcomes: Sequence[Outcome], role: str) -> pd.DataFrame:
    """By party and column: what it receives less its offered cost, or minus what it pays."""
    amount, cost = (party_values(outcomes, role, v).fillna(0.0) for v in ("amount", "bid_cost"))
    return amount - cost


def _by_party(outcome: Outcome, with_costs: bool) -> pd.Series:
    rows = outcome.accounts
    values = (rows["amount"] - rows["bid_cost"] * with_costs).tolist()
    keys = [*zip(rows["role"], rows["party"], strict=True), ("operator", OPERATOR)]
    values.append(outcome.settlement.merchandising_surplus)
    if with_costs and outcome.dispatch.carbon_payment:
        keys.append(("state", "State"))
        values.append(outcome.dispatch.carbon_payment)
    return pd.Series(values, pd.MultiIndex.from_tuples(keys))


def gains_over(base: Outcome, other: Outcome) -> pd.Series:
    """By role and party, the operator included.

    They add up to the fall in production cost, and the rise in the value of the demand served.
    """
    return _by_party(other, True).sub(_by_party(base, True), fill_value=0.0)


def money_moved(base: Outcome, other: Outcome) -> float:
    """How much money goes to other parties in one column than in the other."""
    change = _by_party(other, False).sub(_by_party(base, False), fill_value=0.0)
    return float(change.abs().sum()) / 2
