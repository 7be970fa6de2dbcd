"""What generators offer under pay-as-bid, once they know the prices to expect."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from engine.arrays import Floats, ratio
from engine.model.market import Market, Point
from engine.model.offers import RESIDUE_MW, Offers

Belief = Literal["equilibrium", "uniform_belief"]
BELIEFS: dict[Belief, str] = {
    "equilibrium": "In equilibrium",
    "uniform_belief": "By uniform belief, as in the paper",
}
_MOST_SLICES = 48  # of one quadratic offer
_SLICES_IN_ALL = 200_000


def slices_above(offers: Offers, floor_mw: Floats, outputs_mw: Floats) -> Offers:
    """The offers above the floors, in slices that each make one offer.

    `outputs_mw` has a row for each of some states. A sloped offer is cut thin over their span, and
    at each of them. No slice spans zero, since below it a unit buys.
    """
    low, size = offers.fill(floor_mw), offers.size_mw
    sloped = np.flatnonzero(offers.slope > 0)
    count = int(np.clip(_SLICES_IN_ALL // max(len(sloped), 1), 1, _MOST_SLICES))
    reached = np.array([offers.fill(row)[sloped] for row in outputs_mw])
    inner = np.linspace(reached.min(axis=0), reached.max(axis=0), count + 1)
    if len(reached) <= _SLICES_IN_ALL // max(len(sloped), 1):
        inner = np.vstack([inner, reached])
    every = np.arange(len(size))
    segment = np.concatenate([every, every, every, np.tile(sloped, len(inner))])
    edge = np.concatenate([low, 0 * low, size, inner.ravel()]).clip(low[segment])
    order = np.lexsort((edge, segment))
    segment, edge = segment[order], edge[order]
    real = (segment[1:] == segment[:-1]) & (np.diff(edge) > RESIDUE_MW)
    segment, begin, end = segment[1:][real], edge[:-1][real], edge[1:][real]
    # Rounded, so that one slice ends at exactly the price at which the next begins.
    cheapest, dearest = (
        np.round(offers.price[segment] + offers.slope[segment] * mw, 10) for mw in (begin, end)
    )
    owner = offers.owner[segment]
    opens = np.ones(len(owner), dtype=bool)
    opens[1:] = (owner[1:] != owner[:-1]) | (dearest[1:] != cheapest[:-1]) | (begin[:-1] < 0)
    heads = np.flatnonzero(opens)
    merged = np.add.reduceat(end - begin, heads) if len(heads) else begin
    start, rise = (offers.start_mw[segment] + begin)[heads], (dearest - cheapest)[heads]
    return Offers(
        offers.owners, owner[heads], start, 0 * merged, merged, cheapest[heads], rise / merged
    )


def middle_cost(slices: Offers) -> Floats:
    return slices.price + slices.slope * slices.size_mw / 2


@dataclass(frozen=True)
class Expectations:
    """What marginal pricing would bring, over the states of demand."""

    mw: Floats  # by slice
    revenue: Floats  # by slice
    price: Floats  # by generator, as are the next two
    lowest_price: Floats
    highest_price: Floats
    reserve_price: Floats  # by service and generator, given that the reserve is held


@dataclass(frozen=True)
class Adapted:
    """Offers under one belief. No MW is offered below its cost, nor bought above its value."""

    market: Market
    slices: Offers
    offer: Floats  # by slice
    floor_offer: Floats  # by generator: for the output that must run in the pool
    reserve_offer: Floats  # by service and generator

    @classmethod
    def of(cls, market: Market, slices: Offers, seen: Expectations, belief: Belief) -> "Adapted":
        cost, size, buys = middle_cost(slices), slices.size_mw, slices.start_mw < 0
        if belief == "equilibrium":
            # The price that a slice expects, given that it trades; its cost if it never does.
            mw = np.where(buys, size - seen.mw, seen.mw)
            value = np.where(buys, size * seen.price[slices.owner] - seen.revenue, seen.revenue)
            offer, floor_offer = np.where(mw > 1e-9 * size, ratio(value, mw), cost), seen.price
        else:
            # The paper's Table II: midway between the top price and the cost, or the lowest price.
            low, high = seen.lowest_price[slices.owner], seen.highest_price[slices.owner]
            offer = (cost.clip(low, high) + np.where(buys, low, high)) / 2
            floor_offer = (seen.lowest_price + seen.highest_price) / 2
        offer = np.where(buys, np.minimum(offer, cost), np.maximum(offer, cost))
        return cls(market, slices, offer, floor_offer, seen.reserve_price)

    @cached_property
    def floor_gain(self) -> Floats:
        """By generator: what it gains by its offers when it stands at its floor."""
        market, slices = self.market, self.slices
        must_run = market.offers.margin(self.floor_offer, market.sold_mw, market.floor_mw())
        bought = slices.size_mw * (slices.start_mw < 0)
        return must_run + slices.total((middle_cost(slices) - self.offer) * bought)

    def energy_gain(self, output_mw: Floats) -> Floats:
        """By generator: what these offers bring it beyond the cost of its output in the pool."""
        slices, mw = self.slices, self.slices.fill(output_mw)
        changed = self.offer != middle_cost(slices)
        gain = (self.offer * mw - slices.segment_cost(mw)) * changed
        return (self.floor_gain + slices.total(gain)).clip(0)

    def reserve_gain(self, award_mw: Floats) -> Floats:
        """The same for the reserves that it holds."""
        return self.market.reserves.margin(self.reserve_offer, award_mw)


def foreseen_gains(market: Market, point: Point) -> tuple[Floats, Floats]:
    """What generators gain on energy and on reserves, if each knows its marginal prices."""
    price, offers = point.price[..., market.unit_bus], market.offers
    energy = offers.margin(price, market.sold_mw, point.output_mw)
    if (offers.low_mw < 0).any():
        bought_mw = point.output_mw.clip(max=0)
        energy += (price * bought_mw - offers.cost(bought_mw)).clip(0)
    return energy, market.reserves.margin(point.reserve_price, point.reserve_mw)
