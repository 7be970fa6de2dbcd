"""What the risk analysis finds, and the parts of it that one bus and a network share."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats, ratio
from engine.offers import RESIDUE_MW, Offers
from engine.scenario import Scenario
from engine.wording import quantity

Belief = Literal["equilibrium", "uniform_belief"]
BELIEFS: dict[Belief, str] = {
    "equilibrium": "In equilibrium",
    "uniform_belief": "By uniform belief, as in the paper",
}
DEFAULT_WIDTH = 0.1
_MOST_SLICES = 24  # of one quadratic offer
_SLICES_IN_ALL = 200_000


@dataclass(frozen=True)
class Demand:
    """Uncertain demand: some weighted levels, or with none a uniform range."""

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

    @property
    def is_certain(self) -> bool:
        return self.high_mw - self.low_mw <= RESIDUE_MW + 1e-12 * self.high_mw

    def __str__(self) -> str:
        span = f"from {quantity(self.low_mw)} to {quantity(self.high_mw)} MW"
        if self.is_certain:
            words = f"Demand is taken as certain, at {quantity(self.low_mw)} MW."
        elif self.levels_mw is not None:
            words = f"Demand takes {len(self.levels_mw):,} levels, {span}."
        else:
            words = f"Demand is uniform {span}."
        default = (
            " The scenario states no uncertainty, so this is ±10%, "
            "narrowed to what can be supplied."
        )
        return words + default * self.is_default


@dataclass(frozen=True)
class Strategy:
    """Pay-as-bid offers under one belief, and what comes of them."""

    offer: Floats  # by slice
    floor_offer: Floats  # by generator: for the output that must run in the pool
    payment: Floats  # by state
    smc: Floats  # by state: the dearest offer accepted
    profit_mean: Floats  # by generator
    profit_std: Floats


@dataclass(frozen=True)
class Outlook:
    """A market in each state of its demand. Weights add up to 1; a weight of 0 marks an extreme.

    `slices` are the offers above each generator's floor, with quadratic ones cut thin.
    """

    demand: Demand
    method: str
    slices: Offers
    floor_mw: float  # in all
    demand_mw: Floats  # by state, rising
    weight: Floats
    smc: Floats  # under marginal pricing, as are the next three
    payment: Floats
    profit_mean: Floats
    profit_std: Floats
    expected_mw: Floats  # by slice
    expected_price: Floats  # by bus
    strategies: dict[Belief, Strategy]
    # On a network: by state, each slice's MW and each generator's price.
    slice_mw: Floats | None = None
    unit_prices: Floats | None = None
    # By service and generator: the price that a reserve expects, given that it is held.
    reserve_offer: Floats | None = None


def slices_above(offers: Offers, floor_mw: Floats, least_mw: Floats, most_mw: Floats) -> Offers:
    """The offers above the floors. Between the two outputs, sloped ones are cut into slices."""
    low = offers.fill(floor_mw)
    sloped = offers.slope > 0
    count = int(np.clip(_SLICES_IN_ALL // max(sloped.sum(), 1), 1, _MOST_SLICES))
    first, last = (offers.fill(mw)[sloped] for mw in (least_mw, most_mw))
    inner = np.linspace(first, last, count + 1).clip(low[sloped])
    edges = np.vstack([low[sloped], inner, offers.size_mw[sloped]]).T
    segment = np.append(np.flatnonzero(~sloped), np.repeat(np.flatnonzero(sloped), count + 2))
    begin = np.append(low[~sloped], edges[:, :-1])
    end = np.append(offers.size_mw[~sloped], edges[:, 1:])
    order = np.argsort(segment, kind="stable")
    order = order[(end - begin)[order] > RESIDUE_MW]
    segment, begin, size = segment[order], begin[order], (end - begin)[order]
    # Rounded, so that one slice ends at exactly the price at which the next begins.
    cheapest, dearest = (
        np.round(offers.price[segment] + offers.slope[segment] * mw, 10)
        for mw in (begin, end[order])
    )
    owner = offers.owner[segment]
    opens = np.ones(len(owner), dtype=bool)
    opens[1:] = (owner[1:] != owner[:-1]) | (dearest[1:] != cheapest[:-1])
    heads = np.flatnonzero(opens)
    merged = np.add.reduceat(size, heads) if len(heads) else size
    start, rise = (offers.start_mw[segment] + begin)[heads], (dearest - cheapest)[heads]
    return Offers(
        offers.owners, owner[heads], start, 0 * merged, merged, cheapest[heads], rise / merged
    )


def middle_cost(slices: Offers) -> Floats:
    return slices.price + slices.slope * slices.size_mw / 2


def equilibrium_offer(slices: Offers, expected_mw: Floats, expected_revenue: Floats) -> Floats:
    """The marginal price that each slice expects, given that it runs; its cost if it never does."""
    runs = expected_mw > 1e-12 * slices.size_mw
    return np.where(runs, expected_revenue / np.where(runs, expected_mw, 1.0), middle_cost(slices))


def uniform_belief_offer(cost: Floats, lowest: Floats | float, highest: Floats | float) -> Floats:
    """The paper's Table II: midway between the top price and the cost, or the lowest price."""
    return np.where(cost > highest, cost, (np.maximum(cost, lowest) + highest) / 2)


def spread(values: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The mean and the standard deviation over the states, which run along the first axis."""
    mean = weight @ values
    return mean, np.sqrt(weight @ (values - mean) ** 2)


def consumer_figures(outlook: Outlook, payment: Floats, smc: Floats) -> dict[str, float]:
    """Mean, std, min and max of the payment, the average price and the system marginal cost."""
    average = np.where(outlook.demand_mw > 0, ratio(payment, outlook.demand_mw), smc)
    figures: dict[str, float] = {}
    for name, values in (("payment", payment), ("average_price", average), ("smc", smc)):
        found = (*spread(values, outlook.weight), values.min(), values.max())
        keys = (f"{name}_{part}" for part in ("mean", "std", "min", "max"))
        figures |= dict(zip(keys, map(float, found), strict=True))
    return figures
