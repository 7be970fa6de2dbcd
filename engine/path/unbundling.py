"""Costs and outputs split by the service that causes them, summed along the pay-as-bid path."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import add

import numpy as np

from engine.arrays import Floats, ratio, sum_by
from engine.inputs.scenario import Order
from engine.model.market import CONTRACTS, POOL, SYSTEM, WHEELING, Market, Point, Share


@dataclass(frozen=True)
class Unbundled:
    """Integrals over a stretch of the path. The services are pool, contracts and wheeling.

    Over a period, the steps come just before the axes of one step's parties.
    """

    price: Floats  # service by bus: ∫ λ d(share)
    contract_floor_price: Floats  # by generator: ∫ μ d(contracts' share)
    must_run: Floats  # by generator: the cost of holding it at its minimum
    support: Floats  # one number: the cost of reactive power, charging and shunts
    supplied_mw: Floats  # service by generator: its output for each, beyond its own contracts
    revenue: Floats  # service by generator: the cost of that output
    reserve_revenue: Floats  # reserve service by generator: ∫ price d(award)

    def __add__(self, other: "Unbundled") -> "Unbundled":
        return Unbundled(*map(add, vars(self).values(), vars(other).values()))

    def __mul__(self, factor: float) -> "Unbundled":
        return Unbundled(*(values * factor for values in vars(self).values()))

    def contract_cost(self, market: Market) -> Floats:
        """By generator: the cost per MWh allocated to its own contracts, `∫(λ + μ)`."""
        return np.asarray(self.price[CONTRACTS][..., market.unit_bus] + self.contract_floor_price)

    def allocated_cost(self, market: Market, whole: Point) -> Floats:
        """`contract_cost`, and the contracts' share of the fixed cost."""
        fixed = market.fixed_cost * contracted_part(market, whole)
        return self.contract_cost(market) + ratio(fixed, market.sold_mw)

    def covered_cost(self, market: Market) -> Floats:
        """By generator: what it receives for all services, and what its contracts are allocated."""
        received = self.revenue.sum(axis=0) + self.reserve_revenue.sum(axis=0)
        return received + self.contract_cost(market) * market.sold_mw

    def charges(self, market: Market) -> Floats:
        """Every amount that is charged or allocated to someone, in money per hour."""
        cost = self.contract_cost(market) * market.sold_mw
        transfer = self.price[CONTRACTS] * (
            market.withdrawal_mw[CONTRACTS]
            - sum_by(market.unit_bus, market.sold_mw, market.grid.size)
        )
        pool, wheeling = (self.price[k] * market.withdrawal_mw[k] for k in (POOL, WHEELING))
        totals = [
            transfer.sum(),
            wheeling.sum(),
            self.must_run.sum(),
            *self.reserve_revenue.sum(axis=1),
        ]
        return np.concatenate([pool, cost[market.sold_mw > 0], totals, self.support])


@dataclass(frozen=True)
class Path:
    """The whole integration."""

    totals: Unbundled
    start_cost: (
        float | Floats
    )  # the cost already there when the path starts, which no increment explains
    error: float  # an estimate of the money that integration misplaces
    solves: int
    position: Floats  # from 0 to 1, for each row of `prices`
    prices: Floats  # position by bus
    warnings: tuple[str, ...] = ()


def contracted_part(market: Market, whole: Point) -> Floats:
    """By generator: the part of its output that it has sold by contract."""
    return ratio(market.sold_mw, np.maximum(whole.output_mw, market.sold_mw))


def legs(market: Market, order: Order) -> list[tuple[Share, Share]]:
    """The straight legs of the path, from nothing to the whole market."""
    nothing, whole = Share(0.0, 0.0, 0.0, 0.0), Share()
    has_both = market.pool_mw.any() and (market.contract_mw.any() or market.wheel_mw.any())
    if order == "together" or not has_both:
        return [(nothing, whole)]
    corner = market.served(1.0, 0.0) if order == "pool_first" else market.served(0.0, 1.0)
    return [(nothing, corner), (corner, whole)]


def between(start: Share, end: Share, fraction: float) -> Share:
    return Share(*(a + fraction * (b - a) for a, b in zip(start, end, strict=True)))


def priced(
    market: Market,
    step: Floats,
    at: Sequence[tuple[Point, float]],
    supplied_mw: Floats,
    revenue: Floats,
    more_reserve_mw: Floats | float = 0.0,
) -> Unbundled:
    """A step in the share, charged at the weighted marginal costs of some points."""

    def mean(name: str) -> Floats:
        return np.asarray(sum(weight * getattr(point, name) for point, weight in at))

    must_run = mean("minimum_price") * market.min_mw * step[SYSTEM]
    needs = mean("need_price") @ market.reserves.total_mw
    return Unbundled(
        price=np.outer(step[:SYSTEM], mean("price")),
        contract_floor_price=mean("contract_floor_price") * step[CONTRACTS],
        must_run=must_run,
        support=np.array([(mean("slope")[SYSTEM] - needs) * step[SYSTEM] - must_run.sum()]),
        supplied_mw=supplied_mw,
        revenue=revenue,
        # A column of zeros stands for a market with no reserves, however many generators it has.
        reserve_revenue=mean("reserve_price") * more_reserve_mw
        if market.reserves.needs
        else np.zeros((market.reserves.shape[0], 1)),
    )
