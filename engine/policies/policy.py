"""What a policy is, and what it is told about the generators that it covers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from engine.arrays import Floats
from engine.fields import Declared, Name, declare

FuelPrices = Mapping[str, Floats]  # by name, shaped to apply to every unit in a step


class Covering(Declared):
    """A policy's row. With a field `share`, it covers that part of each unit's MW."""

    technology: Name = declare("Technology", default="", hint="All its units at home.")
    generator: Name = declare("Generator", refers="generators", default="", hint="Or one unit.")

    def covers(self, unit: Any) -> bool:
        return unit.name == self.generator or bool(self.technology == unit.technology != "")


class Sale(NamedTuple):
    """By covered unit, and over a period by step. MW are the covered part."""

    price: Floats  # at its bus; under pay-as-bid, what the unit is paid for each MWh
    pool_price: Floats  # what buyers pay at its bus
    output_mw: Floats
    available_mw: Floats
    mean_available_mw: Floats  # over the whole period
    capacity_mw: Floats
    fuel_prices: FuelPrices


class Plant(NamedTuple):
    """A generator at home, as far as a policy needs it to suggest sensible terms."""

    name: str
    technology: str
    fuel: str
    fuel_price: float
    cost: float  # of its first MWh

    @property
    def and_its_like(self) -> dict[str, str]:
        return {"technology": self.technology} if self.technology else {"generator": self.name}


class Suggestion(NamedTuple):
    title: str
    rows: Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Policy:
    name: str  # the start of its levers' names
    table: str  # its rows' field in a scenario
    title: str
    description: str
    row: type[Covering]
    services: Mapping[str, str]  # its lines in the ledger, with their titles
    #: By service: what each unit receives per hour. Consumers at home fund it.
    payments: Callable[[Any, Sale], Mapping[str, Floats]]
    #: The offers, from the costs. None leaves them be, and an infinite one does not run.
    offers: Callable[[Any, Floats, FuelPrices], Floats | None] = lambda row, cost, fuels: None
    #: The price above which its units hand back what they earn, if they do.
    hedges_above: Callable[[Any], float] | None = None
    #: Ready rows by key, for "Compare with" and for `--change policy:KEY=1`.
    suggestions: Callable[[Sequence[Plant]], Mapping[str, Suggestion]] = lambda plants: {}
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # of its levers
    label: Callable[[Any], str] | None = None  # a column's name, from its first row
