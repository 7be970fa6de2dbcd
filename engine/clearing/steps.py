"""Clearing steps that do not depend on each other: by merit order, and where that fails by HiGHS.

Each step keeps the conventions of an hour: the price of the last MW, and ties shared pro rata.
"""

from dataclasses import replace

import numpy as np

from engine.arrays import Flags, Floats, each, ratio, sum_by
from engine.clearing.merit_order import clear_steps, with_contracts_in_merit
from engine.model.linear import Linear, Stated
from engine.model.market import WHOLE
from engine.optimise.highs import TOLERANCE, Solved, Steps, solve_each

_NUDGE_MW = 1e-4


def by_merit_order(linear: Linear, stated: Stated) -> tuple[Solved, Flags]:
    """Each step as if nothing limited its flows, and the rows that this breaks."""
    market, problem, grid = stated.market, stated.problem, stated.market.grid
    x, y = np.zeros(problem.lower.shape), np.zeros(problem.row_lower.shape)
    found = np.full(len(x), not market.reserves.needs)
    area_of_island = grid.area[np.unique(grid.island, return_index=True)[1]]
    areas, demand_mw = np.unique(grid.area[market.live]), problem.row_lower[:, linear.balances]
    for area in areas:
        part, low_mw = market, stated.floor_mw
        if len(areas) > 1:
            inside = grid.area[market.unit_bus] == area
            offers = market.offers.capped(np.where(inside, np.inf, 0.0))
            offers = replace(offers, low_mw=offers.low_mw * inside[offers.owner])
            part = market.changed(offers=offers, sold_mw=market.sold_mw * inside)
            low_mw = low_mw * inside[offers.owner]
        islands = np.flatnonzero(area_of_island == area)
        mw, price, feasible = clear_steps(part.offers, low_mw, demand_mw[:, islands].sum(axis=1))
        x[:, linear.offered] += linear.merged(mw)
        y[:, islands] = each(with_contracts_in_merit(part, WHOLE, mw, price))
        found &= feasible
    x = _with_links_balancing(linear, problem, x)
    broken = problem.broken(x)
    return Solved(x, y, found & ~broken.any(axis=1) & _within_bounds(problem, x)), broken


def _with_links_balancing(linear: Linear, problem: Steps, x: Floats) -> Floats:
    """`x` with the smallest change of flows on the DC links that balances each island."""
    joins = problem.matrix[linear.balances, linear.links]
    if joins.any():
        lacking = problem.row_lower[:, linear.balances] - x @ problem.matrix[linear.balances].T
        x[:, linear.links] += lacking @ np.linalg.pinv(joins).T
    return x


def _within_bounds(problem: Steps, x: Floats) -> Flags:
    within = (x >= problem.lower - TOLERANCE) & (x <= problem.upper + TOLERANCE)
    return np.asarray(within.all(axis=1))


def least_cost(
    linear: Linear, stated: Stated, most_failures: float = np.inf
) -> tuple[Solved, Flags]:
    """A cheapest dispatch with valid prices, and the steps for which it took the solver."""
    solved, broken = by_merit_order(linear, stated)
    hard = ~solved.found
    if hard.any():
        found = solve_each(stated.problem.at(np.flatnonzero(hard)), broken[hard], most_failures)
        solved.x[hard], solved.y[hard], solved.found[hard] = found
    return solved, hard & solved.found


def _touching(problem: Steps, x: Floats) -> Flags:
    values = problem.rows(x)
    return (values < problem.row_lower + TOLERANCE) | (values > problem.row_upper - TOLERANCE)


