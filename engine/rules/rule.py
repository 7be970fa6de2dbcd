"""What a pricing rule is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from engine.fields import Declared
from engine.inputs.validation import parse_settings
from engine.ledger import Settlement
from engine.rules.caveats import negative_bill, on_support, overcharged, paying_to_run, underpaid
from engine.rules.step_by_step import step_by_step
from engine.study import Study

SYMBOLS = (
    "λ is a nodal price, P a generator's output, G what it has sold by contract, C(P) its offered "
    "cost, and D a load's pool demand."
)
FIXED_OFFERS = (
    "This bill assumes that generators keep their offers. Paid as bid, they would raise them."
)


@dataclass(frozen=True)
class Rule:
    name: str
    title: str
    description: str  # a sentence for someone who knows markets
    assumptions: str  # what someone who quotes its figures must know
    function: Callable[[Study, Any], Settlement]
    settings: type[Declared] = Declared
    equations: tuple[str, ...] = ()  # in terms of SYMBOLS
    price_title: str = "Pool price"  # what its price at a bus is called
    pays_fixed_offers: bool = False  # it pays offers that were not made for it
    #: Whether `function` takes arrays with a row for each step. If not, it is run step by step.
    over_time: bool = False
    #: The study of what finally runs under it, if that is not the least-cost dispatch.
    dispatched: Callable[[Study], Study] = lambda study: study
    #: Settings that give a period's totals quickly, to show until the rest is worked out.
    first_look: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def settle(self, study: Study, settings: Mapping[str, Any] | None = None) -> Settlement:
        given = parse_settings(self.settings, settings or {})
        if study.is_period and not self.over_time:
            settlement = step_by_step(study, lambda hour: self.function(hour, given))
        else:
            settlement = self.function(study, given)
        own = self.dispatched(study)
        checks = (underpaid, overcharged, paying_to_run, on_support, negative_bill)
        found = [words for check in checks for words in check(own, settlement)]
        return replace(
            settlement,
            warnings=[*own.dispatch.warnings, *settlement.warnings, *found],
            notes=[*settlement.notes, *own.dispatch.notes],
        )

    def caveats(self, settlement: Settlement) -> list[str]:
        """What must go with its figures where they stand alone."""
        return [*[FIXED_OFFERS] * self.pays_fixed_offers, *settlement.warnings]
