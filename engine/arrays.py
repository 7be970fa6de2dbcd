"""Names for the array types that the engine passes around.

An array by party has the parties along its last axis. Over a period it may have steps before that.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csc_array

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]

_FEW = 10_000  # cells, up to which a dense product is the quicker


def floats(rows: Iterable[Any], field: str, blank: float = 0.0) -> Floats:
    """One field of every row, with `blank` standing for None."""
    values = (getattr(row, field) for row in rows)
    return np.array([blank if value is None else value for value in values], dtype=float)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.intp)


def sum_by(group: Ints, values: ArrayLike, count: int) -> Floats:
    """The sum of `values` in each of `count` groups, along their last axis."""
    numbers = np.asarray(values, float)
    if numbers.ndim == 1:
        return np.bincount(group, weights=numbers, minlength=count).astype(float, copy=False)
    if len(group) == count and (group == np.arange(count)).all():
        return numbers.copy()
    if len(group) * count <= _FEW and np.isfinite(numbers.sum()):
        return numbers @ (group[:, None] == np.arange(count)).astype(float)
    members = csc_array((np.ones(len(group)), (np.arange(len(group)), group)), (len(group), count))
    return np.ascontiguousarray(numbers @ members)


def each(per_step: ArrayLike) -> Floats:
    """One number for each step, shaped to apply to every party in that step."""
    return np.asarray(per_step, float)[..., None]


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> Floats:
    """A quotient that is `otherwise` where the denominator is zero."""
    bottom = np.asarray(denominator, float)
    is_known = abs(bottom) > 1e-12
    return np.where(
        is_known, np.asarray(numerator, float) / np.where(is_known, bottom, 1), otherwise
    )


def among(values: ArrayLike, some: Ints, count: int) -> Flags:
    """As `np.isin` for positions below `count`, at a tenth of its overhead. -1 is among none."""
    marks = np.zeros(count + 1, bool)
    marks[some] = True
    return marks[np.asarray(values, np.intp)]


def tidy(values: Floats) -> Floats:
    """Round away what is below the solver's precision, and any minus sign on zero."""
    return np.round(values, 6) + 0.0
