"""What pandapower's networks hold that Bidlens does not read."""

from typing import Any

from engine.wording import listed
from scenarios.readers.findings import Findings

PANDAPOWER_TABLES = {
    "line_dc": "DC grids",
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
    *(
        (table, "^reactive_capability_curve$", "Capability curves", "Give fixed reactive limits.")
        for table in ("gen", "sgen")
    ),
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
