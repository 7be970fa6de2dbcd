"""Actions that change what is shown, and not the comparison."""

from collections.abc import Mapping
from typing import Any

from components.actions.core import action
from components.jobs.tasks import Failure
from components.services import Services
from components.tabs import TABS
from components.workspace import Workspace


@action
def tab(work: Workspace, services: Services, name: str) -> None:
    work.tab = name if name in TABS else work.tab
    if work.dialog.get("name") == "more":
        work.dialog = {}


@action
def select(work: Workspace, services: Services, value: str) -> None:
    """Select a thing, and turn the quick controls to it if they have any for its kind."""
    work.selection = value
    kind, _, name = value.partition(":")
    if kind in ("line", "generator"):
        work.options[f"edit_{kind}"] = name


@action
def option(work: Workspace, services: Services, name: str, value: Any) -> None:
    work.options[name] = value


@action
def dialog(work: Workspace, services: Services, **which: Any) -> None:
    work.dialog = which


@action
def export(work: Workspace, services: Services, **which: Any) -> None:
    work.export = which


@action
def edit(work: Workspace, services: Services, column: int | None = None) -> None:
    work.editing = column


@action
def finished(
    work: Workspace, services: Services, failures: Mapping[str, Mapping[str, Any]]
) -> None:
    """The jobs that the page waited for are over, or lost."""
    work.failures |= {key: Failure(**failure) for key, failure in failures.items()}
    work.pending = []


@action
def redraw(work: Workspace, services: Services) -> None:
    """Changes nothing: the page asks for what it left undrawn while a slider moved."""


@action
def cancel(work: Workspace, services: Services) -> None:
    work.failures |= dict.fromkeys(work.pending, Failure("Cancelled.", passing=True))
    work.export = {}


@action
def retry(work: Workspace, services: Services) -> None:
    work.failures = {}


@action
def present(work: Workspace, services: Services, slide: int | None, tab: str = "") -> None:
    """Show one chart of a tab, counted from its end if negative; or with none, stop presenting."""
    work.slide, work.tab = slide, tab if tab in TABS else work.tab


@action
def paper(work: Workspace, services: Services, value: str) -> None:
    work.dialog["paper"] = value
