"""Each column's card: its scenario, its rule, and what can be done with it."""

from dash import html

from components.blocks import Control
from components.page.widgets import Node, badge, button, control, row
from components.page_state import PageState
from components.workspace import PRESET, Card
from engine.rules import RULES
from scenarios.comparison import LETTERS, MOST_COLUMNS
from scenarios.presets import PRESETS


def _is_plain_preset(card: Card) -> bool:
    return card.source.startswith(PRESET) and not card.levers and not card.model


def _scenario_choice(now: PageState, index: int) -> Control:
    cards = now.work.sheet.cards
    card, options = (
        cards[index],
        [(PRESET + name, preset.title) for name, preset in PRESETS.items()],
    )
    for other, shown in enumerate(cards):
        if not _is_plain_preset(shown) and shown.market() != card.market():
            options.insert(0, (str(other), f"Same as {LETTERS[other]}"))
    value = card.source
    if not _is_plain_preset(card):
        title = (
            now.columns[index].scenario.title if index in now.columns else "Scenario with errors"
        )
        edited = card.source != card.origin or card.levers or card.model
        value = str(index)
        options.insert(0, (value, f"Edited: {title}" if edited else title))
    label = f"Scenario of column {LETTERS[index]}"
    return Control("select", label, value, {"type": "scenario", "column": index}, options)


def rule_choice(card: Card, index: int) -> Control:
    options = [(name, rule.title) for name, rule in RULES.items()]
    label = f"Pricing rule of column {LETTERS[index]}"
    return Control("select", label, card.rule, {"type": "rule", "column": index}, options)


def cards(now: PageState) -> Node:
    count = len(now.work.sheet.cards)

    def card(index: int, shown: Card) -> Node:
        name, is_open = f"column {LETTERS[index]}", now.work.editing == index
        buttons = [
            button(
                "Edit",
                {"type": "edit", "column": None if is_open else index},
                "sliders",
                aria_label=f"Edit {name}",
                aria_expanded=str(is_open).lower(),
            ),
            button(
                f"Duplicate {name}",
                {"type": "duplicate", "column": index},
                "copy",
                "quiet",
                True,
                disabled=count == MOST_COLUMNS,
            ),
            button(
                f"Remove {name}",
                {"type": "remove", "column": index},
                "cross",
                "quiet",
                True,
                disabled=count == 1,
            ),
        ]
        parts = [
            badge(index),
            row([control(_scenario_choice(now, index), hide_label=True)], "scenario"),
            row([control(rule_choice(shown, index), hide_label=True)], "rule"),
            row(buttons, "tools"),
        ]
        return html.Div(row(parts, "card-parts"), className=f"card column-{index}")

    return [card(*item) for item in enumerate(now.work.sheet.cards)]
