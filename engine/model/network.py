"""The network equations, written once for the dispatch and every other problem on a grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.model.grid import Grid
from engine.optimise.problem import NO_ROW, Problem, Terms

_ANY_FLOW = 1e5  # per unit; some bound is needed, or power could circle without end


def _ac_line(variables: Sequence[Any], constants: Sequence[Any]) -> list[Any]:
    """Active and reactive power drawn from the buses at a line's from end and to end."""
    angle_from, angle_to, v_from, v_to, system = variables
    g, b, g_end, b_end, tap, shift = constants[:6]
    v_from, angle = v_from / tap, angle_from - angle_to - shift
    maths = np if isinstance(angle, np.ndarray) else casadi
    cos, sin = v_from * v_to * maths.cos(angle), v_from * v_to * maths.sin(angle)
    # Charging shrinks with demand: at full size it pushes voltages out of their band at low load.
    g_own, b_own = g + system * g_end, b + system * b_end
    return [
        g_own * v_from**2 - g * cos - b * sin,
        g_own * v_to**2 - g * cos + b * sin,
        -b_own * v_from**2 + b * cos - g * sin,
        -b_own * v_to**2 + b * cos + g * sin,
    ]


def _ac_apparent(variables: Sequence[Any], constants: Sequence[Any]) -> list[Any]:
    p_from, p_to, q_from, q_to = _ac_line(variables, constants)
    # Half the square over the limit changes as the flow itself does, near the limit.
    loads = [(p**2 + q**2) * 0.5 / constants[6] for p, q in ((p_from, q_from), (p_to, q_to))]
    return [-p_from, -p_to, -q_from, -q_to, *loads]


def _ac_active(variables: Sequence[Any], constants: Sequence[Any]) -> list[Any]:
    p_from, p_to, q_from, q_to = _ac_line(variables, constants)
    return [-p_from, -p_to, -q_from, -q_to, p_from, p_to]


def _flat_voltage(variables: Sequence[Any], constants: Sequence[Any]) -> list[Any]:
    angle_from, angle_to, system = variables
    p_from, p_to = _ac_line([angle_from, angle_to, 1.0, 1.0, system], constants)[:2]
    return [-p_from, -p_to, p_from, p_to]


def _dc(variables: Sequence[Any], constants: Sequence[Any]) -> list[Any]:
    susceptance, shift = constants
    flow = susceptance * (variables[0] - variables[1] - shift)
    return [-flow, flow, flow]


def _shunt(variables: Sequence[Any], constants: Sequence[Any]) -> list[Any]:
    voltage, system = variables
    return [factor * system * voltage**2 for factor in constants]


@dataclass(frozen=True)
class Flows:
    """Power into each line at its two ends, and the voltages behind it."""

    from_mw: Floats
    to_mw: Floats
    from_mvar: Floats
    to_mvar: Floats
    voltage_pu: Floats
    angle_rad: Floats

    def losses_mw(self, grid: Grid, live: Flags) -> float:
        """What the lines and the shunts consume."""
        shunts = grid.shunt_mw * self.voltage_pu**2 * live
        return float((self.from_mw + self.to_mw).sum() + shunts.sum())

    def carried_mw(self, grid: Grid) -> Floats:
        """What each line's limit applies to, at the end where it is larger."""
        if not grid.apparent_limits:
            return np.maximum(np.abs(self.from_mw), np.abs(self.to_mw))
        return np.maximum(
            np.hypot(self.from_mw, self.from_mvar),
            np.hypot(self.to_mw, self.to_mvar),
        )


@dataclass(frozen=True)
class Network:
    """A grid's variables and rows in a problem. Add what is injected at a bus to its balance."""

    grid: Grid
    balance: Ints  # by bus, per unit
    reactive_balance: Ints
    angle: Ints
    voltage: Ints  # empty unless the model is `ac`
    limit_rows: Ints  # end by line
    angle_rows: Ints  # by line
    terms: Terms

    def flows(self, x: Floats) -> Flows:
        grid = self.grid
        ends = 4 if grid.model == "ac" else 2
        drawn = np.zeros((4, len(grid.closed)))
        drawn[:ends, grid.closed] = -self.terms.outputs(x)[:ends] * grid.base_mva
        voltage = x[self.voltage] if grid.model == "ac" else np.ones(grid.size)
        return Flows(drawn[0], drawn[1], drawn[2], drawn[3], voltage, x[self.angle])


