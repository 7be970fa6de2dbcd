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


def fixed_loads(net: Any, bus_of: dict[int, int], found: Findings) -> list[Row]:
    """The loads, and whatever else cannot be dispatched."""
    loads, idle = [], 0
    for table, sign in (("load", 1), ("storage", 1), ("ward", 1), ("sgen", -1)):
        for _, row in _elements(net, table, bus_of):
            if table == "sgen" and row.get("controllable"):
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
    costs = Costs(ordered, found)
    _read_costs(net, units, costs, found)
    return costs.finish()


def _is_slack(key: Key, row: Row) -> bool:
    return bool(key[0] == "ext_grid" or row.get("slack"))


def _unit(key: Key, row: Row, found: Findings) -> Row:
    (table, index), slack = key, _is_slack(key, row)
    low, high = row.get("min_p_mw", -inf if slack else 0.0), row.get("max_p_mw", inf)
    if row["held"] and not slack:
        low = high = row.get("p_mw", 0.0) * row.get("scaling", 1.0)
    if high < 0 and row["in_service"]:
        found.refuse(f"{table} {index} can only draw power. Enter it as a load.")
    return {
        "name": row.get("name"),
        "bus": row["bus"],
        "technology": row.get("type", "") if table != "ext_grid" else "",
        "in_service": bool(row["in_service"]),
        "capacity_mw": max(stated(high), 0.0),
        "min_mw": stated(low),
        "q_min_mvar": stated(row.get("min_q_mvar", -inf)),
        "q_max_mvar": stated(row.get("max_q_mvar", inf)),
    }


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
                if table == "pwl_cost":
                    costs.piecewise(unit, *_corners(cost["points"]))
                else:
                    terms = ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur")
                    costs.quadratic(unit, *(cost[term] for term in terms))
    if reactive:
        found.note("Left out: the costs of reactive power.")
    for unit in unpriced.values():
        unit["price"] = 0.0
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
