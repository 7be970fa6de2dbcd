"""A pandapower network as a scenario.

pandapower's own conversion gives the branches, so that taps, switches and three-winding
transformers come out exactly as in its power flow.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.validation import parse_scenario
from engine.wording import counted, listed
from scenarios.readers.costs import Row, name_units, piecewise_offer
from scenarios.readers.reading import Reading, check_rows

REFUSED = {
    "dcline": "DC lines",
    "line_dc": "DC lines",
    "xward": "extended ward equivalents",
    "asymmetric_load": "asymmetric loads",
    "asymmetric_sgen": "asymmetric generators",
    "motor": "motors",
    "svc": "static var compensators",
    "ssc": "static synchronous compensators",
    "tcsc": "series compensators",
    "vsc": "converters",
    "vsc_stacked": "converters",
    "vsc_bipolar": "converters",
}
# The transmission cases in pandapower's library that have costs and are within the size limit.
_CASES = (
    "5 6ww 9 14 24_ieee_rts 30 _ieee30 33bw 39 57 89pegase 118 145 _illinois200 300 1354pegase "
    "1888rte 2848rte 2869pegase"
)
LIBRARY_GRIDS = [
    *(f"case{name}" for name in _CASES.split()),
    "GBreducednetwork",
    "GBnetwork",
    "iceland",
]


def library_grid(name: str) -> Any:
    """A grid from pandapower's library, such as `case30`."""
    from pandapower import networks

    if name not in LIBRARY_GRIDS:
        raise InputError(
            f"pandapower's library has no grid “{name}”. It has {', '.join(LIBRARY_GRIDS)}."
        )
    net = getattr(networks, name)()
    net.ext_grid["controllable"] = True  # these are MATPOWER's cases, in which the slack is free
    return net


def from_network(net: Any, title: str) -> Reading:
    check_rows("buses", len(net.bus))
    for table, words in REFUSED.items():
        if table in net and net[table]["in_service"].any():
            raise InputError(f"The network has {words} ({table}), which are not modelled.")
    varying = net.load.filter(regex="^const_").fillna(0).any(axis=1) & net.load["in_service"]
    if varying.any():
        raise InputError(
            "Voltage-dependent loads are not modelled: load "
            f"{listed(list(net.load.index[varying]))}."
        )
    notes: list[str] = []
    case, position = _converted(net)
    numbers = _bus_numbers(net, position, len(case["bus"]))
    bus_of = {index: numbers[at] for index, at in position.items()}
    if off := len(net.bus) - len(position):
        notes.append(
            f"Left out: {counted(off, 'bus', 'buses')} out of service or cut off, with all on them."
        )
    if fused := len(position) - len(set(position.values())):
        notes.append(f"Closed switches merge {counted(fused, 'bus', 'buses')} into others.")
    branches = sum(len(net[table]) for table in ("line", "trafo", "impedance"))
    if (opened := branches + 3 * len(net.trafo3w) - len(case["branch"])) > 0:
        notes.append(
            f"Left out: {counted(opened, 'branch', 'branches')} out of service or cut off."
        )

    units, blocks, loads = _parties(net, bus_of, notes)
    document: dict[str, Any] = {
        "title": title,
        "base_mva": float(net.sn_mva),
        "buses": _buses(net, case, position, numbers),
        "lines": list(_lines(net, case, numbers)),
        "generators": units,
        "blocks": blocks,
        "loads": loads,
    }
    if any(bus.get("v_min_pu", 0) == bus.get("v_max_pu") for bus in document["buses"]):
        notes.append(
            "Units that are not controllable hold their buses at their voltage set points."
        )
    if any(line["limit_mw"] for line in document["lines"]):
        notes.append("Limits on current are taken as limits on apparent power at nominal voltage.")
    return Reading(parse_scenario(document), notes)


