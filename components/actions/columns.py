"""Actions on the columns."""

from typing import Any

from components.actions.core import action, card_at, edited_cards, show_source
from components.services import Services
from components.workspace import Card, Workspace
from engine.analyses.sweep import numeric_settings
from engine.behaviour import AT_COST
from engine.errors import InputError
from engine.fields import fields_of
from engine.inputs.levers import LEVERS
from engine.rules import DEFAULT_RULES, rule_named
from scenarios.comparison import MOST_COLUMNS
from scenarios.questions import questions


@action
def scenario(work: Workspace, services: Services, column: int, value: str) -> None:
    """Show a preset, or the scenario of the column whose index is `value`."""
    if value.isdigit():
        work.sheet.cards[column] = card_at(work, column).model_copy(
            update=card_at(work, int(value)).market()
        )
    else:
        for card in edited_cards(work, column):
            show_source(card, value)


@action
def rule(work: Workspace, services: Services, column: int, value: str) -> None:
    """Participants go on behaving as they did, if the new rule covers that."""
    card, chosen = card_at(work, column), rule_named(value)
    before = "anticipating" if chosen.anticipates else card.settings.get("behaviour", AT_COST)
    card.rule, card.settings = chosen.anticipates or chosen.name, {}
    behaviour(work, services, column, before if chosen.covers(before) else AT_COST)


@action
def behaviour(work: Workspace, services: Services, column: int, value: str) -> None:
    card, chosen = card_at(work, column), {"behaviour": value}
    rule_named(card.rule).behaviour(chosen)
    known = fields_of(rule_named(card.rule).under(chosen).settings)
    card.settings = {name: given for name, given in card.settings.items() if name in known}
    card.settings |= {} if value == AT_COST else chosen


@action
def setting(work: Workspace, services: Services, column: int, name: str, value: Any) -> None:
    card_at(work, column).settings[name] = value


@action
def tick(
    work: Workspace, services: Services, column: int, name: str, item: str, value: bool
) -> None:
    """Add an item to a setting that lists some, or take it out."""
    settings = card_at(work, column).settings
    others = [known for known in settings.get(name, "").split("; ") if known and known != item]
    settings[name] = "; ".join(sorted(others + [item] * value))


@action
def solver(work: Workspace, services: Services, column: int, value: Any) -> None:
    card_at(work, column).solver = value


@action
def model(work: Workspace, services: Services, column: int, value: Any) -> None:
    for card in edited_cards(work, column):
        card.model = value


@action
def lever(work: Workspace, services: Services, column: int, key: str, value: float | None) -> None:
    """Set a lever, or with no value let it go."""
    for card in edited_cards(work, column):
        card.levers.pop(key, None)
        name, _, target = key.partition(":")
        # A lever may act on what another one has added.
        added = card.added_policies
        before = services.scenario(card.model_copy(update={"levers": added, "model": None}))
        if value is not None and target in LEVERS[name].targets(before):
            card.levers[key] = float(value)


@action
def slide(
    work: Workspace, services: Services, columns: list[int], key: str, value: float | None
) -> None:
    """Set a lever, or a rule's number, in just these columns."""
    for card in (card_at(work, column) for column in columns):
        numbers = card.settings if key in numeric_settings() else card.levers
        numbers.pop(key, None)
        numbers |= {} if value is None else {key: float(value)}


def add_card(work: Workspace, card: Card) -> None:
    if len(work.sheet.cards) == MOST_COLUMNS:
        raise InputError(f"A comparison has at most {MOST_COLUMNS} columns. Remove one first.")
    work.sheet.cards.append(card)


@action
def duplicate(work: Workspace, services: Services, column: int) -> None:
    add_card(work, card_at(work, column).model_copy(deep=True))


@action
def add(work: Workspace, services: Services, value: str) -> None:
    """A new column like A, but for `rule NAME`, `behaviour NAME` or `lever KEY NUMBER`."""
    kind, _, which = value.partition(" ")
    duplicate(work, services, 0)
    if kind == "rule":
        rule(work, services, len(work.sheet.cards) - 1, which)
    elif kind == "behaviour":
        behaviour(work, services, len(work.sheet.cards) - 1, which)
    elif kind == "lever":
        key, _, number = which.rpartition(" ")
        work.sheet.cards[-1].levers[key] = float(number)
    if kind in ("lever", "behaviour"):
        # Left from the opening page, pay-as-bid would take the sentence from the new column.
        opening = [work.sheet.cards[0].model_copy(update={"rule": name}) for name in DEFAULT_RULES]
        if work.sheet.cards[:-1] == opening:
            del work.sheet.cards[1]
            work.message = "It takes the place of pay-as-bid. Undo brings that back."


@action
def market(work: Workspace, services: Services, value: str) -> None:
    """Show a preset in every column."""
    for card in work.sheet.cards:
        show_source(card, value)
    if any(asked.question == work.sheet.title for asked in questions().values()):
        work.sheet.title = ""
    work.dialog, work.selection = {}, ""
    work.options.pop("step", None)


@action
def remove(work: Workspace, services: Services, column: int) -> None:
    card_at(work, column)
    if len(work.sheet.cards) > 1:
        del work.sheet.cards[column]


@action
def reset(work: Workspace, services: Services, column: int) -> None:
    for card in edited_cards(work, column):
        show_source(card, card.origin)
    card_at(work, column).settings = {}


@action
def undo(work: Workspace, services: Services) -> None:
    if work.past:
        work.future.append(work.sheet)
        work.sheet = work.past.pop()


@action
def redo(work: Workspace, services: Services) -> None:
    if work.future:
        work.past.append(work.sheet)
        work.sheet = work.future.pop()


@action
def adapt(work: Workspace, services: Services, columns: list[int]) -> None:
    for column in columns:
        if not rule_named(card_at(work, column).rule).covers("anticipating"):
            rule(work, services, column, "pay_as_bid")
        behaviour(work, services, column, "anticipating")


@action
def compare_zones(work: Workspace, services: Services, column: int) -> None:
    """One price, two zones and nodal prices, with a border that halves the map."""
    card = card_at(work, column)
    places = [bus.y or 0.0 for bus in services.scenario(card).buses if not bus.neighbour]
    levers = {"border": round((min(places) + max(places)) / 2, 1)} | card.levers
    work.sheet.cards = [
        card.model_copy(update={"rule": name, "settings": {}, "levers": dict(levers)})
        for name in ("single_price", "zonal", "marginal")
    ]
