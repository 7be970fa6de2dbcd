"""Risk on a network, or with reserves or contracts, from dispatches across the range of demand."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats, ratio
from engine.book import contract_prices
from engine.errors import InputError
from engine.inputs.scenario import Order
from engine.model.market import CONTRACTS
from engine.path.adaptive_path import path_of
from engine.risk.demand import Demand, gauss_states
from engine.risk.levels import Curve, Level, can_supply, solve_across, solve_each
from engine.risk.offers import BELIEFS, Adapted, Belief, Expectations, slices_above
from engine.risk.outlook import Outlook, Strategy, spread
from engine.study import Study
from engine.wording import money

_CELLS_AT_ONCE = 200_000  # states times slices
_MOST_PATHS = {True: 9, False: 3}  # by whether the grid is lossless, and so quick to solve


def _states(study: Study, demand: Demand) -> tuple[Curve, Floats, Floats, str]:
    """The solved levels, each state's demand and weight, and the method in words."""
    weight = np.ones(1) if demand.weights is None else demand.weights
    if (few := demand.few_levels_mw) is not None:
        curve = Curve(solve_each(study, few), np.full(len(few) - 1, np.nan), 0.0)
        return curve, few, weight, "The market is solved at each level."
    curve = solve_across(study, demand)
    words = (
        f"The market is solved at {len(curve.levels)} demands, closest together where prices jump. "
        f"The error in an expected payment is about {money(curve.error)} "
        f"{study.scenario.currency}/h or less."
    )
    if demand.levels_mw is not None:
        return curve, demand.levels_mw, weight, words
    mw, weight = gauss_states(demand, np.append([x.mw for x in curve.levels], curve.jumps_mw))
    return curve, np.append(mw[:, :-1], mw[-1, -1]), np.append(weight[:, :-1], 0.0), words


def _contract_costs(
    study: Study, curve: Curve, demand_mw: Floats, order: Order
) -> tuple[Floats, str]:
    """By state and generator: what the pay-as-bid path charges to its contracts; and how."""
    market, levels = study.market, curve.levels
    if not market.sold_mw.any():
        return np.zeros((1, 1)), ""
    most = _MOST_PATHS[market.grid.is_lossless]
    if len(levels) > most or len(levels) < len(demand_mw):
        solved_mw = np.array([level.mw for level in levels])
        wanted = np.linspace(solved_mw[0], solved_mw[-1], most)
        levels = [levels[i] for i in np.unique(np.abs(solved_mw - wanted[:, None]).argmin(axis=1))]
    costs = []
    for level in levels:
        study.progress(1.0)
        totals = path_of(level.study, order).totals
        charges = market.per_seller(market.transfer_charges(totals.price[CONTRACTS]))
        allocated = totals.allocated_cost(level.study.market, level.study.point) * market.sold_mw
        costs.append(allocated + charges * study.scenario.seller_share)
    solved_mw = np.array([level.mw for level in levels])
    words = (
        f" What pay-as-bid charges to contracts is worked out at {len(levels)} demands, and taken "
        "to be straight between them."
    )
    by_state = np.array([np.interp(demand_mw, solved_mw, cost) for cost in np.array(costs).T]).T
    return by_state, words * (len(levels) < len(demand_mw))


