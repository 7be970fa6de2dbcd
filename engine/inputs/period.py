"""A period's steps: their times and names, and parts of it as scenarios of their own."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from engine.errors import InputError
from engine.inputs.profiles import Profiles
from engine.inputs.scenario import Scenario
from engine.wording import counted


def time_of(scenario: Scenario, step: int) -> datetime | None:
    """When a step, counted from 0, begins. The clock is the start's own, and never changes."""
    if not scenario.start:
        return None
    return datetime.fromisoformat(scenario.start) + timedelta(minutes=scenario.step_minutes * step)


def step_name(scenario: Scenario, step: int) -> str:
    time = time_of(scenario, int(step))
    return f"step {step + 1:,}" + (f" ({time.day} {time:%b %Y, %H:%M})" if time else "")


def length_in_words(scenario: Scenario) -> str:
    """'a year', 'a week', 'over 3 days' and the like: what follows a total."""
    days = scenario.hours / 24
    named = {1: "a day", 7: "a week", 365: "a year", 366: "a year"}
    if days == int(days):
        return named.get(int(days), f"over {int(days):,} days")
    if scenario.hours == int(scenario.hours):
        return f"over {counted(int(scenario.hours), 'hour')}"
    return f"over {counted(scenario.steps * scenario.step_minutes, 'minute')}"


def money_unit(scenario: Scenario) -> str:
    """Of the scenario's totals: $/h, or $ a year."""
    return scenario.currency + (f" {length_in_words(scenario)}" if scenario.is_period else "/h")


def check_step(scenario: Scenario, step: int) -> None:
    if not scenario.is_period:
        raise InputError("This scenario is one hour, so it has no steps to choose from.")
    if not 0 <= step < scenario.steps:
        raise InputError(f"There is no step {step + 1:,}. The period has {scenario.steps:,}.")


def span_of(scenario: Scenario, first: int, count: int) -> dict[str, Any]:
    """The fields that keep only some steps, or as many of them as there are."""
    check_step(scenario, first)
    time = time_of(scenario, first)
    return {
        "start": time.isoformat(" ", "minutes") if time and first else scenario.start,
        "profiles": Profiles({n: v[first : first + count] for n, v in scenario.profiles.items()}),
    }


def hour_of(scenario: Scenario, step: int, storage_mw: Sequence[float]) -> dict[str, Any]:
    """The fields that make one step an hour. Storage becomes the fixed loads `storage_mw`."""

    def added(row: Any) -> float:
        name = getattr(row, "price_profile", "")
        return float(scenario.profiles[name][step]) if name else 0.0

    def at_step(rows: Sequence[Any], *fields: str) -> list[dict[str, Any]]:
        found = []
        for row in rows:
            factor = float(scenario.profiles[row.profile][step]) if row.profile else 1.0
            found.append(dict(row, profile="") | {f: getattr(row, f) * factor for f in fields})
            if getattr(row, "price_profile", ""):
                price = None if row.name in in_blocks else (row.price or 0.0) + added(row)
                found[-1] |= {"price": price, "price_profile": ""}
        return found

    in_blocks = {block.generator for block in scenario.blocks}
    rise = {unit.name: added(unit) for unit in scenario.generators}
    units, loads = (
        at_step(scenario.generators, "capacity_mw"),
        at_step(scenario.loads, "mw", "mvar"),
    )
    return {
        "title": f"{scenario.title[:240]}, {step_name(scenario, step)}",
        "generators": [u | {"min_mw": min(u["min_mw"], u["capacity_mw"])} for u in units],
        "loads": loads
        + [
            {"name": store.name, "bus": store.bus, "mw": round(float(mw), 9)}
            for store, mw in zip(scenario.storage, storage_mw, strict=True)
        ],
        "contracts": at_step(scenario.contracts, "mw"),
        "demand_bids": at_step(scenario.demand_bids, "mw"),
        "blocks": [dict(b, price=b.price + rise[b.generator]) for b in scenario.blocks],
        "fuels": at_step(scenario.fuels, "price"),
        "real_prices": "",
        "storage": [],
        "profiles": {},
        "start": "",
        "step_minutes": 60,
    }
