"""What a pricing rule is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from engine.fields import Declared
from engine.ledger import Settlement
from engine.study import Study
from engine.validation import parse_settings

SYMBOLS = (
    "λ is a nodal price, P a generator's output, G what it has sold by contract, C(P) its offered "
    "cost, and D a load's pool demand."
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

    def settle(self, study: Study, settings: Mapping[str, Any] | None = None) -> Settlement:
        return self.function(study, parse_settings(self.settings, settings or {}))
