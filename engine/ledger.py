"""The ledger: who pays or receives how much, for what. Every money figure comes from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.arrays import ratio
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

    def _received_by(self, *roles: str) -> float:
        ledger = self.ledger
        return float(ledger["amount"].to_numpy()[ledger["role"].isin(roles).to_numpy()].sum())

    def paid_to_generators(self, *services: str) -> float:
        rows = self.ledger
        return float(
            rows["amount"][(rows["role"] == "generator") & rows["service"].isin(services)].sum()
        )

    def paid_by_consumers(self, *services: str) -> float:
        rows = self.ledger
        return -float(
            rows["amount"][(rows["role"] == "load") & rows["service"].isin(services)].sum()
        )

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
        ledger = self.ledger
        taken = ledger["mw"][(ledger["role"] == "load") & ledger["service"].isin(ENERGY)].sum()
        return float(taken * self.hours)

    @property
    def average_price(self) -> float:
        """What loads pay per MWh that they take."""
        return float(ratio(-self._received_by("load"), self.consumed_mwh))

    def accounts(self) -> pd.DataFrame:
        """A row per party: role, party, bus, mw, amount, average_price, pool_price,
        contract_price (transfer charges included) and contract_gain.

        `contract_gain` is the margin in equations 43 and 44 of Kockar et al.: positive when the
        party's contracts pay off against their allocated cost.
        """
        rows = self.ledger[~self.ledger["role"].isin(["operator", "emitter", "state"])]
        service, sign = rows["service"], np.where(rows["role"] == "generator", 1.0, -1.0)
        bilateral = service.isin(["contract", "transfer_charge"])
        pool = service.isin(ENERGY) & (service != "contract")
        sums = (
            rows[["role", "party", "bus", "amount"]]
            .assign(
                mw=rows["mw"].where(service.isin(ENERGY) | (rows["role"] == "wheeling"), 0.0),
                money=rows["amount"] * sign,
                pool_mw=rows["mw"] * pool,
                pool_money=rows["amount"] * sign * pool,
                contract_mw=rows["mw"] * (service == "contract"),
                contract_money=rows["amount"] * sign * bilateral,
                gain=rows["amount"] * bilateral - rows["allocated_cost"].fillna(0.0) * sign,
            )
            .groupby(["role", "party", "bus"], sort=False, as_index=False, dropna=False)
            .sum()
        )
        return sums[["role", "party", "bus", "mw", "amount"]].assign(
            average_price=ratio(sums["money"], sums["mw"] * self.hours, np.nan),
            pool_price=ratio(sums["pool_money"], sums["pool_mw"] * self.hours, np.nan),
            contract_price=ratio(sums["contract_money"], sums["contract_mw"] * self.hours, np.nan),
            contract_gain=sums["gain"].where(sums["contract_mw"] > 0),
        )
