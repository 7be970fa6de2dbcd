"""A study: one scenario under one solver, with the work that its rules share done once."""

from collections.abc import Callable, Hashable
from functools import cached_property, wraps
from typing import Concatenate, Literal, ParamSpec, TypeVar, cast

from engine.clearing.clearing import Clearing
from engine.clearing.dispatch import Audit, Dispatch, tabulate
from engine.clearing.merit_order import MeritOrder
from engine.clearing.optimal_flow import OptimalFlow
from engine.errors import InputError
from engine.inputs.scenario import Scenario
from engine.model.market import Market, Point

Solver = Literal["ipopt", "pandapower"]
SOLVERS: dict[Solver, str] = {"ipopt": "IPOPT", "pandapower": "pandapower"}

# Told how far the work has come, from 0 to 1. It may raise to end the work.
Progress = Callable[[float], None]
Given = ParamSpec("Given")
Result = TypeVar("Result")


def _unwatched(fraction: float) -> None:
    """Progress that nobody is told about."""


class Study:
    """Everything is worked out when it is first asked for.

    `near` is a study of a similar scenario, from whose dispatch the solver may start.
    """

    def __init__(
        self,
        scenario: Scenario,
        solver: Solver = "ipopt",
        progress: Progress = _unwatched,
        near: "Study | None" = None,
    ) -> None:
        if solver not in SOLVERS:
            raise InputError(f"Unknown solver “{solver}”. Choose {' or '.join(SOLVERS)}.")
        self.scenario, self.solver, self.progress = scenario, solver, progress
        self._start = near.point.optimum if near else None
        self._kept: dict[Hashable, object] = {}

    @cached_property
    def market(self) -> Market:
        return Market(self.scenario)

    @cached_property
    def clearing(self) -> Clearing:
        if not self.scenario.loads:
            raise InputError("The market has no demand. Add a load.")
        has_reserves = bool(self.market.reserves.needs)
        if has_reserves and self.solver == "pandapower":
            raise InputError(
                "pandapower's optimal power flow cannot express reserves. Use the IPOPT solver."
            )
        if self.market.grid.size == 1 and self.market.grid.model != "ac" and not has_reserves:
            return MeritOrder(self.market)
        if self.solver == "pandapower":
            from engine.pandapower.opf import PandapowerFlow  # takes seconds to import

            return PandapowerFlow(self.market)
        return OptimalFlow(self.market)

    @cached_property
    def point(self) -> Point:
        return self.clearing.whole(self._start)

    @cached_property
    def dispatch(self) -> Dispatch:
        return tabulate(self.clearing, self.point)

    @cached_property
    def audit(self) -> Audit | None:
        """pandapower's check of the dispatch. A market with no lines has nothing to check."""
        if not self.market.grid.closed.any():
            return None
        from engine.pandapower.audit import audit

        return audit(self.market, self.dispatch)


def once_per_study(
    work: Callable[Concatenate[Study, Given], Result],
) -> Callable[Concatenate[Study, Given], Result]:
    """Keep a function's results with the study that they are for, as long as that lives."""

    @wraps(work)
    def remembering(study: Study, /, *given: Given.args, **named: Given.kwargs) -> Result:
        key = work, given, tuple(named.items())
        if key not in study._kept:
            study._kept[key] = work(study, *given, **named)
        return cast(Result, study._kept[key])

    return remembering
