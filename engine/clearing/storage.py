"""Storage that foresees prices: the steps of a period solved together, a window at a time."""

from dataclasses import replace

import numpy as np

from engine.arrays import Flags, Floats, floats
from engine.clearing.clearing import Progress
from engine.model.linear import Linear, Stated
from engine.model.market import Market, StorageUse
from engine.optimise.highs import Solved, Steps, solve, solve_in_slices
from engine.wording import quantity

WINDOW_HOURS, LOOK_AHEAD_HOURS = 168, 48
SLICES = 24
_MOST_QUADRATIC = 400  # sloping offers times steps: HiGHS is slow with more


def _with_storage(linear: Linear, stated: Stated, plan: StorageUse | None) -> Steps:
    """The problem with each unit's charge, discharge and level as further variables.

    With a `plan`, charge and discharge have two parts each: what was planned, and the rest.
    """
    market, problem, units = stated.market, stated.problem, stated.market.scenario.storage
    (steps, width), count, hours = problem.lower.shape, len(units), market.step_hours
    power, energy = floats(units, "power_mw"), floats(units, "energy_mwh")
    charging = np.array([u.power_mw if u.charge_mw is None else u.charge_mw for u in units])
    network, each_unit = np.zeros((len(problem.matrix), count)), np.eye(count)
    network[: linear.lines.stop] = linear.by_bus[:, market.load_bus[market.stores]]
    gain, loss = floats(units, "charge_efficiency"), 1 / floats(units, "discharge_efficiency")
    columns = [
        np.vstack([-network, -each_unit * gain * hours]),
        np.vstack([network, each_unit * loss * hours]),
    ]
    uppers, costs = [charging, power], [0 * power, floats(units, "discharge_cost")]
    if plan is not None:
        # Dearer than any redispatch of generators, and cheaper than shedding load.
        dearest = np.abs(
            market.offers.price[..., market.offers.owner < len(market.scenario.generators)]
        )
        penalty = min(
            10 * dearest.max(initial=1.0), (market.scenario.value_of_lost_load or np.inf) / 8
        )
        planned = [plan.charge_mw, plan.discharge_mw]
        uppers = [
            *planned,
            *((most - mw).clip(0) for most, mw in zip(uppers, planned, strict=True)),
        ]
        columns, costs = columns * 2, [c + sign * penalty for sign in (-1, 1) for c in costs]
    level = np.vstack([0 * network, each_unit])
    matrix = np.hstack([np.vstack([problem.matrix, np.zeros((count, width))]), *columns, level])
    carry = np.zeros(matrix.shape)
    carry[:, -count:] = -level

    def wider(first: Floats, *more: Floats) -> Floats:
        return np.hstack([first, *(np.broadcast_to(part, (steps, count)) for part in more)])

    none = [0 * power] * (len(columns) + 1)
    inflow_mwh = floats(units, "inflow_mw") * market.profile_of(units) * hours
    return Steps(
        wider(problem.lower, *none),
        wider(problem.upper, *uppers, energy),
        wider(problem.cost, *costs, 0 * power),
        wider(problem.curvature, *none),
        wider(problem.row_lower, 0 * power),  # below the inflow is a spill
        wider(problem.row_upper, inflow_mwh),
        matrix,
        np.append(problem.lazy, np.zeros(count, bool)),
        carry,
    )


def _windows(market: Market) -> tuple[int, int]:
    """How many steps of each programme are kept, and how many it sees."""
    steps, units = market.steps or 0, market.scenario.storage
    kept, seen = (
        int(h / market.step_hours) for h in (WINDOW_HOURS, WINDOW_HOURS + LOOK_AHEAD_HOURS)
    )
    is_seasonal = any(unit.energy_mwh > LOOK_AHEAD_HOURS * unit.power_mw > 0 for unit in units)
    return (steps, steps) if is_seasonal or steps <= seen else (kept, seen)


def _solve_window(
    window: Steps, watched: Flags, before: Floats, end: Floats
) -> tuple[Solved | None, bool]:
    """The solution, and whether sloping offers were sliced for it."""
    window = replace(
        window,
        lower=window.lower.copy(),
        row_lower=window.row_lower.copy(),
        row_upper=window.row_upper.copy(),
    )
    window.row_lower[0, -len(end) :] += before
    window.row_upper[0, -len(end) :] += before
    window.lower[-1, -len(end) :] = end
    bent = np.count_nonzero(window.curvature)
    if bent <= _MOST_QUADRATIC and ((solved := solve(window, watched)) or not bent):
        return solved, False
    return solve_in_slices(window, watched, SLICES), True


def plan_storage(
    linear: Linear,
    stated: Stated,
    guess: Solved,
    watched: Flags,
    plan: StorageUse | None,
    progress: Progress,
) -> tuple[Solved, StorageUse, list[str]] | None:
    """The dispatch, the storage's part in it and the method in words; None if it is infeasible.

    With a `plan`, storage departs from it only where the network demands. `guess` has the prices
    without storage.
    """
    market, problem = stated.market, _with_storage(linear, stated, plan)
    start, steps = floats(market.scenario.storage, "start_mwh"), len(problem.lower)
    count, (rows, width) = len(start), stated.problem.matrix.shape
    watched = np.hstack([watched, np.zeros((steps, count), bool)])
    # Costs less those prices have the same optimum, and the solver then starts close to it.
    prices = np.hstack([guess.y, np.zeros((steps, count))])
    problem = replace(problem, cost=problem.cost - prices @ problem.matrix)
    x, y, sliced = np.zeros(problem.lower.shape), np.zeros(problem.row_lower.shape), False
    for kept, seen in dict.fromkeys([_windows(market), (steps, steps)]):
        first = 0
        while first < steps:
            progress(first / steps)
            window, before = slice(first, first + seen), x[first - 1, -count:] if first else start
            solved, sliced = _solve_window(problem.at(window), watched[window], before, start)
            if solved is None:
                break
            x[window], y[window] = solved.x, solved.y
            watched[window] |= solved.y != 0
            first += kept if first + seen < steps else seen
        else:
            parts = x[:, width:-count].reshape(steps, -1, 2, count).sum(axis=1)
            use = StorageUse(parts[:, 0], parts[:, 1], x[:, -count:])
            notes = [_in_windows(kept * market.step_hours)] * (kept < steps)
            notes += [_in_slices(stated.problem, market.scenario.currency)] if sliced else []
            return (
                Solved(x[:, :width].copy(), y[:, :rows] + guess.y, np.ones(steps, bool)),
                use,
                notes,
            )
    return None


def _in_windows(hours: float) -> str:
    return (
        f"Storage is planned {quantity(hours)} hours at a time, looking {LOOK_AHEAD_HOURS} hours "
        "further ahead. With the whole period in view it could earn slightly more."
    )


def _in_slices(problem: Steps, currency: str) -> str:
    bent = problem.curvature.any(axis=0)
    rise = (problem.curvature * (problem.upper - problem.lower))[:, bent].max()
    return (
        f"Sloping offers are cut into {SLICES} slices, so a price may be off by about "
        f"{quantity(rise / SLICES / 2)} {currency}/MWh."
    )