def price_last_mw(linear: Linear, stated: Stated, solved: Solved, hard: Flags) -> None:
    """Where prices are not unique, take those of slightly less demand.

    A step is marked as not found if it has no last MW, or if a contract might be the last.
    """
    market, problem, flow = stated.market, stated.problem, solved.x[:, linear.links]
    # A merit order has its last MW already, unless it happens to fill a line or a link exactly.
    is_full = _touching(problem, solved.x)[:, linear.lines].any(axis=1)
    room = np.minimum(flow - problem.lower[:, linear.links], problem.upper[:, linear.links] - flow)
    chosen = np.flatnonzero(solved.found & (hard | is_full | (room < TOLERANCE).any(axis=1)))
    problem, x = stated.problem.at(chosen), solved.x[chosen]
    inside = (x > problem.lower + TOLERANCE) & (x < problem.upper - TOLERANCE)
    binding = _touching(problem, x) & problem.matrix.any(axis=1)
    open_ = inside.sum(axis=1) < binding.sum(axis=1)
    for step in np.flatnonzero(~open_ & problem.curvature.any()):
        active = problem.matrix[np.ix_(binding[step], inside[step])]
        open_[step] = active.size and np.linalg.matrix_rank(active) < len(active)
    chosen, problem, binding = chosen[open_], problem.at(np.flatnonzero(open_)), binding[open_]
    if not len(chosen):
        return
    demand = sum_by(market.load_bus, market.load_mw[chosen].clip(0), market.grid.size)
    largest = each(demand.max(axis=1))
    nudge = np.zeros(problem.row_lower.shape)
    nudge[:, : linear.lines.stop] = (0.01 + ratio(demand, largest)) * market.live @ linear.by_bus.T
    nudge[:, linear.needs] = 0.01 + ratio(market.reserves.total_mw, largest)

    def nudged(sign: int) -> Solved:
        by = sign * _NUDGE_MW * nudge
        moved = replace(problem, row_lower=problem.row_lower + by, row_upper=problem.row_upper + by)
        return solve_each(moved, binding)

    _, y, found = nudged(-1)
    if market.sold_mw.any():
        more = nudged(1)
        gap = np.abs(linear.bus_prices(more.y - y)).max(axis=1)
        found &= more.found & (gap < 1e-3)
    solved.y[chosen], solved.found[chosen] = y, found


def share_ties(linear: Linear, stated: Stated, solved: Solved, steps: Flags) -> None:
    """Among the cheapest dispatches, take the one nearest to pro rata, as `ties.Ties` does."""
    if not len(chosen := np.flatnonzero(steps)):
        return
    problem, x, y = stated.problem.at(chosen), solved.x[chosen], solved.y[chosen]
    floor = problem.lower.copy()
    floor[:, linear.offered] = linear.merged(stated.floor_mw[chosen])
    loose = (np.abs(problem.reduced_cost(x, y)) < TOLERANCE) & (problem.curvature == 0)
    room = (problem.upper - floor) * loose
    room[:, linear.links] = 0.0
    room[room < TOLERANCE] = 0.0
    pressed = (np.abs(y) > TOLERANCE) | (problem.row_lower == problem.row_upper)
    values = problem.rows(x)
    face = replace(
        problem,
        lower=np.where(loose, problem.lower, x),
        upper=np.where(loose, problem.upper, x),
        cost=-ratio(floor, room),
        curvature=ratio(1.0, room),
        row_lower=np.where(pressed, values, np.minimum(problem.row_lower, values)),
        row_upper=np.where(pressed, values, np.maximum(problem.row_upper, values)),
    )

    # Mostly, plain pro rata among offers of one price fits, and no other choice is left.
    prices, group = np.unique(linear.cost_group, return_inverse=True)
    taken, offered = (sum_by(group, mw, len(prices)) for mw in ((x - floor) * (room > 0), room))
    trial = np.where(room > 0, floor + room * ratio(taken, offered)[:, group], x)
    trial = _with_links_balancing(linear, face, trial)
    choices = (offered > 0).sum(axis=1)
    freedom = choices + loose[:, linear.links].sum(axis=1) > pressed.sum(axis=1)
    fits = ~face.broken(trial).any(axis=1) & _within_bounds(face, trial)
    fits &= (choices <= 1) | ~(freedom | bool(stated.market.reserves.needs))
    x[fits] = trial[fits]
    if len(rest := np.flatnonzero(~fits & ((room > 0).sum(axis=1) > 1))):
        watched = (_touching(face, x) | face.broken(trial))[rest]
        evened = solve_each(face.at(rest), watched)
        x[rest[evened.found]] = evened.x[evened.found]
    # A DC link that is free to carry anything carries no more than it must.
    calm = x.copy()
    calm[:, linear.links] *= ~loose[:, linear.links]
    calm = _with_links_balancing(linear, face, calm)
    fits = ~face.broken(calm).any(axis=1) & _within_bounds(face, calm)
    solved.x[chosen] = np.where(fits[:, None], calm, x)