def _converted(net: Any) -> tuple[dict[str, Any], dict[int, int]]:
    """pandapower's bus-and-branch case, and the position in it of each bus that is energised."""
    from pandapower.converter.pypower.to_ppc import to_ppc
    from pandapower.pd2ppc import _pd2ppc

    for table in ("line", "trafo", "trafo3w"):
        net[table]["max_loading_percent"] = _column(net[table], "max_loading_percent", 0.0)
    to_ppc(net, init="flat", mode="pf", calculate_voltage_angles=True, voltage_depend_loads=False)
    # to_ppc drops the branches' conductance and does not say which bus went where, so it serves
    # only to set the options for the conversion behind it.
    converted = _pd2ppc(net)[1]
    case = {part: converted[part].real for part in ("bus", "branch")}
    lookup, live = net._pd2ppc_lookups["bus"], len(case["bus"])
    used = net.bus.index[net.bus["in_service"]]
    return case, {int(index): int(lookup[index]) for index in used if 0 <= lookup[index] < live}


def _bus_numbers(net: Any, position: dict[int, int], count: int) -> list[int]:
    """Buses keep their names if those are all different whole numbers, and else their indices."""
    names = pd.to_numeric(net.bus["name"], errors="coerce")
    numbered = names.is_unique and ((names >= 0) & (names % 1 == 0)).all()
    own = {index: int(names[index]) if numbered else index for index in position}
    numbers = {at: own[index] for index, at in sorted(position.items(), reverse=True)}
    spare = iter(range(max(own.values(), default=0) + 1, 2**53))
    return [numbers[at] if at in numbers else next(spare) for at in range(count)]


def _column(table: pd.DataFrame, name: str, blank: Any) -> pd.Series:
    if name not in table:
        return pd.Series(blank, index=table.index)
    return table[name].astype(object).where(table[name].notna(), blank).infer_objects()


def _buses(
    net: Any, case: dict[str, Any], position: dict[int, int], numbers: list[int]
) -> list[Row]:
    rows = [
        {"number": number, "shunt_mw": row[4], "shunt_mvar": row[5]}
        for number, row in zip(numbers, case["bus"].tolist(), strict=True)
    ]
    names, places = _column(net.bus, "name", ""), _column(net.bus, "geo", "")
    low, high = _column(net.bus, "min_vm_pu", 0.9), _column(net.bus, "max_vm_pu", 1.1)
    for index, at in sorted(position.items(), reverse=True):
        row, name = rows[at], str(names[index])
        row["name"] = "" if name.isdigit() else name
        row["v_min_pu"] = max(float(low[index]) or 0.9, row.get("v_min_pu", 0.0))
        row["v_max_pu"] = min(float(high[index]), row.get("v_max_pu", np.inf))
        if places[index]:
            row["x"], row["y"] = json.loads(places[index])["coordinates"][:2]
    for table in ("gen", "ext_grid"):
        for _, unit in _elements(net, table, position):
            if unit["in_service"] and not _is_dispatchable(unit, table):
                rows[unit["bus"]].update(v_min_pu=unit["vm_pu"], v_max_pu=unit["vm_pu"])
    return rows


def _lines(net: Any, case: dict[str, Any], numbers: list[int]) -> Iterator[Row]:
    from pandapower.pypower import idx_brch as column

    for row in case["branch"].tolist():
        start, end = numbers[int(row[column.F_BUS])], numbers[int(row[column.T_BUS])]
        skew = (column.BR_R_ASYM, column.BR_X_ASYM, column.BR_G_ASYM, column.BR_B_ASYM)
        if any(abs(row[part]) > 1e-12 for part in skew):
            raise InputError(
                f"The branch from bus {start} to {end} is asymmetric, which is not modelled."
            )
        if start == end:
            raise InputError(
                f"A closed switch bridges a branch at bus {start}. Take one of them out."
            )
        limit = row[column.RATE_A]
        yield {
            "from_bus": start,
            "to_bus": end,
            "limit_mw": round(limit, 6) if 0 < limit < 1e7 else None,
            "shift_deg": row[column.SHIFT],
        } | {
            field: float(f"{row[part]:.12g}")
            for field, part in (
                ("r_pu", column.BR_R),
                ("x_pu", column.BR_X),
                ("b_pu", column.BR_B),
                ("g_pu", column.BR_G),
                ("tap", column.TAP),
            )
        }


def _elements(net: Any, table: str, bus_of: dict[int, int]) -> Iterator[tuple[int, Row]]:
    for index, row in net[table].to_dict("index").items():
        if row["bus"] in bus_of:
            known = {key: value for key, value in row.items() if pd.notna(value)}
            yield index, known | {"bus": bus_of[row["bus"]]}


