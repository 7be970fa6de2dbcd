"""A study: one scenario under one solver, with the work that its rules share done once."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property, wraps
from typing import Concatenate, Literal, ParamSpec, TypeVar, cast

import numpy as np

from engine.arrays import Floats
from engine.clearing.clearing import Clearing, Lender, Progress
from engine.clearing.dispatch import Audit, Dispatch, tabulate
from engine.clearing.flows import border_rent, flows_of
from engine.clearing.period import clear_period, hour_clearing, with_storage_as_load
from engine.errors import InputError
from engine.inputs.period import check_step, hour_of
from engine.inputs.scenario import Scenario
from engine.inputs.validation import revised
from engine.model import shedding
from engine.model.market import WHOLE, Market, Point, Share, StorageUse
from engine.wording import listed

Solver = Literal["ipopt", "pandapower"]
SOLVERS: dict[Solver, str] = {"ipopt": "IPOPT", "pandapower": "pandapower"}

Given = ParamSpec("Given")
Result = TypeVar("Result")
_JUST_BELOW = Share(*[1 - 1e-6] * 4)


def _unwatched(fraction: float) -> None:
    """Progress that nobody is told about."""


class Study:
    """Everything is worked out when it is first asked for.

    `market` and `point` are what a rule settles: the loads as they were served, and the dispatch of
    the generators. `offered` and `cleared` are the same before that, with demand that may go
    unserved among the offers.

    `near` is a study of a similar scenario, from whose dispatch the solver may start. Storage keeps
    to a `plan`, if there is one, as far as the network allows.
    """

    #: For one step of a period: the period's study, and which step.
    part_of: "tuple[Study, int] | None" = None
    #: A second core, for the path of a large grid.
    lend: Lender | None = None

    def __init__(
        self,
        scenario: Scenario,
        solver: Solver = "ipopt",
        progress: Progress = _unwatched,
        near: "Study | None" = None,
        plan: StorageUse | None = None,
    ) -> None:
        if solver not in SOLVERS:
            raise InputError(f"Unknown solver “{solver}”. Choose {' or '.join(SOLVERS)}.")
        self.scenario, self.solver, self.progress = scenario, solver, progress
        self._start = near.cleared.optimum if near and not near.is_period else None
        self._plan = plan
        self._kept: dict[Hashable, object] = {}

    @property
    def is_period(self) -> bool:
        return self.scenario.is_period and self.part_of is None

    def at_step(self, step: int) -> "Study":
        """One step as an hour, with the period's own dispatch and prices."""
        check_step(self.scenario, step)
        hour = Study(self.scenario, self.solver, self.progress)
        hour.part_of = self, step
        return hour

    def running(self, cleared: Point, clearing: Clearing | None) -> "Study":
        """The same market with another dispatch, and for an hour the clearing that found it."""
        other = Study(self.scenario, self.solver, self.progress)
        other.stated, other.offered = self.stated, self.offered
        other._cleared = cleared, self._cleared[1]
        if clearing:
            other.clearing = clearing
        return other

    def taken_out(self, step: int) -> Scenario:
        """One step as a scenario of its own, in which storage does what it did in the period."""
        check_step(self.scenario, step)
        stored = self.market.load_mw[step, self.market.stores] if self.scenario.storage else []
        return revised(self.scenario, **hour_of(self.scenario, step, list(stored)))

    def needs_an_hour(self, work: str) -> None:
        if self.is_period:
            raise InputError(
                f"{work} takes one hour, and this is a period. Choose one of its steps (--step N)."
            )

    @cached_property
    def stated(self) -> Market:
        if self.part_of:
            return self.part_of[0].stated.at(self.part_of[1])
        return Market(self.scenario)

    @cached_property
    def offered(self) -> Market:
        if not self.part_of:
            return shedding.offered(self.stated)
        market, use = self.part_of[0].offered.at(self.part_of[1]), self.cleared.storage
        return with_storage_as_load(market, use) if use else market

    def _check_solvable(self) -> None:
        if not (self.scenario.loads or self.scenario.demand_bids):
            raise InputError("The market has no demand. Add a load.")
        for words, present in (
            ("reserves", self.stated.reserves.needs),
            ("DC links", self.scenario.dc_links),
            ("a period", self.scenario.is_period),
        ):
            if present and self.solver == "pandapower":
                raise InputError(
                    f"pandapower's optimal power flow cannot express {words}. Use the IPOPT solver."
                )

    def _clearing_for(self, market: Market) -> Clearing:
        self._check_solvable()
        if self.solver == "pandapower" and (market.grid.size > 1 or market.grid.model == "ac"):
            from engine.pandapower.opf import PandapowerFlow  # takes seconds to import

            return PandapowerFlow(market)
        return hour_clearing(market)

    @cached_property
    def clearing(self) -> Clearing:
        """Of an hour."""
        return self._clearing_for(self.offered)

    @cached_property
    def _cleared(self) -> tuple[Point, list[str]]:
        if self.part_of:
            period, step = self.part_of
            return period.cleared.at(step), period._cleared[1]
        if not self.is_period:
            return self.clearing.whole(self._start), []
        self._check_solvable()
        return clear_period(self.offered, lambda part: self.progress(part), self._plan)

    @property
    def cleared(self) -> Point:
        return self._cleared[0]

    @cached_property
    def _served(self) -> tuple[Market, Point]:
        return shedding.served(self.stated, self.cleared)

    @property
    def _is_fixed(self) -> bool:
        return not (self.scenario.storage or len(shedding.sheddable(self.scenario)))

    @property
    def market(self) -> Market:
        return self.stated if self._is_fixed else self._served[0]

    @property
    def point(self) -> Point:
        return self._served[1]

    @cached_property
    def as_served(self) -> tuple[Clearing, Point]:
        """A clearing of an hour's `market`, and `point` at the marginal costs of its generators."""
        if self._is_fixed and not self.part_of:
            return self.clearing, self.point
        clearing, point = self._clearing_for(self.market), self.point
        below = clearing.at(_JUST_BELOW) or clearing.whole()
        quantities = {
            "output_mw": point.output_mw,
            "cost": point.cost,
            "reserve_mw": point.reserve_mw,
        }
        return clearing, replace(below, share=WHOLE, **quantities)  # type: ignore[arg-type]

    @property
    def _solved_by(self) -> Clearing | None:
        return self.clearing if self.cleared.optimum else None

    @cached_property
    def dispatch(self) -> Dispatch:
        return tabulate(
            self.market, self.point, self._solved_by, self._cleared[1], self._warnings()
        )

    def _warnings(self) -> list[str]:
        model = self.scenario.model
        words = (
            "A period uses the lossless DC model, although this scenario asks for AC. Take one of "
            "its steps out as an hour to solve that under AC."
        )
        made_up = self.scenario.made_up
        synthetic = (
            f"The weather and hours here are synthetic ({listed(made_up)}), and the offers "
            "stylised. No hour is a real one."
        )
        is_lossless = self.scenario.is_period and self.scenario.lines and model != "dc"
        return [words] * bool(is_lossless) + [synthetic] * bool(made_up)

    @cached_property
    def border_rent(self) -> Floats:
        """The neighbours' part of the rent at nodal prices, per hour, in each step."""
        if not self.market.grid.neighbour.any():
            return np.zeros(())
        flows = flows_of(self.market, self.point, self._solved_by)
        return border_rent(self.market.grid, self.point, flows)

    @cached_property
    def audit(self) -> Audit | None:
        """pandapower's check of an hour. A market with no lines has nothing to check."""
        if self.is_period or not self.market.grid.closed.any():
            return None
        from engine.pandapower.audit import audit

        return audit(self.offered, self.dispatch, self.point.link_mw)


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
