"""The generators, costs and loads of a pandapower network."""

from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.wording import counted, listed
from scenarios.readers.costs import Costs
from scenarios.readers.findings import Findings
from scenarios.readers.grid_generators import Row, bound_unlimited, name_units, stated

Key = tuple[str, int]  # an element's table and index


def _elements(net: Any, table: str, bus_of: dict[int, int]) -> Iterator[tuple[int, Row]]:
    for index, row in net[table].to_dict("index").items():
        if row["bus"] in bus_of:
            known = {key: value for key, value in row.items() if pd.notna(value)}
            yield index, known | {"bus": bus_of[row["bus"]]}


def sources(net: Any, bus_of: dict[int, int]) -> dict[Key, Row]:
    """The elements that become generators, without their blank columns.

    One that is `held` keeps its voltage set point and, unless it is a slack, its output.
    """
    priced = {
        (cost["et"], cost["element"])
        for costs in (net.poly_cost, net.pwl_cost)
        for cost in costs.to_dict("records")
    }
    rows = {}
    for table in ("ext_grid", "gen", "sgen"):
        for index, row in _elements(net, table, bus_of):
            controllable = row.get("controllable", table == "gen")
            # With neither cost nor limit it is from a power flow, and would supply all for free.
            offers = (table, index) in priced or "max_p_mw" in row or table == "ext_grid"
            if controllable or table != "sgen":
                rows[table, index] = row | {"held": not (controllable and offers)}
    return rows


def flexible(net: Any, bus_of: dict[int, int], found: Findings) -> dict[Key, Row]:
    """Controllable loads and storage, with their limits turned to those of a generator."""
    rows = {}
    for table in ("load", "storage"):
        for index, row in _elements(net, table, bus_of):
            if row.get("controllable") and row["in_service"]:
                if "max_p_mw" not in row:
                    found.refuse(f"{table} {index} is controllable, so it needs a max_p_mw.")
                    continue
                is_load = table == "load" and row.get("min_p_mw", 0) >= 0
                name = row.get("name") or f"{'Bid' if is_load else table.capitalize()} {row['bus']}"
                turned = {
                    f"{new}_{unit}": -row.get(f"{old}_{unit}", 0.0) + 0.0
                    for unit in ("p_mw", "q_mvar")
                    for old, new in (("min", "max"), ("max", "min"))
                }
                rows[table, index] = (
                    row | turned | {"name": name, "held": False, "is_load": is_load}
                )
    return rows


def dc_links(net: Any, dclines: pd.DataFrame, bus_of: dict[int, int], found: Findings) -> list[Row]:
    """pandapower's DC line carries power one way, as its `p_mw` is signed."""
    links = []
    for row in dclines[dclines["in_service"]].to_dict("records"):
        if {row["from_bus"], row["to_bus"]} <= bus_of.keys():
            ends = [bus_of[row[end]] for end in ("from_bus", "to_bus")][
                :: -1 if row["p_mw"] < 0 else 1
            ]
            most = row.get("max_p_mw")
            links.append(
                {
                    "name": row.get("name") or f"DC {ends[0]}-{ends[1]}",
                    "from_bus": ends[0],
                    "to_bus": ends[1],
                }
                | {"limit_mw": abs(most) if pd.notna(most) else None, "reverse_limit_mw": 0}
            )
    name_units(links)
    if links:
        names = listed([link["name"] for link in links])
        found.note(
            f"Left out: any losses, cost, reactive limits and voltage set points of {names}."
        )
    return links


def fixed_loads(net: Any, bus_of: dict[int, int], found: Findings) -> list[Row]:
    """The loads, and whatever else cannot be dispatched."""
    loads, idle = [], 0
    for table, sign in (("load", 1), ("storage", 1), ("ward", 1), ("sgen", -1)):
        for _, row in _elements(net, table, bus_of):
            if (
                table != "ward"
                and row.get("controllable")
                and (table == "sgen" or row["in_service"])
            ):
                continue
            if not row["in_service"]:
                idle += 1
                continue
            mw, mvar = ("ps_mw", "qs_mvar") if table == "ward" else ("p_mw", "q_mvar")
            factor = sign * row.get("scaling", 1.0)
            name = row.get("name") or f"{'Load' if sign > 0 else 'Injection'} {row['bus']}"
            loads.append(
                {
                    "name": name,
                    "bus": row["bus"],
                    "mw": factor * row[mw],
                    "mvar": factor * row.get(mvar, 0.0),
                }
            )
    name_units(loads)
    if idle:
        found.note(
            f"Left out: {counted(idle, 'load or fixed injection', 'loads or fixed injections')} "
            "out of service."
        )
    if any(load["mw"] < 0 for load in loads):
        found.note("Static generators that are not controllable stand as negative loads.")
    return loads


