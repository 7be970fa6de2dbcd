"""Levers: the common what-if questions, each as one number that changes a scenario."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from engine.errors import InputError
from engine.inputs.checks import offered_mw
from engine.inputs.lever import Changes, Lever, Span, first_prices, named, where
from engine.inputs.period import span_of
from engine.inputs.policy_levers import POLICY_LEVERS
from engine.inputs.rows import Contract, ReserveNeed
from engine.inputs.scenario import Scenario
from engine.inputs.validation import revised
from engine.wording import listed, quantity


def _scaled(rows: Sequence[Any], factor: float, *fields: str) -> list[Any]:
    return [
        row.model_copy(update={f: round(getattr(row, f) * factor, 9) for f in fields})
        for row in rows
    ]


def _within(contracts: Sequence[Contract], side: str, room: Mapping[str, float]) -> list[Contract]:
    """The contracts, cut pro rata wherever a party's total passes its room."""
    total: Any = Counter()
    for deal in contracts:
        total[getattr(deal, side)] += deal.mw
    part = {name: max(room[name], 0) / mw for name, mw in total.items() if mw > max(room[name], 0)}
    return where(
        contracts, lambda d: getattr(d, side) in part, mw=lambda d: d.mw * part[getattr(d, side)]
    )


def _demand(scenario: Scenario, _: str, mw: float) -> Changes:
    if mw < 0:
        raise InputError(f"Demand must be 0 MW or more, not {quantity(mw)}.")
    if scenario.demand_mw <= 0:
        if len(scenario.buses) > 1:
            raise InputError("This network has no demand to scale. Add loads at its buses.")
        return {"loads": [{"name": "Demand", "mw": mw}], "contracts": []}
    factor = mw / scenario.demand_mw
    loads = _scaled(scenario.loads, factor, "mw", "mvar")
    ends = {name: getattr(scenario, name) for name in ("demand_low_mw", "demand_high_mw")}
    return {
        "loads": loads,
        "contracts": _within(scenario.contracts, "buyer", {load.name: load.mw for load in loads}),
        "demand_levels": _scaled(scenario.demand_levels, factor, "mw"),
    } | {name: round(end * factor, 9) for name, end in ends.items() if end is not None}


def _consumed_mw(scenario: Scenario) -> float:
    return sum(max(load.mw, 0) for load in scenario.loads)


def _contracted_percent(scenario: Scenario, _: str) -> float:
    return 100 * sum(deal.mw for deal in scenario.contracts) / (_consumed_mw(scenario) or 1.0)


def _bilateral_share(scenario: Scenario, _: str, percent: float) -> Changes:
    if not 0 <= percent <= 100:
        raise InputError(f"The bilateral share must be from 0 to 100%, not {quantity(percent)}.")
    stopped = {unit.name for unit in scenario.generators if not unit.in_service}
    spare = {name: mw * (name not in stopped) for name, mw in offered_mw(scenario).items()}
    unmet = {load.name: max(load.mw, 0) for load in scenario.loads}
    factor = percent / (_contracted_percent(scenario, "") or math.inf)
    contracts = _within(
        _within(_scaled(scenario.contracts, factor, "mw"), "buyer", unmet), "seller", spare
    )
    for deal in contracts:
        spare[deal.seller] -= deal.mw
        unmet[deal.buyer] -= deal.mw

    # What the existing contracts cannot carry is sold by the cheapest units with room left.
    missing = percent / 100 * _consumed_mw(scenario) - sum(deal.mw for deal in contracts)
    part, prices = missing / (sum(unmet.values()) or 1.0), first_prices(scenario)
    # Over a period a new contract follows its buyer's profile, and its seller must always cover it.
    profile = {load.name: load.profile for load in scenario.loads}
    peak = max((scenario.profiles[name].max() for name in profile.values() if name), default=1.0)
    for unit in scenario.generators:
        spare[unit.name] *= (not unit.profile) / max(peak, 1.0)
    sellers = sorted(spare, key=lambda name: (prices[name], name), reverse=True)
    for buyer in sorted(unmet):
        wanted = unmet[buyer] * part
        while wanted > 1e-6 and sellers:
            if (mw := min(wanted, spare[sellers[-1]])) > 1e-6:
                contracts.append(
                    Contract(seller=sellers[-1], buyer=buyer, mw=mw, profile=profile[buyer])
                )
                wanted -= mw
                spare[sellers[-1]] -= mw
            else:
                sellers.pop()
    return {"contracts": [deal for deal in contracts if deal.mw > 0]}


