"""Calling CasADi on NumPy's own memory. Converting arrays would take longer than most calls."""

from typing import Any

import casadi as ca
import numpy as np

from engine.arrays import Floats


class Call:
    """A function whose arguments and results are the nonzeros of its own, by position."""

    def __init__(self, function: ca.Function) -> None:
        self.function = function
        self._sizes = [function.nnz_out(place) for place in range(function.n_out())]

    def _run(self, given: tuple[Floats, ...]) -> tuple[list[Floats], Any]:
        buffer, run = self.function.buffer()
        arguments = [np.ascontiguousarray(values, dtype=float) for values in given]
        results = [np.empty(size) for size in self._sizes]
        for place, values in enumerate(arguments):
            buffer.set_arg(place, values.data)
        for place, values in enumerate(results):
            buffer.set_res(place, values.data)
        run()
        return results, buffer

    def __call__(self, *given: Floats) -> list[Floats]:
        return self._run(given)[0]

    def with_status(self, *given: Floats) -> tuple[list[Floats], str]:
        """A solver's results, and its word on them."""
        results, buffer = self._run(given)
        return results, buffer.stats()["return_status"]
