"""A pandapower network as a scenario.

pandapower's own conversion gives the branches, so that taps, switches and three-winding
transformers come out exactly as in its power flow.
"""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from engine.errors import InputError
from engine.wording import counted
from scenarios.readers import unmodelled
from scenarios.readers.findings import Findings
from scenarios.readers.grid_generators import Row
from scenarios.readers.pandapower_limits import RATED, note_flow_limits, voltage_limits
from scenarios.readers.pandapower_parties import (
    dc_links,
    fixed_loads,
    flexible,
    generators,
    sources,
)
from scenarios.readers.reading import Reading, check_rows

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


def from_network(net: Any, title: str, found: Findings | None = None) -> Reading:
    """`found` holds what has been noticed in the file that the network came from."""
    check_rows("buses", len(net.bus))
    found = found or Findings()
    unmodelled.pandapower_elements(net, found)
    for table in unmodelled.PANDAPOWER_TABLES.keys() & net.keys():
        net[table] = net[table].iloc[:0]  # refused or idle: the rest can be checked without them
    dclines, net["dcline"] = net.dcline, net.dcline.iloc[:0]  # or they would become generators
    case, position = _converted(net, dclines)
    numbers = _bus_numbers(net, position, len(case["bus"]))
    bus_of = {index: numbers[at] for index, at in position.items()}
    if off := len(net.bus) - len(position):
        found.note(
            f"Left out: {counted(off, 'bus', 'buses')} out of service or cut off, with all on them."
        )
    if fused := len(position) - len(set(position.values())):
        found.note(f"Closed switches merge {counted(fused, 'bus', 'buses')} into others.")
    if opened := case["opened"]:
        found.note(f"Left out: {counted(opened, 'branch', 'branches')} out of service or cut off.")

    units, loads = sources(net, bus_of), fixed_loads(net, bus_of, found)
    lines = list(_lines(case, numbers, found))
    offers = generators(net, units | flexible(net, bus_of, found), loads, lines, found)
    bands = voltage_limits(net, bus_of, numbers, units, found)
    note_flow_limits(net, lines, found)
    buses = _buses(net, case, position, numbers)
    document = {
        "title": title,
        "base_mva": float(net.sn_mva),
        "buses": [bus | band for bus, band in zip(buses, bands, strict=True)],
        "lines": lines,
        "loads": loads,
        "dc_links": dc_links(net, dclines, bus_of, found),
    }
    return found.reading(document | offers)


def _converted(net: Any, dclines: Any) -> tuple[dict[str, Any], dict[int, int]]:
    """pandapower's bus-and-branch case, and the position in it of each bus that is energised."""
    from pandapower import create_ext_grid
    from pandapower.converter.pypower.to_ppc import to_ppc
    from pandapower.pd2ppc import _pd2ppc

    for table in RATED:
        net[table]["max_loading_percent"] = _column(net[table], "max_loading_percent", 0.0)
    # An island that only a DC line feeds would be dropped for having no slack.
    live = dclines[dclines["in_service"]]
    grids, own_grids = net.ext_grid, list(net.ext_grid.index)
    for bus in {*live["from_bus"], *live["to_bus"]} & set(net.bus.index):
        if bus not in {*grids["bus"], *net.gen["bus"][net.gen["in_service"]]}:
            create_ext_grid(net, bus)
    slack, net.gen["slack"] = (
        net.gen["slack"],
        net.gen["slack"] | net.gen["bus"].isin([*live["from_bus"], *live["to_bus"]]),
    )
    to_ppc(net, init="flat", mode="pf", calculate_voltage_angles=True, voltage_depend_loads=False)
    # to_ppc drops the branches' conductance and does not say which bus went where, so it serves
    # only to set the options for the conversion behind it.
    whole, converted = _pd2ppc(net)
    net["ext_grid"], net.gen["slack"] = net.ext_grid.loc[own_grids], slack
    case = {part: converted[part].real for part in ("bus", "branch")}
    case["opened"] = len(whole["branch"]) - len(case["branch"])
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
    for index, at in sorted(position.items(), reverse=True):
        row, name = rows[at], str(names[index])
        row["name"] = "" if name.isdigit() else name
        if places[index]:
            row["x"], row["y"] = json.loads(places[index])["coordinates"][:2]
    return rows


def _lines(case: dict[str, Any], numbers: list[int], found: Findings) -> Iterator[Row]:
    from pandapower.pypower import idx_brch as column

    for row in case["branch"].tolist():
        start, end = numbers[int(row[column.F_BUS])], numbers[int(row[column.T_BUS])]
        skew = (column.BR_R_ASYM, column.BR_X_ASYM, column.BR_G_ASYM, column.BR_B_ASYM)
        if any(abs(row[part]) > 1e-12 for part in skew):
            found.refuse(
                f"The branch from bus {start} to {end} is asymmetric, which is not modelled."
            )
        if start == end:
            found.refuse(f"A closed switch bridges a branch at bus {start}. Take one of them out.")
            continue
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
