"""The stages of a market: what it schedules, what finally runs, and how its participants behave."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.arrays import Flags, Floats, Ints, sum_by
from engine.clearing.zones import Zones
from engine.errors import InfeasibleError
from engine.study import Study, once_per_study


@dataclass(frozen=True)
class Response:
    """What a behaviour did. Arrays have a row for each step, even for one hour."""

    changed: Flags | None = None  # the steps in which offers left their costs
    offer: Floats | None = None  # by unit, where each offers one price
    setter: Ints | None = None  # by its place among the companies, or -1
    warnings: Sequence[str] = ()

    def at(self, step: int) -> "Response":
        arrays: dict[str, Any] = {
            n: v[[step]] for n, v in vars(self).items() if isinstance(v, np.ndarray)
        }
        return replace(self, warnings=[f"Over the period: {w}" for w in self.warnings], **arrays)


@dataclass(frozen=True)
class Stages:
    """The market by zones; the same if it bought the losses too, where it can; and what runs.

    With no `zones` the market sees the whole network, and its schedule is what runs.
    """

    zones: Zones | None
    schedule: Study
    covered: Study | None
    final: Study
    is_regulated: bool = False  # redispatch is paid at cost, whatever was offered
    response: Response = Response()

    def at_step(self, step: int) -> "Stages":
        return replace(
            self,
            schedule=self.schedule.at_step(step),
            covered=self.covered and self.covered.at_step(step),
            final=self.final.at_step(step),
            response=self.response.at(step),
        )


@once_per_study
def stages_of(study: Study, split: bool) -> Stages:
    """Storage follows the prices of the schedule, so the final dispatch is around its plan."""
    zones, final = Zones(study.scenario, split), study

    def progress(part: float) -> None:
        study.progress(part)

    schedule, has_storage = Study(zones.scenario(), progress=progress), bool(study.scenario.storage)
    try:
        plan = schedule.cleared.storage
    except InfeasibleError as error:
        _ = study.cleared  # if the network itself cannot serve the demand, say that
        raise zones.in_words(error) from None
    if has_storage:
        final = Study(study.scenario, study.solver, progress, plan=plan)

    covered, grid, dispatch = None, final.market.grid, final.dispatch
    if abs(dispatch.losses_mw) >= 1e-6:
        by_line = np.tile(dispatch.lines["loss_mw"].to_numpy() / 2, 2)
        at_bus = sum_by(np.append(grid.from_bus, grid.to_bus), by_line, grid.size)
        at_bus += grid.shunt_mw * final.market.live * dispatch.buses["voltage_pu"].to_numpy() ** 2
        with suppress(InfeasibleError):
            with_losses = Study(zones.scenario(at_bus), progress=progress, plan=plan)
            covered = with_losses if with_losses.cleared else None
    return Stages(zones, schedule, covered, final)
