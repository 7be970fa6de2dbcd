"""Names for the array types that the engine passes around."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


def floats(rows: Iterable[Any], field: str, blank: float = 0.0) -> Floats:
    """One field of every row, with `blank` standing for None."""
    values = (getattr(row, field) for row in rows)
    return np.array([blank if value is None else value for value in values], dtype=float)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.intp)


def sum_by(group: Ints, values: ArrayLike, count: int) -> Floats:
    """The sum of `values` in each of `count` groups."""
    return np.bincount(group, weights=np.asarray(values, float), minlength=count).astype(float)


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> Floats:
    """A quotient that is `otherwise` where the denominator is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise), where=np.abs(bottom) > 1e-12)


def tidy(values: Floats) -> Floats:
    """Round away what is below the solver's precision, and any minus sign on zero."""
    return np.round(values, 6) + 0.0
