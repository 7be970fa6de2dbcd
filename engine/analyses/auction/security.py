"""Checking awards against each outage, to find the ones that bind."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from engine.analyses.auction.states import Operation, State, Transfers, add_state
from engine.arrays import Floats, sum_by
from engine.model.grid import Grid
from engine.model.market import Market
from engine.optimise.ipopt import Ipopt
from engine.optimise.problem import Problem, Solution

_OPEN_PU = 1e9
_TOLERANCE = 1e-6
_ADDED_AT_ONCE = 10


def _without_limits(intact: Grid, state: State) -> Grid:
    """The state's grid, with its outage as a huge impedance so that all states share one model."""
    out = intact.closed & ~state.grid.closed
    series = np.where(out, intact.series_pu.real + 1j * _OPEN_PU, intact.series_pu)
    return replace(intact.without_limits(), series_pu=series, shunt_pu=intact.shunt_pu * ~out)


def operate(
    market: Market, states: Sequence[State], transfers: Transfers, tick: Callable[[], None]
) -> list[Operation | None]:
    """A power flow in each state, with losses supplied where they are least; or None."""
    operations: list[Operation | None] = []
    sold_mw = sum_by(transfers.seller, transfers.mw, market.grid.size)
    near: Solution | None = None
    for state in states:
        tick()
        problem, fixed = Problem(), transfers.mw / market.grid.base_mva
        grid = _without_limits(market.grid, state)
        model = add_state(problem, market, grid, transfers, problem.variables(fixed, fixed), 1.0)
        # Awards that fill a bus's capacity can pass it by rounding.
        rows = model.capacity_rows[transfers.seller]
        filled = sold_mw[transfers.seller] / grid.base_mva + _TOLERANCE / 100
        problem.row_upper[rows] = np.maximum(problem.row_upper[rows], filled)
        found = Ipopt(problem).solve(near, patient=False)
        operations.append(model.operation(found, sold_mw) if found else None)
        near = near or found
    return operations


def _excess(state: State, operation: Operation | None) -> Floats:
    """How far each line is past its limits, as a fraction or in radians; then 1 for no flow."""
    grid = state.grid
    if operation is None:
        return np.append(np.zeros(len(grid.closed)), 1.0)
    angle = operation.flows.angle_rad[grid.from_bus] - operation.flows.angle_rad[grid.to_bus]
    over = operation.flows.carried_mw(grid) / grid.limit_mw - 1
    worst = np.max([over, angle - grid.angle_max_rad, grid.angle_min_rad - angle], axis=0)
    return np.append(np.where(grid.closed, worst, 0.0), 0.0)


def worst_states(states: Sequence[State], operations: Sequence[Operation | None]) -> list[State]:
    """For each of the most overloaded lines, the state that overloads it most."""
    if not states:
        return []
    excess = np.array([_excess(*pair) for pair in zip(states, operations, strict=True)])
    lines = [line for line in np.argsort(-excess.max(axis=0)) if excess[:, line].max() > _TOLERANCE]
    worst = dict.fromkeys(int(excess[:, line].argmax()) for line in lines)
    return [states[index] for index in list(worst)[:_ADDED_AT_ONCE]]
