"""A scenario as the arrays that the engine computes with, at any share of its size."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.arrays import Flags, Floats, Ints, each, floats, ints, ratio, sum_by
from engine.inputs.period import money_unit
from engine.inputs.scenario import Scenario
from engine.model.grid import Grid
from engine.model.offers import energy_offers
from engine.model.reserves import Reserves
from engine.model.support import Support
from engine.optimise.optimum import Optimum

# What grows along the pay-as-bid path, as positions in a Share.
POOL, CONTRACTS, WHEELING, SYSTEM = range(4)
NEIGHBOUR = "neighbour"  # the role of every party at a neighbour's bus


class Share(NamedTuple):
    """How much of each part of the market is present, from 0 to 1.

    `system` scales what serves everyone: reactive demand, reserve needs, minimum outputs, charging
    and shunts.
    """

    pool: float = 1.0
    contracts: float = 1.0
    wheeling: float = 1.0
    system: float = 1.0


WHOLE = Share()


class Market:
    """Arrays in the scenario's row order. A `_bus` array holds positions in the grid.

    Demand bids and then storage stand after the loads, since they too take power. Over a period,
    an array that changes has a row for each step.
    """

    _BY_STEP = (
        "load_mw",
        "load_cost",
        "bid_price",
        "lost_mw",
        "contract_mw",
        "min_mw",
        "sold_mw",
        "wheel_mw",
        "system_share",
    )

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.steps = scenario.steps if scenario.is_period else None
        self.step_hours, self.system_share = scenario.step_hours, np.ones(1)
        units, contracts = scenario.generators, scenario.contracts
        takers: tuple[Any, ...] = (*scenario.loads, *scenario.demand_bids, *scenario.storage)
        self.bids = slice(len(scenario.loads), len(takers) - len(scenario.storage))
        self.stores = slice(self.bids.stop, len(takers))
        factor = self.profile_of(takers, always=True)
        self.load_mw = np.array([getattr(row, "mw", 0.0) for row in takers]) * factor
        self.load_mvar = np.array([getattr(row, "mvar", 0.0) for row in takers])
        # What taking, or not taking, that power costs them: see `shedding.served`.
        self.load_cost, self.lost_mw = np.zeros((2, len(takers)))
        bids = scenario.demand_bids
        self.bid_price = (floats(bids, "price") + self.price_changes(bids)).round(9)
        self.offers = energy_offers(scenario)
        self.co2_t_per_mwh = np.zeros(len(units))
        if any(unit.fuel for unit in units):
            self._add_fuel_costs()
        if any(unit.price_profile for unit in units):
            self.offers = self.offers.raised(self.price_changes(units))
        self.reserves = Reserves(scenario)
        if any(unit.profile for unit in units):
            available_mw = floats(units, "capacity_mw") * self.profile_of(units)
            self.offers = self.offers.capped(available_mw)
            self.reserves = self.reserves.capped(available_mw)
        grid = Grid.of(scenario, _natural_base(self.load_mw))
        at = grid.position

        self.unit_names = [unit.name for unit in units]
        self.unit_bus = ints(at[unit.bus] for unit in units)
        self.running = floats(units, "in_service") > 0
        self.min_mw = self._within_capacity(floats(units, "min_mw") * self.running)
        self.fixed_cost = floats(units, "fixed_cost") * self.running
        self.q_min_mvar = np.where(self.running, floats(units, "q_min_mvar", -np.inf), 0.0)
        self.q_max_mvar = np.where(self.running, floats(units, "q_max_mvar", np.inf), 0.0)
        self.unit_role = np.where(grid.neighbour[self.unit_bus], NEIGHBOUR, "generator")

        self.load_names = [row.name for row in takers]
        self.load_bus = ints(at[row.bus] for row in takers)
        roles = ["load"] * self.stores.start + ["storage"] * len(scenario.storage)
        self.load_role = np.where(grid.neighbour[self.load_bus], NEIGHBOUR, roles)

        self.unit_index = {name: index for index, name in enumerate(self.unit_names)}
        load_index = {name: index for index, name in enumerate(self.load_names)}
        self.seller = ints(self.unit_index[contract.seller] for contract in contracts)
        self.buyer = ints(load_index[contract.buyer] for contract in contracts)
        self.contract_mw = floats(contracts, "mw") * self.profile_of(contracts)
        self.status_fee = floats(contracts, "status_fee")
        self.sold_mw = self._within_capacity(self.per_seller(self.contract_mw))

        fuel_price = floats(scenario.fuels, "price") * self.profile_of(scenario.fuels)
        self.support = Support(scenario, self.offers.capacity_mw, fuel_price)
        if self.support.deals:
            self.offers = self.support.offers(self.offers, np.maximum(self.min_mw, self.sold_mw))

        self.wheel_from = ints(at[deal.from_bus] for deal in scenario.wheeling)
        self.wheel_to = ints(at[deal.to_bus] for deal in scenario.wheeling)
        self.wheel_mw = floats(scenario.wheeling, "mw")

        # An island with no generator is dark: it has no flows, no voltage and no price.
        sources = np.append(self.unit_bus[self.running], self.load_bus[self.stores])
        self.live: Flags = grid.reached_from(sources)
        self.grid = grid.opened(~self.live[grid.from_bus])

    def _add_fuel_costs(self) -> None:
        fuels, units = self.scenario.fuels, self.scenario.generators
        place = {fuel.name: index for index, fuel in enumerate(fuels)}
        burns = ints(place.get(unit.fuel, 0) for unit in units)
        fuel_per_mwh = np.array([bool(u.fuel) / (u.efficiency or 1.0) for u in units])
        self.co2_t_per_mwh = floats(fuels, "co2_t_per_mwh")[burns] * fuel_per_mwh
        cost = (floats(fuels, "price") * self.profile_of(fuels))[..., burns] * fuel_per_mwh
        cost += self.scenario.carbon_price * self.co2_t_per_mwh
        self.offers = self.offers.raised(cost)

    def profile_of(self, rows: Sequence[Any], always: bool = False) -> Floats:
        """The rows' factors, with a row for each step if any of them has a profile."""
        if not (self.steps and (always or any(row.profile for row in rows))):
            return np.ones(len(rows))
        factors = np.ones((len(rows), self.steps))
        for index, row in enumerate(rows):
            factors[index] = self.scenario.profiles.get(row.profile, 1.0)
        return np.ascontiguousarray(factors.T)

    def price_changes(self, rows: Sequence[Any]) -> Floats:
        """What the rows' price profiles add, with a row for each step if any of them has one."""
        if not any(row.price_profile for row in rows):
            return np.zeros(len(rows))
        none = np.zeros(self.scenario.steps)
        return np.array([self.scenario.profiles.get(row.price_profile, none) for row in rows]).T

    def _within_capacity(self, mw: Floats) -> Floats:
        return np.minimum(mw, self.offers.capacity_mw) if (mw > 0).any() else mw

    @property
    def hours(self) -> float:
        return (self.steps or 1) * self.step_hours

    @property
    def money_unit(self) -> str:
        return money_unit(self.scenario) if self.steps else f"{self.scenario.currency}/h"

    def mean(self, values: ArrayLike, rank: int = 1) -> Floats:
        """Over the steps, of values that have `rank` axes in one step."""
        numbers = np.asarray(values, float)
        return numbers.mean(axis=0) if numbers.ndim > rank else numbers

    def total(self, per_hour: ArrayLike, rank: int = 1) -> Floats:
        return self.mean(per_hour, rank) * self.hours

    def changed(self, **arrays: Any) -> "Market":
        """A copy with some arrays replaced, and all that follows from them forgotten."""
        market = copy(self)
        for name in ("withdrawal_mw", "load_share", "bought_mw", "pool_mw"):
            vars(market).pop(name, None)
        vars(market).update(arrays)
        return market

    def at(self, steps: int | Ints | slice) -> "Market":
        """Some steps of a period; or one step, as the arrays of an hour."""
        arrays = {n: v[steps] for n in self._BY_STEP if (v := getattr(self, n)).ndim > 1}
        is_one = arrays["load_mw"].ndim == 1
        return self.changed(
            steps=None if is_one else len(arrays["load_mw"]),
            step_hours=1.0 if is_one else self.step_hours,
            offers=self.offers.at(steps),
            reserves=self.reserves.at(steps),
            support=self.support.at(steps),
            **arrays,
        )

    def scaled(self, part: Floats) -> "Market":
        """A period with each step at its own share of its size."""
        grown = each(part)
        return self.changed(
            load_mw=self.load_mw * grown,
            contract_mw=self.contract_mw * grown,
            sold_mw=self.sold_mw * grown if self.sold_mw.any() else self.sold_mw,
            min_mw=np.where(self.min_mw > 0, self.min_mw * grown, self.min_mw)
            if self.min_mw.any()
            else self.min_mw,
            wheel_mw=self.wheel_mw * grown,
            system_share=grown,
        )

    @cached_property
    def bought_mw(self) -> Floats:
        return self.per_buyer(self.contract_mw)

    @cached_property
    def pool_mw(self) -> Floats:
        return np.round(self.load_mw - self.bought_mw, 9)

    def around(self, sold_mw: Floats, keep_free_mw: Floats | None = None) -> "Market":
        """The same market with other contract floors, and perhaps some capacity withheld."""
        market = copy(self)
        if keep_free_mw is not None:
            market.offers = self.offers.capped(self.offers.capacity_mw - keep_free_mw)
            market.min_mw = np.minimum(self.min_mw, (self.min_mw - keep_free_mw).clip(0))
        market.sold_mw = np.minimum(sold_mw, market.offers.capacity_mw).clip(0)
        return market

    def deals(self) -> pd.DataFrame:
        """name, seller, buyer, seller_bus, buyer_bus and mw of the contracts, and then wheeling."""
        contracts, wheeling = self.scenario.contracts, self.scenario.wheeling
        numbers, blank = np.array(self.grid.numbers), [""] * len(wheeling)
        return pd.DataFrame(
            {
                "name": [deal.name for deal in contracts] + [deal.name for deal in wheeling],
                "seller": [deal.seller for deal in contracts] + blank,
                "buyer": [deal.buyer for deal in contracts] + blank,
                "seller_bus": numbers[np.append(self.unit_bus[self.seller], self.wheel_from)],
                "buyer_bus": numbers[np.append(self.load_bus[self.buyer], self.wheel_to)],
                "mw": np.append(self.mean(self.contract_mw), self.wheel_mw),
            }
        )

    def per_seller(self, per_contract: Floats) -> Floats:
        return sum_by(self.seller, per_contract, len(self.unit_names))

    def per_buyer(self, per_contract: Floats) -> Floats:
        return sum_by(self.buyer, per_contract, len(self.load_names))

    def transfer_charges(self, bus_price: Floats) -> Floats:
        """What each contract pays per hour for losses and congestion, at these prices."""
        gap = bus_price[..., self.load_bus[self.buyer]] - bus_price[..., self.unit_bus[self.seller]]
        return gap * self.contract_mw

    @cached_property
    def withdrawal_mw(self) -> Floats:
        """What the pool, the contracts and wheeling take at each bus: one row for each."""
        size = self.grid.size
        return np.array(
            np.broadcast_arrays(
                sum_by(self.load_bus, self.pool_mw, size),
                sum_by(self.load_bus, self.bought_mw, size),
                sum_by(self.wheel_to, self.wheel_mw, size)
                - sum_by(self.wheel_from, self.wheel_mw, size),
            )
        )

    @cached_property
    def load_share(self) -> Floats:
        """Each load's part of a cost that all bear pro rata.

        Fixed injections, storage and neighbours bear none.
        """
        at_home = self.load_role == "load"
        consumed = self.load_mw.clip(0) * at_home
        total = consumed.sum(axis=-1, keepdims=True)
        return ratio(consumed, total) + (total <= 1e-12) * ratio(at_home, at_home.sum())

    def floor_mw(self, share: Share = WHOLE) -> Floats:
        """The least that each generator may produce: its minimum, or what it has sold."""
        minimum = np.where(self.min_mw > 0, self.min_mw * share.system, self.min_mw)
        sold = np.where(self.sold_mw > 0, self.sold_mw * share.contracts, -np.inf)
        return np.maximum(minimum, sold)

    def contract_is_floor(self, share: Share) -> Flags:
        sold, minimum = self.sold_mw * share.contracts, self.min_mw * share.system
        return (self.sold_mw > 0) & (sold >= minimum)

    def floor_response_mw(self, share: Share) -> Floats:
        """How each generator's floor moves per unit of each part of the share."""
        by_contract, response = (
            self.contract_is_floor(share),
            np.zeros((len(share), len(self.min_mw))),
        )
        response[CONTRACTS], response[SYSTEM] = (
            self.sold_mw * by_contract,
            self.min_mw.clip(0) * ~by_contract,
        )
        return response

    def served(self, pool: float, bilateral: float) -> Share:
        """The share with these parts of the pool and the contracts, and the system in step."""
        pool_mw, bilateral_mw = self.pool_mw.clip(0).sum(), self.bought_mw.sum()
        served_mw = pool * pool_mw + bilateral * bilateral_mw
        system = ratio(served_mw, pool_mw + bilateral_mw, (pool + bilateral) / 2)
        return Share(pool, bilateral, bilateral, float(system))


