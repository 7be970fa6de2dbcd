"""A problem's functions and derivatives in CasADi.

Each kernel is differentiated once, and its derivatives are scattered into the sparse Jacobian
and Hessian by constant matrices. Building therefore takes milliseconds at any size. Every number
is a parameter, so problems of one shape share their functions.
"""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from engine.arrays import Floats, Ints
from engine.optimise.calling import Call
from engine.optimise.problem import NO_ROW, Kernel, Problem

_MANY = 100
_ONE = np.ones(1)


class _Differentiated(NamedTuple):
    value: ca.Function
    jacobian: ca.Function  # nonzeros, at `jacobian_at`
    hessian: ca.Function  # nonzeros of the weighted outputs' upper triangle, at `hessian_at`
    jacobian_at: Ints
    hessian_at: Ints


@cache
def _differentiate(kernel: Kernel, inputs: int, constants: int) -> _Differentiated:
    u, c = ca.SX.sym("u", inputs), ca.SX.sym("c", constants)
    out = ca.vertcat(*kernel(ca.vertsplit(u), ca.vertsplit(c)))
    weight = ca.SX.sym("weight", out.numel())
    jacobian = ca.jacobian(out, u)
    hessian = ca.triu(ca.hessian(ca.dot(weight, out), u)[0])
    return _Differentiated(
        ca.Function("value", [u, c], [out], {"cse": True}),
        ca.Function("jacobian", [u, c], [ca.vec(jacobian.nz[:])], {"cse": True}),
        ca.Function("hessian", [u, c, weight], [ca.vec(hessian.nz[:])], {"cse": True}),
        np.array(jacobian.sparsity().get_triplet(), dtype=np.intp),
        np.array(hessian.sparsity().get_triplet(), dtype=np.intp),
    )


def _for_all(function: ca.Function, *given: ca.MX) -> ca.MX:
    """A kernel's function of each column of its arguments."""
    count = given[0].size2()
    return (function.map(count) if count < _MANY else _by_rows(function, count))(*given)


@lru_cache(maxsize=32)
def _by_rows(function: ca.Function, count: int) -> ca.Function:
    """As CasADi's map, but each operation acts on whole rows, which is several times as quick."""
    given = [ca.MX.sym("given", function.nnz_in(n), count) for n in range(function.n_in())]
    rows = [ca.horzsplit(argument.T) for argument in given]
    work: dict[int, ca.MX] = {}
    found = [ca.MX.zeros(count)] * function.nnz_out(0)
    for step in range(function.n_instructions()):
        operation = function.instruction_id(step)
        takes, gives = function.instruction_input(step), function.instruction_output(step)
        if operation == ca.OP_INPUT:
            work[gives[0]] = rows[takes[0]][takes[1]]
        elif operation == ca.OP_CONST:
            work[gives[0]] = ca.MX(function.instruction_constant(step))
        elif operation == ca.OP_OUTPUT:
            found[gives[1]] = work[takes[0]] + ca.MX.zeros(count)
        else:
            apply = ca.MX.binary if len(takes) == 2 else ca.MX.unary
            work[gives[0]] = apply(operation, *(work[place] for place in takes))
    return ca.Function("by_rows", given, [ca.horzcat(*found).T])


class Entries(NamedTuple):
    """A sparse matrix. On a small grid, building one of SciPy's takes longer than using it."""

    rows: Ints
    columns: Ints
    values: Floats


class _Assembly:
    """A sparse matrix summed from entries. An entry in NO_ROW is dropped."""

    def __init__(self, height: int, width: int) -> None:
        self.shape = (height, width)
        self._rows: list[Ints] = []
        self._columns: list[Ints] = []
        self._values: list[ca.MX] = []

    def add(self, rows: Ints, columns: Ints, values: ca.MX) -> None:
        self._rows.append(rows.ravel())
        self._columns.append(columns.ravel())
        self._values.append(ca.vec(values))

    def matrix(self) -> ca.MX:
        height, width = self.shape
        rows, columns = np.concatenate(self._rows), np.concatenate(self._columns)
        real = rows != NO_ROW
        cells, cell_of = np.unique(columns[real] * height + rows[real], return_inverse=True)
        self.cells = cells % height, cells // height
        first_of_column = np.searchsorted(self.cells[1], np.arange(width + 1))
        starts = np.concatenate([[0], np.cumsum(real)])
        gather = ca.Sparsity(len(cells), len(rows), starts.tolist(), cell_of.tolist())
        self.nonzeros = ca.densify(ca.mtimes(ca.DM(gather, 1.0), ca.vertcat(*self._values)))
        pattern = ca.Sparsity(height, width, first_of_column.tolist(), self.cells[0].tolist())
        return ca.MX(pattern, self.nonzeros)


