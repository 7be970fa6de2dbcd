"""The quick controls of one column."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from dash import html

from components.blocks import Action, Control
from components.page.widgets import Node, badge, button, control, row
from components.page_state import PageState
from components.workspace import PRESET, Card
from engine.analyses.sweep import numeric_settings
from engine.behaviour import AT_COST, BEHAVIOURS
from engine.errors import BidlensError, InputError
from engine.fields import FieldSpec, fields_of, in_currency
from engine.inputs.levers import LEVERS, adjusted, technologies
from engine.inputs.scenario import NETWORK_MODELS, Scenario
from engine.policies import POLICIES
from engine.rules import RULES
from engine.study import SOLVERS
from scenarios.comparison import LETTERS, MOST_COLUMNS
from scenarios.presets import GROUPS

_MOST_OPTIONS = 2000
RULE_CHOICES = [(name, rule.title) for name, rule in RULES.items() if not rule.anticipates]


def slider_bounds(low: float, high: float) -> tuple[float, float, float]:
    """A range widened to round numbers, with a round step."""
    step = 10.0 ** math.floor(math.log10((high - low) / 50 if high > low else 1))
    return math.floor(low / step) * step, math.ceil(high / step) * step, step


def field_control(field: FieldSpec, value: Any, action: Action, currency: str) -> Control:
    """The input that suits a declared field."""
    kinds: dict[str, Any] = {"choice": "select", "flag": "checkbox", "text": "text"}
    return Control(
        kinds.get(field.kind, "number"),
        field.title,
        value,
        action,
        options=list(field.choices.items()),
        unit=in_currency(field.unit, currency),
        hint=field.hint,
    )


class Levers:
    """Controls for one column's levers. A lever's range comes from the scenario before any."""

    def __init__(self, now: PageState, index: int) -> None:
        self.now, self.index, self.card = now, index, now.work.sheet.cards[index]
        self.base: Scenario = now.services.base(self.card.source)
        self.scenario = now.columns[index].scenario if index in now.columns else self.base
        if index not in now.columns:  # the terms of an added policy must stay within reach
            with suppress(InputError):
                added = self.card.added_policies
                self.scenario = adjusted(self.base, added)

    def one(self, name: str, target: str = "") -> Control:
        lever, key = LEVERS[name], f"{name}:{target}" if target else name
        value = self.card.levers.get(key, lever.value(self.scenario, target))
        action, title = (
            {"type": "lever", "column": self.index, "key": key},
            lever.title.format(target),
        )
        if lever.span is None:
            return Control("checkbox", title, bool(value), action, hint=lever.hint)
        is_old = target in lever.targets(self.base)  # or another lever has brought it
        bounds = slider_bounds(*lever.span(self.base if is_old else self.scenario, target))
        unit = in_currency(lever.unit, self.base.currency)
        shown = (
            None
            if value is None
            else float(f"{round(value, 2 * (abs(value) < 1000)) or value:.8g}")
        )
        return Control(
            "range",
            title,
            shown,
            action,
            bounds=bounds,
            unit=unit,
            hint=lever.hint,
            error=self._error(key),
        )

    def _error(self, key: str) -> str:
        """What is wrong with this lever's value, even on its own."""
        if self.index in self.now.refused and key in self.card.levers:
            try:
                own = self.card.added_policies
                adjusted(self.base, own | {key: self.card.levers[key]})
            except InputError as error:
                return error.faults[0].message
        return ""

    def of_target(self, kind: str, names: Sequence[str]) -> list[Control]:
        """A choice of one line, say, and the levers that act on it. It follows the selection."""
        targets = list(LEVERS[names[0]].targets(self.base))
        if not targets:
            return []
        chosen = self.now.work.options.get(f"edit_{kind}")
        target = chosen if chosen in targets else targets[0]
        options = [
            (name, name[0].upper() + name[1:])
            for name in dict.fromkeys([*targets[:_MOST_OPTIONS], target])
        ]
        label = kind.replace("_", " ").capitalize()
        choice = Control(
            "select", label, target, {"type": "option", "name": f"edit_{kind}"}, options
        )
        return [choice, *(self.one(name, target) for name in names)]

    def field(self, name: str) -> Control:
        action = {"type": "field", "column": self.index, "name": name}
        return field_control(
            fields_of(Scenario)[name], getattr(self.scenario, name), action, self.base.currency
        )

    def groups(self) -> Mapping[str, list[Control]]:
        model = Control(
            "select",
            "Network model",
            self.scenario.model,
            {"type": "model", "column": self.index},
            list(NETWORK_MODELS.items()),
        )
        return {
            "Market": [self.one("demand"), self.one("bilateral_share")],
            "Network": self.of_target("line", ["line_limit", "line_out"])
            + [self.one("border") for _ in LEVERS["border"].targets(self.base)]
            + [model] * bool(self.base.lines),
            "Offers": self.of_target("generator", ["offer", "generator_out"]),
            "Technologies": self.of_target("technology", ["technology_offers"]),
            "Fuels": self.of_target("fuel", ["fuel_price"])
            + ([self.one("carbon_price")] if self.base.fuels else []),
            **{
                policy.title: [self.one(f"{policy.name}_{field}") for field in policy.ranges]
                for policy in POLICIES.values()
                if getattr(self.scenario, policy.table)
            },
            "Companies": [
                self.one(name)
                for name in ("contract_cover", "price_cap")
                if LEVERS[name].targets(self.base)
            ],
            "Contracts": [self.one("seller_share")] * bool(self.scenario.contracts),
            "Reserves": self.of_target("requirement", ["reserve_need"]),
            "Firm status": [self.one("requests"), self.field("allocation"), self.field("outages")]
            if self.base.firm_requests
            else [],
        }


