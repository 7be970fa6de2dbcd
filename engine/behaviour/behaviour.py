"""What a behaviour is, and how it clears some steps again with other offers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.clearing.clearing import Clearing
from engine.clearing.period import clear_apart, hour_clearing, with_storage_as_load
from engine.errors import InputError
from engine.model.linear import Linear
from engine.model.market import Market, StorageUse
from engine.model.offers import Offers
from engine.stages import Stages
from engine.study import Study

SAME_PRICE = 1e-4


@dataclass(frozen=True)
class Behaviour:
    name: str
    title: str  # what participants do, as a choice on the page
    label: str  # what a column is then "with"
    assumptions: str  # and the direction in which it errs
    respond: Callable[[Stages], Stages]


def rows(values: Any) -> Floats:
    """With a row for each step, even for one hour."""
    return np.atleast_2d(values)


def market_in(study: Study, steps: Ints) -> Market:
    """Some steps as they were offered. Storage keeps the schedule that it had."""
    if not study.is_period:
        return study.offered
    some, use = study.offered.at(steps), study.cleared.storage
    return with_storage_as_load(some, StorageUse(*(v[steps] for v in use))) if use else some


def refuse_reserves(study: Study, what: str) -> None:
    if study.market.reserves.needs:
        raise InputError(f"{what} is not modelled with reserves. Remove the reserve needs.")


class Recleared:
    """Some steps of a study, cleared with other offers."""

    def __init__(self, study: Study, steps: Ints, offers: Offers) -> None:
        self._study, self._steps, self.market = study, steps, market_in(study, steps)
        self._clearing: Clearing | None = None
        if study.is_period:
            changed = self.market.changed(offers=offers)
            self._point = clear_apart(changed, Linear(changed), study.progress)
        else:
            self._clearing = hour_clearing(self.market.changed(offers=offers.at(0)))
            self._point = self._clearing.whole()
        self.price, self.output_mw = rows(self._point.price), rows(self._point.output_mw)

    def study(self, kept: Flags | slice = slice(None)) -> Study:
        """The whole study, with the `kept` of these steps. Their costs are not their offers."""
        cost, cleared = self.market.offers.cost(self.output_mw), self._study.cleared
        if self._clearing:
            hour = replace(self._point, output_mw=self.output_mw[0], cost=cost[0])
            return self._study.running(hour, self._clearing)
        found = {"output_mw": self.output_mw, "cost": cost}
        found |= {name: getattr(self._point, name) for name in ("price", "link_mw", "line_price")}
        arrays: dict[str, Any] = {name: np.array(getattr(cleared, name)) for name in found}
        for name, values in found.items():
            arrays[name][self._steps[kept]] = values[kept]
        return self._study.running(replace(cleared, **arrays), None)
