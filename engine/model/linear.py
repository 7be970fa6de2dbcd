"""The dispatch of a period as a linear problem for each step, in MW, with shift factors."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.arrays import Floats, Ints, each, ratio, sum_by
from engine.model.formulation import typical_price
from engine.model.market import CONTRACTS, SYSTEM, WHOLE, Market, Point
from engine.model.offers import RESIDUE_MW
from engine.model.reserves import DOWN, RAMP_MINUTES, TOKEN_PRICE
from engine.optimise.highs import Steps

_ANY_FLOW_MW = 1e7


def _runs(*sizes: int) -> list[slice]:
    edges = np.cumsum([0, *sizes]).tolist()
    return [slice(*pair) for pair in pairwise(edges)]


def flow_bounds_mw(market: Market) -> tuple[Floats, Floats]:
    """The lowest and highest flow on each line, by its own limit and by that on its angle."""
    grid = market.grid
    stiffness = np.where(grid.closed, grid.susceptance_pu, 1.0) * grid.base_mva
    by_angle = np.sort(
        (np.array([grid.angle_min_rad, grid.angle_max_rad]) - grid.shift_rad) * stiffness, 0
    )
    low, high = np.maximum(-grid.limit_mw, by_angle[0]), np.minimum(grid.limit_mw, by_angle[1])
    return np.where(grid.closed, low, -np.inf), np.where(grid.closed, high, np.inf)


@dataclass(frozen=True)
class Stated:
    """Some steps of a market, and their problem."""

    market: Market
    problem: Steps
    floor_mw: Floats  # by segment


class Linear:
    """Variables: offers, DC links and reserves. Equal offers at one bus are one variable.

    Rows: the balance of each island, line limits, reserve needs, headroom, floors and ramps.
    """

    def __init__(self, market: Market) -> None:
        grid, offers, reserves = market.grid, market.offers, market.reserves
        own = (offers.slope > 0) | np.isin(offers.owner, reserves.unit)
        prices = [column.tobytes() for column in np.atleast_2d(offers.price).T]
        alike = {price: index for index, price in enumerate(prices)}
        equal_price = np.array([alike[price] for price in prices], dtype=np.intp)
        keys = [market.unit_bus[offers.owner], equal_price, np.cumsum(own) * own]
        _, self._first, variable = np.unique(keys, axis=1, return_index=True, return_inverse=True)
        self.variable: Ints = variable.ravel()  # by segment
        self.offered, self.links, self.held = _runs(
            len(self._first), len(grid.link_names), len(reserves.unit)
        )
        low, high = flow_bounds_mw(market)
        self.limited = np.flatnonzero(np.isfinite(low) | np.isfinite(high))
        factors, offsets = (
            grid.shift_factors if len(self.limited) else (np.empty((0, grid.size)), low)
        )
        self._flow_bounds = [bound[self.limited] - offsets[self.limited] for bound in (low, high)]
        islands = np.unique(grid.island)[:, None] == grid.island
        #: What an injection at each bus adds to the rows of the network.
        self.by_bus: Floats = np.vstack([islands, factors[self.limited]])

        above, minutes = reserves.takes_headroom[reserves.service], reserves.minutes_per_mw
        minutes = minutes[reserves.service, reserves.unit] / RAMP_MINUTES
        self._roomy, self._falling, self._ramped = (
            np.unique(reserves.unit[chosen])
            for chosen in (above, reserves.service == DOWN, minutes > 0)
        )
        self.balances, self.lines, self.needs, self._headroom, self._floors, self._ramps = _runs(
            *map(
                len,
                (islands, self.limited, reserves.needs, self._roomy, self._falling, self._ramped),
            )
        )
        owner, matrix = offers.owner[self._first], np.zeros((self._ramps.stop, self.held.stop))
        network = slice(0, self.lines.stop)
        matrix[network, self.offered] = self.by_bus[:, market.unit_bus[owner]]
        matrix[network, self.links] = self.by_bus[:, grid.link_to] - self.by_bus[:, grid.link_from]
        matrix[self.needs, self.held] = reserves.counts[:, reserves.service, reserves.unit]
        for rows, units, factor in (
            (self._headroom, self._roomy, above),
            (self._floors, self._falling, -1.0 * (reserves.service == DOWN)),
            (self._ramps, self._ramped, minutes),
        ):
            matrix[rows, self.held] = (units[:, None] == reserves.unit) * factor
            matrix[rows, self.offered] = (units[:, None] == owner) * (rows is not self._ramps)
        self._matrix = matrix

        free = (reserves.offers.price == 0) & (reserves.offers.slope == 0)
        token = 0.0
        if free.any():
            token = TOKEN_PRICE * typical_price(offers.at(0), market.load_mw[0].sum())
        none = np.zeros(len(grid.link_names))
        self._other_costs = np.append(none, reserves.offers.price + token * free)
        #: By variable: equal for those whose cost is the same in every step.
        self.cost_group: Ints = np.append(
            equal_price[self._first],
            len(prices) + np.unique(self._other_costs, return_inverse=True)[1],
        )
        self._curvature = np.concatenate([offers.slope[self._first], none, reserves.offers.slope])

    def merged(self, per_segment: Floats) -> Floats:
        return sum_by(self.variable, per_segment, self.offered.stop)

    def taken_mw(self, market: Market) -> Floats:
        """By step and bus."""
        return (
            market.withdrawal_mw.sum(axis=0)
            + market.system_share * market.grid.shunt_mw * market.live
        )

    def state(self, market: Market) -> Stated:
        """Least offered cost in each step, subject to the network, contracts and reserve needs."""
        grid, offers, reserves, floor = (
            market.grid,
            market.offers,
            market.reserves,
            market.floor_mw(),
        )
        steps, (rows, variables) = market.steps or 0, self._matrix.shape
        lower, upper = np.zeros((2, steps, variables))
        floor_mw = np.broadcast_to(offers.fill(floor), (steps, len(offers.owner)))
        # The floor of a unit that offers regulation down is a row, since that must fit above it.
        bounded = np.where(np.isin(offers.owner, self._falling), offers.low_mw, floor_mw)
        lower[:, self.offered], upper[:, self.offered] = (
            self.merged(bounded),
            self.merged(offers.size_mw),
        )
        lower[:, self.links] = grid.link_low_mw.clip(-_ANY_FLOW_MW)
        upper[:, self.links] = grid.link_high_mw.clip(max=_ANY_FLOW_MW)
        upper[:, self.held] = reserves.offers.size_mw

        row_lower, row_upper = np.full((steps, rows), -np.inf), np.full((steps, rows), np.inf)
        taken = self.taken_mw(market) @ self.by_bus.T
        row_lower[:, self.balances] = row_upper[:, self.balances] = taken[:, self.balances]
        for bounds, flow in zip((row_lower, row_upper), self._flow_bounds, strict=True):
            bounds[:, self.lines] = taken[:, self.lines] + flow
        row_lower[:, self.needs] = reserves.total_mw * market.system_share
        row_upper[:, self._headroom] = reserves.capacity_mw[..., self._roomy]
        row_lower[:, self._floors] = floor[..., self._falling]
        row_upper[:, self._ramps] = 1.0
        lazy = np.zeros(rows, bool)
        lazy[self.lines] = True
        cost, curvature = np.empty(lower.shape), np.broadcast_to(self._curvature, lower.shape)
        cost[:, self.offered] = offers.price[..., self._first]
        cost[:, self.offered.stop :] = self._other_costs
        problem = Steps(lower, upper, cost, curvature, row_lower, row_upper, self._matrix, lazy)
        return Stated(market, problem, floor_mw)

    def bus_prices(self, y: Floats) -> Floats:
        return y[:, : self.lines.stop] @ self.by_bus

    def point(self, stated: Stated, x: Floats, y: Floats) -> Point:
        """The solution as a Point. Equal offers at one bus share pro rata."""
        market, problem, low = stated.market, stated.problem, stated.floor_mw
        offers, reserves, room = market.offers, market.reserves, stated.market.offers.size_mw - low
        above = ratio(x[:, self.offered] - self.merged(low), self.merged(room)).clip(0, 1)
        mw = low + room * above[:, self.variable]
        output, award = offers.total(mw), reserves.by_product(x[:, self.held])
        cost = offers.total(offers.segment_cost(mw))
        if reserves.needs:
            cost += reserves.cost(award).sum(axis=1)

        floor, price = market.floor_mw(), self.bus_prices(y) * market.live
        contract_price = minimum_price = np.broadcast_to(0.0, output.shape)
        slope = np.zeros((len(x), len(WHOLE)))
        if (floor > 0).any():
            holds_floor = (low > 0) & (
                offers.start_mw + low >= floor[..., offers.owner] - RESIDUE_MW
            )
            dearer = problem.reduced_cost(x, y)[:, self.variable].clip(0)
            floor_price = offers.total(dearer * holds_floor)
            floor_price[:, self._falling] = y[:, self._floors] * (floor[..., self._falling] > 0)
            contract_price = floor_price * market.contract_is_floor(WHOLE)
            minimum_price = floor_price - contract_price
            slope[:, CONTRACTS] = (contract_price * market.sold_mw).sum(axis=1)
            slope[:, SYSTEM] = (minimum_price * market.min_mw).sum(axis=1)
        need_price = y[:, self.needs]
        slope[:, :SYSTEM] += np.einsum("ksb,sb->sk", market.withdrawal_mw, price)
        system = need_price @ reserves.total_mw + price @ market.grid.shunt_mw
        slope[:, SYSTEM:] += each(system) * market.system_share
        line_price = np.zeros((len(x), len(market.grid.closed)))
        line_price[:, self.limited] = -y[:, self.lines]
        return Point(
            *(WHOLE, output, cost, price, contract_price, minimum_price, slope),
            *(award, reserves.prices(need_price), need_price, x[:, self.links], line_price),
        )