def _is_plain_preset(card: Card) -> bool:
    return card.source.startswith(PRESET) and not card.levers and not card.model


def _scenario_choice(now: PageState, index: int) -> Control:
    cards = now.work.sheet.cards
    card, value = cards[index], cards[index].source
    options: list[tuple[str, ...]] = [
        (PRESET + preset.name, preset.title, group)
        for group, presets in GROUPS.items()
        for preset in presets
    ]
    for other, shown in enumerate(cards):
        if not _is_plain_preset(shown) and shown.market() != card.market():
            options.insert(0, (str(other), f"Same as {LETTERS[other]}"))
    if not _is_plain_preset(card):
        title = now.columns[index].scenario.title if index in now.columns else "Has errors"
        edited = card.source != card.origin or card.levers or card.model
        value = str(index)
        options.insert(0, (value, f"Edited: {title}" if edited else title))
    label = f"Scenario of column {LETTERS[index]}"
    return Control("select", label, value, {"type": "scenario", "column": index}, options)


def _choices(now: PageState, index: int) -> list[Control]:
    card, of = now.work.sheet.cards[index], f"of column {LETTERS[index]}"
    rule, behaviour = RULES[card.rule], card.settings.get("behaviour", AT_COST)
    return [
        _scenario_choice(now, index),
        Control(
            "select",
            f"Pricing rule {of}",
            card.rule,
            {"type": "rule", "column": index},
            RULE_CHOICES,
        ),
        Control(
            "select",
            f"Participants {of}",
            behaviour,
            {"type": "behaviour", "column": index},
            [(name, way.title) for name, way in BEHAVIOURS.items() if rule.covers(name)],
            hint="" if all(map(rule.covers, BEHAVIOURS)) else rule.refusal,
        ),
    ]


def _rule_controls(now: PageState, index: int) -> list[Control]:
    card = now.work.sheet.cards[index]
    scenario = now.columns[index].scenario if index in now.columns else None
    settings = []
    for name, field in fields_of(RULES[card.rule].under(card.settings).settings).items():
        value, action = (
            card.settings.get(name, field.default),
            {"type": "setting", "column": index, "name": name},
        )
        if field.refers != "technologies":
            settings.append(
                field_control(field, value, action, scenario.currency if scenario else "$")
            )
            continue
        kinds = technologies(scenario) if scenario else []
        settings += [
            Control(
                "checkbox",
                kind,
                kind in value.split("; "),
                action | {"type": "tick", "item": kind},
                hint=field.hint * (kind == kinds[-1]),
            )
            for kind in kinds
        ]
    hint = "pandapower takes about a second for each solve."
    action = {"type": "solver", "column": index}
    return [
        *settings,
        Control("select", "Solver", card.solver, action, list(SOLVERS.items()), hint=hint),
    ]


def drawer(now: PageState) -> Node:
    index, cards = now.work.editing, now.work.sheet.cards
    if index is None:
        return None
    card, groups = cards[index], {}
    with suppress(BidlensError):  # the column's card says what is wrong with its tables
        groups = dict(Levers(now, index).groups())
    own = {RULES[card.rule].title: _rule_controls(now, index)}
    # A rule that is all about one number, such as a cap, shows it first.
    groups = (
        own | groups
        if numeric_settings().keys() & fields_of(RULES[card.rule].settings)
        else groups | own
    )
    twins = [
        LETTERS[i]
        for i, other in enumerate(cards)
        if i != index and other.market() == card.market()
    ]
    together = Control(
        "checkbox",
        f"Change the scenario of {' and '.join(twins)} too",
        bool(now.work.options.get("edit_together")),
        {"type": "option", "name": "edit_together"},
    )
    close = button("Close the controls", {"type": "edit"}, "cross", "quiet", True)
    return [
        row([badge(index), html.H2(f"Edit column {LETTERS[index]}"), close], "heading"),
        *map(control, _choices(now, index)),
        row(
            [
                button(
                    "All tables", {"type": "dialog", "name": "editor", "column": index}, "table"
                ),
                button("Reset", {"type": "reset", "column": index}, "undo"),
                button(
                    f"Duplicate column {LETTERS[index]}",
                    {"type": "duplicate", "column": index},
                    "copy",
                    hide_label=True,
                    disabled=len(cards) == MOST_COLUMNS,
                ),
            ]
        ),
        html.Div(control(together) if twins else None),
        *(
            html.Fieldset([html.Legend(title), *map(control, controls)], key=title)
            for title, controls in groups.items()
            if controls
        ),
    ]