def _parties(
    net: Any, bus_of: dict[int, int], notes: list[str]
) -> tuple[list[Row], list[Row], list[Row]]:
    """Generators, their blocks, and loads. What cannot be dispatched is a fixed load."""
    loads, idle = [], 0
    for table, sign in (("load", 1), ("storage", 1), ("ward", 1), ("sgen", -1)):
        for index, row in _elements(net, table, bus_of):
            if table == "sgen" and row.get("controllable"):
                continue
            if not row["in_service"]:
                idle += 1
                continue
            if row.get("controllable"):
                raise InputError(
                    f"Dispatchable loads are not modelled: {table} {index} is controllable."
                )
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
        notes.append(
            f"Left out: {counted(idle, 'load or fixed injection', 'loads or fixed injections')} "
            "out of service."
        )
    if any(load["mw"] < 0 for load in loads):
        notes.append("Static generators that are not controllable stand as negative loads.")

    ample = 10 * sum(abs(load["mw"]) for load in loads)
    units = {
        (table, index): _unit(row, table, ample)
        for table in ("ext_grid", "gen", "sgen")
        for index, row in _elements(net, table, bus_of)
        if table != "sgen" or row.get("controllable")
    }
    ordered = sorted(units.values(), key=lambda unit: unit["bus"])
    name_units(ordered)
    return ordered, _offers(net, units, notes), loads


def _is_dispatchable(row: Row, table: str) -> bool:
    """One that is not keeps its voltage set point and, unless it is a slack, its output."""
    return bool(
        row.get("controllable", table == "gen") and (table == "ext_grid" or "max_p_mw" in row)
    )


def _unit(row: Row, table: str, ample_mw: float) -> Row:
    setpoint = row.get("p_mw", 0.0) * row.get("scaling", 1.0)
    balances = table == "ext_grid" or row.get("slack")
    low, high = row.get("min_p_mw"), row.get("max_p_mw")
    if not balances and not _is_dispatchable(row, table):
        low = high = setpoint
    if high is not None and high < 0:
        raise InputError(f"A {table} at bus {row['bus']} can only draw power. Enter it as a load.")
    return {
        "name": row.get("name"),
        "bus": row["bus"],
        "technology": row.get("type", "") if table != "ext_grid" else "",
        "in_service": bool(row["in_service"]),
        "capacity_mw": ample_mw if high is None or high >= 1e8 else max(high, 0.0),
        "min_mw": (-ample_mw if balances else 0.0) if low is None or low <= -1e8 else low,
        "q_min_mvar": low_q if (low_q := row.get("min_q_mvar", -np.inf)) > -1e8 else None,
        "q_max_mvar": high_q if (high_q := row.get("max_q_mvar", np.inf)) < 1e8 else None,
    }


def _offers(net: Any, units: dict[tuple[str, int], Row], notes: list[str]) -> list[Row]:
    blocks, reactive = [], False
    for cost in net.poly_cost.to_dict("records"):
        if unit := units.get((cost["et"], cost["element"])):
            unit.update(
                fixed_cost=cost["cp0_eur"],
                price=cost["cp1_eur_per_mw"],
                slope=2 * cost["cp2_eur_per_mw2"],
            )
        reactive |= any(cost[key] for key in cost if key.startswith("cq"))
    for cost in net.pwl_cost.to_dict("records"):
        reactive |= cost["power_type"] == "q"
        if cost["power_type"] == "p" and (unit := units.get((cost["et"], cost["element"]))):
            start, end, price = np.array(cost["points"], dtype=float).T
            totals = start[0] * price[0] + np.cumsum([0.0, *((end - start) * price)])
            blocks += piecewise_offer(unit, [start[0], *end], totals.tolist())
    if reactive:
        notes.append("Left out: the costs of reactive power.")
    if free := [unit for unit in units.values() if "fixed_cost" not in unit]:
        notes.append(
            f"No cost is given for {listed([unit['name'] for unit in free])}: offered at 0."
        )
        for unit in free:
            unit["price"] = 0.0
    return blocks
