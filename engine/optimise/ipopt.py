"""Solving a problem with IPOPT: warm where possible, cold where that stalls."""

import threading
from collections import OrderedDict
from typing import Any

import casadi as ca

from engine.optimise.derivatives import Derivatives, flat, parameters, shape_of
from engine.optimise.problem import Problem, Solution

_MODELS_KEPT = 12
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
        "max_iter": 60,
        "mu_strategy": "adaptive",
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


class _Model:
    """The derivatives and IPOPT instances of one shape of problem."""

    def __init__(self, problem: Problem) -> None:
        self.derivatives = Derivatives(problem)
        self._instances: dict[str, ca.Function] = {}

    def instance(self, strategy: str) -> ca.Function:
        if strategy not in self._instances:
            options = self.derivatives.callbacks | {
                "ipopt": _COMMON | _STRATEGIES[strategy],
                "print_time": False,
                "calc_lam_p": False,
                "no_nlp_grad": True,
                "show_eval_warnings": False,
            }
            program = self.derivatives.program
            self._instances[strategy] = ca.nlpsol(strategy, "ipopt", program, options)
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

    def solve(self, near: Solution | None = None, patient: bool = True) -> Solution | None:
        """The optimum, sought from `near` if given, or None if none was found."""
        problem = self.problem
        given = {
            "p": self.parameters,
            "lbx": problem.lower,
            "ubx": problem.upper,
            "lbg": problem.row_lower,
            "ubg": problem.row_upper,
        }
        attempts: list[tuple[str, dict[str, Any]]] = [
            (strategy, {"x0": problem.start}) for strategy in ["cold"] + ["patient"] * patient
        ]
        if near is not None and (len(near.x), len(near.y)) == (
            len(problem.lower),
            len(problem.row_lower),
        ):
            attempts.insert(0, ("warm", {"x0": near.x, "lam_g0": near.y, "lam_x0": near.z}))
        for strategy, start in attempts:
            instance = self._model.instance(strategy)
            found = instance(**given, **start)
            if instance.stats()["return_status"] in _SOLVED:
                return Solution(flat(found["x"]), flat(found["lam_g"]), flat(found["lam_x"]))
        return None
