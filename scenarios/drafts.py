"""Editing a scenario's tables as plain data, which may be invalid while the work goes on."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.fields import LARGEST, FieldSpec, fields_of
from engine.inputs.profiles import Series
from engine.inputs.scenario import TABLES, Scenario
from engine.wording import listed
from scenarios.profiles import rows_with_profiles
from scenarios.readers.cells import Cell, DecimalMark, is_blank, shown_marks, value_of
from scenarios.readers.headings import best_row
from scenarios.readers.profile_table import joined_profiles, read_profiles
from scenarios.readers.reading import Answers, check_rows
from scenarios.readers.sheets import Sheet, csv_sheet
from scenarios.readers.tabular import pasted_records

Draft = dict[str, Any]  # under `profiles`, it has a Series for each name


def _put(
    record: dict[str, Any], field: FieldSpec, cell: Cell, mark: DecimalMark | None = None
) -> None:
    record.pop(field.name, None)
    if not is_blank(cell):
        record[field.name] = value_of(cell, field, mark or (None if "," in str(cell) else "point"))


def _rows(draft: Draft, table: str) -> list[dict[str, Any]]:
    return draft.setdefault(table, [])


def set_field(draft: Draft, field: str, cell: Cell) -> None:
    _put(draft, fields_of(Scenario)[field], cell)


def set_cell(draft: Draft, table: str, row: int, field: str, cell: Cell) -> None:
    """Change a cell. When a row gets a new name or number, what refers to it follows."""
    rows, spec = _rows(draft, table), TABLES[table]
    if row not in range(len(rows)):
        raise InputError("That row is no longer there.")
    old = rows[row].get(field)
    _put(rows[row], spec.fields[field], cell)
    new, keys = rows[row].get(field), [record.get(field) for record in rows]
    if field != spec.key or is_blank(old) or is_blank(new) or old in keys or keys.count(new) > 1:
        return
    for other in TABLES.values():
        for name in (name for name, f in other.fields.items() if f.refers == table):
            for record in _rows(draft, other.name):
                if record.get(name) == old:
                    record[name] = new


def add_row(draft: Draft, table: str) -> None:
    rows = _rows(draft, table)
    check_rows(table, len(rows) + 1)
    fields = TABLES[table].fields.values()
    rows.append({field.name: field.default for field in fields if not is_blank(field.default)})


def remove_rows(draft: Draft, table: str, rows: Sequence[int]) -> None:
    gone = set(rows)
    draft[table] = [record for index, record in enumerate(_rows(draft, table)) if index not in gone]


def chosen_profile(names: Collection[str], wanted: str | None) -> str:
    """The profile that is wanted if it is there, or else the first."""
    return wanted if wanted and wanted in names else next(iter(names), "")


def _series(draft: Draft, name: str) -> Series:
    if name not in draft.get("profiles", ()):
        raise InputError("That profile is no longer there.")
    series: Series = draft["profiles"][name]
    return series


def scale_profile(draft: Draft, name: str, factor: float) -> None:
    values = _series(draft, name).values
    if not abs(factor) * float(np.abs(values).max()) <= LARGEST:
        raise InputError(f"That factor would take “{name}” beyond 1,000,000,000.")
    draft["profiles"][name] = Series([float(f"{v:.15g}") for v in (values * factor).tolist()])


def remove_profile(draft: Draft, name: str) -> list[str]:
    """Remove a profile, and return a note on the rows that used it: they become flat."""
    _series(draft, name)
    del draft["profiles"][name]
    if draft.get("real_prices") == name:
        draft["real_prices"] = ""
    users = [(user, row, key) for user, row, key in rows_with_profiles(draft) if row[key] == name]
    for _, row, key in users:
        row[key] = ""
    return [f"Now flat, with no profile: {listed([user[0] for user in users])}."] * bool(users)


def add_profiles(draft: Draft, sheets: Sequence[Sheet], answers: Answers, chosen: str) -> list[str]:
    """Replace or add the sheets' profiles. A lone column with no heading replaces `chosen`."""
    if not sheets:
        raise InputError("There is nothing in it.")
    notes: list[str] = []
    for sheet in sheets:
        table = read_profiles(sheet, draft, answers, notes, unnamed=chosen or "Profile")
        draft |= joined_profiles(draft, table, notes)
    return notes


def paste(
    draft: Draft, table: str, text: str, row: int | None = None, field: str = ""
) -> list[str]:
    """Paste cells from a spreadsheet, and return notes on anything left out.

    Text with a header row replaces the table. Other text goes in at `row` and `field`, or with
    no row at the end.
    """
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    sheet = csv_sheet(table, text, "\t" if "\t" in text or ";" not in text else "")
    fields, notes = list(TABLES[table].fields.values()), list[str]()
    header, named = best_row(table, sheet)
    if len(named) >= min(2, len(fields)) or (named and header == 0 and row is None):
        draft[table] = pasted_records(table, sheet, str(draft.get("currency", "")), notes)
        return notes

    rows = _rows(draft, table)
    first = len(rows) if row is None else min(max(row, 0), len(rows))
    check_rows(table, first + len(sheet.rows))
    fields = fields[[f.name for f in fields].index(field) :] if field else fields
    if any(not all(map(is_blank, cells[len(fields) :])) for _, cells in sheet.rows):
        raise InputError(
            "The pasted cells reach past the table's last column. Nothing was changed."
        )
    marks = shown_marks(cell for _, cells in sheet.rows for cell in cells)
    mark = marks.pop() if len(marks) == 1 else None
    for index, (_, cells) in enumerate(sheet.rows, first):
        if index == len(rows):
            rows.append({})
        for spec, cell in zip(fields, cells, strict=False):
            _put(rows[index], spec, cell, mark)
    return notes
