"""Clearing a market at one bus: a vectorised merit order, with no solver."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Flags, Floats, each, ratio
from engine.clearing.clearing import Clearing, Neighbour
from engine.errors import InfeasibleError
from engine.model.market import CONTRACTS, SYSTEM, WHOLE, Market, Point, Share
from engine.model.offers import RESIDUE_MW, Offers
from engine.optimise.optimum import Optimum
from engine.wording import quantity


def clear(offers: Offers, floor_mw: Floats, demand_mw: float) -> tuple[Floats, float] | None:
    """Each segment's MW and the price; None if demand is below the floors or above capacity.

    The price is that of the last MW supplied, or of the next one if the floors supply it all.

    >>> offers = Offers.stack([([(100, 10, 0)], 0, 100), ([(200, 40, 0)], 0, 200)])
    >>> clear(offers, np.zeros(2), 150)
    (array([100.,  50.]), 40.0)
    """
    mw, price, feasible = clear_steps(offers, offers.fill(floor_mw)[None], np.array([demand_mw]))
    return (mw[0], float(price[0])) if feasible[0] else None


def clear_steps(offers: Offers, low_mw: Floats, demand_mw: Floats) -> tuple[Floats, Floats, Flags]:
    """As `clear` in each step, from each segment's least MW. Says which steps are feasible."""
    low, high = np.broadcast_arrays(low_mw, offers.size_mw)
    slack, least = RESIDUE_MW + 1e-13 * np.abs(demand_mw), low.sum(axis=1)
    feasible = (least - slack <= demand_mw) & (demand_mw <= high.sum(axis=1) + slack)
    if not len(offers.owner):
        return low, np.zeros(len(low)), feasible
    sloped, movable = offers.slope > 0, high - low > RESIDUE_MW
    if sloped.any():
        price = _price_with_slopes(offers, low, high, movable, demand_mw, slack)
        along = np.clip(ratio(each(price) - offers.price, offers.slope), low, high)
        mw = np.where(sloped, along, np.where(offers.price < each(price), high, low))
    else:
        steps, order = np.arange(len(low)), np.argsort(offers.price, kind="stable")
        ranked = (high - low)[:, order] if order.ndim == 1 else (high - low)[steps[:, None], order]
        enough = np.cumsum(ranked, axis=1) >= each(demand_mw - least - slack)
        place = (enough & (ranked > RESIDUE_MW)).argmax(axis=1)
        price = np.broadcast_to(np.sort(offers.price), low.shape)[steps, place]
        mw = np.where(offers.price < each(price), high, low)
    room = (high - low) * (~sloped & (offers.price == each(price)))
    mw += room * each(ratio(demand_mw - mw.sum(axis=1), room.sum(axis=1)).clip(0, 1))
    if (stuck := ~movable.any(axis=1)).any():
        last = np.where(high > 0, offers.price + offers.slope * high, offers.price.min())
        mw[stuck], price[stuck] = high[stuck], last[stuck].max(axis=1)
    return mw, price, feasible


def _price_with_slopes(
    offers: Offers, low: Floats, high: Floats, movable: Flags, demand_mw: Floats, slack: Floats
) -> Floats:
    """Bisect the prices at which some offer starts or ends. Between two, supply is straight."""
    sloped, steps = offers.slope > 0, np.arange(len(low))
    ends = np.hstack([offers.price + offers.slope * mw for mw in (low, high)])
    corners = np.sort(np.where(np.tile(movable, 2), ends, ends.max() + 1), axis=1)

    def supply(price: Floats, with_ties: bool) -> Floats:
        taken = offers.price <= each(price) if with_ties else offers.price < each(price)
        along = np.clip(ratio(each(price) - offers.price, offers.slope), low, high)
        return np.where(sloped, along, np.where(taken, high, low)).sum(axis=1)

    below, above = 0 * steps, (2 * movable.sum(axis=1) - 1).clip(0)
    while (below < above).any():
        middle = (below + above) // 2
        enough = supply(corners[steps, middle], True) >= demand_mw - slack
        below, above = np.where(enough, below, middle + 1), np.where(enough, middle, above)
    before, price = corners[steps, (above - 1).clip(0)], corners[steps, above]
    start, end = supply(before, True), supply(price, False)
    between = before + (price - before) * ratio(demand_mw - start, end - start)
    return np.where((above > 0) & (end > demand_mw + slack), between, price)


def with_contracts_in_merit(market: Market, share: Share, mw: Floats, price: ArrayLike) -> Floats:
    """The price, counting as supplied any contracted MW that would have run without its contract.

    Otherwise a contract that changes nothing in the dispatch could change the price.
    """
    if not market.sold_mw.any():
        return np.asarray(price, float)
    offers, output = market.offers, market.offers.total(mw)
    has_room = offers.size_mw - mw > RESIDUE_MW
    next_price = np.where(has_room, offers.price + offers.slope * mw, np.inf).min(axis=-1)
    held = output <= market.floor_mw(share) + RESIDUE_MW * share.system
    last = offers.incremental(output)
    in_merit = held & market.contract_is_floor(share) & (last <= each(next_price))
    dearest = np.where(in_merit, last, -np.inf).max(axis=-1)
    return np.where(held.all(axis=-1) & in_merit.any(axis=-1), dearest, np.maximum(dearest, price))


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
        mw, price = cleared[0], float(with_contracts_in_merit(market, share, *cleared))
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
        return Point(share, output, cost, *prices, slope, none, none, *np.empty((3, 0)))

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
