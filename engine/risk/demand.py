"""Uncertain demand: what a scenario states, or else a default."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import InfeasibleError
from engine.inputs.scenario import Scenario
from engine.model.offers import RESIDUE_MW
from engine.wording import quantity

MOST_SOLVED_LEVELS = 61  # a longer list is treated as a curve
_WIDTHS = (0.1, 0.08, 0.06, 0.04, 0.02, 0.01)
# Prices soar just short of what cannot be supplied, so a default range stays clear of that edge.
_CLEARANCE = 1.5


@dataclass(frozen=True)
class Demand:
    """Some weighted levels, or with none a uniform range."""

    low_mw: float
    high_mw: float
    levels_mw: Floats | None = None
    weights: Floats | None = None
    is_default: bool = False

    @classmethod
    def stated_in(cls, scenario: Scenario) -> "Demand | None":
        if scenario.demand_levels:
            levels, at = np.unique(
                [level.mw for level in scenario.demand_levels], return_inverse=True
            )
            weights = np.bincount(at, [level.weight for level in scenario.demand_levels])
            return cls(float(levels[0]), float(levels[-1]), levels, weights / weights.sum())
        if scenario.demand_low_mw is None or scenario.demand_high_mw is None:
            return None
        return cls(scenario.demand_low_mw, scenario.demand_high_mw)

    @classmethod
    def around(cls, own_mw: float, can_supply: Callable[[float], bool]) -> "Demand":
        """±10%, or the widest range that goes at most two thirds of the way to infeasibility."""
        widths = list(_WIDTHS)
        for side in (1, -1):
            while widths and not can_supply(own_mw * (1 + side * _CLEARANCE * widths[0])):
                del widths[0]
        width = abs(own_mw) * widths[0] if widths else 0.0
        return cls(own_mw - width, own_mw + width, is_default=True)

    @property
    def is_certain(self) -> bool:
        return self.high_mw - self.low_mw <= RESIDUE_MW + 1e-12 * self.high_mw

    @property
    def few_levels_mw(self) -> Floats | None:
        """The levels, if there are few enough to solve each."""
        if self.levels_mw is None:
            return np.array([self.low_mw]) if self.is_certain else None
        return self.levels_mw if len(self.levels_mw) <= MOST_SOLVED_LEVELS else None

    def holds(self, mw: float) -> bool:
        slack = 1e-6 + 1e-9 * abs(mw)
        return self.low_mw - slack <= mw <= self.high_mw + slack

    def chance_between(self, low_mw: float, high_mw: float) -> float:
        """Of a demand strictly between the two."""
        if self.levels_mw is None or self.weights is None:
            return (high_mw - low_mw) / (self.high_mw - self.low_mw)
        return float(self.weights[(self.levels_mw > low_mw) & (self.levels_mw < high_mw)].sum())

    def __str__(self) -> str:
        span = f"from {quantity(self.low_mw)} to {quantity(self.high_mw)} MW"
        if self.is_certain:
            words = f"Demand is taken as certain, at {quantity(self.low_mw)} MW."
        elif self.levels_mw is not None:
            words = f"Demand takes {len(self.levels_mw):,} levels, {span}."
        else:
            words = f"Demand is uniform {span}."
        default = (
            " The scenario states no uncertainty, so this is ±10%, or less where that would come "
            "close to what cannot be supplied."
        )
        return words + default * self.is_default


_PLACES = np.array([0.0, 0.5 - 0.15**0.5, 0.5, 0.5 + 0.15**0.5, 1.0])
_WEIGHTS = np.array([0.0, 5, 8, 5, 0.0]) / 18
_LEAST_PIECES = 96


def gauss_states(demand: Demand, corners_mw: Floats) -> tuple[Floats, Floats]:
    """Demands and weights, by piece and place, that integrate a uniform range.

    They are exact for polynomials up to the fifth degree between the corners. Each piece's two
    ends come with no weight, so that the extremes are seen.
    """
    inside = corners_mw[(corners_mw > demand.low_mw) & (corners_mw < demand.high_mw)]
    cuts = np.union1d(inside, np.linspace(demand.low_mw, demand.high_mw, _LEAST_PIECES + 1))
    widths = np.diff(cuts)
    return cuts[:-1, None] + np.outer(widths, _PLACES), np.outer(widths / widths.sum(), _WEIGHTS)


def out_of_range(mw: float, cause: InfeasibleError) -> InfeasibleError:
    return InfeasibleError(
        f"The range of uncertain demand reaches too far. At a demand of {quantity(mw)} MW: {cause} "
        "Or narrow the range, with “Lowest demand” and “Highest demand”."
    )
