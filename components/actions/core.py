"""Carrying out actions, and what several of them need."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from components.services import Services
from components.workspace import Card, Workspace
from engine.errors import BidlensError, InputError

Handler = TypeVar("Handler", bound=Callable[..., None])
_HANDLERS: dict[str, Callable[..., None]] = {}


def action(handler: Handler) -> Handler:
    _HANDLERS[handler.__name__.rstrip("_")] = handler
    return handler


def perform(work: Workspace, services: Services, given: Mapping[str, Any]) -> None:
    """Carry out an action. One that is refused changes nothing and leaves a message."""
    arguments = dict(given)
    name, before = arguments.pop("type"), work.sheet.model_copy(deep=True)
    options, drag = work.tab_options, arguments.pop("drag", "")
    try:
        _HANDLERS[name](work, services, **arguments)
    except BidlensError as error:
        work.sheet, work.message = before, str(error)
    if name in ("undo", "redo"):
        work.drag = ""
    else:
        work.remember(before, drag)
    if (work.sheet != before or work.tab_options != options) and name != "open":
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
    together = work.options.get("edit_together")
    return [
        other
        for other in work.sheet.cards
        if other is card or (together and other.market() == card.market())
    ]


def show_source(card: Card, source: str) -> None:
    card.source = card.origin = source
    card.levers, card.model = {}, None
    card.settings.pop("technologies", None)  # they were those of the scenario before


@action
def everywhere(work: Workspace, services: Services, action: Mapping[str, Any], **more: Any) -> None:
    """Carry out an action on every column, as one step."""
    arguments = {name: value for name, value in action.items() if name != "type"} | more
    for column in range(len(work.sheet.cards)):
        _HANDLERS[action["type"]](work, services, column=column, **arguments)
