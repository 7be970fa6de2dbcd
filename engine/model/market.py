"""A scenario as the arrays that the engine computes with, at any share of its size."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.arrays import Flags, Floats, floats, ints, ratio, sum_by
from engine.inputs.scenario import Scenario
from engine.model.grid import Grid
from engine.model.offers import energy_offers
from engine.model.reserves import Reserves
from engine.optimise.optimum import Optimum

# What grows along the pay-as-bid path, as positions in a Share.
POOL, CONTRACTS, WHEELING, SYSTEM = range(4)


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
    """Arrays in the scenario's row order. A `_bus` array holds positions in the grid."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        units, loads, contracts = scenario.generators, scenario.loads, scenario.contracts
        self.load_mw, self.load_mvar = floats(loads, "mw"), floats(loads, "mvar")
        self.offers = energy_offers(scenario)
        self.reserves = Reserves(scenario)
        grid = Grid.of(scenario, _natural_base(self.load_mw))
        at = grid.position

        self.unit_names = [unit.name for unit in units]
        self.unit_bus = ints(at[unit.bus] for unit in units)
        self.running = floats(units, "in_service") > 0
        self.min_mw = np.minimum(floats(units, "min_mw") * self.running, self.offers.capacity_mw)
        self.fixed_cost = floats(units, "fixed_cost") * self.running
        self.q_min_mvar = np.where(self.running, floats(units, "q_min_mvar", -np.inf), 0.0)
        self.q_max_mvar = np.where(self.running, floats(units, "q_max_mvar", np.inf), 0.0)

        self.load_names = [load.name for load in loads]
        self.load_bus = ints(at[load.bus] for load in loads)

        self.unit_index = {name: index for index, name in enumerate(self.unit_names)}
        load_index = {name: index for index, name in enumerate(self.load_names)}
        self.seller = ints(self.unit_index[contract.seller] for contract in contracts)
        self.buyer = ints(load_index[contract.buyer] for contract in contracts)
        self.contract_mw = floats(contracts, "mw")
        self.status_fee = floats(contracts, "status_fee")
        self.sold_mw = np.minimum(self.per_seller(self.contract_mw), self.offers.capacity_mw)
        self.bought_mw = self.per_buyer(self.contract_mw)
        self.pool_mw = np.round(self.load_mw - self.bought_mw, 9)

        self.wheel_from = ints(at[deal.from_bus] for deal in scenario.wheeling)
        self.wheel_to = ints(at[deal.to_bus] for deal in scenario.wheeling)
        self.wheel_mw = floats(scenario.wheeling, "mw")

        # An island with no generator is dark: it has no flows, no voltage and no price.
        self.live: Flags = grid.reached_from(self.unit_bus[self.running])
        self.grid = grid.opened(~self.live[grid.from_bus])

    def on(self, grid: Grid) -> "Market":
        """The same market on a grid with other limits."""
        market = copy(self)
        market.grid = grid
        return market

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
                "mw": np.append(self.contract_mw, self.wheel_mw),
            }
        )

    def per_seller(self, per_contract: Floats) -> Floats:
        return sum_by(self.seller, per_contract, len(self.unit_names))

    def per_buyer(self, per_contract: Floats) -> Floats:
        return sum_by(self.buyer, per_contract, len(self.load_names))

    def transfer_charges(self, bus_price: Floats) -> Floats:
        """What each contract pays per hour for losses and congestion, at these prices."""
        gap = bus_price[self.load_bus[self.buyer]] - bus_price[self.unit_bus[self.seller]]
        return gap * self.contract_mw

    @cached_property
    def withdrawal_mw(self) -> Floats:
        """What the pool, the contracts and wheeling take at each bus: one row for each."""
        size = self.grid.size
        return np.array(
            [
                sum_by(self.load_bus, self.pool_mw, size),
                sum_by(self.load_bus, self.bought_mw, size),
                sum_by(self.wheel_to, self.wheel_mw, size)
                - sum_by(self.wheel_from, self.wheel_mw, size),
            ]
        )

    @cached_property
    def load_share(self) -> Floats:
        """Each load's part of a cost that all bear pro rata. Fixed injections bear none."""
        consumed = self.load_mw.clip(0)
        return ratio(consumed, consumed.sum(), 1 / max(len(consumed), 1))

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


@dataclass(frozen=True)
class Point:
    """The least-cost dispatch at one share of the market, and its marginal costs."""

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
    regime: bytes | None = None  # equal at points where the same limits bind
    optimum: Optimum | None = None  # where a solver found it

    @property
    def solved(self) -> Optimum:
        """The optimum of a point that a solver found."""
        assert self.optimum is not None
        return self.optimum


def _natural_base(load_mw: Floats) -> float:
    """A power of ten near the size of the loads, so that the solver sees numbers near 1."""
    largest = np.abs(load_mw).max(initial=0.0)
    return float(10.0 ** np.floor(np.log10(largest) - 0.1)) if largest > 1e-6 else 100.0
