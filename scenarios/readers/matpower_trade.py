"""A MATPOWER case's dispatchable loads as demand bids, and its DC lines as DC links."""

import re
from math import isfinite

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.wording import listed, quantity
from scenarios.readers.findings import Findings
from scenarios.readers.grid_generators import Row, name_units, stated

# MATPOWER solves with DC lines only after toggle_dcline, which no case file records. This case's
# published costs are those without.
_PUBLISHED_WITHOUT = re.compile(r"^[ \t]*function\b[^\n]*=[ \t]*(?:case_)?RTS_GMLC\b", re.MULTILINE)


def _is_dispatchable_load(unit: Row) -> bool:
    """MATPOWER sets such a load's power factor by one reactive limit, and leaves the other at 0.

    A unit with a reactive range of its own is a generator that absorbs, as in PGLib.
    """
    low, high = unit["q_min_mvar"], unit["q_max_mvar"]
    tied = (high <= 0 or low >= 0) and max(abs(low), abs(high)) > 0.01 * -unit["min_mw"]
    return bool(tied or low == high == 0 or unit["capacity_mw"] < 0)


def mark_loads(units: list[Row], found: Findings) -> None:
    """Mark the rows of gen that are dispatchable loads, and warn of others that only buy."""
    buyers = [u for u in units if u["in_service"] and u["min_mw"] < 0 and u["capacity_mw"] <= 0]
    loads = [unit for unit in buyers if _is_dispatchable_load(unit)]
    for unit in loads:
        unit.update(name=f"Bid {unit['bus']:.0f}", is_load=True)
    name_units(loads)
    if kept := [unit["name"] for unit in buyers if "is_load" not in unit]:
        found.note(
            f"{listed(kept)} can only draw power. What that costs counts against the generators' "
            "revenue, and is no part of what consumers pay."
        )
    if tied := [unit["name"] for unit in loads if unit["q_min_mvar"] or unit["q_max_mvar"]]:
        found.note(f"Left out: the power factor of {listed(tied)}. A bid takes no reactive power.")


def demand_bids(unit: Row, steps: list[tuple[float, float, float]]) -> tuple[list[Row], list[Row]]:
    """A dispatchable load's bids, and the load that it takes at any price.

    Each of `steps` is the MW at which it ends, the value of its first MW and its slope.
    """
    least, most = -unit["capacity_mw"], -unit["min_mw"]
    if least > most:
        raise InputError(f"the Pmin of {unit['name']} is above its Pmax.")
    bids, begin = [], 0.0
    for end, price, slope in steps:
        low, high = max(begin, least), min(end, most)
        if high > low:
            bids.append({"mw": high - low, "price": price - slope * (low - begin), "slope": slope})
        begin = end
    for number, bid in enumerate(bids, 1):
        bid.update(name=unit["name"] + f", block {number}" * (len(bids) > 1), bus=unit["bus"])
    fixed = {"name": f"{unit['name']}, fixed", "bus": unit["bus"], "mw": least}
    return bids, [fixed] * (least > 0)


def dc_links(
    dcline: Floats, costs: Floats | None, isolated: set[float], text: str, found: Findings
) -> list[Row]:
    """`text` is the whole case file."""
    links: list[Row] = []
    dropped: dict[str, list[str]] = {}
    for index, row in enumerate(dcline.tolist()):
        if row[2] <= 0 or isolated.intersection(row[:2]):
            continue
        name, low, high = f"DC {row[0]:.0f}-{row[1]:.0f}", stated(row[9]), stated(row[10])
        if low > high:
            raise InputError(f"mpc.dcline, row {index + 1}: its Pmin is above its Pmax.")
        if isfinite(high) and not isfinite(low):  # a blank reverse limit is the forward one
            row[:2], low, high = row[1::-1], -high, -low
        links.append(
            {"name": name, "from_bus": row[0], "to_bus": row[1]}
            | {"limit_mw": max(0.0, high), "reverse_limit_mw": max(0.0, -low)}
        )
        has_cost = costs is not None and np.nan_to_num(costs[index : index + 1, 4:]).any()
        for what, has in (
            ("losses", any(row[15:17])),
            ("reactive limits and voltage set points", any(row[11:15])),
            ("least flow", low > 0 or high < 0),
            ("cost (mpc.dclinecost)", has_cost),
        ):
            if has:
                dropped.setdefault(what, []).append(name)
    name_units(links)
    for what, names in dropped.items():
        found.note(f"Left out: the {what} of {listed(names)}.")
    for link in links if _PUBLISHED_WITHOUT.search(text) else ():
        found.note(
            f"{link['name']} is closed, as in the run that gave RTS-GMLC's published costs. To "
            f"open it, set its limits in DC links to {quantity(link['limit_mw'])} MW."
        )
        link.update(limit_mw=0.0, reverse_limit_mw=0.0)
    return links
