"""Risk on a network or with reserves, from a dispatch at each of a stated set of demand levels."""

import numpy as np

from engine.arrays import Floats, ratio, sum_by
from engine.errors import InfeasibleError, InputError
from engine.ledger import contract_prices
from engine.market import WHOLE
from engine.risk.outlook import (
    Belief,
    Demand,
    Outlook,
    Strategy,
    equilibrium_offer,
    middle_cost,
    slices_above,
    spread,
    uniform_belief_offer,
)
from engine.study import Study
from engine.wording import quantity

LEVELS = 21  # for a uniform range
MOST_LEVELS = 61  # of a list
_WIDTHS = (0.1, 0.08, 0.06, 0.04, 0.02, 0.01)


def _at_demand(study: Study, mw: float, near: Study) -> Study:
    """Contracts are firm: a load that falls below its own sells the rest back to the pool."""
    factor = mw / study.scenario.demand_mw
    loads = [
        x.model_copy(update={"mw": x.mw * factor, "mvar": x.mvar * factor})
        for x in study.scenario.loads
    ]
    return Study(study.scenario.model_copy(update={"loads": tuple(loads)}), study.solver, near=near)


def _default_demand(study: Study) -> Demand:
    own, feasible = study.scenario.demand_mw, set[int]()
    for width in _WIDTHS:
        study.progress(0.0)
        for side in {-1, 1} - feasible:
            if _at_demand(study, own * (1 + side * width), study).clearing.at(
                WHOLE, [(study.point, 1.0)]
            ):
                feasible.add(side)
        if len(feasible) == 2:
            return Demand(own * (1 - width), own * (1 + width), is_default=True)
    return Demand(own, own, is_default=True)


def _levels(demand: Demand) -> tuple[Floats, Floats, str]:
    """The levels to solve, their weights, and how they were chosen."""
    if demand.is_certain:
        return np.array([demand.low_mw]), np.ones(1), "One dispatch is solved."
    if demand.levels_mw is None or demand.weights is None:
        middles = demand.low_mw + (np.arange(LEVELS) + 0.5) / LEVELS * (
            demand.high_mw - demand.low_mw
        )
        words = f"The market is solved at the middles of {LEVELS} equal parts of that range."
        return middles, np.full(LEVELS, 1 / LEVELS), words
    if len(demand.levels_mw) <= MOST_LEVELS:
        return demand.levels_mw, demand.weights, "The market is solved at each level."
    band = np.digitize(
        demand.levels_mw, np.linspace(demand.low_mw, demand.high_mw, MOST_LEVELS + 1)[1:-1]
    )
    weight, total = (
        sum_by(band, v, MOST_LEVELS) for v in (demand.weights, demand.weights * demand.levels_mw)
    )
    used = weight > 0
    words = (
        f"The levels are grouped into {used.sum()} bands, and the market is "
        "solved at each one's mean."
    )
    return total[used] / weight[used], weight[used], words


def _solve(study: Study, levels: Floats) -> list[Study]:
    solved = [study]
    for index, mw in enumerate(levels):
        study.progress(index / len(levels))
        solved.append(_at_demand(study, mw, solved[-1]))
        try:
            _ = solved[-1].point
        except InfeasibleError as error:
            raise InfeasibleError(
                f"At a demand of {quantity(mw)} MW: {error} Narrow the range of demand."
            ) from None
    return solved[1:]


def outlook_on_network(study: Study) -> Outlook:
    market, scenario = study.market, study.scenario
    if scenario.demand_mw <= 0:
        raise InputError("The loads add up to no demand, so there is none to vary.")
    demand = Demand.stated_in(scenario) or _default_demand(study)
    levels, weight, method = _levels(demand)
    solved = _solve(study, levels)
    price, output, cost = (
        np.array([getattr(s.point, n) for s in solved]) for n in ("price", "output_mw", "cost")
    )
    cost = cost + market.fixed_cost

    floor, unit_price = market.floor_mw(), price[:, market.unit_bus]
    slices = slices_above(market.offers, floor, output.min(axis=0), output.max(axis=0))
    mw, slice_price = np.array([slices.fill(row) for row in output]), unit_price[:, slices.owner]
    income = np.array(
        [market.per_seller(contract_prices(market, row) * market.contract_mw) for row in price]
    )
    gaps = price[:, market.load_bus[market.buyer]] - unit_price[:, market.seller]
    sellers_charge = (
        np.array([market.per_seller(row * market.contract_mw) for row in gaps])
        * scenario.seller_share
    )

    award, reserve_price = (
        np.array([getattr(s.point, n) for s in solved]) for n in ("reserve_mw", "reserve_price")
    )
    held_mw, held_value = (
        np.tensordot(weight, values, 1) for values in (award, award * reserve_price)
    )
    reserve_offer = np.where(held_mw > 1e-9, ratio(held_value, held_mw), study.point.reserve_price)

    revenue = (
        (award * reserve_price).sum(axis=1)
        + income
        - sellers_charge
        + unit_price * (output - market.sold_mw)
    )
    taken = np.array([s.market.withdrawal_mw.sum(axis=0) for s in solved])
    surplus = (price * taken).sum(axis=1) - (unit_price * output).sum(axis=1)

    def pay_as_bid(offer: Floats, floor_offer: Floats) -> Strategy:
        receipts = np.array([slices.total(row * offer) for row in mw])
        receipts += income - weight @ sellers_charge + floor_offer * (floor - market.sold_mw)
        receipts += (award * reserve_offer).sum(axis=1)
        dearest = np.where(mw > 1e-6, offer, -np.inf).max(axis=1, initial=-np.inf)
        smc = np.where(np.isfinite(dearest), dearest, floor_offer.max())
        return Strategy(
            offer, floor_offer, receipts.sum(axis=1), smc, *spread(receipts - cost, weight)
        )

    low, high = unit_price.min(axis=0), unit_price.max(axis=0)
    strategies: dict[Belief, Strategy] = {
        "equilibrium": pay_as_bid(
            equilibrium_offer(slices, weight @ mw, weight @ (mw * slice_price)), weight @ unit_price
        ),
        "uniform_belief": pay_as_bid(
            uniform_belief_offer(middle_cost(slices), low[slices.owner], high[slices.owner]),
            (low + high) / 2,
        ),
    }
    method += " Its marginal cost is the nodal price, averaged over the loads."
    return Outlook(
        *(demand, method, slices, floor.sum(), levels, weight),
        price[:, market.load_bus] @ market.load_share,
        revenue.sum(axis=1) + surplus,
        *spread(revenue - cost, weight),
        weight @ mw,
        weight @ price,
        strategies,
        slice_mw=mw,
        unit_prices=unit_price,
        reserve_offer=reserve_offer,
    )
