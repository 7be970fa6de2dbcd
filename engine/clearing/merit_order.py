"""Clearing a market at one bus: a vectorised merit order, with no solver."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, ratio
from engine.clearing.clearing import Clearing, Neighbour
from engine.errors import InfeasibleError
from engine.model.market import CONTRACTS, SYSTEM, WHOLE, Market, Point, Share
from engine.model.offers import RESIDUE_MW, Offers, share_pro_rata
from engine.optimise.optimum import Optimum
from engine.wording import quantity


def clear(offers: Offers, floor_mw: Floats, demand_mw: float) -> tuple[Floats, float] | None:
    """Each segment's MW and the price; None if demand is below the floors or above capacity.

    The price is that of the last MW supplied, or of the next one if the floors supply it all.

    >>> offers = Offers.stack([([(100, 10, 0)], 0, 100), ([(200, 40, 0)], 0, 200)])
    >>> clear(offers, np.zeros(2), 150)
    (array([100.,  50.]), 40.0)
    """
    low, high = offers.fill(floor_mw), offers.size_mw
    slack = RESIDUE_MW + 1e-13 * abs(demand_mw)
    if not low.sum() - slack <= demand_mw <= high.sum() + slack:
        return None
    sloped = offers.slope > 0
    first, last = offers.price + offers.slope * low, offers.price + offers.slope * high
    movable = high - low > RESIDUE_MW
    if not movable.any():
        return high, float(last.max()) if len(last) else 0.0

    def supply(price: float, with_ties: bool) -> Floats:
        taken = (offers.price < price) | (with_ties & (offers.price == price))
        along = ratio(price - offers.price, offers.slope) if sloped.any() else 0.0
        return np.where(sloped, np.clip(along, low, high), np.where(taken, high, low))

    corners = np.unique(np.append(first[movable], last[movable]))
    below, above = 0, len(corners) - 1
    while below < above:
        middle = (below + above) // 2
        if supply(corners[middle], True).sum() >= demand_mw - slack:
            above = middle
        else:
            below = middle + 1
    price = float(corners[above])
    mw = supply(price, False)
    if above > 0 and mw.sum() > demand_mw + slack:
        reach = [supply(corners[above - 1], True).sum(), mw.sum()]
        price = float(np.interp(demand_mw, reach, corners[above - 1 : above + 1]))
        return supply(price, False), price
    tied = ~sloped & (offers.price == price)
    if tied.any():
        mw[tied] = share_pro_rata(demand_mw - mw[~tied].sum(), low[tied], high[tied])
    return mw, price


def with_contracts_in_merit(market: Market, share: Share, mw: Floats, price: float) -> float:
    """The price, counting as supplied any contracted MW that would have run without its contract.

    Otherwise a contract that changes nothing in the dispatch could change the price.
    """
    if not market.sold_mw.any():
        return price
    offers, output = market.offers, market.offers.total(mw)
    has_room = offers.size_mw - mw > RESIDUE_MW
    next_price = (offers.price + offers.slope * mw)[has_room].min(initial=np.inf)
    held, last = (
        output <= market.floor_mw(share) + RESIDUE_MW * share.system,
        offers.incremental(output),
    )
    in_merit = held & market.contract_is_floor(share) & (last <= next_price)
    if not in_merit.any():
        return price
    return float(last[in_merit].max(initial=-np.inf if held.all() else price))


def shortfall(market: Market, demand_mw: float) -> InfeasibleError:
    """Why a market at one bus cannot meet this demand."""
    offered, floor = market.offers.capacity_mw.sum(), market.floor_mw().sum()
    if demand_mw > offered:
        return InfeasibleError(
            f"{quantity(demand_mw - offered)} MW short: demand is {quantity(demand_mw)} MW but "
            f"only {quantity(offered)} MW of capacity is offered. Lower the demand or add offers."
        )
    return InfeasibleError(
        f"{quantity(floor - demand_mw)} MW too much: minimum outputs and contracts come to "
        f"{quantity(floor)} MW but demand is only {quantity(demand_mw)} MW."
    )


class MeritOrder(Clearing):
    first_share = 1e-7

    def __init__(self, market: Market) -> None:
        super().__init__(market)
        self._demand_mw = np.append(market.withdrawal_mw.sum(axis=1), market.grid.shunt_mw.sum())

    def at(self, share: Share, near: Sequence[Neighbour] = ()) -> Point | None:
        market, offers = self.market, self.market.offers
        floor = market.floor_mw(share)
        cleared = clear(offers, floor, float(self._demand_mw @ share))
        if cleared is None:
            return None
        mw, price = cleared[0], with_contracts_in_merit(market, share, *cleared)
        output = offers.total(mw)
        held = (output <= floor + RESIDUE_MW * share.system) & (floor > 0)
        floor_price = (offers.incremental(output) - price).clip(0) * held
        by_contract = market.contract_is_floor(share)
        contract_price, minimum_price = floor_price * by_contract, floor_price * ~by_contract
        slope = price * self._demand_mw
        slope[CONTRACTS] += contract_price @ market.sold_mw
        slope[SYSTEM] += minimum_price @ market.min_mw
        cost = offers.total(offers.segment_cost(mw))
        none = np.broadcast_to(0.0, market.reserves.shape)
        prices = np.array([price]), contract_price, minimum_price
        return Point(share, output, cost, *prices, slope, none, none, np.empty(0))

    def whole(self, near: Optimum | None = None) -> Point:
        point = self.at(WHOLE)
        if point is None:
            raise shortfall(self.market, float(self._demand_mw.sum()))
        return point

    def response_mw(self, point: Point) -> Floats:
        market, offers = self.market, self.market.offers
        held = point.output_mw <= market.floor_mw(point.share) + RESIDUE_MW * point.share.system
        response = market.floor_response_mw(point.share) * held

        mw = offers.fill(point.output_mw)
        marginal = np.isclose(
            offers.price + offers.slope * mw, point.price[0], rtol=1e-9, atol=1e-9
        )
        if (marginal & ~held[offers.owner]).any():
            marginal &= ~held[offers.owner]
        flat = marginal & (offers.slope == 0)
        weight = offers.total(
            offers.size_mw * flat if flat.any() else ratio(marginal, offers.slope)
        )
        response += np.outer(self._demand_mw - response.sum(axis=1), ratio(weight, weight.sum()))
        return self.with_ties_shared(response, point, [np.flatnonzero(flat)])
