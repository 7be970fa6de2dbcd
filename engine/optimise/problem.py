"""A sparse problem: a separable quadratic cost, linear rows, and small nonlinear terms."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Flags, Floats, Ints

NO_ROW = -1

# Maps a term's variables and constants to its outputs. It is called with CasADi symbols to get
# derivatives, and with NumPy arrays to get values.
Kernel = Callable[[Sequence[Any], Sequence[Any]], Sequence[Any]]


def _spread(*arrays: ArrayLike) -> Floats:
    """Broadcast against each other, and stacked. NumPy's own function is slow on short arrays."""
    stack = np.empty((len(arrays), *np.broadcast(*arrays).shape))
    for place, values in enumerate(arrays):
        stack[place] = values
    return stack


def _joined(old: Any, new: Any) -> Any:
    return np.concatenate([old, new.ravel()], dtype=old.dtype, casting="unsafe")


@dataclass(frozen=True)
class Terms:
    """One kernel applied to many sets of variables, such as one per line."""

    kernel: Kernel
    variables: Ints  # term by input
    constants: Floats  # term by constant
    rows: Ints  # term by output: the row that the output is added to, or NO_ROW

    def outputs(self, x: Floats) -> Floats:
        return np.array(self.kernel(list(x[self.variables].T), list(self.constants.T)))


@dataclass(frozen=True)
class Solution:
    """Values, and multipliers for which `cost gradient + Jacobianᵀ·y` is zero off the bounds.

    So `-y` is the rise in cost per unit rise in a row's bound.
    """

    x: Floats
    y: Floats
    z: Floats  # multipliers of the variables' bounds: negative at a lower one


class Problem:
    """Minimise `cost·x + ½·curvature·x²` with every variable and every row within its bounds."""

    def __init__(self) -> None:
        self.lower, self.upper, self.start = np.empty(0), np.empty(0), np.empty(0)
        self.cost, self.curvature = np.empty(0), np.empty(0)
        self.row_lower, self.row_upper = np.empty(0), np.empty(0)
        self.row_is_lazy = np.empty(0, dtype=bool)
        self.entry_row, self.entry_variable = np.empty(0, np.intp), np.empty(0, np.intp)
        self.entry_value = np.empty(0)
        self.terms: list[Terms] = []

    def variables(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        start: ArrayLike = 0.0,
        cost: ArrayLike = 0.0,
        curvature: ArrayLike = 0.0,
    ) -> Ints:
        """Add variables and return their positions."""
        first = len(self.lower)
        low, high, guess, linear, square = _spread(lower, upper, start, cost, curvature)
        self.lower, self.upper = _joined(self.lower, low), _joined(self.upper, high)
        self.start = _joined(self.start, guess.clip(low, high))
        self.cost, self.curvature = _joined(self.cost, linear), _joined(self.curvature, square)
        return np.arange(first, len(self.lower))

    def rows(
        self, lower: ArrayLike, upper: ArrayLike, where: ArrayLike = True, lazy: bool = False
    ) -> Ints:
        """Add rows, and return their positions with NO_ROW wherever `where` is false.

        A `lazy` row seldom binds, so a solver may leave it out until it is found to matter.
        """
        low, high, flags = _spread(lower, upper, where)
        wanted = flags != 0
        positions = np.full(low.shape, NO_ROW, dtype=np.intp)
        positions[wanted] = len(self.row_lower) + np.arange(wanted.sum())
        self.row_lower = _joined(self.row_lower, low[wanted])
        self.row_upper = _joined(self.row_upper, high[wanted])
        self.row_is_lazy = _joined(self.row_is_lazy, np.full(wanted.sum(), lazy))
        return positions

    def add(self, rows: ArrayLike, variables: ArrayLike, factor: ArrayLike = 1.0) -> None:
        """Add `factor · variable` to each row."""
        row, variable, value = _spread(rows, variables, factor)
        real = (row != NO_ROW) & (value != 0)
        self.entry_row = _joined(self.entry_row, row[real])
        self.entry_variable = _joined(self.entry_variable, variable[real])
        self.entry_value = _joined(self.entry_value, value[real])

    def add_terms(
        self,
        kernel: Kernel,
        variables: Sequence[ArrayLike],
        constants: Sequence[ArrayLike],
        rows: Sequence[ArrayLike],
    ) -> Terms:
        """Add each output of the kernel to its row, once for each set of variables."""

        def side_by_side(columns: Sequence[ArrayLike]) -> Any:
            return np.column_stack(np.broadcast_arrays(*columns))

        terms = Terms(kernel, side_by_side(variables), side_by_side(constants), side_by_side(rows))
        if len(terms.variables):
            self.terms.append(terms)
        return terms

    def with_rows(self, kept: Flags) -> "Problem":
        """The same variables and cost, under only some of the rows."""
        part, place = copy(self), np.append(np.where(kept, np.cumsum(kept) - 1, NO_ROW), NO_ROW)
        part.row_lower, part.row_upper = self.row_lower[kept], self.row_upper[kept]
        part.row_is_lazy, entries = self.row_is_lazy[kept], kept[self.entry_row]
        part.entry_row = place[self.entry_row[entries]]
        part.entry_variable, part.entry_value = (
            self.entry_variable[entries],
            self.entry_value[entries],
        )
        part.terms = [replace(terms, rows=place[terms.rows]) for terms in self.terms]
        return part

    def fix(self, variables: Ints, values: ArrayLike) -> None:
        self.lower[variables] = self.upper[variables] = self.start[variables] = values


def marginal_cost(solution: Solution, rows: Ints) -> Floats:
    """The rise in cost per unit rise in each row's bound; 0 for NO_ROW."""
    return -np.concatenate([solution.y, [0.0]])[rows]
