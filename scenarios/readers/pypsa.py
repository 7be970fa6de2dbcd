"""Telling PyPSA's tables from ours. They have the same names, but give impedances in ohms."""

import re
from collections.abc import Iterable, Sequence

from engine.errors import InputError
from scenarios.readers.sheets import HEADER_WITHIN, Sheet

_SERIES = re.compile(
    r"(?:^|[/\\])(?:buses|generators|loads|lines|links|transformers|storage_units|stores)-"
    r"(?:[pq][01]?|[pq]_set|[ps]_m(?:in|ax)_pu|marginal_(?:cost|price)|inflow|v_ang)\.csv$",
    re.IGNORECASE,
)
_PER_UNIT = re.compile(r"x[\s_(\[]+p\.?u\.?[)\]]?|reactance.*")


def _refusal(sign: str) -> InputError:
    return InputError(
        f"These are PyPSA's tables ({sign}), which Bidlens does not read: their impedances are in "
        "ohms, and their values may change by snapshot. Enter the grid in Bidlens's template, in "
        "per unit, or open generators.csv alone as an offer stack."
    )


def refuse_pypsa_files(names: Iterable[str]) -> None:
    """By its time series, which may be too large to open."""
    for name in names:
        if series := _SERIES.search(name):
            raise _refusal(series[0].lstrip("/\\") + " is a time series")


def refuse_pypsa_tables(sheets: Sequence[Sheet]) -> None:
    """By their headings. A table of generators or loads alone means what ours does."""
    rows = [
        {str(cell).strip().lower() for cell in row}
        for sheet in sheets
        for _, row in sheet.rows[:HEADER_WITHIN]
    ]
    words = set().union(*rows)
    per_unit = any(_PER_UNIT.fullmatch(word) for word in words)
    if "pypsa_version" in words:
        raise _refusal("with the column pypsa_version")
    # A solved network has x_pu too, beside x and on a base of 1 MVA.
    if any({"bus0", "bus1"} <= row and ("x" in row or not per_unit) for row in rows):
        raise _refusal("with the columns bus0 and bus1")
    if {"v_nom", "p_nom"} <= words and not per_unit and len(sheets) > 1:
        raise _refusal("with the columns v_nom and p_nom")
