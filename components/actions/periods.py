"""Actions on a period: its span, and its steps."""

from components.actions.core import action, show_source
from components.jobs.tasks import settling
from components.services import Services
from components.tabs import TABS
from components.tabs.tab import step_of
from components.workspace import Workspace
from engine.errors import InputError
from engine.inputs.period import hour_of
from engine.inputs.validation import revised


@action
def open_step(work: Workspace, services: Services, value: int | None, tab: str = "") -> None:
    """Show one step, counted from 0, or with none the whole period."""
    work.options["step"] = None if value is None else int(value)
    work.tab = tab if tab in TABS else work.tab


@action
def step_numbered(work: Workspace, services: Services, value: float | None) -> None:
    """As a reader counts, from 1."""
    most = max(services.scenario(card).steps for card in work.sheet.cards)
    if value is not None and not 1 <= value <= most:
        raise InputError(f"The steps run from 1 to {most:,}.")
    open_step(work, services, None if value is None else int(value) - 1)


@action
def span(work: Workspace, services: Services, key: str, value: float | str | None) -> None:
    """Set `first_day` or `days` in every column that is a period. No days means the whole."""
    for card in work.sheet.cards:
        if services.base(card.source).is_period:
            card.levers.pop(key, None)
            if value and float(value):
                card.levers[key] = float(value)
            elif key == "days":
                card.levers.pop("first_day", None)
    work.options["step"] = None


@action
def take_out(work: Workspace, services: Services) -> None:
    """Replace each period by its chosen step, with storage doing what it did under that rule."""
    for card in work.sheet.cards:
        column = services.column(card)
        if (step := step_of(column, work.options)) is None:
            continue
        taken_mw = []
        if column.scenario.storage:
            if (hour := services.jobs.finished(settling(column, step))) is None:
                raise InputError("That step is not worked out yet. Try again in a moment.")
            taken_mw = list(hour.dispatch.storage.eval("charge_mw - discharge_mw"))
            work.message = "Storage is now a fixed load, so a price that it set may have changed."
        scenario = revised(column.scenario, **hour_of(column.scenario, step, taken_mw))
        show_source(card, services.source_of(scenario))
    work.options["step"], work.tab = None, "overview" if work.tab == "time" else work.tab
