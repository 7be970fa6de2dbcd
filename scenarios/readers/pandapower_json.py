"""pandapower's JSON, read as plain data.

Its own `from_json` imports the modules and opens the paths that a file names. Here only known
tables and columns are taken, as numbers, flags and text, into a new and empty network.
"""

import re
import warnings
from contextlib import suppress
from copy import deepcopy
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.wording import listed
from scenarios.readers.findings import Findings
from scenarios.readers.json_text import load_json
from scenarios.readers.pandapower_net import from_network
from scenarios.readers.reading import Reading, check_rows
from scenarios.readers.unmodelled import PANDAPOWER_TABLES, pandapower_elements

_TAKEN = (
    "bus line trafo trafo3w impedance switch load sgen gen ext_grid shunt ward "
    "storage dcline poly_cost pwl_cost"
)
_OPTIONAL = (
    "min_p_mw max_p_mw min_q_mvar max_q_mvar min_vm_pu max_vm_pu max_loading_percent "
    "leakage_resistance_ratio_hv leakage_reactance_ratio_hv const_z_percent const_i_percent "
    "tap2_pos tap2_neutral tap2_step_percent tap2_step_degree"
)
_NEEDED = (
    "bus from_bus to_bus hv_bus mv_bus lv_bus element et closed vn_kv p_mw q_mvar vm_pu length_km "
    "r_ohm_per_km x_ohm_per_km c_nf_per_km vk_percent vkr_percent cp1_eur_per_mw points"
)
_OPTIONAL_AS_GIVEN = ("controllable", "tap2_side", "tap2_changer_type", "tap_phase_shifter")
_LIMIT = re.compile("(min|max)_.*_(mw|mvar|mwh|pu|ka)")  # if absent, none; never 0
_BY_TABLE = ("tap_dependency_table", "step_dependency_table", "tap_dependent_impedance")
_LARGEST_INDEX = 5_000_000  # pandapower makes arrays as long as the largest index
_TYPES = {"f": "float64", "b": "bool", "i": "int64", "u": "int64"}
_WHEN_ABSENT = {"scaling": 1.0, "parallel": 1, "df": 1.0, "in_service": True, "step": 1}


def _frame(name: str, stored: Any) -> pd.DataFrame | None:
    if not (isinstance(stored, dict) and stored.get("_class") == "DataFrame"):
        if stored and (name in _TAKEN.split() or name in PANDAPOWER_TABLES):
            raise InputError(f"The table {name} is not stored as pandapower's to_json stores it.")
        return None
    table = (
        load_json(stored["_object"]) if isinstance(stored["_object"], str) else stored["_object"]
    )
    if name in _TAKEN.split():
        check_rows("buses" if name == "bus" else "lines", len(table["index"]))
    if len(table["index"]) * len(table["columns"]) > 1e7:
        raise InputError(f"The table {name[:40]} is too large.")
    return pd.DataFrame(table["data"], table["index"], table["columns"], dtype=object)


def _typed(name: str, given: pd.DataFrame, empty: pd.DataFrame) -> pd.DataFrame:
    """The given rows with the columns and types of pandapower's own empty table."""
    index = given.index.astype("int64")
    if not index.is_unique or index.min() < 0 or index.max() > _LARGEST_INDEX:
        raise InputError(f"The rows of {name} need different indices from 0 to {_LARGEST_INDEX:,}.")
    if any(given[flag].fillna(0).any() for flag in _BY_TABLE if flag in given):
        raise InputError(
            f"In {name}, values that depend on a tap or step by a table are not modelled."
        )
    needed = [column for column in _NEEDED.split() if column in empty]
    if missing := [column for column in needed if column not in given]:
        raise InputError(f"The table {name} has no column {listed(missing)}.")
    kinds = {column: empty[column].dtype.kind for column in empty if column != "controllable"}
    kinds |= {column: "f" for column in kinds if column.startswith("id_")}  # these may be blank
    kinds |= {column: "f" for column in _OPTIONAL.split() if column in given}
    kinds |= {column: "O" for column in _OPTIONAL_AS_GIVEN if column in given}
    table = pd.DataFrame(index=index)
    for column, kind in kinds.items():
        unknown = kind == "O" or column.startswith("tap") or _LIMIT.fullmatch(column)
        blank = _WHEN_ABSENT.get(column, None if unknown else 0)
        values = given[column].to_numpy() if column in given else np.full(len(index), blank)
        if column != "points" and not all(
            isinstance(v, str | int | float | None | np.number | np.bool_) for v in values
        ):
            values = np.full(len(index), None)
        try:
            table[column] = values.astype(_TYPES.get(kind, "object"))
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"In {name}, the column {column} must hold numbers.") from None
    if name.startswith("trafo") and "tap_changer_type" not in given:  # as before pandapower 3
        shifts = (
            table.pop("tap_phase_shifter").astype(bool) if "tap_phase_shifter" in table else False
        )
        table["tap_changer_type"] = np.where(shifts, "Ideal", "Ratio")
    return table


def _positive(value: Any) -> float:
    if isinstance(value, dict):  # a NumPy number is stored with its type
        value = value.get("_object")
    with suppress(TypeError, ValueError, OverflowError):
        if 0 < float(value) < np.inf:
            return float(value)
    raise InputError(f"expected a number above 0, found “{str(value)[:30]}”.")


@cache
def _empty_network() -> Any:
    import pandapower as pp

    return pp.create_empty_network()


def _read(stored: dict[str, Any], title: str, found: Findings) -> Reading:
    frames = {
        name: _frame(name, value) for name, value in stored.items() if not name.startswith("res_")
    }
    filled = {name: frame for name, frame in frames.items() if frame is not None and len(frame)}
    if "bus" not in filled:
        raise InputError("This pandapower network has no buses.")
    if any("p_kw" in frame for frame in filled.values()):
        raise InputError("This is from pandapower 1. Load it in a newer one and save it again.")

    net, others = deepcopy(_empty_network()), []
    for name in ("f_hz", "sn_mva"):
        with found.gathering(name):
            net[name] = _positive(stored.get(name, net[name]))
    for name, frame in filled.items():
        if name in _TAKEN.split():
            with found.gathering():
                net[name] = _typed(name, frame, net[name])
        elif name in PANDAPOWER_TABLES and frame["in_service"].any():
            net[name] = net[name].reindex(frame.index).assign(in_service=frame["in_service"])
        elif not name.endswith("geodata"):
            others.append(name[:40])
    if others:
        found.note(f"Left out: the tables {listed(others, 20)}.")
    if found.faults:
        pandapower_elements(net, found)
        raise found.error()
    return from_network(net, title, found)


def read_pandapower(stored: Any, title: str) -> Reading:
    found = Findings()
    try:
        with warnings.catch_warnings(action="ignore"):
            return _read(load_json(stored) if isinstance(stored, str) else stored, title, found)
    except InputError:
        raise
    except Exception as error:  # pandapower raises all kinds on a network that makes no sense
        cause = " ".join(str(error).split())[:200]
        found.refuse(f"This pandapower network is incomplete or inconsistent ({cause}).")
        raise found.error() from None
