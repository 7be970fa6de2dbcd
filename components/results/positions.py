"""Where each party stands in a column, and how that changes between columns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from components.results.columns import Outcome
from engine.ledger import CENT, OPERATOR

Party = tuple[str, str]  # its role and its name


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


def _by_party(outcome: Outcome, with_costs: bool) -> dict[Party, float]:
    found: dict[Party, float] = {}
    columns = (outcome.accounts[name].tolist() for name in ("role", "party", "amount", "bid_cost"))
    for role, name, amount, cost in zip(*columns, strict=True):
        found[role, name] = found.get((role, name), 0.0) + amount - cost * with_costs
    found["operator", OPERATOR] = outcome.settlement.merchandising_surplus
    if with_costs and outcome.dispatch.carbon_payment:
        found["state", "State"] = outcome.dispatch.carbon_payment
    return found


def net_positions(outcomes: Sequence[Outcome], role: str) -> pd.DataFrame:
    """By party and column: what it receives less its cost, or minus what it pays."""
    each = [_by_party(outcome, with_costs=True) for outcome in outcomes]
    names = list(dict.fromkeys(name for own in each for kind, name in own if kind == role))
    values = np.array([[own.get((role, name), 0.0) for name in names] for own in each])
    return pd.DataFrame(values.T, pd.Index(names, name="party"), [o.label for o in outcomes])


def _changes(base: Outcome, other: Outcome, with_costs: bool) -> dict[Party, float]:
    before, after = (_by_party(outcome, with_costs) for outcome in (base, other))
    return {party: after.get(party, 0.0) - before.get(party, 0.0) for party in after | before}


def gains_over(base: Outcome, other: Outcome) -> dict[Party, float]:
    """By role and party, the operator included.

    They add up to the fall in production cost, and the rise in the value of the demand served.
    """
    return _changes(base, other, with_costs=True)


def money_moved(base: Outcome, other: Outcome) -> float:
    """How much money goes to other parties in one column than in the other."""
    return sum(map(abs, _changes(base, other, with_costs=False).values())) / 2