def generators(
    net: Any, rows: dict[Key, Row], loads: list[Row], lines: list[Row], found: Findings
) -> dict[str, list[Row]]:
    """The generators and their blocks."""
    units = {key: _unit(key, row, found) for key, row in rows.items()}
    ordered = sorted(units.values(), key=lambda unit: unit["bus"])
    name_units(ordered)
    bound_unlimited(ordered, loads, lines, found)
    inner = {key: row for key, row in rows.items() if row["in_service"] and not _is_slack(key, row)}
    if held := [units[key]["name"] for key, row in inner.items() if row["held"]]:
        found.note(
            "Held at the set point, being not controllable or without both cost and max_p_mw: "
            f"{listed(held)}."
        )
    if floorless := [
        units[key]["name"] for key, row in inner.items() if not (row["held"] or "min_p_mw" in row)
    ]:
        found.note(f"No min_p_mw is given for {listed(floorless)}. Bidlens's own, 0 MW, applies.")
    if tied := [
        u["name"] for u in ordered if "is_load" in u and (u["q_min_mvar"] or u["q_max_mvar"])
    ]:
        found.note(f"Left out: the power factor of {listed(tied)}. A bid takes no reactive power.")
    if stores := [unit["name"] for key, unit in units.items() if key[0] == "storage"]:
        found.note(
            f"In one hour, {listed(stores)} can only buy or sell at its cost, as a generator that "
            "absorbs. As in pandapower, its stored energy sets no limit."
        )
    costs = Costs(ordered, found)
    _read_costs(net, units, costs, found)
    loads += costs.fixed_loads
    return costs.finish()


def _is_slack(key: Key, row: Row) -> bool:
    return bool(key[0] == "ext_grid" or row.get("slack"))


def _unit(key: Key, row: Row, found: Findings) -> Row:
    (table, index), slack = key, _is_slack(key, row)
    low, high = row.get("min_p_mw", -inf if slack else 0.0), row.get("max_p_mw", inf)
    if row["held"] and not slack:
        low = high = row.get("p_mw", 0.0) * row.get("scaling", 1.0)
    if high < 0 and row["in_service"] and not row.get("is_load"):
        found.refuse(f"{table} {index} can only draw power. Enter it as a load.")
    return {
        "name": row.get("name"),
        "bus": row["bus"],
        "technology": row.get("type", "") if table != "ext_grid" else "",
        "in_service": bool(row["in_service"]),
        "capacity_mw": high if row.get("is_load") else max(stated(high), 0.0),
        "min_mw": stated(low),
        "q_min_mvar": stated(row.get("min_q_mvar", -inf)),
        "q_max_mvar": stated(row.get("max_q_mvar", inf)),
    } | ({"is_load": True} if row.get("is_load") else {})


def _read_costs(net: Any, units: dict[Key, Row], costs: Costs, found: Findings) -> None:
    unpriced, reactive = dict(units), False
    for table in ("poly_cost", "pwl_cost"):
        for index, cost in net[table].to_dict("index").items():
            key, is_reactive = (cost["et"], cost["element"]), cost.get("power_type") == "q"
            reactive |= is_reactive or any(cost[name] for name in cost if name.startswith("cq"))
            if is_reactive or key not in units:
                continue
            with costs.of(unit := units[key], f"{table} {index}"):
                if unpriced.pop(key, None) is None:
                    raise InputError(f"{unit['name']} already has a cost. Keep one of them.")
                sign = -1 if key[0] in ("load", "storage") else 1  # their MW are those taken
                if table == "pwl_cost":
                    mw, totals = _corners(cost["points"])
                    costs.piecewise(unit, [sign * at + 0.0 for at in mw[::sign]], totals[::sign])
                else:
                    linear = sign * cost["cp1_eur_per_mw"] + 0.0
                    costs.quadratic(unit, cost["cp2_eur_per_mw2"], linear, cost["cp0_eur"])
    if reactive:
        found.note("Left out: the costs of reactive power.")
    for unit in unpriced.values():
        costs.quadratic(unit, 0.0, 0.0, 0.0)
    if names := [unit["name"] for unit in unpriced.values()]:
        found.note(f"No cost is given for {listed(names)}: offered at 0.")


def _corners(points: Any) -> tuple[list[float], list[float]]:
    """MW and total cost at the ends of pandapower's segments."""
    try:
        start, end, price = np.array(points, dtype=float).reshape(len(points), 3).T
        totals = start[0] * price[0] + np.cumsum([0.0, *((end - start) * price)])
    except (TypeError, ValueError, IndexError):
        raise InputError("each segment needs its first MW, its last MW and its price.") from None
    if not np.allclose(start[1:], end[:-1]):
        raise InputError("each segment must begin where the one before it ends.")
    return [float(start[0]), *end.tolist()], totals.tolist()
