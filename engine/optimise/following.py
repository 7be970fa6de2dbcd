"""Carrying an optimum to nearby bounds by its optimality conditions, without the solver.

While the same limits bind, the conditions are equations, and Newton's method solves them. A step
stops where a limit is reached or a shadow price runs out, and that limit joins or leaves the rest.
A local optimum is returned only if it leaves no choice of prices.

An array by limit has the variables and then the rows.
"""

from typing import NamedTuple

import numpy as np
import qdldl
from scipy.sparse import csc_matrix, triu

from engine.arrays import Flags, Floats
from engine.optimise.derivatives import Derivatives
from engine.optimise.problem import Problem, Solution

_TOLERANCE = 1e-10
_SOFTNESS = 1e-7  # on the diagonal, so that the equations can be solved without pivoting
_CLEAR = 1e-6  # every limit is this far off, or has this much of a shadow price
_DEPENDENT = 1e-2 / _SOFTNESS  # the pull of binding rows that leave their multipliers a choice
_STRAIGHT = 0.5  # of the way that is left, over which one linearisation is trusted
# Past these the solver is quicker: steps, for a small and a large problem, and limits in the way.
_MOST_STEPS, _MOST_AHEAD = (14, 40), 45


class Start(NamedTuple):
    """`side` is by limit: 1 at an upper bound, -1 at a lower one, and 0 off both."""

    x: Floats
    y: Floats
    side: Floats


class Conditions:
    """The symmetric matrix of the Hessian and the Jacobian, for every problem of one shape."""

    def __init__(self, derivatives: Derivatives, size: int, height: int) -> None:
        self._derivatives, self._size, self._height = derivatives, size, height
        (row, column), (one, other) = derivatives.jacobian_cells, derivatives.hessian_cells
        diagonal = size + np.arange(height)
        rows = np.concatenate([one, column, diagonal])
        columns = np.concatenate([other, size + row, diagonal])
        # Each matrix holds the places of its entries, until it is given their values.
        self._upper = csc_matrix((1.0 + np.arange(len(rows)), (rows, columns)))
        self._whole = self._upper + triu(self._upper, 1).T
        self._in_upper, self._in_whole = (
            m.data.astype(int) - 1 for m in (self._upper, self._whole)
        )
        self._rows, self._columns = rows[self._in_upper], columns[self._in_upper]
        self._diagonal = np.flatnonzero(self._rows == self._columns)
        self._sign = np.repeat([1.0, -1.0], [size, height])
        self._probe = np.append(np.zeros(size), np.cos(np.arange(height) ** 2.0))
        self._upper.data[:], self._entries = 0.0, np.zeros(len(rows))
        self._upper.data[self._diagonal] = self._sign
        self._factors = qdldl.Solver(self._upper, upper=True)

    def move_to(self, x: Floats, y: Floats, p: Floats) -> Floats:
        """Linearise here. Returns the rows' values."""
        values, entries = self._derivatives.rows_and_both(x, y, p)
        self._entries[: len(entries)] = entries
        self._whole.data = self._entries[self._in_whole]
        return values

    def times(self, vector: Floats) -> Floats:
        return self._whole @ vector

    def solve(self, unknown: Flags, right: Floats) -> Floats:
        """For the free variables and the binding rows' multipliers. The others get 0."""
        used = unknown[self._rows] & unknown[self._columns]
        self._upper.data = self._entries[self._in_upper] * used
        self._upper.data[self._diagonal] += self._sign * (~unknown + _SOFTNESS)
        self._factors.update(self._upper, upper=True)
        return self._factors.solve(right * unknown)

    def is_regular(self, unknown: Flags) -> bool:
        """Whether this is a minimum and no saddle, and its multipliers are the only ones."""
        pull, pivots = self.solve(unknown, self._probe), self._factors.factors()[1]
        has_inertia = (pivots > 0).sum() == self._size and (pivots < 0).sum() == self._height
        return bool(has_inertia and np.abs(pull).max() < _DEPENDENT)


def followed(conditions: Conditions, problem: Problem, p: Floats, start: Start) -> Solution | None:
    """The optimum, or None if it is out of easy reach or leaves a choice."""
    low = np.concatenate([problem.lower, problem.row_lower])
    high = np.concatenate([problem.upper, problem.row_upper])
    size, is_variable = len(start.x), np.arange(len(low)) < len(start.x)
    loose, changed, gone = low < high, -1, 1.0
    side, point = np.where(loose, start.side, 1.0), np.concatenate([start.x, start.y])
    for number in range(int(np.interp(size, (40, 400), _MOST_STEPS))):
        held = side != 0
        unknown, x, y = held != is_variable, point[:size], point[size:]
        y *= held[size:]
        if gone > _STRAIGHT:
            value, gone = np.concatenate([x, conditions.move_to(x, y, p)]), 0.0
            pull = conditions.times(point * ~is_variable)[:size]
            multiplier = np.concatenate([-(problem.cost + problem.curvature * x + pull), y])
        missing = np.where(held, np.where(side > 0, high, low) - value, multiplier)
        error = np.abs(missing).max()
        if error < _TOLERANCE and not gone:
            room = np.where(held, side * multiplier, np.minimum(high - value, value - low))
            least = room[loose].min(initial=1.0)
            if least > _CLEAR and conditions.is_regular(unknown):
                return Solution(x, y, multiplier[:size] * held[:size])
            if least > -_CLEAR:
                return None
        if not error < 1 / _SOFTNESS:
            return None
        step = missing * ~unknown * is_variable
        step += conditions.solve(unknown, missing - conditions.times(step))
        effect = conditions.times(step)
        move, change = np.where(is_variable, step, effect), np.where(is_variable, -effect, step)
        # What must stay positive: a shadow price, or the room on the side that is approached.
        room = np.where(held, side * multiplier, np.where(move > 0, high - value, value - low))
        fall = np.where(held, -side * change, np.abs(move))
        ahead = np.flatnonzero(loose & (fall > room + _TOLERANCE))
        ahead, changed, part = ahead[ahead != changed], -1, 1.0  # or a limit could flip for ever
        if not number and len(ahead) > _MOST_AHEAD:
            return None
        if len(ahead):
            reach = room[ahead].clip(0) / np.maximum(fall[ahead], _TOLERANCE)
            changed, part = ahead[reach.argmin()], reach.min()
            side[changed] = 0.0 if held[changed] else np.sign(move[changed])
        point, value, multiplier = (
            point + part * step,
            value + part * move,
            multiplier + part * change,
        )
        gone += part
    return None
