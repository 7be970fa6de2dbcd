"""Actions that open the page, and that make and open shared links."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import zip_longest
from typing import Any

from components.actions.core import action
from components.services import Services
from components.tabs import TABS
from components.workspace import PRESET, Card, Sheet, Workspace
from engine.errors import BidlensError, InputError
from scenarios.comparison import LETTERS, Column, Comparison
from scenarios.questions import questions


def _card(services: Services, column: Column, recipe: Mapping[str, Any] | None) -> Card:
    """With its sliders where they stood, unless the preset has changed since it was shared."""

    def showing(market: Mapping[str, Any]) -> Card:
        return Card(
            **market, rule=column.rule, settings=dict(column.settings), solver=column.solver
        )

    with suppress(BidlensError):
        if recipe and services.scenario(card := showing(recipe)) == column.scenario:
            return card
    return showing(dict.fromkeys(("source", "origin"), services.source_of(column.scenario)))


def show_comparison(work: Workspace, services: Services, comparison: Comparison) -> None:
    cards = [_card(services, *pair) for pair in zip_longest(comparison.columns, comparison.recipes)]
    work.sheet = Sheet(cards=cards, title=comparison.title, notes=comparison.notes)
    work.slide = None
    work.options, work.dialog, work.editing = dict(comparison.options), {}, None


@action
def open_(
    work: Workspace, services: Services, tab: str = "", select: str = "", link: str | None = None
) -> None:
    """The page has loaded, perhaps with work from before a reload. Undo leads back to that work."""
    work.shown, work.pending, work.failures, work.export = {}, [], {}, {}
    work.tab, work.selection, work.link = tab if tab in TABS else "overview", select, ""
    if link is not None:
        try:
            show_comparison(work, services, services.links.load(link))
            work.link = link
        except BidlensError as error:
            lines = [str(error), "What stands behind this message is not the shared comparison."]
            work.dialog = {"name": "notice", "title": "This link cannot be opened", "lines": lines}


def link_to(work: Workspace, services: Services) -> None:
    """Give the workspace a link, unless it is a shared comparison that has not changed."""
    if work.link:
        return
    columns = []
    for letter, card in zip(LETTERS, work.sheet.cards, strict=False):
        try:
            columns.append(services.column(card))
        except InputError as error:
            raise InputError(f"Mend column {letter} before you share. {error}") from None
    if not services.link_rate.allows():
        raise InputError("Too many links were made from this address just now. Wait a minute.")
    sheet = work.sheet
    recipes = tuple(c.market() if c.source.startswith(PRESET) else {} for c in sheet.cards)
    work.link = services.links.save(
        Comparison(tuple(columns), sheet.title, sheet.notes, work.tab_options, recipes)
    )


@action
def share(work: Workspace, services: Services) -> None:
    link_to(work, services)
    work.dialog = {"name": "share"}


@action
def play(work: Workspace, services: Services) -> None:
    """Make a game of the first column's scenario."""
    try:
        work.go = services.start_game(services.scenario(work.sheet.cards[0]))
    except InputError as error:
        work.dialog = {"name": "unplayable", "cause": str(error)}


@action
def play_ready(work: Workspace, services: Services) -> None:
    work.go, work.dialog = services.start_game(None), {}


@action
def describe(work: Workspace, services: Services, name: str, value: str) -> None:
    """Set the comparison's title or its notes."""
    if name == "title":
        work.sheet.title = value.strip()[:200]
    else:
        work.sheet.notes = value.strip()[:5000]


@action
def ask(work: Workspace, services: Services, name: str) -> None:
    """Open a guided question."""
    asked = questions()[name]
    cards = [
        Card(
            source=PRESET + c.preset,
            origin=PRESET + c.preset,
            rule=c.rule,
            levers=dict(c.levers),
            settings=dict(c.settings),
        )
        for c in asked.columns
    ]
    work.sheet, work.tab = Sheet(cards=cards, title=asked.question), asked.tab
    work.options, work.dialog, work.editing, work.selection = {}, {}, None, ""
