"""Solving a market across its range of demand, most closely where its prices jump."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.arrays import Floats, ratio
from engine.errors import InfeasibleError
from engine.model.market import WHOLE, Point
from engine.model.offers import RESIDUE_MW
from engine.risk.demand import Demand, out_of_range
from engine.study import Study

MOST_SOLVES = 90
# Of the expected payment. A linear model can be followed exactly; any other bends everywhere.
_TOLERANCE = {True: 1e-6, False: 2e-4}
_FIRST_INTERVALS = 8
# Of the grid's base: closer than this to a jump, the solver cannot tell its two sides apart.
_NEAREST = 5e-4
# Of the gap in payments between an interval's ends, this much may be misplaced inside it.
_IF_LIMITS_CHANGE, _IF_SMOOTH = 0.25, 0.005


@dataclass(frozen=True)
class Level:
    mw: float
    study: Study

    @property
    def point(self) -> Point:
        return self.study.cleared

    @property
    def regime(self) -> bytes:
        """Equal at levels where the same limits bind."""
        if self.point.regime is not None:
            return self.point.regime
        market = self.study.offered
        mw, low = (market.offers.fill(x) for x in (self.point.output_mw, market.floor_mw()))
        return np.append(mw > low + RESIDUE_MW, mw < market.offers.size_mw - RESIDUE_MW).tobytes()


def _at_demand(study: Study, mw: float, near: Study) -> Study:
    """Contracts are firm: a load that falls below its own sells the rest back to the pool."""
    factor = mw / study.scenario.demand_mw
    loads = [
        x.model_copy(update={"mw": x.mw * factor, "mvar": x.mvar * factor})
        for x in study.scenario.loads
    ]
    return Study(study.scenario.model_copy(update={"loads": tuple(loads)}), study.solver, near=near)


def can_supply(study: Study, mw: float) -> bool:
    study.progress(0.0)
    return _at_demand(study, mw, study).clearing.at(WHOLE, [(study.cleared, 1.0)]) is not None


def _solved(study: Study, mw: float, near: Study) -> Level:
    level = Level(mw, _at_demand(study, mw, near))
    try:
        _ = level.point
    except InfeasibleError as error:
        raise out_of_range(mw, error) from None
    return level


def solve_each(study: Study, levels_mw: Floats, part: float = 1.0) -> list[Level]:
    """`part` is this work's share of the study's progress."""
    levels: list[Level] = []
    for index, mw in enumerate(levels_mw):
        study.progress(part * index / len(levels_mw))
        levels.append(_solved(study, mw, levels[-1].study if levels else study))
    return levels


class _Interval:
    """The stretch of demand between two solved levels."""

    def __init__(self, demand: Demand, a: Level, b: Level) -> None:
        market, width = b.study.offered, b.mw - a.mw
        self.demand, self.a, self.b = demand, a, b
        self.nearest = min(_NEAREST * market.grid.base_mva, (demand.high_mw - demand.low_mw) / 100)
        self.place, doubt = 0.5, _IF_SMOOTH * (market.grid.model != "dc")
        self.is_jump = False
        if a.regime != b.regime:
            # Where the price would have to jump to give the exact rise in cost.
            loads = slice(market.bids.start)
            first, last = (
                x.point.price[market.load_bus[loads]] @ market.load_mw[loads] / b.mw for x in (a, b)
            )
            mean = (b.point.cost.sum() - a.point.cost.sum()) / width
            self.place = float(ratio(last - mean, last - first, 0.5).clip(0, 1))
            self.is_jump = demand.levels_mw is None and width < 2.5 * self.nearest
            doubt = self.place * (1 - self.place) if self.is_jump else _IF_LIMITS_CHANGE
        gap = np.abs(b.point.price - a.point.price)[market.load_bus] @ np.abs(market.load_mw)
        gap += np.abs(b.point.need_price - a.point.need_price) @ market.reserves.total_mw
        # How much of the expected payment this stretch may miss.
        self.error = float(doubt * gap * demand.chance_between(a.mw, b.mw))

    @property
    def jump_mw(self) -> float:
        return self.a.mw + self.place * (self.b.mw - self.a.mw)

    def split(self, study: Study) -> list["_Interval"]:
        a, b, listed = self.a, self.b, self.demand.levels_mw
        # With losses the cost has other parts too, so the place of the jump is only a hint.
        edge = 0.0 if study.market.grid.is_lossless else 0.1 * (b.mw - a.mw)
        edge = min(max(edge, self.nearest), (b.mw - a.mw) / 2)
        mw = float(np.clip(self.jump_mw, a.mw + edge, b.mw - edge))
        if listed is not None:
            inside = listed[(listed > a.mw) & (listed < b.mw)]
            mw = float(inside[np.abs(inside - mw).argmin()])
        middle = _solved(study, mw, a.study)
        return [_Interval(self.demand, a, middle), _Interval(self.demand, middle, b)]


@dataclass(frozen=True)
class Curve:
    """Solved levels, between which quantities are straight, and prices too unless they jump."""

    levels: list[Level]
    jumps_mw: Floats  # by interval: where its prices jump, or NaN
    error: float  # an estimate, of the expected payment


def solve_across(study: Study, demand: Demand) -> Curve:
    first = solve_each(study, np.linspace(demand.low_mw, demand.high_mw, _FIRST_INTERVALS + 1), 0.3)
    intervals = [_Interval(demand, *pair) for pair in pairwise(first)]
    bills = [x.point.price[x.study.market.load_bus] @ x.study.market.load_mw for x in first]
    allowed = _TOLERANCE[study.market.grid.is_lossless] * float(np.median(np.abs(bills))) + 1e-6
    while len(intervals) + 1 < MOST_SOLVES:
        errors = np.array([interval.error * (not interval.is_jump) for interval in intervals])
        if errors.sum() <= allowed:
            break
        study.progress(0.3 + 0.7 * len(intervals) / MOST_SOLVES)
        worst = int(errors.argmax())
        intervals[worst : worst + 1] = intervals[worst].split(study)
    return Curve(
        [first[0], *(interval.b for interval in intervals)],
        np.array([x.jump_mw if x.is_jump else np.nan for x in intervals]),
        sum(interval.error for interval in intervals),
    )