def _raise_offers(scenario: Scenario, names: set[str], rise: float) -> Changes:
    in_blocks = {block.generator for block in scenario.blocks}

    def raised(row: Any) -> float | None:
        is_priced = row.price is not None or (row.fuel and row.name not in in_blocks)
        return round((row.price or 0.0) + rise, 9) if is_priced else None

    return {
        "generators": where(scenario.generators, lambda unit: unit.name in names, price=raised),
        "blocks": where(scenario.blocks, lambda block: block.generator in names, price=raised),
    }


def _generator_out(scenario: Scenario, name: str, out: float) -> Changes:
    return {
        "generators": where(
            scenario.generators, lambda unit: unit.name == name, in_service=not out
        ),
        "contracts": [deal for deal in scenario.contracts if not (out and deal.seller == name)],
    }


def _price_span(scenario: Scenario, name: str) -> Span:
    prices = first_prices(scenario).values()
    return min(0, *prices), 1.5 * max(1, *prices)


def _limit_span(scenario: Scenario, name: str) -> Span:
    limit = named(scenario.lines, name).limit_mw
    top = min(1.5 * (limit or math.inf), max(scenario.demand_mw, 1.0))
    return top / 15, top


def _needs(scenario: Scenario) -> dict[str, ReserveNeed]:
    return {need.label: need for need in scenario.reserve_needs}


def technologies(scenario: Scenario) -> list[str]:
    return sorted({unit.technology for unit in scenario.generators} - {""})


def _lines(scenario: Scenario) -> list[str]:
    return [line.name for line in scenario.lines]


def _generators(scenario: Scenario) -> list[str]:
    return [unit.name for unit in scenario.generators]


def _map_span(scenario: Scenario, _: str = "") -> Span:
    """From the southernmost bus at home to the northernmost, if all of them have a place."""
    places = [bus.y for bus in scenario.buses if not bus.neighbour]
    known = [y for y in places if y is not None]
    return (min(known), max(known)) if known and len(known) == len(places) else (0, 0)


def _border(scenario: Scenario, _: str) -> float | None:
    north = [bus.y or 0.0 for bus in scenario.buses if bus.zone == "North"]
    south = [bus.y or 0.0 for bus in scenario.buses if bus.zone == "South"]
    return (min(north) + max(south)) / 2 if north and south and min(north) > max(south) else None


def _split(scenario: Scenario, _: str, y: float) -> Changes:
    def zone(bus: Any) -> str:
        return "North" if bus.y > y else "South"

    buses = where(scenario.buses, lambda bus: not bus.neighbour, zone=zone)
    zones = {bus.zone for bus in buses}
    limits = [x for x in scenario.zone_limits if {x.from_zone, x.to_zone} <= zones]
    return {"buses": buses, "zone_limits": limits}


def _steps_in(scenario: Scenario, days: float) -> int:
    return round(days * 24 / scenario.step_hours)


def _days(scenario: Scenario, _: str, days: float) -> Changes:
    if _steps_in(scenario, days) < 1:
        raise InputError(f"A span must hold at least one step, which {quantity(days)} days do not.")
    return span_of(scenario, 0, _steps_in(scenario, days))


def _first_day(scenario: Scenario, _: str, day: float) -> Changes:
    if not 0 <= _steps_in(scenario, day - 1) < scenario.steps:
        raise InputError(f"The period's days run from 1 to {math.ceil(scenario.hours / 24):,}.")
    return span_of(scenario, _steps_in(scenario, day - 1), scenario.steps)


