"""What the risk analysis finds, whether at one bus or on a network."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, ratio
from engine.model.offers import Offers
from engine.risk.demand import Demand
from engine.risk.offers import Belief


@dataclass(frozen=True)
class Strategy:
    """Pay-as-bid offers under one belief, and what comes of them."""

    offer: Floats  # by slice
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
    error: float  # an estimate, of the expected payment under marginal pricing
    slices: Offers
    floor_mw: float  # in all
    demand_mw: Floats  # by state, rising
    weight: Floats
    smc: Floats  # under marginal pricing, as are the next four
    payment: Floats
    surplus: Floats  # the operator's, without its sales of firm status
    profit_mean: Floats
    profit_std: Floats
    expected_mw: Floats  # by slice
    strategies: dict[Belief, Strategy]
    # Where each state is solved: by state, each generator's output and price, and all demand.
    output_mw: Floats | None = None
    unit_prices: Floats | None = None
    served_mw: Floats | None = None


def spread(values: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The mean and the standard deviation over the states, which run along the first axis."""
    mean = weight @ values
    return mean, np.sqrt(weight @ (values - mean) ** 2)


def consumer_figures(
    outlook: Outlook, payment: Floats, surplus: Floats | float, smc: Floats
) -> dict[str, float]:
    """Mean, std, min and max of the payment, gross and net, the average price and the SMC."""
    mw = outlook.demand_mw if outlook.served_mw is None else outlook.served_mw
    average = np.where(mw > 0, ratio(payment, mw), smc)
    figures: dict[str, float] = {}
    for name, values in (
        ("payment", payment),
        ("average_price", average),
        ("smc", smc),
        ("net_payment", payment - surplus),
    ):
        found = (*spread(values, outlook.weight), values.min(), values.max())
        keys = (f"{name}_{part}" for part in ("mean", "std", "min", "max"))
        figures |= dict(zip(keys, map(float, found), strict=True))
    return figures
