"""The ledger: who pays or receives how much, for what. Every money figure comes from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.arrays import Floats, ratio, tidy
from engine.inputs.rows import RESERVE_SERVICES
from engine.model.market import Market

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
    "surplus": "Merchandising surplus",
}
# The services whose MW add up to a party's output or demand.
ENERGY = ("contract", "pool", "contract_losses", "wheeling_losses", "losses", "redispatch")
OPERATOR = "Operator"
CENT = 0.005  # less than this rounds to no money


@dataclass(frozen=True)
class Settlement:
    """A dispatch settled under one rule.

    ledger: role (generator, load, wheeling or operator), party, bus, service, mw, amount,
        allocated_cost. An amount is per hour, positive when the party receives it; all the
        amounts add up to zero. `allocated_cost` is on contract rows only: what the contracted
        energy costs under this rule, against which the contracts pay off or do not.
    prices: bus, price. What pool energy costs there under this rule.
    contracts: name, seller, buyer, seller_bus, buyer_bus, mw, price, transfer_charge.
        Wheeling contracts come last, and have no seller, buyer or price.
    path_prices: position (0 to 1) and a column for each bus. Empty unless the rule has a path.
    redispatch: generator, scheduled_mw, losses_mw, redispatch_mw, redispatch_cost. Empty unless
        the rule clears a schedule first.
    warnings, notes: what a reader must know, and what a reader may want to.
    """

    ledger: pd.DataFrame
    prices: pd.DataFrame
    contracts: pd.DataFrame
    integration_error: float | None = None
    path_prices: pd.DataFrame = field(default_factory=pd.DataFrame)
    redispatch: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()

    def _received_by(self, *roles: str) -> float:
        ledger = self.ledger
        return float(ledger["amount"].to_numpy()[ledger["role"].isin(roles).to_numpy()].sum())

    def paid_to_generators(self, *services: str) -> float:
        rows = self.ledger
        return float(
            rows["amount"][(rows["role"] == "generator") & rows["service"].isin(services)].sum()
        )

    @property
    def consumer_payment(self) -> float:
        """What loads and wheeling customers pay per hour, contracts included."""
        return 0.0 - self._received_by("load", "wheeling")

    @property
    def net_consumer_payment(self) -> float:
        """What consumers pay once the operator has handed its surplus back through tariffs."""
        return self.consumer_payment - self.merchandising_surplus

    @property
    def generator_revenue(self) -> float:
        """What generators receive per hour, net of their share of the transfer charges."""
        return self._received_by("generator")

    @property
    def merchandising_surplus(self) -> float:
        """What consumers pay and generators do not receive. Sales of firm status are part of it."""
        return self._received_by("operator")

    @property
    def average_price(self) -> float:
        """What loads pay per MWh that they take."""
        ledger = self.ledger
        taken = ledger["mw"][(ledger["role"] == "load") & ledger["service"].isin(ENERGY)].sum()
        return float(ratio(-self._received_by("load"), taken))

    def accounts(self) -> pd.DataFrame:
        """A row per party: role, party, bus, mw, amount, average_price, pool_price,
        contract_price (transfer charges included) and contract_gain.

        `contract_gain` is the margin in equations 43 and 44 of Kockar et al.: positive when the
        party's contracts pay off against their allocated cost.
        """
        rows = self.ledger[self.ledger["role"] != "operator"]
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
            .groupby(["role", "party", "bus"], sort=False, as_index=False)
            .sum()
        )
        return sums[["role", "party", "bus", "mw", "amount"]].assign(
            average_price=ratio(sums["money"], sums["mw"], np.nan),
            pool_price=ratio(sums["pool_money"], sums["pool_mw"], np.nan),
            contract_price=ratio(sums["contract_money"], sums["contract_mw"], np.nan),
            contract_gain=sums["gain"].where(sums["contract_mw"] > 0),
        )


class Extras(TypedDict, total=False):
    """The fields of a Settlement that a rule may fill in."""

    integration_error: float
    path_prices: pd.DataFrame
    redispatch: pd.DataFrame
    warnings: Sequence[str]
    notes: Sequence[str]


class Book:
    """Collects the entries of a settlement. Amounts are by party, in the scenario's order."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self._parties = {
            "generator": (market.unit_names, market.unit_bus),
            "load": (market.load_names, market.load_bus),
            "wheeling": ([deal.name for deal in market.scenario.wheeling], market.wheel_to),
        }
        self._entries: list[tuple[str, str, Floats]] = []
        self._contracts = pd.DataFrame()

    def _enter(
        self, role: str, service: str, mw: ArrayLike, amount: ArrayLike, cost: ArrayLike = np.nan
    ) -> None:
        parties = np.zeros(len(self._parties[role][0]))
        columns = np.array(np.broadcast_arrays(mw, amount, cost, parties)[:3], dtype=float)
        self._entries.append((role, service, columns))

    @property
    def surplus(self) -> float:
        """What the entries so far leave with the operator, apart from its sales of firm status."""
        return -sum(
            float(c[1].sum()) for _, service, c in self._entries if service != "firm_status"
        )

    def pay_generators(self, service: str, amount: Floats, mw: ArrayLike = 0.0) -> None:
        self._enter("generator", service, mw, amount)

    def charge_loads(self, service: str, amount: Floats, mw: ArrayLike = 0.0) -> None:
        self._enter("load", service, mw, -amount)

    def share_among_loads(self, service: str, total: float, mw: float = 0.0) -> None:
        """Charge a total to all loads, pro rata to their demand."""
        self.charge_loads(service, total * self.market.load_share, mw * self.market.load_share)

    def settle_reserves(self, amount: Floats, award_mw: Floats) -> None:
        """Pay for reserves, by service and generator. Loads share each service's cost."""
        if self.market.reserves.needs:
            for service, paid, mw in zip(RESERVE_SERVICES, amount, award_mw, strict=True):
                self.pay_generators(service, paid, mw)
                self.share_among_loads(service, paid.sum(), mw.sum())

    def settle_contracts(
        self,
        price: Floats,
        transfer_price: Floats,
        wheeling_price: Floats,
        seller_cost: Floats,
        buyer_cost: Floats,
        buyer_price: Floats | None = None,
    ) -> None:
        """Enter the private payments, and the transfer charges owed to the operator.

        `price` and the two allocated costs are per MWh of each contract. The transfer charge is
        the difference in `transfer_price`, or `wheeling_price`, between its two buses.
        Buyers pay `price` too, unless a rule gives them one of their own.
        """
        market, scenario, mw = self.market, self.market.scenario, self.market.contract_mw
        charge = market.transfer_charges(transfer_price)
        wheeled = (
            wheeling_price[market.wheel_to] - wheeling_price[market.wheel_from]
        ) * market.wheel_mw
        for role, per_party, received, cost, part in (
            ("generator", market.per_seller, price, seller_cost, scenario.seller_share),
            (
                "load",
                market.per_buyer,
                -(price if buyer_price is None else buyer_price),
                buyer_cost,
                1 - scenario.seller_share,
            ),
        ):
            volume = per_party(mw)
            self._enter(role, "contract", volume, per_party(received * mw), per_party(cost * mw))
            self._enter(role, "transfer_charge", volume, -part * per_party(charge))
            self._enter(role, "firm_status", 0.0, -part * per_party(market.status_fee))
        self._enter("wheeling", "transfer_charge", market.wheel_mw, -wheeled)

        self._contracts = market.deals().assign(
            price=np.append(price, wheeled * np.nan),
            transfer_charge=tidy(np.append(charge, wheeled)),
        )

    def close(self, bus_price: Floats, **extras: Unpack[Extras]) -> Settlement:
        """The settlement, in which the operator keeps whatever the entries leave over."""
        numbers = np.array(self.market.grid.numbers)
        labels: list[list[Any]] = [[], [], [], []]
        values = []
        for role, (names, buses) in self._parties.items():
            entries = [entry for entry in self._entries if entry[0] == role]
            services = np.array([entry[1] for entry in entries], dtype=object)
            table = np.array([entry[2] for entry in entries]).transpose(2, 0, 1)
            # Everyone has a pool row, even if it is empty, so that every party is listed.
            used = (np.abs(table[:, :, :2]) >= 5e-7).any(axis=2) | (services == "pool")
            party, entry = np.nonzero(used)
            labels[0] += [role] * len(party)
            labels[1] += np.array(names, dtype=object)[party].tolist()
            labels[2] += numbers[buses[party]].tolist()
            labels[3] += services[entry].tolist()
            values.append(tidy(table[used]))
        fees = float(self.market.status_fee.sum())
        kept = {"firm_status": fees} if fees else {}
        kept["surplus"] = -sum(part[:, 1].sum() for part in values) - fees
        mw, amount, cost = np.vstack(
            [*values, tidy(np.array([[0.0, v, np.nan] for v in kept.values()]))]
        ).T
        ledger = {
            "role": labels[0] + ["operator"] * len(kept),
            "party": labels[1] + [OPERATOR] * len(kept),
            "bus": pd.array(labels[2] + [None] * len(kept), dtype="Int64"),
            "service": labels[3] + list(kept),
            "mw": mw,
            "amount": amount,
            "allocated_cost": cost,
        }
        prices = {"bus": numbers, "price": np.where(self.market.live, tidy(bus_price), np.nan)}
        return Settlement(pd.DataFrame(ledger), pd.DataFrame(prices), self._contracts, **extras)


def contract_prices(market: Market, bus_price: Floats) -> Floats:
    """The private price of each contract, per MWh. An indexed one follows `bus_price`."""
    by_basis = {
        "incremental_cost": market.offers.incremental(market.sold_mw),
        "nodal_price": bus_price[market.unit_bus],
    }
    return np.array(
        [
            by_basis[deal.price][seller] if isinstance(deal.price, str) else deal.price
            for deal, seller in zip(market.scenario.contracts, market.seller, strict=True)
        ],
        dtype=float,
    )