_LEVERS = [
    Lever(
        "first_day",
        "First day of the span",
        "day",
        lambda s, _: 1.0,
        _first_day,
        lambda s, _: (1, max(s.hours // 24, 2)),
        lambda s: [""] * s.is_period,
    ),
    Lever(
        "days",
        "Length of the span",
        "days",
        lambda s, _: s.hours / 24,
        _days,
        lambda s, _: (1, max(s.hours // 24, 2)),
        lambda s: [""] * s.is_period,
        hint="The span is solved on its own, with storage at its starting level.",
    ),
    Lever(
        "demand",
        "Demand",
        "MW",
        lambda s, _: s.demand_mw,
        _demand,
        lambda s, _: (0.5 * s.demand_mw, 1.5 * s.demand_mw),
        hint=(
            "All loads scale together, and any range of demand too. Contracts are cut only "
            "where they exceed their buyer's demand."
        ),
    ),
    Lever(
        "generator_out",
        "{} is out of service",
        "",
        lambda s, name: not named(s.generators, name).in_service,
        _generator_out,
        targets=_generators,
        hint="Its buyers turn to the pool.",
    ),
    Lever(
        "offer",
        "Offer price of {}",
        "¤/MWh",
        lambda s, name: first_prices(s)[name],
        lambda s, name, price: _raise_offers(s, {name}, price - first_prices(s)[name]),
        _price_span,
        _generators,
        hint="The price of its first MW. The rest of its offer moves with it.",
    ),
    Lever(
        "technology_offers",
        "Rise in the offers of {}",
        "¤/MWh",
        lambda s, _: 0.0,
        lambda s, kind, rise: _raise_offers(
            s, {u.name for u in s.generators if u.technology == kind}, rise
        ),
        lambda s, _: (-_price_span(s, "")[1] / 3, _price_span(s, "")[1] / 2),
        technologies,
    ),
    *POLICY_LEVERS,
    Lever(
        "bilateral_share",
        "Bilateral share",
        "%",
        _contracted_percent,
        _bilateral_share,
        lambda s, _: (0, 100),
        hint="Contracts scale together. Where they cannot, the cheapest units sell new ones.",
    ),
    Lever(
        "seller_share",
        "Seller's share of transfer charges",
        "%",
        lambda s, _: 100 * s.seller_share,
        lambda s, _, percent: {"seller_share": percent / 100},
        lambda s, _: (0, 100),
    ),
    Lever(
        "line_limit",
        "Limit of line {}",
        "MW",
        lambda s, name: named(s.lines, name).limit_mw,
        lambda s, name, mw: {"lines": where(s.lines, lambda line: line.name == name, limit_mw=mw)},
        _limit_span,
        _lines,
    ),
    Lever(
        "line_out",
        "Line {} is out of service",
        "",
        lambda s, name: not named(s.lines, name).in_service,
        lambda s, name, out: {
            "lines": where(s.lines, lambda line: line.name == name, in_service=not out)
        },
        targets=_lines,
    ),
    Lever(
        "border",
        "Border between North and South",
        "on the map",
        _border,
        _split,
        _map_span,
        lambda s: [""] * (len(set(_map_span(s))) > 1),
        hint="Buses above this height, or latitude, are in the zone North and the others in South.",
    ),
    Lever(
        "reserve_need",
        "Need for {}",
        "MW",
        lambda s, name: _needs(s)[name].mw,
        lambda s, name, mw: {
            "reserve_needs": where(s.reserve_needs, lambda need: need == _needs(s)[name], mw=mw)
        },
        lambda s, name: (0, max(3 * _needs(s)[name].mw, 0.1 * s.demand_mw)),
        lambda s: list(_needs(s)),
    ),
    Lever(
        "requests",
        "Scale of the firm requests",
        "×",
        lambda s, _: 1.0,
        lambda s, _, factor: {
            "firm_requests": where(
                s.firm_requests, lambda r: r.round > 0, mw=lambda r: r.mw * factor
            )
        },
        lambda s, _: (0, 3),
        lambda s: [""] * bool(s.firm_requests),
    ),
]
LEVERS = {lever.name: lever for lever in _LEVERS}
SPAN_LEVERS = ("first_day", "days")


def lever_for(scenario: Scenario, key: str) -> tuple[Lever, str]:
    """The lever and the target that a key such as `demand` or `line_limit:1-4` names."""
    name, _, target = key.partition(":")
    if name not in LEVERS:
        raise InputError(f"“{name}” cannot be varied. Choose from {', '.join(LEVERS)}.")
    targets = LEVERS[name].targets(scenario)
    if target not in targets:
        keys = [f"“{name}:{known}”" if known else f"“{name}”" for known in targets]
        has = f"It has {listed(keys)}." if keys else "It has nothing of that kind."
        raise InputError(f"This scenario has no “{key}”. {has}")
    return LEVERS[name], target


def adjusted(scenario: Scenario, positions: Mapping[str, float]) -> Scenario:
    """The scenario with levers set. They act in the order of LEVERS, whatever the order given."""
    order = {name: place for place, name in enumerate(LEVERS)}
    for key in sorted(positions, key=lambda key: (order.get(key.partition(":")[0], -1), key)):
        (lever, target), value = lever_for(scenario, key), positions[key]
        if not math.isfinite(value):
            raise InputError(f"{lever.title.format(target)}: expected a number, found {value}.")
        scenario = revised(scenario, **lever.changes(scenario, target, value))
    return scenario
