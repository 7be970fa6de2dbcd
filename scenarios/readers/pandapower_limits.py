"""The limits on a pandapower network's voltages and flows, and notes on those it leaves open."""

from collections import defaultdict
from typing import Any

import pandas as pd

from engine.wording import counted, listed
from scenarios.readers.findings import Findings
from scenarios.readers.grid_generators import Row
from scenarios.readers.pandapower_parties import Key

RATED = ("line", "trafo", "trafo3w")
_FREE_LOW_PU, _FREE_HIGH_PU = 0.0, 2.0  # what pandapower writes where no limit is given
_COLLAPSE_PU = 0.5  # below this lie only the unstable solutions of a power flow
_USUAL_HIGH_PU = 1.1


def voltage_limits(
    net: Any, bus_of: dict[int, int], numbers: list[int], units: dict[Key, Row], found: Findings
) -> list[Row]:
    """For each bus, the tightest of its own limits and its generators', or a set point."""
    given: dict[int, list[Row]] = defaultdict(list)
    for index, row in net.bus.to_dict("index").items():
        if index in bus_of:
            given[bus_of[index]].append(row)
    held = {}
    for (table, _), unit in units.items():
        if unit["in_service"] and table != "sgen":
            given[unit["bus"]].append(unit)
            if unit["held"]:
                held[unit["bus"]] = unit["vm_pu"]

    def tightest(pick: Any, bus: int, column: str, free: float) -> float:
        return float(pick([free, *(r[column] for r in given[bus] if pd.notna(r.get(column)))]))

    low = {bus: tightest(max, bus, "min_vm_pu", _FREE_LOW_PU) for bus in numbers}
    high = {bus: tightest(min, bus, "max_vm_pu", _FREE_HIGH_PU) for bus in numbers}
    if held:
        found.note("Units that are not controllable hold their buses at their voltage set points.")
    if beyond := [bus for bus, pu in held.items() if not low[bus] <= pu <= high[bus]]:
        found.note(f"As in pandapower, a set point overrides the limits at bus {listed(beyond)}.")
    low, high = low | held, high | held

    floor = min(_COLLAPSE_PU, *high.values())
    # With no ceiling anywhere, the dispatch would double every voltage to save losses.
    anchored = min(high.values()) < _FREE_HIGH_PU
    ceiling = _FREE_HIGH_PU if anchored else max(_USUAL_HIGH_PU, *low.values())
    for side, limits, free, ours in (
        ("lowest", low, _FREE_LOW_PU, floor),
        ("highest", high, _FREE_HIGH_PU, ceiling),
    ):
        if unset := [bus for bus in numbers if limits[bus] == free]:
            limits.update(dict.fromkeys(unset, ours))
            found.note(
                f"No {side} voltage is given for {counted(len(unset), 'bus', 'buses')}. "
                f"Bidlens's own, {ours:g} pu, applies."
            )
    return [{"v_min_pu": low[bus], "v_max_pu": high[bus]} for bus in numbers]


def note_flow_limits(net: Any, lines: list[Row], found: Findings) -> None:
    """Say how ratings and angles are read, wherever that is not plain from the file."""
    if any(line["limit_mw"] for line in lines):
        found.note("Limits on current are taken as limits on apparent power at nominal voltage.")
    if free := sum(len(net[t].query("in_service and max_loading_percent <= 0")) for t in RATED):
        found.note(
            f"No max_loading_percent is given for {counted(free, 'branch', 'branches')}. As in "
            "pandapower's optimal power flow, a rating alone is no limit."
        )
    if net.impedance["in_service"].any():
        found.note("As in pandapower, the sn_mva of an impedance is also the limit on its flow.")
    if (net.switch["closed"] & (net.switch["in_ka"] > 0)).any():
        found.note("Left out: the rated currents of switches (in_ka).")
    if net.ext_grid["in_service"].sum() > 1:
        found.note("Left out: the angles of the external grids, whose exchanges are dispatched.")
