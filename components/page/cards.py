"""The columns, a line each, with the market that they show and a way to add one."""

from collections.abc import Iterator

from dash import html

from components.blocks import Control
from components.page.drawer import RULE_CHOICES
from components.page.widgets import Node, badge, button, control
from components.page_state import PageState
from components.workspace import Card
from engine.behaviour import AT_COST, BEHAVIOURS
from engine.inputs.levers import LEVERS
from engine.inputs.policy_levers import suggested_policies
from engine.inputs.scenario import Scenario
from engine.rules import RULES
from scenarios.comparison import LETTERS, MOST_COLUMNS


def _card(now: PageState, index: int) -> Node:
    name, is_open = f"column {LETTERS[index]}", now.work.editing == index
    title = next((o.title for o in now.solved.columns if o.index == index), "Has errors")
    edit = button(
        title,
        {"type": "edit", "column": None if is_open else index},
        "sliders",
        "opener",
        aria_label=f"Edit {name}",
        aria_expanded=str(is_open).lower(),
    )
    remove = button(f"Remove {name}", {"type": "remove", "column": index}, "cross", "quiet", True)
    return html.Div(
        [badge(index), edit, remove if len(now.work.sheet.cards) > 1 else None],
        className=f"card column-{index}",
    )


def _policies(scenario: Scenario) -> Iterator[tuple[str, str, str]]:
    suggested = suggested_policies(scenario)
    for key, (policy, suggestion) in suggested.items():
        is_one = sum(other is policy for other, _ in suggested.values()) == 1
        yield f"lever policy:{key} 1", suggestion.title, "A policy" if is_one else policy.title
    if scenario.fuels:
        yield (
            f"lever carbon_price {scenario.carbon_price + 50}",
            "A higher carbon price",
            "A policy",
        )
    if LEVERS["battery"].targets(scenario):
        yield f"lever battery {scenario.demand_mw / 10:.1g}", "A large battery", "A policy"


def _responses(card: Card, scenario: Scenario | None) -> list[str]:
    """The other behaviours that would change something."""
    rule = RULES[card.rule]
    telling = {
        "anticipating": rule.anticipated or rule.stages,
        "strategic": scenario and any(unit.company for unit in scenario.generators),
    }
    own = card.settings.get("behaviour", AT_COST)
    return [
        name for name in BEHAVIOURS if name != own and rule.covers(name) and telling.get(name, True)
    ]


def _additions(now: PageState) -> Control:
    first = now.work.sheet.cards[0]
    options = [
        ("", "Compare with…"),
        ("copy", "A copy of A"),
        *(_policies(now.columns[0].scenario) if 0 in now.columns else ()),
        *((f"rule {n}", title, "Another rule") for n, title in RULE_CHOICES if n != first.rule),
        *(
            (f"behaviour {name}", BEHAVIOURS[name].title, "The same, but participants")
            for name in _responses(first, now.columns[0].scenario if 0 in now.columns else None)
        ),
    ]
    return Control("select", "Add a column", "", {"type": "add"}, options)


def cards(now: PageState) -> Node:
    count, titles = len(now.work.sheet.cards), {c.scenario.title for c in now.columns.values()}
    words = titles.pop() if len(titles) == 1 else "Choose a market"
    return [
        button(
            words, {"type": "dialog", "name": "markets"}, "map", "market", title="Another market"
        ),
        *(_card(now, index) for index in range(count)),
        control(_additions(now), hide_label=True) if count < MOST_COLUMNS else None,
    ]