class Derivatives:
    """The functions that IPOPT calls, for every problem of one shape."""

    def __init__(self, problem: Problem) -> None:
        size, height = len(problem.lower), len(problem.row_lower)
        x, y, weight = ca.MX.sym("x", size), ca.MX.sym("y", height), ca.MX.sym("weight")
        parts = _parameters(problem)
        p = ca.MX.sym("p", sum(map(len, parts)))
        cost, curvature, factors, *constants = ca.vertsplit(
            p, np.cumsum([0, *map(len, parts)]).tolist()
        )

        rows, jacobian = _Assembly(height, 1), _Assembly(height, size)
        hessian = _Assembly(size, size)
        at_row, at_variable = problem.entry_row, problem.entry_variable
        rows.add(at_row, 0 * at_row, factors * x[at_variable.tolist(), 0])
        jacobian.add(at_row, at_variable, factors)
        hessian.add(np.arange(size), np.arange(size), weight * curvature)
        for terms, numbers in zip(problem.terms, constants, strict=True):
            count, inputs = terms.variables.shape
            kernel = _differentiate(terms.kernel, inputs, terms.constants.shape[1])
            u = ca.reshape(x[terms.variables.ravel().tolist()], -1, count)
            c = ca.reshape(numbers, -1, count)
            w = ca.reshape(
                ca.vertcat(y, 0)[(terms.rows % (height + 1)).ravel().tolist()], -1, count
            )
            rows.add(terms.rows, 0 * terms.rows, _for_all(kernel.value, u, c))
            output, variable = kernel.jacobian_at
            slopes = _for_all(kernel.jacobian, u, c)
            jacobian.add(terms.rows[:, output], terms.variables[:, variable], slopes)
            if kernel.hessian_at.size:
                one, other = (terms.variables[:, side] for side in kernel.hessian_at)
                bends = _for_all(kernel.hessian, u, c, w)
                hessian.add(np.minimum(one, other), np.maximum(one, other), bends)

        f, g = ca.dot(x, cost + 0.5 * curvature * x), ca.densify(rows.matrix())
        self.program = {"x": x, "p": p, "f": f, "g": g}
        self.callbacks: dict[str, Any] = {
            "grad_f": ca.Function("grad_f", [x, p], [f, cost + curvature * x]),
            "jac_g": ca.Function("jac_g", [x, p], [g, jacobian.matrix()]),
            "hess_lag": ca.Function("hess_lag", [x, p, weight, y], [hessian.matrix()]),
        }
        self.jacobian_cells, self.hessian_cells = jacobian.cells, hessian.cells
        self._rows = Call(ca.Function("rows", [x, p], [g]))
        self._first, self._second = (Call(self.callbacks[name]) for name in ("jac_g", "hess_lag"))
        nonzeros = ca.vertcat(hessian.nonzeros, jacobian.nonzeros)
        self._both = Call(ca.Function("both", [x, p, weight, y], [g, nonzeros]))

    def rows(self, x: Floats, p: Floats) -> Floats:
        return self._rows(x, p)[0]

    def rows_and_jacobian(self, x: Floats, p: Floats) -> tuple[Floats, Entries]:
        values, nonzeros = self._first(x, p)
        return values, Entries(*self.jacobian_cells, nonzeros)

    def rows_and_both(self, x: Floats, y: Floats, p: Floats) -> list[Floats]:
        """The rows' values, and the entries of the Hessian and then of the Jacobian."""
        return self._both(x, p, _ONE, y)

    def upper_hessian(self, x: Floats, y: Floats, p: Floats) -> Entries:
        return Entries(*self.hessian_cells, self._second(x, p, _ONE, y)[0])


def _parameters(problem: Problem) -> list[Floats]:
    constants = [terms.constants.ravel() for terms in problem.terms]
    return [problem.cost, problem.curvature, problem.entry_value, *constants]


def parameters(problem: Problem) -> Floats:
    return np.concatenate(_parameters(problem))


def shape_of(problem: Problem) -> tuple[Any, ...]:
    """Equal for problems that differ only in their numbers."""
    return (
        len(problem.lower),
        len(problem.row_lower),
        problem.entry_row.tobytes(),
        problem.entry_variable.tobytes(),
        *((t.kernel, t.variables.tobytes(), t.rows.tobytes()) for t in problem.terms),
    )
