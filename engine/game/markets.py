"""The hours that a game is played on, and who owns what. Each plant has one cost and one offer."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from engine.arrays import Floats, floats, ratio
from engine.errors import InfeasibleError, InputError
from engine.inputs.levers import adjusted
from engine.inputs.period import hour_of
from engine.inputs.scenario import TABLES, Scenario
from engine.inputs.validation import parse_scenario, revised
from engine.model.companies import owners_of
from engine.model.market import Market
from engine.study import Study
from engine.wording import listed

MOST_PLANTS_EACH = 6  # so that a team's plants fit one phone screen
_MOST_BUSES, _MOST_PLANTS = 150, 600
_KEPT = ("buses", "lines", "generators", "loads", "zone_limits", "demand_bids", "dc_links")
_FOLDED_IN = ("blocks", "fuels", "companies", "demand_levels")
_DEMANDS = ("Low demand", "Middling demand", "High demand")


def plain(hour: Scenario) -> tuple[Scenario, list[str]]:
    """The hour with each plant at its mean cost and nothing but the pool, and what that changes."""
    fields = ("currency", "title", "base_mva", "value_of_lost_load", "price_floor", "price_cap")
    document: dict[str, Any] = {name: getattr(hour, name) for name in (*fields, *_KEPT)}
    dropped = [name for name in TABLES if name not in (*_KEPT, *_FOLDED_IN) and getattr(hour, name)]
    offers = Market(hour.model_copy(update=dict.fromkeys(dropped, ()))).offers
    size = offers.capacity_mw
    cost = ratio(offers.cost(size), size)
    document["generators"] = [
        {name: getattr(unit, name) for name in ("name", "bus", "technology", "company")}
        | {"capacity_mw": round(size[n], 6), "price": round(cost[n], 2)}
        for n, unit in enumerate(hour.generators)
    ]
    left_out = [TABLES[name].title.lower() for name in dropped]
    left_out += ["minimum outputs"] * any(unit.min_mw for unit in hour.generators)
    left_out += ["fixed costs"] * any(unit.fixed_cost for unit in hour.generators)
    left_out += ["losses"] * bool(hour.lines and hour.model != "dc")
    notes = [f"Left out: {listed(left_out, 12)}."] * bool(left_out)
    is_curved = bool(hour.blocks or offers.slope.any())
    notes += ["Each plant has one cost: its mean at full output."] * is_curved
    return parse_scenario(document | {"model": "dc"}), notes


def _hours(scenario: Scenario) -> list[Scenario]:
    if not scenario.is_period:
        return [
            adjusted(scenario, {"demand": part * scenario.demand_mw}) for part in (0.7, 0.85, 1)
        ]
    demand = Market(scenario).load_mw.sum(axis=1)
    steps = np.argsort(demand, kind="stable")[[int(q * len(demand)) for q in (0.2, 0.55, 0.9)]]
    idle, hours = [0.0] * len(scenario.storage), []
    for step in steps:
        fields = hour_of(scenario, int(step), idle)
        hours.append(
            revised(scenario, **fields | {"loads": fields["loads"][: len(scenario.loads)]})
        )
    return hours


def markets_of(scenario: Scenario) -> tuple[list[Scenario], list[str]]:
    """Three demands from an hour, or three steps of a period, and notes on what was changed."""
    if len(scenario.buses) > _MOST_BUSES or len(scenario.generators) > _MOST_PLANTS:
        raise InputError(
            f"A game takes up to {_MOST_BUSES} buses and {_MOST_PLANTS} generators, so that a "
            "round is settled at once."
        )
    if scenario.demand_mw <= 0:
        raise InputError("A game needs a fixed demand. Add a load.")
    markets, notes = [], list[str]()
    for title, hour in zip(_DEMANDS, _hours(scenario), strict=True):
        market, notes = plain(hour)
        with suppress(InfeasibleError):
            _ = Study(market).cleared
            markets.append(market.model_copy(update={"title": title}))
    if not markets:
        raise InputError("This market has no feasible dispatch, so it cannot be played.")
    if scenario.price_cap == Scenario.model_fields["price_cap"].default:
        # One pivotal team at the usual cap would drown all else that the game shows.
        dearest = max(costs_of(market).max() for market in markets)
        cap = min(max(10 * math.ceil(0.3 * dearest), 100), scenario.price_cap)
        markets = [market.model_copy(update={"price_cap": float(cap)}) for market in markets]
    return markets, notes + ["Storage stands idle."] * bool(scenario.storage)


def ready_markets(seats: int) -> list[Scenario]:
    """Three plants for each seat, of about equal worth. The last market has a bottleneck."""
    units = [
        {"name": f"{kind} {seat + 1}", "technology": kind, "capacity_mw": 100}
        | {"price": round(first + rise * seat / max(seats - 1, 1), 1), "company": f"Seat {seat:03}"}
        for seat in range(seats)
        for kind, first, rise in (("Base", 5, 20), ("Middle", 55, -25), ("Peak", 60, 30))
    ]
    general = {"currency": "€", "model": "dc", "price_floor": 0, "price_cap": 200}
    markets: list[dict[str, Any]] = [
        {"title": title, "generators": units, "loads": [{"name": "Demand", "mw": mw * seats}]}
        for title, mw in zip(_DEMANDS, (118, 172, 229), strict=True)
    ]
    grid = {
        "title": "A bottleneck",
        "buses": [{"number": n, "name": z, "zone": z} for n, z in enumerate(("North", "South"), 1)],
        "lines": [{"from_bus": 1, "to_bus": 2, "x_pu": 0.01, "limit_mw": 107 * seats}],
        "generators": [u | {"bus": 1 if n % 6 in (0, 1, 3) else 2} for n, u in enumerate(units)],
        "loads": [{"name": "Demand", "bus": 2, "mw": 172 * seats}],
    }
    return [parse_scenario(general | market) for market in (*markets, grid)]


def costs_of(market: Scenario) -> Floats:
    return floats(market.generators, "price")


def with_offers(market: Scenario, offers: Sequence[float] | Floats) -> Scenario:
    units = zip(market.generators, offers, strict=True)
    priced = tuple(unit.model_copy(update={"price": float(price)}) for unit, price in units)
    return market.model_copy(update={"generators": priced})


def playable(markets: Sequence[Scenario]) -> list[int]:
    """The plants at home that can run, the largest first."""
    abroad = markets[0].abroad
    size = sum(floats(market.generators, "capacity_mw") for market in markets) * np.ones(1)
    order = np.argsort(-size, kind="stable").tolist()
    return [n for n in order if size[n] > 0 and markets[0].generators[n].bus not in abroad]


def bundles(markets: Sequence[Scenario], teams: int, usual: int) -> list[list[int]]:
    """The companies' plants, if there are enough companies. Otherwise bundles of similar worth."""
    plants = playable(markets)
    owned = [[n for n in plants if n in owner.units] for owner in owners_of(markets[0])]
    if sum(map(bool, owned)) >= max(teams, 2):
        return [sorted(units[:MOST_PLANTS_EACH]) for units in owned if units]
    seats = min(max(teams, usual), len(plants))
    worth = np.zeros(len(markets[0].generators))
    for study in map(Study, markets):
        price, size = study.point.price[study.market.unit_bus], study.market.offers.capacity_mw
        # Plant that is out of the money is worth a little, since prices may rise.
        worth += size * ((price - costs_of(study.scenario)).clip(0) + 0.05 * np.abs(price) + 0.01)
    dealt: list[list[int]] = [[] for _ in range(seats)]
    for plant in sorted(plants[: seats * MOST_PLANTS_EACH], key=lambda n: -worth[n]):
        open_ = (own for own in dealt if len(own) < MOST_PLANTS_EACH)
        min(open_, key=lambda own: worth[own].sum()).append(plant)
    return list(map(sorted, dealt))