def outlook_on_network(study: Study, order: Order) -> tuple[Outlook, dict[Belief, Adapted]]:
    market, scenario = study.market, study.scenario
    if scenario.demand_mw <= 0:
        raise InputError("The loads add up to no demand, so there is none to vary.")
    demand = Demand.stated_in(scenario) or Demand.around(
        scenario.demand_mw, lambda mw: can_supply(study, mw)
    )
    curve, demand_mw, weight, method = _states(study, demand)
    along = np.interp(demand_mw, [level.mw for level in curve.levels], range(len(curve.levels)))
    before, after = np.floor(along).astype(int), np.ceil(along).astype(int)
    jump_mw = np.append(curve.jumps_mw, np.nan)[before]
    stepped = np.where(np.isnan(jump_mw), along - before, demand_mw > jump_mw)

    def by_state(of_level: Callable[[Level], Floats], part: Floats = stepped) -> Floats:
        values = np.array([of_level(level) for level in curve.levels])
        return values[before] + ((values[after] - values[before]).T * part).T

    price = by_state(lambda x: x.study.point.price)
    output = by_state(lambda x: x.study.point.output_mw, along - before)
    award = by_state(lambda x: x.study.point.reserve_mw, along - before)
    taken = by_state(lambda x: x.study.market.withdrawal_mw.sum(axis=0), along - before)
    reserve_revenue = award * by_state(lambda x: x.study.point.reserve_price)
    income = by_state(
        lambda x: market.per_seller(
            contract_prices(market, x.study.point.price) * market.contract_mw
        )
    ) - scenario.seller_share * market.per_seller(market.status_fee)
    sellers_charge = scenario.seller_share * by_state(
        lambda x: market.per_seller(market.transfer_charges(x.study.point.price))
    )
    cost = market.fixed_cost + market.offers.cost(output)
    if market.reserves.needs:
        cost += market.reserves.cost(award).sum(axis=1)

    unit_price, fees = price[:, market.unit_bus], market.status_fee.sum()
    revenue = reserve_revenue.sum(axis=1) + income - sellers_charge
    revenue += unit_price * (output - market.sold_mw)
    surplus = (price * taken).sum(axis=1) - (unit_price * output).sum(axis=1)

    span = np.array([output.min(axis=0), output.max(axis=0)])
    slices = slices_above(
        market.offers, market.floor_mw(), span if demand.few_levels_mw is None else output
    )
    expected_mw, expected_revenue = np.zeros((2, len(slices.owner)))
    count = max(_CELLS_AT_ONCE // max(len(slices.owner), 1), 1)
    batches = [slice(first, first + count) for first in range(0, len(weight), count)]
    for some in batches:
        mw = slices.fill(output[some])
        expected_mw += weight[some] @ mw
        expected_revenue += weight[some] @ (mw * unit_price[some][:, slices.owner])
    held_mw, held_value = (np.tensordot(weight, values, 1) for values in (award, reserve_revenue))
    seen = Expectations(
        expected_mw,
        expected_revenue,
        weight @ unit_price,
        unit_price.min(axis=0),
        unit_price.max(axis=0),
        ratio(held_value, held_mw) * (held_mw > 1e-9),
    )

    contract_costs, interpolation = _contract_costs(study, curve, demand_mw, order)

    def pay_as_bid(adapted: Adapted) -> Strategy:
        gain = np.vstack([adapted.energy_gain(output[some]) for some in batches])
        profit = income - contract_costs + gain + adapted.reserve_gain(award)
        running = (slices.fill(output[some]) > 1e-4 * market.grid.base_mva for some in batches)
        dearest = np.hstack(
            [
                np.where(runs, adapted.offer, -np.inf).max(axis=1, initial=-np.inf)
                for runs in running
            ]
        )
        smc = np.where(np.isfinite(dearest), dearest, adapted.floor_offer.max())
        payment = (profit + cost).sum(axis=1) + fees
        return Strategy(adapted.offer, payment, smc, *spread(profit, weight))

    offers = {belief: Adapted.of(market, slices, seen, belief) for belief in BELIEFS}
    if market.grid.size > 1:
        method += " Its marginal cost is the nodal price, averaged over the loads."
    return Outlook(
        *(
            demand,
            method + interpolation,
            curve.error,
            slices,
            market.floor_mw().sum(),
            demand_mw,
            weight,
        ),
        price[:, market.load_bus] @ market.load_share,
        revenue.sum(axis=1) + surplus + fees,
        surplus,
        *spread(revenue - cost, weight),
        expected_mw,
        {belief: pay_as_bid(adapted) for belief, adapted in offers.items()},
        output_mw=output,
        unit_prices=unit_price,
        served_mw=taken.sum(axis=1),
    ), offers
