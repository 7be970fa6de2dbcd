"""Equal offers share pro rata, where a solver would split them as it pleases.

Of all the cheapest dispatches we take the one with the least `Σ (MW above floor)² / (MW offered
above floor)`. That is pro rata wherever the limits allow it, and as near as they allow elsewhere.
"""

from copy import copy
from itertools import pairwise

import numpy as np

from engine.arrays import Floats, Ints, ratio
from engine.model.formulation import DispatchProblem
from engine.model.market import Market, Share
from engine.model.offers import Offers, share_pro_rata
from engine.model.reserves import DOWN
from engine.optimise.ipopt import Ipopt
from engine.optimise.optimum import Optimum
from engine.optimise.problem import NO_ROW, Solution

_TIED = 1e-7  # of a typical price
_HOLD = 100.0  # against the pull of pro rata, which is at most 1 for each MW


def _equal_offers(offers: Offers, *keys: np.ndarray) -> list[Ints]:
    """The sets of two or more flat segments that agree in price and in every key."""
    flat = np.flatnonzero(offers.slope == 0)
    if len(flat) < 2:
        return []
    terms = np.column_stack([offers.price, *keys])[flat]
    order = np.lexsort(terms.T[::-1])
    differs = (terms[order][1:] != terms[order][:-1]).any(axis=1)
    cuts = [0, *(np.flatnonzero(differs) + 1).tolist(), len(flat)]
    return [flat[order[first:stop]] for first, stop in pairwise(cuts) if stop - first > 1]


def _shared(
    offers: Offers, ties: list[Ints], total_mw: Floats, low_mw: Floats, high_mw: Floats
) -> Floats:
    mw, low, high = (offers.fill(values) for values in (total_mw, low_mw, high_mw))
    for tie in ties:
        mw[tie] = share_pro_rata(mw[tie].sum(), low[tie], high[tie])
    return offers.total(mw)


class Ties:
    """`energy` holds the sets of equal offers at one bus, and `across` those in one island."""

    def __init__(self, market: Market, model: DispatchProblem) -> None:
        self._market, self._model, reserves = market, model, market.reserves
        self._bus = market.unit_bus[market.offers.owner]
        self.energy = _equal_offers(market.offers, self._bus)
        self.across = _equal_offers(market.offers, market.grid.area[self._bus])
        serves = reserves.counts[:, reserves.service, reserves.unit].T
        self._reserve = _equal_offers(reserves.offers, reserves.service, serves)
        limits = np.append(model.network.limit_rows, model.network.angle_rows)
        self._limits = limits[limits != NO_ROW]

    def is_one_place(self, optimum: Optimum) -> bool:
        """Whether power is worth the same at every bus of an island."""
        is_full = optimum.binds(self._limits).any()
        is_full |= (optimum.at_lower | optimum.at_upper)[self._model.links].any()
        return self._market.grid.is_lossless and not is_full

    def _are_open(self, optimum: Optimum, marginal: np.ndarray) -> bool:
        """Whether flat offers at the margin leave a choice that `share` cannot make."""
        grid, has_reserves = self._market.grid, bool(self._market.reserves.needs)
        congested = int((np.abs(optimum.y[self._limits]) > _TIED).sum())
        if congested and grid.model != "dc":
            return False
        place = self._market.offers.owner if has_reserves else self._bus
        islands = len(np.unique(grid.island[self._bus[marginal]]))
        return len(np.unique(place[marginal])) > islands + congested or any(
            len(np.unique(place[tie[marginal[tie]]])) > 1 for tie in self.across
        )

    def evened(self, optimum: Optimum, share: Share) -> Optimum:
        """The optimum with ties between buses shared too, by solving among the cheapest dispatches.

        With losses such ties do not arise: the losses decide.
        """
        market, model, base = self._market, self._model, self._market.grid.base_mva
        if not market.grid.is_lossless:
            return optimum
        offers, problem = market.offers, copy(model.problem)
        segments = np.append(model.segments, model.reserves.segments)
        low = np.append(offers.fill(market.floor_mw(share)) / base, 0.0 * model.reserves.segments)
        room = problem.upper[segments] - low
        marginal = (np.abs(optimum.reduced) < _TIED) & (problem.curvature == 0)
        marginal = marginal[segments] & (room > 1e-9)
        pressed = np.where(np.abs(optimum.y) > _TIED, np.sign(optimum.y), 0.0)
        by_row = np.append(pressed, 0.0)
        floors = (by_row[model.contract_floors] != 0) | (by_row[model.minimum_outputs] != 0)
        if not self._are_open(optimum, marginal[: len(offers.owner)] & ~floors[offers.owner]):
            return optimum

        problem.lower, problem.upper = problem.lower.copy(), problem.upper.copy()
        problem.start = optimum.x.copy()
        full = model.links[np.abs(optimum.reduced[model.links]) >= _TIED]
        for settled in (segments[~marginal], full):
            problem.fix(settled, optimum.x[settled])
        # Limits with a shadow price stay on their bound, or the cost would rise.
        pressed *= problem.row_lower < problem.row_upper
        problem.cost = -_HOLD * (optimum.jacobian.T @ pressed)
        problem.curvature = np.zeros(len(problem.cost))
        problem.curvature[segments] = ratio(marginal, room)
        problem.cost[segments] -= problem.curvature[segments] * low
        found = Ipopt(problem).solve(patient=False)
        if found is None or optimum.gradient @ (found.x - optimum.x) > 1e-6:
            return optimum
        return Optimum(optimum.solver, Solution(found.x, optimum.raw.y, optimum.raw.z))

    def share(self, output_mw: Floats, award_mw: Floats, floor_mw: Floats) -> tuple[Floats, Floats]:
        """Outputs and reserve awards. Where pro rata shares do not fit together, awards stay."""
        offers, reserves = self._market.offers, self._market.reserves
        output = _shared(offers, self.energy, output_mw, floor_mw, offers.capacity_mw)
        if not reserves.needs:
            return output, award_mw
        most = reserves.offers.capacity_mw
        award = _shared(reserves.offers, self._reserve, award_mw.ravel(), 0 * most, most).reshape(
            reserves.shape
        )
        if reserves.fits(award, output, floor_mw):
            return output, award
        if self._market.grid.is_lossless:  # `evened` has found the nearest that fits
            return output_mw, award_mw
        low = np.minimum(floor_mw + award_mw[DOWN], output_mw)
        high = np.maximum(reserves.capacity_mw - reserves.held_above_mw(award_mw), output_mw)
        return _shared(offers, self.energy, output_mw, low, high), award_mw
