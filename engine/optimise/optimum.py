"""What the optimality conditions say at a solution: what binds, and how it would move."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from engine.arrays import Flags, Floats, Ints, among, sum_by
from engine.optimise.derivatives import Entries
from engine.optimise.following import Start
from engine.optimise.ipopt import Ipopt
from engine.optimise.problem import Solution

_UNBOUNDED = 1e6
_DENSE = 120  # equations, up to which a dense solve is the quicker


def _touching(gap: Floats, push: Floats) -> Flags:
    """An interior-point solver stops just short of a bound that it is pressed against."""
    return (gap < 2e-8) | ((gap < 1e-4) & (gap < push))


def _renumbered(entries: Entries, row: Ints, column: Ints) -> Entries:
    """Under new row and column numbers, without those numbered -1."""
    rows, columns = row[entries.rows], column[entries.columns]
    kept = (rows >= 0) & (columns >= 0)
    return Entries(rows[kept], columns[kept], entries.values[kept])


def _some_columns(entries: Entries, height: int, place: Ints) -> Floats:
    """Dense, each column at its `place`, without those placed at -1."""
    rows, columns, values = _renumbered(entries, np.arange(height), place)
    dense = np.zeros((height, place.max() + 1))
    np.add.at(dense, (rows, columns), values)
    return dense


def _solved(matrix: Entries, right: Floats) -> Floats:
    size, (rows, columns, values) = len(right), matrix
    if size > _DENSE:
        return splu(sparse.csc_array((values, (rows, columns)), shape=(size, size))).solve(right)
    dense = sum_by(rows * size + columns, values, size**2).reshape(size, size)
    return np.asarray(np.linalg.solve(dense, right), float)


class Optimum:
    """A solution with its residue removed: variables snap to bounds, slack rows cost nothing."""

    def __init__(self, solver: Ipopt, solution: Solution) -> None:
        problem, x, y, z = solver.problem, solution.x, solution.y, solution.z
        self.solver, self.raw = solver, solution
        self.fixed = problem.lower == problem.upper
        self.at_lower = _touching(x - problem.lower, -z) | self.fixed
        self.at_upper = _touching(problem.upper - x, z) | self.fixed
        self.free = np.flatnonzero(~(self.at_lower | self.at_upper))
        self.x = np.where(self.at_lower, problem.lower, np.where(self.at_upper, problem.upper, x))

        values, self._slopes = solver.derivatives.rows_and_jacobian(x, solver.parameters)
        equal = problem.row_lower == problem.row_upper
        self.row_at_lower = _touching(values - problem.row_lower, -y) | equal
        self.row_at_upper = _touching(problem.row_upper - values, y) | equal
        self.binding = np.flatnonzero(self.row_at_lower | self.row_at_upper)
        self.y = np.where(self.row_at_lower | self.row_at_upper, y, 0.0)
        self.gradient = problem.cost + problem.curvature * x

    @cached_property
    def jacobian(self) -> sparse.csc_array:
        rows, columns, values = self._slopes
        return sparse.csc_array((values, (rows, columns)), shape=(len(self.y), len(self.x)))

    @property
    def solution(self) -> Solution:
        return Solution(self.x, self.y, np.where(self.at_lower | self.at_upper, -self.reduced, 0.0))

    @property
    def start(self) -> Start:
        upper = np.concatenate([self.at_upper, self.row_at_upper])
        lower = np.concatenate([self.at_lower, self.row_at_lower])
        return Start(self.x, self.y, np.where(upper, 1.0, -1.0 * lower))

    @property
    def reduced(self) -> Floats:
        """The rise in cost per unit of each variable, with the others following at least cost."""
        rows, columns, values = self._slopes
        return np.asarray(self.gradient + sum_by(columns, values * self.y[rows], len(self.x)))

    def binds(self, rows: Ints) -> Flags:
        return among(rows, self.binding, len(self.y))

    def merge_rows(self, kept: Ints, twins: Ints) -> None:
        """Where a row and its twin both bind, let the row alone bear their multiplier."""
        both = self.binds(kept) & self.binds(twins)
        kept, twins = kept[both], twins[both]
        self.y[kept] += self.y[twins]
        self.y[twins], self.row_at_lower[twins], self.row_at_upper[twins] = 0.0, False, False
        self.binding = self.binding[~among(self.binding, twins, len(self.y))]

    def _solve_conditions(
        self, hessian: Entries, right: Floats, softness: float
    ) -> tuple[Floats, Floats]:
        """Solve the linearised conditions for the free variables and the binding rows."""
        size, count = len(self.free), len(self.binding)
        variable, row = np.full(len(self.x), -1), np.full(len(self.y), -1)
        variable[self.free], row[self.binding] = np.arange(size), size + np.arange(count)
        # Assembled from entries: slicing and stacking sparse matrices takes longer than solving.
        j_row, j_column, j_value = _renumbered(self._slopes, row, variable)
        h_row, h_column, h_value = _renumbered(hessian, variable, variable)
        diagonal = size + np.arange(count)
        cells = (
            np.concatenate([h_row, j_row, j_column, diagonal]),
            np.concatenate([h_column, j_column, j_row, diagonal]),
        )
        values = np.concatenate([h_value, j_value, j_value, np.full(count, -softness)])
        solved = _solved(Entries(*cells, values), right)
        return solved[:size], solved[size:]

    def responses(self, to_variables: Ints, damping: Floats) -> Floats:
        """How every variable moves per unit of each of some fixed ones: one row for each.

        Where equally cheap moves exist, each variable moves in inverse proportion to its damping.
        """
        derivatives, every = self.solver.derivatives, np.arange(len(self.x))
        row, column, value = derivatives.upper_hessian(self.raw.x, self.y, self.solver.parameters)
        off = row != column
        hessian = Entries(
            np.concatenate([row, column[off], every]),
            np.concatenate([column, row[off], every]),
            np.concatenate([value, value[off], 1e-9 * damping]),
        )
        place = np.full(len(self.x), -1)
        place[to_variables] = np.arange(len(to_variables))
        pushes = np.vstack(
            [
                _some_columns(hessian, len(self.x), place)[self.free],
                _some_columns(self._slopes, len(self.y), place)[self.binding],
            ]
        )
        moves = np.zeros((len(to_variables), len(self.x)))
        moves[:, self.free] = self._solve_conditions(hessian, -pushes, 1e-11)[0].T
        return moves

    def multipliers_are_unique(self) -> bool:
        """False when the binding rows are linearly dependent in the variables left free."""
        probe = np.append(np.zeros(len(self.free)), np.cos(np.arange(len(self.binding)) ** 2.0))
        every = np.arange(len(self.x))
        pull = self._solve_conditions(Entries(every, every, np.ones(len(every))), probe, 1e-14)[1]
        return bool(np.abs(pull).max(initial=0.0) < 1e9)

    def choose_multipliers(
        self, price_rows: Ints, weights: Floats, yielding: ArrayLike = ()
    ) -> bool:
        """Among all valid multipliers, take those with the lowest weighted prices.

        Those are the costs of the last unit supplied. A row whose supply cannot fall has no such
        cost, and gets that of the next unit instead. Returns whether there was such a row.
        The `yielding` rows are lower bounds that get a multiplier only if they need one.
        """
        from scipy.optimize import linprog  # slow to import, and seldom needed

        rows, y = self.binding, self.y[self.binding]
        only_lower, only_upper = self.at_lower & ~self.at_upper, self.at_upper & ~self.at_lower
        transposed, reduced = self.jacobian[rows].T.tocsr(), self.reduced
        # The unknowns are changes in the multipliers, so that no change at all is feasible.
        may_fall, may_rise = self.row_at_lower[rows], self.row_at_upper[rows]
        reach = _UNBOUNDED + 2 * np.abs(y)
        conditions: dict[str, Any] = {
            "A_eq": transposed[self.free],
            "b_eq": np.zeros(len(self.free)),
            "A_ub": sparse.vstack([-transposed[only_lower], transposed[only_upper]]),
            "b_ub": np.append(reduced[only_lower], -reduced[only_upper]).clip(0),
            "bounds": np.column_stack(
                [np.where(may_fall, -reach, -y.clip(0)), np.where(may_rise, reach, (-y).clip(0))]
            ),
        }
        weight = np.zeros(len(self.y))
        weight[price_rows] = weights
        weight = weight[rows]
        small = 1e-5 * (may_rise.astype(float) - may_fall)  # prefer small shadow prices elsewhere

        def change_for(direction: Floats) -> Floats:
            found = linprog(small - direction, **conditions)
            return np.asarray(found.x) if found.success else np.zeros(len(rows))

        def lowest() -> tuple[Floats, Flags]:
            change = change_for(weight)
            return change, (weight > 0) & (y + change > _UNBOUNDED / 100)

        change, bottomless = lowest()
        lacks_last_unit, yields = bool(bottomless.any()), np.isin(rows, yielding)
        if (yields & (y + change < -1e-7)).any():
            needless = yields & (y + change_for(yields.astype(float)) > -1e-7)
            if needless.any():
                conditions["bounds"][needless, 0] = (-y).clip(0)[needless] - 1e-7
                change, bottomless = lowest()
        if bottomless.any():
            change = change_for(np.where(bottomless, -weight, weight))
            if np.abs(y + change).max() > _UNBOUNDED / 100:
                # Neither a last nor a next unit: any price is right, so keep the solver's.
                change = change_for(np.where(bottomless, 0.0, weight)) * ~bottomless
        self.y[rows] = y + change
        return lacks_last_unit

    def recover_multipliers(self, known_rows: Ints, known: Floats) -> None:
        """Complete the multipliers from those of some rows, by least squares."""
        self.y[:] = 0.0
        self.y[known_rows] = known
        others = np.setdiff1d(self.binding, known_rows)
        if len(others):
            columns = self.jacobian[:, self.free][others].toarray().T
            self.y[others] = np.linalg.lstsq(columns, -self.reduced[self.free], rcond=1e-9)[0]
