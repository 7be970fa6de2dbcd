"""The network limits that bind at an optimum, by name."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.model.network import Network
from engine.optimise.problem import Solution, marginal_cost
from engine.wording import quantity

_NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class BindingLimit:
    """A limit that holds the solution back, and the gain per hour from one unit more of it."""

    kind: Literal["flow", "angle", "voltage", "link"]
    index: int  # of the line or link, or of the bus for a voltage
    words: str
    shadow_price: float
    unit: str


def flow_shadow_prices(network: Network, solution: Solution) -> Floats:
    """By line, in the problem's price unit: the gain from one more MW of limit."""
    return np.asarray(np.abs(marginal_cost(solution, network.limit_rows)).sum(axis=0))


def binding_limits(network: Network, solution: Solution, price_scale: float) -> list[BindingLimit]:
    """Limits on flows, then on angles, then on voltages; the dearest of each kind first."""
    grid, money = network.grid, price_scale * network.grid.base_mva

    def dearest(prices: Floats) -> list[int]:
        return [int(i) for i in np.argsort(-np.abs(prices)) if abs(prices[i]) > _NEGLIGIBLE]

    limits = []
    flow, unit = flow_shadow_prices(network, solution), "MVA" if grid.apparent_limits else "MW"
    for line in dearest(flow):
        size = f"{quantity(grid.limit_mw[line])} {unit}"
        words = f"line {grid.line_names[line]} is at its limit of {size}"
        limits.append(BindingLimit("flow", line, words, flow[line] * price_scale, unit))
    angle = np.abs(marginal_cost(solution, network.angle_rows))
    for line in dearest(angle):
        words = f"line {grid.line_names[line]} is at its angle limit"
        limits.append(BindingLimit("angle", line, words, np.radians(angle[line]) * money, "degree"))
    push = solution.z[network.voltage]
    for bus in dearest(push):
        side = "upper" if push[bus] > 0 else "lower"
        words = f"the voltage at bus {grid.numbers[bus]} is at its {side} limit"
        limits.append(BindingLimit("voltage", bus, words, abs(push[bus]) * money / 100, "0.01 pu"))
    return limits
