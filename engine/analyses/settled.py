"""All that is shown of one scenario under one rule."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from engine.analyses.bill import Bill, bill_of
from engine.analyses.explanation import Explanation, explain
from engine.analyses.power import Power, power_of
from engine.analyses.timeline import Timeline, timeline_of
from engine.clearing.dispatch import Dispatch
from engine.ledger import Settlement
from engine.rules.rule import Ruled


@dataclass(frozen=True)
class Settled:
    """`dispatch` is what finally runs under the rule.

    `accounts` has a further column, `bid_cost`: a generator's or a storage's cost; for a load the
    value of what it lost; and for a bid, less than zero, the value of what it was served.
    """

    dispatch: Dispatch
    settlement: Settlement
    accounts: pd.DataFrame
    explanation: Explanation
    bill: Bill
    timeline: Timeline | None  # of a period
    power: Power | None  # where there are companies


def settled(ruled: Ruled) -> Settled:
    own, settlement = ruled.stages.final, ruled.settlement
    market, accounts = own.market, settlement.accounts()
    costs: dict[tuple[str, str], float] = defaultdict(float)
    for roles, names, amounts in (
        (market.unit_role, market.unit_names, own.dispatch.generators["true_cost"]),
        (market.load_role, market.load_names, market.total(market.load_cost)),
    ):
        for role, name, amount in zip(roles.tolist(), names, amounts.tolist(), strict=True):
            costs[role, name] += amount
    parties = zip(accounts["role"], accounts["party"], strict=True)
    accounts["bid_cost"] = [costs.pop(party, 0.0) for party in parties]
    timeline = timeline_of(own, settlement) if own.is_period else None
    return Settled(
        own.dispatch,
        settlement,
        accounts,
        explain(own),
        bill_of(own, settlement),
        timeline,
        power_of(ruled),
    )
