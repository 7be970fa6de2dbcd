"""Actions of the Sweep tab."""

from typing import Any

from components.actions.columns import add_card
from components.actions.core import action, card_at
from components.services import Services
from components.workspace import Workspace
from engine.analyses.sweep import sweep_values, varied


@action
def sweep_choice(work: Workspace, services: Services, name: str, value: Any) -> None:
    """Another input has another range, and its sweep has not been run."""
    if name == "input":
        for stale in ("sweep", "sweep_low", "sweep_high", "sweep_measure"):
            work.options.pop(stale, None)
    work.options[f"sweep_{name}"] = value


@action
def run_sweep(work: Workspace, services: Services, key: str, usual: list[float]) -> None:
    """`usual` is what the boxes showed when the button was drawn; they may have changed since."""
    typed = (work.options.get(f"sweep_{name}") for name in ("low", "high", "points"))
    low, high, points = (
        shown if value is None else value for value, shown in zip(typed, usual, strict=True)
    )
    sweep_values(low, high, int(points))
    work.options |= {"sweep": [key, low, high, int(points)], "sweep_input": key}
    work.failures = {}


@action
def open_point(work: Workspace, services: Services, column: int, value: float) -> None:
    card = card_at(work, column)
    shown = services.column(card)
    scenario, settings = varied(
        shown.scenario, shown.rule, shown.settings, work.options["sweep"][0], value
    )
    changes = {
        "source": services.source_of(scenario),
        "levers": {},
        "model": None,
        "settings": dict(settings),
    }
    add_card(work, card.model_copy(update=changes))
    work.tab = "overview"


@action
def open_listed_point(work: Workspace, services: Services, value: str) -> None:
    if value:
        column, point = value.split()
        open_point(work, services, int(column), float(point))
