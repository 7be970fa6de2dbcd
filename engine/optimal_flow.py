"""Clearing a market on a network, by an optimal power flow."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints, ratio, sum_by
from engine.clearing import Clearing, Neighbour
from engine.diagnosis import diagnose, refuse_dark_demand
from engine.formulation import dispatch_problem
from engine.market import WHOLE, Market, Point, Share
from engine.offers import share_pro_rata
from engine.optimise.ipopt import Ipopt
from engine.optimise.optimum import Optimum
from engine.optimise.problem import Solution, marginal_cost


class OptimalFlow(Clearing):
    """IPOPT on the dispatch problem. Each point's `detail` is its Optimum."""

    first_share = 1e-4

    def __init__(self, market: Market) -> None:
        super().__init__(market)
        refuse_dark_demand(market)
        self.model = dispatch_problem(market)
        self.ipopt = Ipopt(self.model.problem)
        offers = market.offers
        flat = np.flatnonzero(offers.slope == 0)
        self._ties = equal_groups(flat, market.unit_bus[offers.owner[flat]], offers.price[flat])
        self._prices_never_unique = False

    def optimise(self, share: Share, near: Solution | None) -> Optimum | None:
        self.model.problem.fix(self.model.share, share)
        solution = self.ipopt.solve(near)
        return Optimum(self.ipopt, solution) if solution else None

    def at(self, share: Share, near: Sequence[Neighbour] = ()) -> Point | None:
        self.solves += 1
        guess = None
        if near:
            solutions, weights = [p.detail.raw for p, _ in near], [weight for _, weight in near]
            guess = Solution(*(np.dot(weights, [getattr(s, v) for s in solutions]) for v in "xyz"))
        optimum = self.optimise(share, guess)
        if optimum is None:
            return None
        if self._prices_never_unique:
            self._price_last_mw(optimum)
        return self._point(share, optimum)

    def whole(self, near: Any = None) -> Point:
        self.solves += 1
        optimum = self.optimise(WHOLE, near.raw if isinstance(near, Optimum) else None)
        if optimum is None:
            optimum = self.rescue()
        self._prices_never_unique = self._price_last_mw(optimum)
        return self._point(WHOLE, optimum)

    def rescue(self) -> Optimum:
        """The optimum after the solver has failed, if the market turns out to be feasible."""
        return Optimum(self.ipopt, diagnose(self.market))

    def response_mw(self, point: Point) -> Floats:
        offers, base, segments = self.market.offers, self.market.grid.base_mva, self.model.segments
        damping = np.full(len(point.detail.x), 1e-3)
        damping[segments] = base / (offers.size_mw - offers.low_mw)
        moves = point.detail.responses(self.model.share, damping)
        response = np.array([offers.total(move[segments]) * base for move in moves])
        return self.with_ties_shared(response, point, self._ties)

    def _price_last_mw(self, optimum: Optimum) -> bool:
        """Settle prices that are not unique. Returns whether some bus has no last MW at all."""
        if optimum.multipliers_are_unique():
            return False
        market = self.market
        demand = sum_by(market.load_bus, market.load_mw.clip(0), market.grid.size)
        weights = 0.01 + ratio(demand, demand.max())
        return optimum.choose_multipliers(
            self.model.network.balance[market.live], weights[market.live]
        )

    def _point(self, share: Share, optimum: Optimum) -> Point:
        market, model, offers = self.market, self.model, self.market.offers
        base, scale, solution = market.grid.base_mva, model.price_scale, optimum.solution
        floor = market.floor_mw(share)
        output = offers.total(solution.x[model.segments] * base)
        output = np.where(output < floor + 1e-7 * base, floor, output)
        mw, low = offers.fill(output), offers.fill(floor)
        for tie in self._ties:
            mw[tie] = share_pro_rata(mw[tie].sum(), low[tie], offers.size_mw[tie])
        output = offers.total(mw)
        return Point(
            share=share,
            output_mw=output,
            cost=offers.cost(output),
            price=marginal_cost(solution, model.network.balance) * scale,
            contract_floor_price=marginal_cost(solution, model.contract_floors) * scale,
            minimum_price=marginal_cost(solution, model.minimum_outputs) * scale,
            slope=-solution.z[model.share] * scale * base,
            detail=optimum,
        )


def equal_groups(members: Ints, *keys: Floats | Ints) -> list[Ints]:
    """The sets of two or more members that agree in every key."""
    if len(members) < 2:
        return []
    group = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(group, kind="stable")
    groups = np.split(members[order], np.flatnonzero(np.diff(group[order])) + 1)
    return [found for found in groups if len(found) > 1]
