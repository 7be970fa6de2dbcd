"""The few sliders that stand beside the charts, chosen for the scenario."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from dash import html

from components.blocks import Control
from components.page.drawer import Levers, slider_bounds
from components.page.widgets import Node, button, control, row
from components.page_state import PageState
from engine.analyses.sweep import numeric_settings
from engine.errors import BidlensError
from engine.fields import fields_of, in_currency
from engine.inputs.lever import first_prices
from engine.inputs.levers import LEVERS
from engine.inputs.scenario import Scenario
from engine.policies import POLICIES
from engine.rules import RULES
from scenarios.questions import questions

_MOST = 4  # sliders
_SUGGESTED = ("cheaper", "zones", "firm-status")


def _busiest_line(now: PageState, scenario: Scenario) -> str | None:
    """The chosen line. At first it is the dearest bottleneck, and it stays while sliders move."""
    options, names = now.work.options, {line.name for line in scenario.lines}
    if options.get("edit_line") not in names and now.solved.settled:
        lines = now.solved.settled[0].dispatch.lines
        columns = (lines[name].tolist() for name in ("shadow_price", "loading", "name", "limit_mw"))
        limited = [row for row in zip(*columns, strict=True) if row[2] in names and row[3] > 0]
        if limited:
            options["edit_line"] = max(limited)[2]
    return options["edit_line"] if options.get("edit_line") in names else None


def _offer_at_the_margin(scenario: Scenario) -> str:
    prices, left = first_prices(scenario), scenario.demand_mw
    for unit in sorted(scenario.generators, key=lambda unit: prices[unit.name]):
        if (left := left - unit.capacity_mw) <= 0:
            break
    return f"technology_offers:{unit.technology}" if unit.technology else f"offer:{unit.name}"


def _wanted(now: PageState, scenario: Scenario) -> Iterator[str]:
    """Keys of levers and of the rules' numbers, the most telling first."""
    if now.work.tab == "firm-status":
        yield "requests"
    if now.work.tab == "reserves":
        yield from (f"reserve_need:{need.label}" for need in scenario.reserve_needs[:2])
    if any(card.settings.get("behaviour") == "strategic" for card in now.work.sheet.cards):
        yield from ("contract_cover", "price_cap")
    yield from numeric_settings()
    yield from (f"{p.name}_{field}" for p in POLICIES.values() for field in list(p.ranges)[:1])
    if any(card.levers.get("battery") is not None for card in now.work.sheet.cards):
        yield "battery"
    burnt = Counter[str]()
    for unit in (unit for unit in scenario.generators if unit.fuel):
        burnt[unit.fuel] += round(unit.capacity_mw)
    yield from (f"fuel_price:{fuel}" for fuel, _ in burnt.most_common(1))
    yield from ("carbon_price", "demand")
    if len({bus.zone for bus in scenario.buses}) > 1 and len(scenario.buses) > 100:
        yield "border"
    if line := _busiest_line(now, scenario):
        yield f"line_limit:{line}"
    if scenario.contracts:
        yield "bilateral_share"
    if not burnt:
        yield _offer_at_the_margin(now.services.base(now.work.sheet.cards[min(now.columns)].source))


def _moved(places: dict[int, object]) -> list[int]:
    """All columns, unless this number sets them apart: then those like the last that differs."""
    first = next(iter(places.values()))
    last = next((place for place in reversed(places.values()) if place != first), first)
    return [index for index, place in places.items() if place == last]


def _setting(now: PageState, key: str) -> Control | None:
    spec, cards = numeric_settings()[key], now.work.sheet.cards
    places: dict[int, object] = {
        index: card.settings.get(key, spec.default)
        for index, card in enumerate(cards)
        if key in fields_of(RULES[card.rule].settings)
    }
    if not places:
        return None
    moved, unit = _moved(places), in_currency(spec.unit, now.solved.currency)
    bounds = slider_bounds(0, 2 * spec.default)
    return Control(
        "range", spec.title, places[moved[0]], {}, bounds=bounds, unit=unit, columns=moved
    )


def _lever(now: PageState, key: str) -> Control | None:
    name, _, target = key.partition(":")
    lever, places, found = LEVERS[name], dict[int, object](), {}
    for index, card in enumerate(now.work.sheet.cards):
        with suppress(BidlensError):
            found[index] = own = Levers(now, index)
            if target in lever.targets(own.scenario):
                base = lever.value(own.base, target) if target in lever.targets(own.base) else None
                # A question's words name the columns that move, wherever the slider has gone.
                levers = now.exercise.columns[index].levers if now.exercise else card.levers
                places[index] = levers.get(key), base
    if not places:
        return None
    moved = _moved(places)
    return replace(found[moved[0]].one(name, target), hint="", columns=moved)


def sliders(now: PageState) -> list[Control]:
    if not now.columns:
        return []
    asked, scenario = now.exercise, now.columns[min(now.columns)].scenario
    keys = asked.sliders if asked and asked.sliders else dict.fromkeys(_wanted(now, scenario))
    found = (
        replace(slider, action={"type": "slide", "key": key, "columns": slider.columns})
        for key in keys
        if (slider := (_setting if key in numeric_settings() else _lever)(now, key))
    )
    return list(islice(found, _MOST))


def levers(now: PageState) -> Node:
    if now.work.editing is not None:
        return None
    asked = now.exercise
    others = [
        button(questions()[name].question, {"type": "ask", "name": name}, look="link")
        for name in _SUGGESTED
    ]
    return [
        html.H2("What if…"),
        row(list(map(control, sliders(now))), "sliders"),
        html.P([html.B("Try this: "), asked.to_try], className="exercise")
        if asked
        else row([html.H2("Or ask"), *others], "suggested"),
    ]