class StorageUse(NamedTuple):
    """By storage unit. The level is that at the end of the step."""

    charge_mw: Floats
    discharge_mw: Floats
    level_mwh: Floats


@dataclass(frozen=True)
class Point:
    """The least-cost dispatch at one share of the market, and its marginal costs.

    Money is per hour. Over a period, every array has a row for each step.
    """

    share: Share
    output_mw: Floats
    cost: Floats  # offered cost of energy and reserve by generator, without fixed costs
    price: Floats  # by bus; 0 where it is dark
    contract_floor_price: Floats  # by generator: the cost of one more MW of its floor
    minimum_price: Floats  # by generator: the cost of one more MW of its minimum output
    slope: Floats  # the rise in total cost per unit of each part of the share
    reserve_mw: Floats  # service by generator
    reserve_price: Floats  # service by generator
    need_price: Floats  # the shadow price of each reserve need
    link_mw: Floats
    line_price: Floats  # by line: what one more MW of limit saves; below 0 if it binds backwards
    storage: StorageUse | None = None
    regime: bytes | None = None  # equal at points where the same limits bind
    optimum: Optimum | None = None  # where a solver found it

    @property
    def solved(self) -> Optimum:
        """The optimum of a point that a solver found."""
        assert self.optimum is not None
        return self.optimum

    def arrays(self) -> dict[str, Floats]:
        return {name: v for name, v in vars(self).items() if isinstance(v, np.ndarray)}

    def at(self, steps: int | Ints | slice) -> "Point":
        use = self.storage and StorageUse(*(values[steps] for values in self.storage))
        arrays: dict[str, Any] = {name: v[steps] for name, v in self.arrays().items()}
        return replace(self, storage=use, **arrays)


def _natural_base(load_mw: Floats) -> float:
    """A power of ten near the size of the loads, so that the solver sees numbers near 1."""
    largest = np.abs(load_mw).max(initial=0.0)
    return float(10.0 ** np.floor(np.log10(largest) - 0.1)) if largest > 1e-6 else 100.0
