"""The sheet of single values: a column of settings, and a column of their values."""

from collections import Counter
from typing import Any

from engine.errors import InputError
from engine.fields import fields_of
from engine.inputs.scenario import Scenario
from engine.inputs.validation import check_version
from scenarios.readers.cells import Cell, DecimalMark, is_blank, plain, value_of
from scenarios.readers.headings import heading_for, unit_fault
from scenarios.readers.sheets import Sheet
from scenarios.readers.units import split_unit

GENERAL = "General"
_VERSION = "formatversion"
_SPECS = fields_of(Scenario)
_KNOWN = {plain(word): name for name, spec in _SPECS.items() for word in (name, spec.title)}


def _word(cell: Cell) -> str:
    return plain(cell) if plain(cell) in _KNOWN else plain(split_unit(str(cell))[0])


def _columns(rows: list[dict[int, Cell]]) -> tuple[int, int]:
    """Where the settings and their values stand. Any other column holds remarks."""
    labels = Counter(
        at for row in rows for at, cell in row.items() if _word(cell) in (*_KNOWN, _VERSION)
    )
    names = max(sorted(labels), key=labels.__getitem__, default=0)
    for row in rows:
        headed = [at for at, cell in row.items() if at != names and plain(cell) == "value"]
        if headed and _word(row.get(names)) not in _KNOWN:
            return names, headed[0]
    used = {at for row in rows if names in row for at in row} - {names}
    return names, min(used, key=lambda at: (at < names, abs(at - names)), default=names + 1)


def states_version(sheet: Sheet) -> bool:
    """True for the template, and for what Bidlens wrote."""
    return any(plain(cell) == _VERSION for _, row in sheet.rows for cell in row)


def read_general(sheet: Sheet, notes: list[str]) -> dict[str, Any]:
    rows = [{at: c for at, c in enumerate(row) if not is_blank(c)} for _, row in sheet.rows]
    names, given = _columns(rows)
    values: dict[str, Any] = {}
    stated = (row.get(given) for row in rows if _word(row.get(names)) == "currency")
    currency = str(next(stated, None) or "").strip()
    for row in rows:
        label, cell = row.get(names, next(iter(row.values()))), row.get(given)
        word = _word(label)
        if word == _VERSION and cell is not None:
            check_version(cell)
        elif word in _KNOWN and cell is not None:
            spec = _SPECS[_KNOWN[word]]
            mark: DecimalMark | None = (
                None if sheet.separator == ";" or "," in str(cell) else "point"
            )
            value, heading = value_of(cell, spec, mark), heading_for(spec, str(label), 0, currency)
            if not heading.understood:
                raise InputError(f"{GENERAL}: {unit_fault(spec, heading)}")
            scaled = heading.factor != 1 and isinstance(value, int | float)
            values[spec.name] = value * heading.factor if scaled else value
        elif word not in (*_KNOWN, "setting") and row is not rows[0]:
            notes.append(f"Left out of {GENERAL}: “{str(label)[:40]}”.")
    return values
