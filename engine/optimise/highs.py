"""Many steps of one small linear or quadratic programme, solved with HiGHS."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import highspy
import numpy as np

from engine.arrays import Flags, Floats, Ints, sum_by

TOLERANCE = 1e-6
# How many steps make one programme: larger ones share the overhead, and smaller ones solve faster.
_VARIABLES_AT_ONCE = {"linear": 2500, "quadratic": 60}
_OPTIONS: dict[str, Any] = {"output_flag": False, "presolve": "off"}
_FEW_WATCHED = 40  # lazy rows. Up to there Devex pricing is quicker, and beyond it much slower


@dataclass(frozen=True)
class Steps:
    """In each step, minimise `cost·x + ½·curvature·x²` with `x` and `matrix·x` within bounds.

    Costs and bounds have a row for each step. `carry` times the `x` of the step before is added to
    a step's rows. A `lazy` row seldom binds, so it is left out of a step until it is found to.
    """

    lower: Floats
    upper: Floats
    cost: Floats
    curvature: Floats
    row_lower: Floats
    row_upper: Floats
    matrix: Floats
    lazy: Flags
    carry: Floats | None = None

    def at(self, steps: Ints | slice) -> "Steps":
        names = ("lower", "upper", "cost", "curvature", "row_lower", "row_upper")
        return replace(self, **{name: getattr(self, name)[steps] for name in names})

    def rows(self, x: Floats) -> Floats:
        values = x @ self.matrix.T
        if self.carry is not None:
            values[1:] += x[:-1] @ self.carry.T
        return values

    def broken(self, x: Floats) -> Flags:
        values = self.rows(x)
        return (values < self.row_lower - TOLERANCE) | (values > self.row_upper + TOLERANCE)

    def reduced_cost(self, x: Floats, y: Floats) -> Floats:
        return self.cost + self.curvature * x - y @ self.matrix


class Solved(NamedTuple):
    """`y` is the rise in cost per unit rise in a row's bound."""

    x: Floats
    y: Floats
    found: Flags  # by step


def _entries(problem: Steps, step: Ints, row: Ints, column: Ints) -> tuple[Any, Any, Floats]:
    """Some rows of some steps in HiGHS's form. `column` is -1 where a variable is fixed."""
    values, places = problem.matrix[row], column[step]
    if problem.carry is not None:
        before = np.where(step[:, None] > 0, column[step - 1], -1)
        values, places = np.hstack([problem.carry[row], values]), np.hstack([before, places])
    used = (places >= 0) & (values != 0)
    starts = np.cumsum(used.sum(axis=1)) - used.sum(axis=1)
    return starts.astype(np.int32), places[used].astype(np.int32), values[used]


def solve(problem: Steps, watched: Flags) -> Solved | None:
    """All the steps as one programme, starting with the lazy rows that are `watched`."""
    free = problem.upper > problem.lower
    x, y = np.where(free, 0.0, problem.lower), np.zeros(problem.row_lower.shape)
    size, given = int(free.sum()), problem.rows(x)
    if not size:
        return None if problem.broken(x).any() else Solved(x, y, np.ones(len(x), bool))
    column = np.where(free, np.cumsum(free).reshape(free.shape) - 1, -1)
    highs, none = highspy.Highs(), np.empty(0, np.int32)
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    if np.count_nonzero(watched.any(axis=0)) <= _FEW_WATCHED:
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
    bounds = problem.lower[free], problem.upper[free]
    highs.addCols(size, problem.cost[free], *bounds, 0, none, none, np.empty(0))
    if (curvature := problem.curvature[free]).any():
        bent = np.flatnonzero(curvature).astype(np.int32)
        starts = np.searchsorted(bent, np.arange(size + 1)).astype(np.int32)
        highs.passHessian(size, len(bent), 1, starts, bent, curvature[bent])
        highs.setOptionValue("qp_regularization_value", 1e-11)
        highs.setOptionValue("qp_iteration_limit", 200 + 20 * size)

    wanted, present, order = watched | ~problem.lazy, np.zeros(y.shape, bool), []
    while wanted.any():
        step, row = np.nonzero(wanted)
        starts, places, values = _entries(problem, step, row, column)
        low, high = (
            bound[wanted] - given[wanted] for bound in (problem.row_lower, problem.row_upper)
        )
        highs.addRows(len(step), low, high, len(values), starts, places, values)
        present |= wanted
        order.append(np.flatnonzero(wanted))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        x[free] = np.clip(solution.col_value, *bounds)
        wanted = problem.broken(x) & ~present
    y.ravel()[np.concatenate(order)] = solution.row_dual
    return Solved(x, y, np.ones(len(x), bool))


def solve_each(problem: Steps, watched: Flags, most_failures: float = np.inf) -> Solved:
    """Steps that do not depend on each other. After too many failures the rest are not tried."""
    x, y = np.zeros(problem.lower.shape), np.zeros(problem.row_lower.shape)
    found, failures = np.zeros(len(x), bool), 0
    kind = "quadratic" if problem.curvature.any() else "linear"
    width = (problem.upper > problem.lower).sum() / max(len(x), 1)
    count = int(max(_VARIABLES_AT_ONCE[kind] // max(width, 1), 1))
    waiting = [(first, min(first + count, len(x))) for first in range(0, len(x), count)][::-1]
    while waiting and failures < most_failures:
        first, stop = waiting.pop()
        steps = slice(first, stop)
        if solved := solve(problem.at(steps), watched[steps]):
            x[steps], y[steps], found[steps] = solved
        elif stop - first > 1:
            waiting += [((first + stop) // 2, stop), (first, (first + stop) // 2)]
        else:
            failures += 1
    return Solved(x, y, found)


def solve_in_slices(problem: Steps, watched: Flags, slices: int) -> Solved | None:
    """As `solve`, with each quadratic cost replaced by that many straight pieces."""
    bent = np.asarray(problem.curvature.any(axis=0))
    owner = np.repeat(np.arange(len(bent)), np.where(bent, slices, 1))
    place = np.arange(len(owner)) - np.searchsorted(owner, owner)
    width = np.where(bent, (problem.upper - problem.lower) / slices, 0.0)[:, owner]
    start = problem.lower[:, owner]
    lower = np.where(place == 0, start, 0.0)
    middle: Floats = np.where(bent[owner], start + (place + 0.5) * width, 0.0)
    straight = replace(
        problem,
        lower=lower,
        upper=np.where(bent[owner], lower + width, problem.upper[:, owner]),
        cost=problem.cost[:, owner] + problem.curvature[:, owner] * middle,
        curvature=np.zeros(lower.shape),
        matrix=problem.matrix[:, owner],
        carry=None if problem.carry is None else problem.carry[:, owner],
    )
    solved = solve(straight, watched)
    return solved and solved._replace(x=sum_by(owner, solved.x, len(bent)))
