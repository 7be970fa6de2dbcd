"""The flows of a dispatch, and the limits that bind in it."""

import numpy as np

from engine.arrays import Floats, sum_by
from engine.clearing.clearing import Clearing
from engine.clearing.optimal_flow import OptimalFlow
from engine.model.grid import Grid
from engine.model.limits import BindingLimit, binding_limits
from engine.model.market import Market, Point
from engine.model.network import Flows
from engine.wording import quantity

BINDS = 1e-4  # a smaller shadow price is the solver's residue


def flows_of(market: Market, point: Point, clearing: Clearing | None) -> Flows:
    """`clearing` is the one that found the point, if a solver did."""
    grid = market.grid
    if isinstance(clearing, OptimalFlow):
        return clearing.model.network.flows(point.solved.raw.x)
    mw, angle = np.zeros(len(grid.closed)), np.zeros(grid.size)
    if grid.closed.any():
        factors, offsets = grid.shift_factors
        given = sum_by(market.unit_bus, point.output_mw, grid.size) + grid.link_injection_mw(
            point.link_mw
        )
        mw = (given - market.withdrawal_mw.sum(axis=0) - grid.shunt_mw) @ factors.T + offsets
        angle += np.nan
    none = np.broadcast_to(0.0, mw.shape)
    return Flows(mw, -mw, none, none, np.ones(grid.size), angle)


def link_prices(grid: Grid, point: Point) -> Floats:
    """By DC link: the price at its to bus less that at its from bus."""
    return point.price[..., grid.link_to] - point.price[..., grid.link_from]


def border_rent(grid: Grid, point: Point, flows: Flows) -> Floats:
    """Half of the rent on each border, and all of that between two neighbours."""
    price, abroad = point.price, grid.neighbour / 2
    rent = -price[..., grid.to_bus] * flows.to_mw - price[..., grid.from_bus] * flows.from_mw
    on_links = link_prices(grid, point) * point.link_mw
    return np.asarray(
        rent @ (abroad[grid.from_bus] + abroad[grid.to_bus])
        + on_links @ (abroad[grid.link_from] + abroad[grid.link_to])
    )


def limits_of(market: Market, point: Point, clearing: Clearing | None) -> list[BindingLimit]:
    """Over a period, those that bind in any step, each with its gain over the whole period."""
    grid, limits = market.grid, []
    kinds = [
        (
            "link",
            grid.link_names,
            link_prices(grid, point) * market.live[grid.link_to],
            point.link_mw,
        )
    ]
    if isinstance(clearing, OptimalFlow):
        model = clearing.model
        limits = binding_limits(model.network, point.solved.solution, model.price_scale)
    elif grid.closed.any():
        kinds.insert(
            0, ("line", grid.line_names, point.line_price, flows_of(market, point, None).from_mw)
        )
    for noun, names, price, mw in kinds:
        binds = np.abs(price) > BINDS
        gain, hours = market.total(np.abs(price) * binds), market.total(binds)
        for index in (int(i) for i in np.argsort(-gain, kind="stable") if hours[i]):
            size = quantity(np.abs(mw[..., index][binds[..., index]]).max())
            when = f" for {quantity(hours[index])} h" * bool(market.steps)
            words = f"{noun} {names[index]} is at its limit of {size} MW{when}"
            limits.append(
                BindingLimit("link" if noun == "link" else "flow", index, words, gain[index], "MW")
            )
    return limits
