"""Solving a problem with IPOPT: warm where possible, cold where that stalls."""

import threading
from collections import OrderedDict
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from engine.arrays import Flags, Floats
from engine.optimise.calling import Call
from engine.optimise.derivatives import Derivatives, parameters, shape_of
from engine.optimise.following import Conditions, Start, followed
from engine.optimise.problem import Problem, Solution

_MODELS_KEPT = 16
_LAZY_ROUNDS = 4
_SMALL = 200  # variables: with fewer, a further instance of IPOPT costs more than it saves
# Rows within these parts of their bounds are watched, and make the watch be widened.
_CLOSE, _BROKEN = 0.3, 0.02
_SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level")

_COMMON = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-9,
    "acceptable_tol": 1e-7,
    "acceptable_iter": 5,
    "acceptable_constr_viol_tol": 1e-7,
    "acceptable_compl_inf_tol": 1e-7,
    "bound_relax_factor": 1e-10,
    "honor_original_bounds": "yes",
    "mumps_pivot_order": 0,
    "mumps_mem_percent": 100,
    "min_refinement_steps": 0,
}
_STRATEGIES: dict[str, dict[str, Any]] = {
    "warm": {
        "max_iter": 30,
        "mu_strategy": "adaptive",
        "mu_oracle": "probing",
        # Bold predictor-corrector steps are safe here, since failure only means a cold start.
        "corrector_type": "affine",
        "skip_corr_if_neg_curv": "no",
        "nlp_scaling_method": "none",
        "warm_start_init_point": "yes",
        "warm_start_bound_push": 1e-4,
        "warm_start_bound_frac": 1e-3,
        "warm_start_slack_bound_push": 1e-4,
        "warm_start_mult_bound_push": 1e-4,
        "mumps_permuting_scaling": 0,
        "mumps_scaling": 0,
    },
    "cold": {"max_iter": 200, "mu_strategy": "adaptive"},
    "patient": {
        "max_iter": 1000,
        "mu_strategy": "monotone",
        "bound_relax_factor": 1e-8,
        "min_refinement_steps": 1,
    },
}
# From afar, a start that hugs the old bounds crawls along them.
_STRATEGIES["far"] = _STRATEGIES["warm"] | {
    "max_iter": 50,
    **{f"warm_start_{part}bound_push": 2e-2 for part in ("", "slack_", "mult_")},
    **{f"warm_start_{part}bound_frac": 0.2 for part in ("", "slack_")},
}


class _Model:
    """The derivatives and IPOPT instances of one shape of problem."""

    def __init__(self, problem: Problem) -> None:
        self.derivatives = Derivatives(problem)
        self.size = len(problem.lower), len(problem.row_lower)
        self._instances: dict[str, Call] = {}

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions(self.derivatives, *self.size)

    def instance(self, strategy: str) -> Call:
        if strategy not in self._instances:
            options = self.derivatives.callbacks | {
                "ipopt": _COMMON | _STRATEGIES[strategy],
                "print_time": False,
                "calc_lam_p": False,
                "no_nlp_grad": True,
                "show_eval_warnings": False,
            }
            program = self.derivatives.program
            self._instances[strategy] = Call(ca.nlpsol(strategy, "ipopt", program, options))
        return self._instances[strategy]


class _Shelf(threading.local):
    """The models used last. IPOPT instances hold state, so each thread has its own."""

    def __init__(self) -> None:
        self.models: OrderedDict[Any, _Model] = OrderedDict()

    def model_for(self, problem: Problem) -> _Model:
        shape = shape_of(problem)
        if shape not in self.models:
            self.models[shape] = _Model(problem)
        self.models.move_to_end(shape)
        if len(self.models) > _MODELS_KEPT:
            self.models.popitem(last=False)
        return self.models[shape]


_shelf = _Shelf()


class Ipopt:
    """Solves one problem, whose bounds may change between solves."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._model = _shelf.model_for(problem)
        self.derivatives = self._model.derivatives
        self.parameters = parameters(problem)
        self._watched: Flags | None = None
        # Some problems always leave a choice. The first points of a path are far apart in any case.
        self._tries_left = 7

    @property
    def is_slow(self) -> bool:
        """Whether the problem is large, and every point of it has come to need the solver."""
        return not self._tries_left and len(self.problem.lower) > _SMALL

    def solve(
        self, near: Solution | None = None, patient: bool = True, is_far: bool = False
    ) -> Solution | None:
        """The optimum, sought from `near` if given, or None if none was found."""
        problem = self.problem
        fits = near and (len(near.x), len(near.y)) == self._model.size
        start = "far" if is_far and len(problem.lower) > _SMALL else "warm"
        if near and fits and (found := self._solve_warm(near, start)):
            return found
        for strategy in ["cold"] + ["patient"] * patient:
            cold = Solution(problem.start, np.zeros(len(problem.row_lower)), 0 * problem.start)
            if found := _run(self._model.instance(strategy), problem, self.parameters, cold):
                return found
        return None

    def follow(self, start: Start) -> Solution | None:
        """The optimum, if the optimality conditions lead there from another one."""
        if not self._tries_left or (len(start.x), len(start.y)) != self._model.size:
            return None
        found = followed(self._model.conditions, self.problem, self.parameters, start)
        self._tries_left += 1 if found else -1
        return found

    def _solve_warm(self, near: Solution, strategy: str) -> Solution | None:
        """Solve without the lazy rows that are far from binding, until none of them is broken."""
        problem = self.problem
        values = self.derivatives.rows(near.x, self.parameters)
        for _ in range(_LAZY_ROUNDS):
            if self._watched is None or self._reached(values, _BROKEN)[~self._watched].any():
                self._watch(self._reached(values, _CLOSE) | ~problem.row_is_lazy)
            assert self._watched is not None
            part, watched = self._part, self._watched
            start = Solution(near.x, near.y[watched], near.z)
            found = _run(self._part_model.instance(strategy), part, self._part_parameters, start)
            if found is None:
                return None
            y = np.zeros(len(watched))
            y[watched] = found.y
            values = self.derivatives.rows(found.x, self.parameters)
            if not self._reached(values, 0.0)[~watched].any():
                return Solution(found.x, y, found.z)
        return None

    def _reached(self, values: Floats, margin: float) -> Flags:
        """The rows that are past their bounds, or within a part of them."""
        low, high = self.problem.row_lower, self.problem.row_upper
        return (values >= high * (1 - margin * np.sign(high))) | (
            values <= low * (1 + margin * np.sign(low))
        )

    def _watch(self, rows: Flags) -> None:
        self._watched = rows if self._watched is None else rows | self._watched
        self._part = self.problem.with_rows(self._watched)
        self._part_model, self._part_parameters = (
            _shelf.model_for(self._part),
            parameters(self._part),
        )


def _run(instance: Call, problem: Problem, numbers: Floats, start: Solution) -> Solution | None:
    bounds = problem.lower, problem.upper, problem.row_lower, problem.row_upper
    (x, _, _, z, y, _), status = instance.with_status(start.x, numbers, *bounds, start.z, start.y)
    return Solution(x, y, z) if status in _SOLVED else None
