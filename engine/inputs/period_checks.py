"""What must hold between a scenario's profiles and the rows that name them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np

from engine.errors import Fault
from engine.inputs.profiles import profile_fault
from engine.inputs.scenario import Scenario
from engine.wording import quantity

MOST_CELLS = 30_000_000  # steps times parts of the market: each takes memory several times over


def faults_in_time(
    scenario: Scenario, offered_mw: Mapping[str, float], unread: Mapping[str, Set[Any]]
) -> Iterator[Fault]:
    for index, store in enumerate(scenario.storage):
        if store.start_mwh > store.energy_mwh:
            message = f"{store.name} holds only {quantity(store.energy_mwh)} MWh."
            yield Fault(message, "storage", index, "start_mwh")
    if scenario.real_prices not in {"", *scenario.profiles, *unread.get("profiles", ())}:
        yield Fault(f"there is no profile “{scenario.real_prices}”.", field="real_prices")
    if not scenario.is_period:
        if scenario.storage and "profiles" not in unread:
            yield Fault("storage needs a period. Add profiles, or remove it.", "storage", 0)
        return
    tables = ("generators", "blocks", "loads", "buses", "lines", "demand_bids", "storage")
    parts = sum(len(getattr(scenario, table)) for table in (*tables, "reserve_offers", "contracts"))
    if scenario.steps * parts > MOST_CELLS:
        message = (
            f"{scenario.steps:,} steps are too many for a market with {parts:,} rows. The limit is "
            f"{MOST_CELLS // parts:,} steps: take a shorter period, or merge rows."
        )
        yield Fault(message, field="profiles", place="Profiles")
    yield from _ranges(scenario)
    for index, bid in enumerate(scenario.demand_bids):
        if bid.slope and bid.profile:
            message = "a sloping bid cannot have a profile. Split it into flat bids."
            yield Fault(message, "demand_bids", index, "slope")
    if "blocks" not in unread:
        yield from _deliveries(scenario, offered_mw)


def _ranges(scenario: Scenario) -> Iterator[Fault]:
    for table, most, meaning in (
        ("generators", 1.0, "the available share of {}'s capacity, from 0 to 1"),
        *((table, np.inf, "a factor of 0 or more on {}") for table in ("contracts", "demand_bids")),
        ("storage", np.inf, "a factor of 0 or more on {}'s inflow"),
    ):
        users = {row.profile: row.name for row in reversed(getattr(scenario, table))}
        for name in (name for name in scenario.profiles if name in users):
            values = scenario.profiles[name]
            if len(wrong := np.flatnonzero((values < 0) | (values > most + 1e-9))):
                message = f"expected {meaning.format(users[name])}, found {values[wrong[0]]:.6g}."
                more = f" {len(wrong) - 1:,} later steps are wrong too." * (len(wrong) > 1)
                yield profile_fault(name, message + more, int(wrong[0]))


def _deliveries(scenario: Scenario, offered_mw: Mapping[str, float]) -> Iterator[Fault]:
    """A seller must be able to produce what it has sold, in every step."""
    sold: dict[str, Any] = defaultdict(lambda: np.zeros(scenario.steps))
    for deal in scenario.contracts:
        sold[deal.seller] += deal.mw * scenario.profiles.get(deal.profile, 1.0)
    last_row = {deal.seller: index for index, deal in enumerate(scenario.contracts)}
    for unit in (unit for unit in scenario.generators if unit.name in sold):
        share = scenario.profiles.get(unit.profile, np.ones(scenario.steps))
        available = np.minimum(unit.capacity_mw * share, offered_mw[unit.name])
        if len(short := np.flatnonzero(sold[unit.name] > available + 1e-6)):
            step, by = short[0], f" by its profile “{unit.profile}”" * bool(unit.profile)
            yield Fault(
                f"in step {step + 1:,}, {unit.name} has sold {quantity(sold[unit.name][step])} MW "
                f"but has only {quantity(available[step])} MW{by}. Lower the contracts, or give "
                "them a profile.",
                *("contracts", last_row[unit.name], "mw"),
            )
