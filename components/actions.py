"""What a visitor can do. Each action changes a workspace; its `type` is its name here."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from components.desk import Desk
from components.jobs.tasks import Failure
from components.tabs import TABS
from components.workspace import Card, Workspace
from engine.errors import BidlensError, InputError
from engine.rules import rule_named
from scenarios.comparison import MOST_COLUMNS

Handler = TypeVar("Handler", bound=Callable[..., None])
_HANDLERS: dict[str, Callable[..., None]] = {}


def action(handler: Handler) -> Handler:
    _HANDLERS[handler.__name__.rstrip("_")] = handler
    return handler


def perform(work: Workspace, desk: Desk, given: Mapping[str, Any]) -> None:
    """Carry out an action. One that is refused changes nothing and leaves a message."""
    arguments = dict(given)
    name, before = arguments.pop("type"), work.sheet.model_copy(deep=True)
    try:
        _HANDLERS[name](work, desk, **arguments)
    except BidlensError as error:
        work.sheet, work.message = before, str(error)
    if name not in ("undo", "redo"):
        work.remember(before)
    if work.sheet != before and name != "open":
        work.link = ""
    if work.editing is not None:
        work.editing = min(work.editing, len(work.sheet.cards) - 1)


def card_at(work: Workspace, column: int) -> Card:
    if column not in range(len(work.sheet.cards)):
        raise InputError("That column is no longer there.")
    return work.sheet.cards[column]


def edited_cards(work: Workspace, column: int) -> list[Card]:
    """The card, and those that show the same scenario if the visitor edits them together."""
    card = card_at(work, column)
    together = work.options.get("together")
    return [
        other
        for other in work.sheet.cards
        if other is card or (together and other.market() == card.market())
    ]


def show_source(card: Card, source: str) -> None:
    card.source = card.origin = source
    card.levers, card.model = {}, None


@action
def open_(work: Workspace, desk: Desk, tab: str = "", select: str = "") -> None:
    """The page has loaded, perhaps with work from before a reload."""
    work.shown, work.pending, work.failures, work.export = {}, [], {}, {}
    work.tab, work.selection = tab if tab in TABS else "overview", select


@action
def tab(work: Workspace, desk: Desk, name: str) -> None:
    work.tab = name if name in TABS else work.tab


@action
def select(work: Workspace, desk: Desk, value: str) -> None:
    """Select a thing, and turn the quick controls to it if they have any for its kind."""
    work.selection = value
    kind, _, name = value.partition(":")
    if kind in ("line", "generator"):
        work.options[kind] = name


@action
def option(work: Workspace, desk: Desk, name: str, value: Any) -> None:
    work.options[name] = value


@action
def dialog(work: Workspace, desk: Desk, **which: Any) -> None:
    work.dialog = which


@action
def export(work: Workspace, desk: Desk, **which: Any) -> None:
    work.export = which


@action
def edit(work: Workspace, desk: Desk, column: int | None = None) -> None:
    work.editing = column


@action
def scenario(work: Workspace, desk: Desk, column: int, value: str) -> None:
    """Show a preset, or the scenario of the column whose index is `value`."""
    if value.isdigit():
        work.sheet.cards[column] = card_at(work, column).model_copy(
            update=card_at(work, int(value)).market()
        )
    else:
        for card in edited_cards(work, column):
            show_source(card, value)


@action
def rule(work: Workspace, desk: Desk, column: int, value: str) -> None:
    card = card_at(work, column)
    card.rule, card.settings = rule_named(value).name, {}


@action
def setting(work: Workspace, desk: Desk, column: int, name: str, value: Any) -> None:
    card_at(work, column).settings[name] = value


@action
def solver(work: Workspace, desk: Desk, column: int, value: Any) -> None:
    card_at(work, column).solver = value


@action
def model(work: Workspace, desk: Desk, column: int, value: Any) -> None:
    for card in edited_cards(work, column):
        card.model = value


@action
def lever(work: Workspace, desk: Desk, column: int, key: str, value: float | None) -> None:
    """Set a lever, or with no value let it go."""
    for card in edited_cards(work, column):
        card.levers.pop(key, None)
        if value is not None:
            card.levers[key] = float(value)


def add_card(work: Workspace, card: Card) -> None:
    if len(work.sheet.cards) == MOST_COLUMNS:
        raise InputError(f"A comparison has at most {MOST_COLUMNS} columns. Remove one first.")
    work.sheet.cards.append(card)


@action
def duplicate(work: Workspace, desk: Desk, column: int) -> None:
    add_card(work, card_at(work, column).model_copy(deep=True))


@action
def remove(work: Workspace, desk: Desk, column: int) -> None:
    card_at(work, column)
    if len(work.sheet.cards) > 1:
        del work.sheet.cards[column]


@action
def reset(work: Workspace, desk: Desk, column: int) -> None:
    for card in edited_cards(work, column):
        show_source(card, card.origin)
    card_at(work, column).settings = {}


@action
def undo(work: Workspace, desk: Desk) -> None:
    if work.past:
        work.future.append(work.sheet)
        work.sheet = work.past.pop()


@action
def redo(work: Workspace, desk: Desk) -> None:
    if work.future:
        work.past.append(work.sheet)
        work.sheet = work.future.pop()


@action
def finished(work: Workspace, desk: Desk, failures: Mapping[str, Mapping[str, Any]]) -> None:
    """The jobs that the page waited for are over, or lost."""
    work.failures |= {key: Failure(**failure) for key, failure in failures.items()}
    work.pending = []


@action
def cancel(work: Workspace, desk: Desk) -> None:
    work.failures |= dict.fromkeys(work.pending, Failure("Cancelled.", passing=True))
    work.export = {}


@action
def retry(work: Workspace, desk: Desk) -> None:
    work.failures = {}
