"""What must hold between a scenario's fields and tables, beyond each field's own bounds."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Set
from typing import Any

from engine.errors import Fault
from engine.inputs.period_checks import faults_in_time
from engine.inputs.policy_checks import faults_in_policies
from engine.inputs.rows import NO_ZONE
from engine.inputs.scenario import TABLES, Scenario
from engine.wording import quantity

ROUNDING_MW = 1e-6
_NOUNS = {
    "buses": "bus",
    "generators": "generator",
    "loads": "load",
    "profiles": "profile",
    "fuels": "fuel",
}


def faults_between(scenario: Scenario, unread: Mapping[str, Set[Any]]) -> Iterator[Fault]:
    """Every inconsistency in the scenario.

    `unread` holds, by table, the keys of rows that were set aside for faults of their own.
    What follows only from their absence is not reported.
    """
    yield from _keys(scenario, unread)
    yield from _network(scenario)
    yield from _offers(scenario, unread)
    yield from _contracts(scenario, unread)
    yield from _reserves(scenario, unread)
    yield from _zones(scenario, unread)
    yield from _uncertainty(scenario)
    yield from _auction(scenario, unread)
    yield from faults_in_time(scenario, offered_mw(scenario), unread)
    yield from faults_in_policies(scenario, unread)
    if not scenario.generators and "generators" not in unread:
        yield Fault("there are no generators. Add at least one offer.", "generators")


def offered_mw(scenario: Scenario) -> dict[str, float]:
    """The most that each generator can supply: its capacity, or its blocks if they are less."""
    in_blocks: dict[str, float] = defaultdict(float)
    for block in scenario.blocks:
        in_blocks[block.generator] += block.mw
    return {
        unit.name: min(unit.capacity_mw, in_blocks.get(unit.name, unit.capacity_mw))
        for unit in scenario.generators
    }


def _keys(scenario: Scenario, unread: Mapping[str, Set[Any]]) -> Iterator[Fault]:
    known: dict[str, set[Any]] = {"profiles": {*scenario.profiles, *unread.get("profiles", ())}}
    for table in TABLES.values():
        if table.key is None:
            continue
        seen = known[table.name] = set()
        for index, row in enumerate(getattr(scenario, table.name)):
            key = getattr(row, table.key)
            if key in seen:
                message = f"{key} is used twice. Give each row its own."
                yield Fault(message, table.name, index, table.key)
            seen.add(key)
        seen |= unread.get(table.name, set())

    for table in TABLES.values():
        for field in (field for field in table.fields.values() if field.refers):
            keys, noun = known[field.refers], _NOUNS[field.refers]
            for index, row in enumerate(getattr(scenario, table.name)):
                value = getattr(row, field.name)
                if value is None and field.refers == "buses" and len(keys) > 1:
                    yield Fault("say at which bus it stands.", table.name, index, field.name)
                elif value not in keys and (field.required or value not in (None, "")):
                    message = f"there is no {noun} “{value}” in {field.refers.capitalize()}."
                    yield Fault(message, table.name, index, field.name)


def _network(scenario: Scenario) -> Iterator[Fault]:
    for table, low, high in (
        ("buses", "v_min_pu", "v_max_pu"),
        ("lines", "angle_min_deg", "angle_max_deg"),
        ("generators", "q_min_mvar", "q_max_mvar"),
    ):
        for index, row in enumerate(getattr(scenario, table)):
            least, most = getattr(row, low), getattr(row, high)
            if least is not None and most is not None and least > most:
                message = f"{quantity(least)} is above the highest value, {quantity(most)}."
                yield Fault(message, table, index, low)
    for index, link in enumerate(scenario.dc_links):
        if link.from_bus == link.to_bus:
            yield Fault("a link must join two different buses.", "dc_links", index, "to_bus")
    if scenario.buses and all(bus.neighbour for bus in scenario.buses):
        yield Fault("every bus is a neighbour's. Leave one at home.", "buses", 0, "neighbour")
    taken = {load.name for load in scenario.loads}
    for table in ("demand_bids", "storage"):
        rows = getattr(scenario, table)
        for index in (index for index, row in enumerate(rows) if row.name in taken):
            message = f"{rows[index].name} also names a load or a bid. Give each its own name."
            yield Fault(message, table, index, "name")
        taken |= {row.name for row in rows}
    for index, line in enumerate(scenario.lines):
        if line.from_bus == line.to_bus:
            yield Fault("a line must join two different buses.", "lines", index, "to_bus")
        impedance = abs(line.x_pu) + (
            0 if scenario.model == "dc" or scenario.is_period else abs(line.r_pu)
        )
        if line.in_service and impedance < 1e-9:
            message = "the reactance is zero. Give it a small one, or merge its two buses."
            yield Fault(message, "lines", index, "x_pu")


def _offers(scenario: Scenario, unread: Mapping[str, Set[Any]]) -> Iterator[Fault]:
    last_price: dict[str, float] = {}
    for index, block in enumerate(scenario.blocks):
        before = last_price.get(block.generator, block.price)
        if block.price < before:
            yield Fault(
                f"the offer of {block.generator} is non-convex: its price falls from "
                f"{quantity(before)} to {quantity(block.price)}. List its blocks cheapest first.",
                *("blocks", index, "price"),
            )
        last_price[block.generator] = block.price

    offered = offered_mw(scenario)
    for index, unit in enumerate(scenario.generators):
        if unit.slope < 0:
            message = f"the offer of {unit.name} is non-convex: its slope must be 0 or more."
            yield Fault(message, "generators", index, "slope")
        if unit.fuel and unit.efficiency is None:
            message = f"{unit.name} burns {unit.fuel}, so it needs an efficiency, such as 0.55."
            yield Fault(message, "generators", index, "efficiency")
        if "blocks" in unread:
            continue
        if unit.name in last_price and (unit.price is not None or unit.slope):
            message = f"{unit.name} also has offer blocks. Clear its price and slope, or them."
            yield Fault(message, "generators", index, "price")
        unpriced = unit.name not in last_price and unit.price is None and not unit.fuel
        if unpriced and unit.in_service and unit.capacity_mw > 0:
            message = f"{unit.name} has no offer. Give it a price, or offer blocks."
            yield Fault(message, "generators", index, "price")
        if unit.in_service and unit.min_mw > offered[unit.name] + ROUNDING_MW:
            yield Fault(
                f"{unit.name} must run at {quantity(unit.min_mw)} MW but offers only "
                f"{quantity(offered[unit.name])} MW. Lower the minimum or raise the capacity.",
                *("generators", index, "min_mw"),
            )


def _contracts(scenario: Scenario, unread: Mapping[str, Set[Any]]) -> Iterator[Fault]:
    if not scenario.contracts:
        return
    stopped = {unit.name for unit in scenario.generators if not unit.in_service}
    offered = {} if "blocks" in unread else offered_mw(scenario)
    demand = {load.name: max(load.mw, 0.0) for load in scenario.loads}
    if scenario.is_period:  # sellers are checked step by step, and buyers may sell back
        offered = demand = {}
    for side, most, sentence in (
        ("seller", offered, "has sold {} MW but its capacity is {} MW"),
        ("buyer", demand, "has bought {} MW but its demand is {} MW"),
    ):
        total: dict[str, float] = defaultdict(float)
        for contract in scenario.contracts:
            total[getattr(contract, side)] += contract.mw
        running: Any = Counter()
        for index, contract in enumerate(scenario.contracts):
            party = getattr(contract, side)
            room = most.get(party, float("inf")) + ROUNDING_MW
            if side == "seller" and party in stopped and contract.mw > 0:
                message = f"{party} is out of service. Remove its contracts or bring it back."
                yield Fault(message, "contracts", index, "seller")
            elif running[party] <= room < running[party] + contract.mw:
                facts = sentence.format(quantity(total[party]), quantity(most[party]))
                remedy = "capacity" if side == "seller" else "demand"
                message = f"{party} {facts}. Lower the contracts or raise the {remedy}."
                yield Fault(message, "contracts", index, "mw")
            running[party] += contract.mw


def _uncertainty(scenario: Scenario) -> Iterator[Fault]:
    if scenario.price_floor >= scenario.price_cap:
        yield Fault("the floor must be below the price cap.", field="price_floor")
    low, high = scenario.demand_low_mw, scenario.demand_high_mw
    if (low is None) != (high is None):
        blank = "demand_low_mw" if low is None else "demand_high_mw"
        yield Fault("a range of demand needs both of its ends.", field=blank)
    elif low is not None and high is not None and low > high:
        message = f"the range is reversed: {quantity(low)} MW is above {quantity(high)} MW."
        yield Fault(message, field="demand_low_mw")
    elif low is not None and scenario.demand_levels:
        yield Fault("give either a range or demand levels, not both.", field="demand_low_mw")


def _auction(scenario: Scenario, unread: Mapping[str, Set[Any]]) -> Iterator[Fault]:
    if scenario.firm_requests and "generators" not in unread:
        idle = {bus.number for bus in scenario.buses} - {unit.bus for unit in scenario.generators}
        for index, request in enumerate(scenario.firm_requests):
            if request.seller_bus in idle and len(scenario.buses) > 1:
                message = f"bus {request.seller_bus} has no generator to sell from."
                yield Fault(message, "firm_requests", index, "seller_bus")
    shares = {request.round: 1.0 for request in scenario.firm_requests if request.round}
    shares |= {entry.number: entry.capacity_share for entry in scenario.auction_rounds}
    for index, entry in enumerate(scenario.auction_rounds):
        if any(
            number < entry.number and share > entry.capacity_share
            for number, share in shares.items()
        ):
            message = (
                "an earlier round has already sold a larger share. Shares "
                "add up from round to round."
            )
            yield Fault(message, "auction_rounds", index, "capacity_share")


def _reserves(scenario: Scenario, unread: Mapping[str, Set[Any]]) -> Iterator[Fault]:
    groups, seen = {"", *(member.group for member in scenario.reserve_groups)}, set()
    for index, need in enumerate(scenario.reserve_needs):
        if need.group not in groups and "reserve_groups" not in unread:
            yield Fault(
                f"there is no group “{need.group}” in Reserve groups.",
                "reserve_needs",
                index,
                "group",
            )
        if (need.service, need.group) in seen:
            yield Fault(
                "this need is given twice. Keep one row.", "reserve_needs", index, "service"
            )
        seen.add((need.service, need.group))
    reached: dict[tuple[str, str], float] = {}
    for index, offer in enumerate(scenario.reserve_offers):
        if offer.price < reached.get((offer.generator, offer.service), 0.0) - 1e-9:
            message = (
                f"the reserve offer of {offer.generator} is non-convex. List "
                "its blocks cheapest first, "
                "and give each but the last a size."
            )
            yield Fault(message, "reserve_offers", index, "price")
        reached[offer.generator, offer.service] = (
            float("inf") if offer.mw is None else offer.price + offer.slope * offer.mw
        )


def _zones(scenario: Scenario, unread: Mapping[str, Set[Any]]) -> Iterator[Fault]:
    zones, seen = {bus.zone or NO_ZONE for bus in scenario.buses}, set()
    for index, limit in enumerate(scenario.zone_limits):
        for field in ("from_zone", "to_zone"):
            if getattr(limit, field) not in zones and "buses" not in unread:
                yield Fault(
                    f"no bus is in the zone “{getattr(limit, field)}”.", "zone_limits", index, field
                )
        pair = frozenset((limit.from_zone, limit.to_zone))
        if len(pair) == 1 or pair in seen:
            yield Fault(
                "give one row for each two different zones.", "zone_limits", index, "to_zone"
            )
        seen.add(pair)
