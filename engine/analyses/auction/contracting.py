"""Turning awards of firm status into a scenario's contracts."""

from collections import defaultdict

import pandas as pd

from engine.errors import InputError
from engine.inputs.checks import ROUNDING_MW, offered_mw
from engine.inputs.rows import Load
from engine.inputs.scenario import Scenario
from engine.inputs.validation import revised
from engine.wording import listed, quantity


def shortfalls_mw(scenario: Scenario, awards: pd.DataFrame) -> dict[int, float]:
    """By bus: how far its loads fall short of the status awarded to it."""
    short = awards.groupby("buyer_bus")["mw"].sum().to_dict()
    for load in scenario.loads:
        if load.bus in short:
            short[load.bus] -= max(load.mw, 0)
    return {bus: mw for bus, mw in short.items() if mw > ROUNDING_MW / 2}


def shortfalls_in_words(short: dict[int, float]) -> str:
    return listed([f"{quantity(mw)} MW at bus {bus}" for bus, mw in short.items()])


def _parts(sizes: list[tuple[int | None, str, float]]) -> dict[int | None, dict[str, float]]:
    """By bus: each party's part of the total there."""
    by_bus: dict[int | None, dict[str, float]] = defaultdict(dict)
    for bus, name, mw in sizes:
        if mw > 0:
            by_bus[bus][name] = mw
    return {
        bus: {name: mw / sum(at.values()) for name, mw in at.items()} for bus, at in by_bus.items()
    }


def with_awards_as_contracts(
    scenario: Scenario, awards: pd.DataFrame, raise_loads: bool
) -> Scenario:
    """The awards replace the contracts. Several parties at one bus share by their size."""
    short = shortfalls_mw(scenario, awards)
    if short and not raise_loads:
        raise InputError(f"The loads fall short of the awards by {shortfalls_in_words(short)}.")
    shares = _parts([(load.bus, load.name, load.mw) for load in scenario.loads])
    loads = [
        load.model_copy(
            update={
                "mw": load.mw
                + short.get(load.bus or 0, 0) * shares.get(load.bus, {}).get(load.name, 0)
            }
        )
        for load in scenario.loads
    ]
    loads += [Load(bus=bus, mw=mw) for bus, mw in short.items() if bus not in shares]
    scenario = revised(scenario, loads=loads, contracts=[])

    offered = offered_mw(scenario)
    sellers = _parts([(u.bus, u.name, offered[u.name] * u.in_service) for u in scenario.generators])
    buyers = _parts([(load.bus, load.name, load.mw) for load in scenario.loads])
    contracts = [
        {
            "seller": seller,
            "buyer": buyer,
            "mw": award.mw * sold * bought,
            "status_fee": award.payment * sold * bought,
        }
        for award in awards.itertuples()
        if award.mw or award.payment
        for seller, sold in sellers.get(award.seller_bus, {}).items()
        for buyer, bought in buyers.get(award.buyer_bus, {}).items()
    ]
    return revised(scenario, contracts=contracts)