def add_network(problem: Problem, grid: Grid, system: int, live: Flags) -> Network:
    """Add a balance at each live bus, and the limits on voltages, flows and angles.

    `system` is the variable that scales charging and shunts.
    """
    is_ac, closed, base = grid.model == "ac", grid.closed, grid.base_mva
    balance = problem.rows(0.0, 0.0, where=live)
    reactive = problem.rows(0.0, 0.0, where=live & is_ac)
    swing = np.where(live, np.inf, 0.0)
    swing[grid.references] = 0.0
    angle = problem.variables(-swing, swing, start=grid.flat_angles)

    limit = grid.limit_mw / base
    limited = closed & np.isfinite(limit)
    if grid.apparent_limits:
        limit_rows = problem.rows(-np.inf, limit / 2, where=[limited, limited], lazy=True)
    else:
        limit_rows = problem.rows(
            -limit, limit, where=[limited, limited & (grid.model != "dc")], lazy=True
        )
    bounded = closed & (np.isfinite(grid.angle_min_rad) | np.isfinite(grid.angle_max_rad))
    angle_rows = problem.rows(grid.angle_min_rad, grid.angle_max_rad, where=bounded, lazy=True)
    problem.add(angle_rows, angle[grid.from_bus])
    problem.add(angle_rows, angle[grid.to_bus], -1.0)

    start, end = grid.from_bus[closed], grid.to_bus[closed]
    tap, shift = grid.tap[closed], grid.shift_rad[closed]
    series, half = 1 / grid.series_pu[closed], grid.shunt_pu[closed] / 2
    constants = [series.real, series.imag, half.real, half.imag, tap, shift]
    angles, balances = [angle[start], angle[end]], [balance[start], balance[end]]
    limits = list(limit_rows[:, closed])
    voltage = np.empty(0, dtype=np.intp)
    if is_ac:
        voltage = problem.variables(grid.v_min_pu * live, grid.v_max_pu * live, start=1.0)
        terms = problem.add_terms(
            _ac_apparent if grid.apparent_limits else _ac_active,
            [*angles, voltage[start], voltage[end], system],
            [*constants, np.where(limited, limit, 1.0)[closed]],
            [*balances, reactive[start], reactive[end], *limits],
        )
        at = np.flatnonzero(live & ((grid.shunt_mw != 0) | (grid.shunt_mvar != 0)))
        sizes = [-grid.shunt_mw[at] / base, grid.shunt_mvar[at] / base]
        problem.add_terms(_shunt, [voltage[at], system], sizes, [balance[at], reactive[at]])
    else:
        problem.add(balance, system, -grid.shunt_mw / base)
        if grid.model == "dc":
            susceptance = grid.susceptance_pu[closed]
            terms = problem.add_terms(_dc, angles, [susceptance, shift], [*balances, limits[0]])
        else:
            terms = problem.add_terms(
                _flat_voltage, [*angles, system], constants, balances + limits
            )
    return Network(grid, balance, reactive, angle, voltage, limit_rows, angle_rows, terms)


def add_links(problem: Problem, network: Network) -> Ints:
    """A variable for the flow on each DC link."""
    grid = network.grid
    live = (network.balance[grid.link_from] != NO_ROW) & (network.balance[grid.link_to] != NO_ROW)
    low, high = (
        live * (mw / grid.base_mva).clip(-_ANY_FLOW, _ANY_FLOW)
        for mw in (grid.link_low_mw, grid.link_high_mw)
    )
    links = problem.variables(low, high)
    problem.add(network.balance[grid.link_from], links, -1.0)
    problem.add(network.balance[grid.link_to], links)
    return links
