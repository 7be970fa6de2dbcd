"""Clearing a market on a network, by an optimal power flow."""

from collections.abc import Iterable, Sequence

import numpy as np

from engine.arrays import Floats, ratio, sum_by
from engine.clearing.clearing import Ahead, Clearing, Lender, Neighbour
from engine.clearing.diagnosis import diagnose, refuse_dark_demand
from engine.clearing.ties import Ties
from engine.model.formulation import dispatch_problem
from engine.model.market import WHOLE, Market, Point, Share
from engine.optimise.ipopt import Ipopt
from engine.optimise.optimum import Optimum
from engine.optimise.problem import Solution, marginal_cost

_FAR = 0.03  # of the market's size


def _start_between(share: Share, near: Sequence[Neighbour]) -> tuple[Solution | None, bool]:
    """A guess for the solver, and whether it comes from afar."""
    guess = None
    if near:
        solutions, weights = [p.solved.raw for p, _ in near], [weight for _, weight in near]
        # Multipliers jump, so they are only ever interpolated.
        within = np.clip(weights, 0, 1)
        x, y, z = ([getattr(solution, part) for solution in solutions] for part in "xyz")
        guess = Solution(np.dot(weights, x), np.dot(within, y), np.dot(within, z))
    distance = min((np.abs(np.subtract(p.share, share)).max() for p, _ in near), default=0.0)
    return guess, distance > _FAR


class OptimalFlow(Clearing):
    """IPOPT on the dispatch problem."""

    first_share = 1e-4

    def __init__(self, market: Market) -> None:
        super().__init__(market)
        refuse_dark_demand(market)
        self.model = dispatch_problem(market)
        self.ipopt = Ipopt(self.model.problem)
        self._ties = Ties(market, self.model)
        self._prices_never_unique = False
        self._ahead: Ahead | None = None

    def _solution(self, share: Share, near: Solution | None, is_far: bool) -> Solution | None:
        self.model.problem.fix(self.model.share, share)
        found = self._ahead.answer(share) if self._ahead else None
        return found or self.ipopt.solve(near, is_far=is_far)

    def optimise(self, share: Share, near: Solution | None, is_far: bool = False) -> Optimum | None:
        solution = self._solution(share, near, is_far)
        return self._settled(solution, share) if solution else None

    def expect(
        self, lend: Lender, now: Share, later: Iterable[tuple[Share, Sequence[Neighbour]]]
    ) -> None:
        """While this process solves one point of a slow problem, another solves the next."""
        if not self.ipopt.is_slow:
            return
        ahead = self._ahead = self._ahead or lend(self._solution)
        waiting = (point for point in later if not ahead.has(point[0]))
        if not ahead.has(now) and (point := next(waiting, None)):
            ahead.ask(point[0], point[0], *_start_between(*point))

    def rest(self) -> None:
        if self._ahead:
            self._ahead.close()
        self._ahead = None

    def followed(self, share: Share, near: Optimum | None) -> Optimum | None:
        """The optimum that the optimality conditions lead to from another, if there is no doubt."""
        self.model.problem.fix(self.model.share, share)
        if not (solution := near and self.ipopt.follow(near.start)):
            return None
        # Below a price of zero, losses pay. There are then many local optima, and IPOPT's
        # interior steps find the better ones.
        prices = marginal_cost(solution, self.model.network.balance)
        if prices.min() < 0 and not self.market.grid.is_lossless:
            return None
        return self._settled(solution, share)

    def _settled(self, solution: Solution, share: Share) -> Optimum:
        """The optimum with ties shared. A contract as large as a minimum output is the floor."""
        optimum = self._ties.evened(Optimum(self.ipopt, solution), share)
        if self.market.sold_mw.any() and self.market.min_mw.any():
            floors, by_contract = self.model.contract_floors, self.market.contract_is_floor(share)
            optimum.merge_rows(floors[by_contract], self.model.minimum_outputs[by_contract])
        return optimum

    def at(self, share: Share, near: Sequence[Neighbour] = ()) -> Point | None:
        self.solves += 1
        nearest = max(near, key=lambda pair: pair[1])[0].solved if near else None
        optimum = self.followed(share, nearest) or self.optimise(
            share, *_start_between(share, near)
        )
        if optimum is None:
            return None
        if self._prices_never_unique:
            self._price_last_mw(optimum)
        return self._point(share, optimum)

    def whole(self, near: Optimum | None = None) -> Point:
        self.solves += 1
        optimum = self.followed(WHOLE, near) or self.optimise(WHOLE, near.raw if near else None)
        if optimum is None:
            optimum = self.rescue()
        self._prices_never_unique = self._price_last_mw(optimum)
        return self._point(WHOLE, optimum)

    def rescue(self) -> Optimum:
        """The optimum after the solver has failed, if the market turns out to be feasible."""
        return self._settled(diagnose(self.market), WHOLE)

    def response_mw(self, point: Point) -> Floats:
        offers, base, segments = self.market.offers, self.market.grid.base_mva, self.model.segments
        damping = np.full(len(point.solved.x), 1e-3)
        damping[segments] = ratio(base, offers.size_mw - offers.low_mw, 1.0)
        moves = point.solved.responses(self.model.share, damping)
        response = np.array([offers.total(move[segments]) * base for move in moves])
        ties = self._ties.across if self._ties.is_one_place(point.solved) else self._ties.energy
        return self.with_ties_shared(response, point, ties)

    def _price_last_mw(self, optimum: Optimum) -> bool:
        """Settle prices that are not unique. Returns whether some bus has no last MW at all."""
        if optimum.multipliers_are_unique():
            return False
        market = self.market
        demand = sum_by(market.load_bus, market.load_mw.clip(0), market.grid.size)
        weights = 0.01 + ratio(demand, demand.max())
        rows = np.append(self.model.network.balance[market.live], self.model.reserves.needs)
        needs = 0.01 + ratio(market.reserves.total_mw, demand.max())
        weights = np.append(weights[market.live], needs)
        return optimum.choose_multipliers(rows, weights, self.model.contract_floors)

    def _point(self, share: Share, optimum: Optimum) -> Point:
        market, model, offers = self.market, self.model, self.market.offers
        base, scale, solution = market.grid.base_mva, model.price_scale, optimum.solution
        floor = market.floor_mw(share)
        output = offers.total(solution.x[model.segments] * base)
        output = np.where(output < floor + 1e-7 * base, floor, output)
        reserves = market.reserves
        award = reserves.by_product(solution.x[model.reserves.segments] * base)
        output, award = self._ties.share(output, award, floor)
        need_price = marginal_cost(solution, model.reserves.needs) * scale
        return Point(
            share=share,
            output_mw=output,
            cost=offers.cost(output) + reserves.cost(award).sum(axis=0),
            price=marginal_cost(solution, model.network.balance) * scale,
            contract_floor_price=marginal_cost(solution, model.contract_floors) * scale,
            minimum_price=marginal_cost(solution, model.minimum_outputs) * scale,
            slope=-solution.z[model.share] * scale * base,
            reserve_mw=award,
            reserve_price=reserves.prices(need_price),
            need_price=need_price,
            link_mw=solution.x[model.links] * base,
            line_price=-marginal_cost(solution, model.network.limit_rows).sum(axis=0) * scale,
            regime=optimum.free.tobytes() + optimum.binding.tobytes(),
            optimum=optimum,
        )
