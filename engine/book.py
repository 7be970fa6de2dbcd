"""Collecting a settlement's entries, for an hour or for every step of a period at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.arrays import Floats, each, ratio, tidy
from engine.inputs.rows import RESERVE_SERVICES
from engine.ledger import OPERATOR, Settlement
from engine.model.market import NEIGHBOUR, Market

NEIGHBOURS_OPERATORS = "Neighbours' operators"


class Extras(TypedDict, total=False):
    """The fields of a Settlement that a rule may fill in."""

    integration_error: float
    path_prices: pd.DataFrame
    redispatch: pd.DataFrame
    redispatch_mwh: float
    warnings: Sequence[str]
    notes: Sequence[str]
    is_as_bid: bool
    invites_gaming: bool


class _Parties(NamedTuple):
    names: Sequence[str]
    buses: Sequence[int | None]
    roles: np.ndarray


class Book:
    """Amounts are per hour, by party in the scenario's order, and perhaps by step before that."""

    def __init__(self, market: Market, output_mw: Floats) -> None:
        """`output_mw` is what finally runs. Policies and carbon are settled on it at the close."""
        self._output_mw = output_mw
        self.market, numbers, wheeling = (
            market,
            np.array(market.grid.numbers),
            market.scenario.wheeling,
        )
        abroad = [NEIGHBOURS_OPERATORS] * bool(market.grid.neighbour.any())
        self._parties = {
            "generator": _Parties(
                market.unit_names, numbers[market.unit_bus].tolist(), market.unit_role
            ),
            "load": _Parties(
                market.load_names, numbers[market.load_bus].tolist(), market.load_role
            ),
            "wheeling": _Parties(
                [deal.name for deal in wheeling],
                numbers[market.wheel_to].tolist(),
                np.full(len(wheeling), "wheeling"),
            ),
            "abroad": _Parties(abroad, [None] * len(abroad), np.full(len(abroad), NEIGHBOUR)),
            "state": _Parties(["State"], [None], np.array(["state"])),
        }
        units = self._parties["generator"]
        self._parties["emitter"] = units._replace(roles=np.full(len(units.names), "emitter"))
        self._entries: list[tuple[str, str, Floats]] = []
        self._contracts = pd.DataFrame()
        # By step: what consumers receive, what generators do, and what everyone does.
        self._received = np.zeros((*market.load_mw.shape[:-1], 3))

    def _enter(
        self, side: str, service: str, mw: ArrayLike, amount: ArrayLike, cost: ArrayLike = np.nan
    ) -> None:
        market, roles = self.market, self._parties[side].roles
        amount = np.asarray(amount, float)
        totals = market.mean(mw), market.total(amount), market.total(cost), np.zeros(len(roles))
        self._entries.append((side, service, np.array(np.broadcast_arrays(*totals)[:3])))
        counts = [np.isin(roles, ["load", "wheeling"]), roles == "generator", roles != ""]
        self._received += amount @ np.array(counts, float).T

    @property
    def surplus(self) -> Floats:
        """What the entries so far leave with the operator, apart from its sales of firm status."""
        return -self._received[..., 2] - self.market.status_fee.sum()

    def pay_generators(self, service: str, amount: Floats, mw: ArrayLike = 0.0) -> None:
        self._enter("generator", service, mw, amount)

    def charge_loads(self, service: str, amount: Floats, mw: ArrayLike = 0.0) -> None:
        """Demand bids and storage are among the loads here."""
        self._enter("load", service, mw, -amount)

    def share_among_loads(self, service: str, total: ArrayLike, mw: ArrayLike = 0.0) -> None:
        """Charge each step's total to the loads at home, pro rata to their demand."""
        if np.any(total) or np.any(mw):
            share = self.market.load_share
            self.charge_loads(service, each(total) * share, each(mw) * share)

    def pay_border_rent(self, amount: Floats) -> None:
        if self.market.grid.neighbour.any():
            self._enter("abroad", "border_rent", 0.0, each(amount))

    def settle_reserves(self, amount: Floats, award_mw: Floats) -> None:
        """Pay for reserves, by service and generator. Loads share each service's cost."""
        if self.market.reserves.needs:
            for index, service in enumerate(RESERVE_SERVICES):
                paid, mw = amount[..., index, :], award_mw[..., index, :]
                self.pay_generators(service, paid, mw)
                self.share_among_loads(service, paid.sum(axis=-1), mw.sum(axis=-1))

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
        gap = wheeling_price[..., market.wheel_to] - wheeling_price[..., market.wheel_from]
        wheeled, paid = gap * market.wheel_mw, price if buyer_price is None else buyer_price
        for side, per_party, received, cost, part in (
            ("generator", market.per_seller, price, seller_cost, scenario.seller_share),
            ("load", market.per_buyer, -paid, buyer_cost, 1 - scenario.seller_share),
        )[: 2 * bool(scenario.contracts)]:
            volume = per_party(mw)
            self._enter(side, "contract", volume, per_party(received * mw), per_party(cost * mw))
            self._enter(side, "transfer_charge", volume, -part * per_party(charge))
            self._enter(side, "firm_status", 0.0, -part * per_party(market.status_fee))
        self._enter("wheeling", "transfer_charge", market.wheel_mw, -wheeled)

        by_volume = ratio(market.mean(price * mw), market.mean(mw), np.nan)
        price = np.where(np.isnan(by_volume) | (not market.steps), market.mean(price), by_volume)
        self._contracts = market.deals().assign(
            price=np.append(price, market.wheel_mw * np.nan),
            transfer_charge=tidy(np.append(market.total(charge), market.total(wheeled))),
        )

    def _ledger(self) -> pd.DataFrame:
        labels: list[list[Any]] = [[], [], [], []]
        values = []
        for side, parties in self._parties.items():
            if not (entries := [entry for entry in self._entries if entry[0] == side]):
                continue
            # A service that was entered twice is one row.
            services, which = np.unique([entry[1] for entry in entries], return_inverse=True)
            table = np.zeros((len(services), *entries[0][2].shape))
            np.add.at(table, which, [entry[2] for entry in entries])
            order = list(dict.fromkeys(which))
            services, table = services[order].astype(object), table[order].transpose(2, 0, 1)
            # Everyone has a pool row, even if it is empty, so that every party is listed.
            used = (np.abs(table[:, :, :2]) >= 5e-7).any(axis=2) | (services == "pool")
            party, entry = np.nonzero(used)
            for column, known in zip(
                labels, (parties.roles, parties.names, parties.buses), strict=False
            ):
                column += np.array(known, dtype=object)[party].tolist()
            labels[3] += services[entry].tolist()
            values.append(tidy(table[used]))
        fees = float(self.market.status_fee.sum()) * self.market.hours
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
        return pd.DataFrame(ledger)

    def _settle_policies(self, pool_price: Floats, paid: Floats | None) -> None:
        market, output_mw = self.market, self._output_mw
        payments = market.support.payments(market.offers, output_mw, pool_price, paid)
        for service, amount in payments.items():
            self.pay_generators(service, amount)
            self.share_among_loads(service, amount.sum(axis=-1))

    def close(
        self, bus_price: Floats, paid: Floats | None = None, **extras: Unpack[Extras]
    ) -> Settlement:
        """The settlement, in which the operator keeps whatever the entries leave over.

        A unit is taken to be `paid` the price at its bus, or under `is_as_bid` its own offer.
        """
        market = self.market
        if market.support.deals:
            pool_price = bus_price[..., market.unit_bus]
            is_given = paid is not None or extras.get("is_as_bid")
            self._settle_policies(pool_price, paid if is_given else pool_price)
        if market.scenario.carbon_price and market.co2_t_per_mwh.any():
            carbon = self._output_mw * market.co2_t_per_mwh * market.scenario.carbon_price
            self._enter("emitter", "carbon", 0.0, -carbon)
            self._enter("state", "carbon", 0.0, each(carbon.sum(axis=-1)))
        mean = np.where(market.live, tidy(market.mean(bus_price)), np.nan)
        consumers, generators, everyone = self._received.reshape(-1, 3).T * market.step_hours
        price = (bus_price[..., market.load_bus] * market.load_share).sum(axis=-1)
        if market.lost_mw.any():
            is_dark = (market.load_mw.clip(0) @ (market.load_role == "load")) < 1e-6
            is_dark &= market.lost_mw.any(axis=-1)
            price = np.where(is_dark, market.scenario.value_of_lost_load or 0.0, price)
        steps = {
            "price": np.ravel(price),
            "consumer_payment": -consumers,
            "generator_revenue": generators,
            "merchandising_surplus": -everyone,
        }
        return Settlement(
            self._ledger(),
            pd.DataFrame({"bus": np.array(market.grid.numbers), "price": mean}),
            self._contracts,
            pd.DataFrame({name: tidy(values) for name, values in steps.items()}),
            market.hours,
            **extras,
        )


def contract_prices(market: Market, bus_price: Floats) -> Floats:
    """The private price of each contract, per MWh. An indexed one follows `bus_price`."""
    bases = [deal.price for deal in market.scenario.contracts]
    price = np.array([0.0 if isinstance(basis, str) else basis for basis in bases])
    if "incremental_cost" in bases:
        cost = market.offers.at_cost.incremental(market.sold_mw)[..., market.seller]
        price = np.where([basis == "incremental_cost" for basis in bases], cost, price)
    indexed = np.array([basis == "nodal_price" for basis in bases], dtype=bool)
    return np.where(indexed, bus_price[..., market.unit_bus[market.seller]], price)
