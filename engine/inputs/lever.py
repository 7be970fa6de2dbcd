"""What a lever is, and what levers share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from engine.inputs.scenario import Scenario

Changes = dict[str, Any]  # fields and whole tables of a scenario
Span = tuple[float, float]


@dataclass(frozen=True)
class Lever:
    """A lever that has `targets` acts on one of them. Its key is then `name:target`."""

    name: str
    title: str  # with a place for the target
    unit: str
    value: Callable[[Scenario, str], float | None]
    changes: Callable[[Scenario, str, float], Changes]
    span: Callable[[Scenario, str], Span] | None = None  # a sensible range; None for a switch
    targets: Callable[[Scenario], Sequence[str]] = lambda scenario: [""]
    hint: str = ""


def named(rows: Sequence[Any], name: str) -> Any:
    return next(row for row in rows if row.name == name)


def where(rows: Sequence[Any], chosen: Callable[[Any], bool], **fields: Any) -> list[Any]:
    """The rows, with fields of the chosen ones set to a value, or to a function of the row."""
    return [
        row.model_copy(update={k: v(row) if callable(v) else v for k, v in fields.items()})
        if chosen(row)
        else row
        for row in rows
    ]


def first_prices(scenario: Scenario) -> dict[str, float]:
    """The price of each generator's first MW."""
    prices = {unit.name: unit.price or 0.0 for unit in scenario.generators}
    return prices | {block.generator: block.price for block in reversed(scenario.blocks)}
