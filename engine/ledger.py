"""The ledger: who pays or receives how much, for what. Every money figure comes from it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum

import numpy as np
import pandas as pd

from engine.arrays import Floats, ints, ratio, sum_by
from engine.inputs.rows import RESERVE_SERVICES
from engine.model.market import NEIGHBOUR
from engine.policies import POLICY_SERVICES

SERVICES = {
    "contract": "Bilateral contracts",
    "pool": "Pool energy",
    "contract_losses": "Contract losses and congestion",
    "wheeling_losses": "Wheeling losses and congestion",
    "transfer_charge": "Transfer charges",
    "mark_up": "Raised offers",
    "must_run": "Must-run minimums",
    "reactive": "Reactive power and shunts",
    "fixed_cost": "Fixed costs",
    "start_cost": "Cost at the start of the path",
    **RESERVE_SERVICES,
    "losses": "Losses",
    "redispatch": "Redispatch",
    "revenue_cap": "Revenue cap",
    "firm_status": "Firm status",
    **POLICY_SERVICES,
    "carbon": "Carbon payments",
    "border_rent": "Neighbours' share of border rent",
    "surplus": "Merchandising surplus",
}
# The services whose MW add up to a party's output or demand.
ENERGY = ("contract", "pool", "contract_losses", "wheeling_losses", "losses", "redispatch")
OPERATOR = "Operator"
CENT = 0.005  # less than this rounds to no money


@dataclass(frozen=True)
class Settlement:
    """A dispatch settled under one rule.

    ledger: role (generator, load, storage, neighbour, wheeling or operator), party, bus, service,
        mw, amount, allocated_cost. Carbon is a generator's cost and no part of its revenue, so it
        pays that in the role of `emitter`, to the `state`.
        An amount is the total over `hours`, and `mw` the mean. It is
        positive when the party receives it, and all the amounts add up to zero.
        `allocated_cost` is on contract rows only: what the contracted
        energy costs under this rule, against which the contracts pay off or do not.
    prices: bus, price. What pool energy costs there under this rule.
    contracts: name, seller, buyer, seller_bus, buyer_bus, mw, price, transfer_charge.
        Wheeling contracts come last, and have no seller, buyer or price.
    steps: for each step its `price`, weighted by demand, and its part of `consumer_payment`,
        `generator_revenue` and `merchandising_surplus`.
    path_prices: position (0 to 1) and a column for each bus. Empty unless the rule has a path.
    redispatch: generator, scheduled_mw, losses_mw, redispatch_mw, redispatch_cost, lowered_mwh,
        unproduced_gain (what it keeps for those), and where it is gamed offer and cost. Empty
        unless the rule clears a schedule first.
    warnings, notes: what a reader must know, and what a reader may want to.
    """

    ledger: pd.DataFrame
    prices: pd.DataFrame
    contracts: pd.DataFrame
    steps: pd.DataFrame
    hours: float = 1.0
    integration_error: float | None = None
    path_prices: pd.DataFrame = field(default_factory=pd.DataFrame)
    redispatch: pd.DataFrame = field(default_factory=pd.DataFrame)
    redispatch_mwh: float = 0.0  # raised
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    is_as_bid: bool = False  # so that its prices are averages of payments
    invites_gaming: bool = False  # its redispatch, which here nobody anticipates

    @cached_property
    def _totals(self) -> dict[tuple[str, str], tuple[float, float]]:
        """By role and service: the amount and the MW. A page asks for these hundreds of times."""
        totals: dict[tuple[str, str], tuple[float, float]] = {}
        columns = (self.ledger[name].tolist() for name in ("role", "service", "amount", "mw"))
        for role, service, amount, mw in zip(*columns, strict=True):
            before = totals.get((role, service), (0.0, 0.0))
            totals[role, service] = before[0] + amount, before[1] + mw
        return totals

    def received(self, roles: Collection[str], services: Collection[str] | None = None) -> float:
        return fsum(
            amount
            for (role, service), (amount, _) in self._totals.items()
            if role in roles and (services is None or service in services)
        )

    def _received_by(self, *roles: str) -> float:
        return self.received(roles)

    def paid_to_generators(self, *services: str) -> float:
        return self.received(["generator"], services)

    def paid_by_consumers(self, *services: str) -> float:
        return -self.received(["load"], services)

    @property
    def consumer_payment(self) -> float:
        """What loads and wheeling customers pay, contracts included."""
        return 0.0 - self._received_by("load", "wheeling")

    @property
    def net_consumer_payment(self) -> float:
        """What consumers pay once the operator has handed its surplus back through tariffs."""
        return self.consumer_payment - self.merchandising_surplus

    @property
    def generator_revenue(self) -> float:
        """What generators receive, net of their share of the transfer charges."""
        return self._received_by("generator")

    @property
    def merchandising_surplus(self) -> float:
        """What consumers pay and nobody else receives. Sales of firm status are part of it."""
        return self._received_by("operator")

    @property
    def others_revenue(self) -> float:
        """What storage and neighbours receive, net."""
        return self._received_by("storage", NEIGHBOUR)

    @property
    def consumed_mwh(self) -> float:
        return self.hours * sum(self._totals.get(("load", name), (0, 0))[1] for name in ENERGY)

    @property
    def average_price(self) -> float:
        """What loads pay per MWh that they take."""
        return float(ratio(-self._received_by("load"), self.consumed_mwh))

    def by_party(self, roles: Collection[str], names: Sequence[str]) -> Floats:
        """What each of these parties receives in all."""
        rows, amounts = self.ledger, dict.fromkeys(names, 0.0)
        for role, party, amount in zip(
            *(rows[n].tolist() for n in ("role", "party", "amount")), strict=True
        ):
            if role in roles and party in amounts:
                amounts[party] += amount
        return np.array([amounts[name] for name in names])

    def accounts(self) -> pd.DataFrame:
        """A row per party: role, party, bus, mw, amount, average_price, pool_price,
        contract_price (transfer charges included) and contract_gain.

        `contract_gain` is the margin in equations 43 and 44 of Kockar et al.: positive when the
        party's contracts pay off against their allocated cost.
        """
        rows = self.ledger[~self.ledger["role"].isin(["operator", "emitter", "state"])]
        role, service, mw, amount = (
            rows[n].to_numpy() for n in ("role", "service", "mw", "amount")
        )
        places: dict[tuple[object, ...], int] = {}
        keys = zip(role, rows["party"].tolist(), rows["bus"].tolist(), strict=True)
        party = ints(places.setdefault(key, len(places)) for key in keys)
        sign, is_energy = np.where(role == "generator", 1.0, -1.0), np.isin(service, ENERGY)
        is_contract = service == "contract"
        bilateral, pool = is_contract | (service == "transfer_charge"), is_energy & ~is_contract

        def summed(values: Floats) -> Floats:
            return sum_by(party, values, len(places))

        def price(money: Floats, volume: Floats) -> Floats:
            return ratio(summed(money * sign), summed(volume) * self.hours, np.nan)

        counted_mw = mw * (is_energy | (role == "wheeling"))
        gain = summed(amount * bilateral - np.nan_to_num(rows["allocated_cost"].to_numpy()) * sign)
        first = np.unique(party, return_index=True)[1]
        return pd.DataFrame(
            {name: rows[name].array[first] for name in ("role", "party", "bus")}
            | {
                "mw": summed(counted_mw),
                "amount": summed(amount),
                "average_price": price(amount, counted_mw),
                "pool_price": price(amount * pool, mw * pool),
                "contract_price": price(amount * bilateral, mw * is_contract),
                "contract_gain": np.where(summed(mw * is_contract) > 0, gain, np.nan),
            }
        )
