"""What grid files hold that a scenario cannot: buyers who bid, DC lines and other devices."""

from typing import Any

from engine.arrays import Floats
from engine.wording import listed
from scenarios.readers.findings import Findings
from scenarios.readers.grid_generators import Row

PANDAPOWER_TABLES = {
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
# A table, a pattern for the columns that mark its rows, what such rows are, and the remedy.
_PANDAPOWER_ROWS = (
    ("load", "^const_", "Voltage-dependent loads", "Give them constant power."),
    ("load", "^controllable$", "Dispatchable loads", "Set controllable to false."),
    ("storage", "^controllable$", "Dispatchable storage units", "Set controllable to false."),
    *(
        (table, "^reactive_capability_curve$", "Capability curves", "Give fixed reactive limits.")
        for table in ("gen", "sgen")
    ),
)


def _is_dispatchable_load(unit: Row) -> bool:
    """MATPOWER sets such a load's power factor by one reactive limit, and leaves the other at 0.

    A unit with a reactive range of its own is a generator that absorbs, as in PGLib.
    """
    low, high = unit["q_min_mvar"], unit["q_max_mvar"]
    tied = (high <= 0 or low >= 0) and max(abs(low), abs(high)) > 0.01 * -unit["min_mw"]
    return bool(tied or low == high == 0 or unit["capacity_mw"] < 0)


def matpower_loads(units: list[Row], found: Findings) -> None:
    """Refuse the rows of gen that are dispatchable loads, and warn of others that only buy."""
    refused, kept = [], []
    for row, unit in enumerate(units, 1):
        if unit["in_service"] and unit["min_mw"] < 0 and unit["capacity_mw"] <= 0:
            if _is_dispatchable_load(unit):
                refused.append(row)
                unit.update(in_service=False, capacity_mw=0.0)  # one fault is enough for it
            else:
                kept.append(unit["name"])
    if refused:
        found.refuse(
            f"Dispatchable loads are not modelled, and gen has {len(refused)}: row "
            f"{listed(refused)}. Enter them as fixed demand at their buses."
        )
    if kept:
        found.note(
            f"{listed(kept)} can only draw power. What that costs counts against the generators' "
            "revenue, and is no part of what consumers pay."
        )


def matpower_dc_lines(dcline: Floats, found: Findings) -> None:
    if ends := [f"{row[0]:.0f}-{row[1]:.0f}" for row in dcline if row[2] > 0]:
        found.note(
            f"Left out: DC lines, which are not modelled (mpc.dcline: {listed(ends)}). Without "
            "them, prices and costs may differ from the case's, and demand may not be met."
        )


def pandapower_elements(net: Any, found: Findings) -> None:
    """Refuse whatever is in service and not modelled."""
    for table, words in PANDAPOWER_TABLES.items():
        if table in net and net[table]["in_service"].any():
            found.refuse(f"The network has {words} ({table}), which are not modelled.")
    for table, columns, words, remedy in _PANDAPOWER_ROWS:
        marks = net[table].filter(regex=columns)
        marked = (marks.notna() & marks.astype(bool)).any(axis=1) & net[table]["in_service"]
        if marked.any():
            rows = listed(list(net[table].index[marked]))
            found.refuse(f"{words} are not modelled: {table} {rows}. {remedy}")
