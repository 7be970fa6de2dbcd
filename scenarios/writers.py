"""Writing scenarios and tables. Users' text always stays text."""

import csv
import io
import json
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from engine.errors import InputError
from engine.fields import FieldSpec, fields_of
from engine.inputs.period import time_of
from engine.inputs.scenario import TABLES, Scenario
from scenarios.readers.general import GENERAL
from scenarios.readers.profile_table import PROFILES, time_text
from scenarios.readers.tabular import GUIDE

Rows = Sequence[Sequence[Any]]  # the first is the header
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


class _Exact(float):
    """A number that is written with more than a spreadsheet's 15 digits, to come back the same."""


def frame_rows(table: pd.DataFrame) -> Rows:
    return [list(table), *table.astype(object).where(table.notna(), None).to_numpy().tolist()]


def csv_bytes(rows: Rows) -> bytes:
    """CSV that Excel opens as UTF-8. Text that it would take for a formula gets an apostrophe."""

    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return repr(value) if isinstance(value, _Exact) else f"{value:.15g}"
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value

    out = io.StringIO()
    csv.writer(out).writerows(map(cell, row) for row in rows)
    return out.getvalue().encode("utf-8-sig")


def zip_bytes(tables: Mapping[str, Rows]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in tables.items():
            archive.writestr(f"{name.lower().replace(' ', '-')}.csv", csv_bytes(rows))
    return out.getvalue()


def _with_steps(workbook: bytes, place: int, rows: Rows) -> bytes:
    """The workbook with the rows of a profile table under the header of its sheet, from 1.

    openpyxl would round their numbers, and take ten times as long.
    """
    from openpyxl.utils import get_column_letter

    def xml(number: int, label: str | int, *values: float) -> str:
        time = f'<c t="inlineStr"><is><t>{label}</t></is></c>'
        cells = "".join(f"<c><v>{value!r}</v></c>" for value in values)
        first = time if isinstance(label, str) else f"<c><v>{label}</v></c>"
        return f'<row r="{number}">{first}{cells}</row>'

    steps = "".join(xml(number, *row) for number, row in enumerate(rows[1:], 2))
    size = f'<dimension ref="A1:{get_column_letter(len(rows[0]))}{len(rows)}"/>'
    given, out = zipfile.ZipFile(io.BytesIO(workbook)), io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in given.namelist():
            content = given.read(name)
            if name == f"xl/worksheets/sheet{place}.xml":
                content = content.replace(b"<sheetViews>", f"{size}<sheetViews>".encode())
                content = content.replace(b"</sheetData>", f"{steps}</sheetData>".encode())
            archive.writestr(name, content)
    return out.getvalue()


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)

    def cell(sheet: Any, value: Any, bold: bool = False) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"  # or else a leading = would make it a formula
        if bold:
            text.font = Font(bold=True)
        return text

    for name, rows in sheets.items():
        sheet = book.create_sheet(name[:31])
        sheet.freeze_panes = "A2"
        for place, column in enumerate(zip(*rows[:50], strict=False), 1):
            widest = max(len(value) if isinstance(value, str) else 10 for value in column)
            sheet.column_dimensions[get_column_letter(place)].width = min(
                max(widest, 16 * (name == PROFILES)) + 3, 70
            )
        for index, row in enumerate(rows):
            sheet.append([cell(sheet, value, bold=index == 0) for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _numbers(values: list[float]) -> str:
    return json.dumps([int(v) if v.is_integer() else v for v in values], separators=(",", ":"))


def scenario_json(scenario: Scenario) -> str:
    """Readable JSON: a row to a line, without the fields that have their default."""

    def text(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    parts = []
    for name, value in scenario:
        if name == "profiles":
            series = (
                f"  {text(key)}: {_numbers(values.tolist())}" for key, values in value.items()
            )
            parts += [' "profiles": {\n' + ",\n".join(series) + "\n }"] * bool(value)
        elif name not in TABLES:
            parts.append(f" {text(name)}: {text(value)}")
        elif value:
            rows = ",\n".join(f"  {text(row.model_dump(exclude_defaults=True))}" for row in value)
            parts.append(f" {text(name)}: [\n{rows}\n ]")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def in_words(field: FieldSpec, value: Any) -> Any:
    return field.choices.get(value, value) if isinstance(value, str) else value


def scenario_tables(scenario: Scenario) -> dict[str, Rows]:
    """The single values, then every table but the profiles, under the readers' headings."""
    currency = scenario.currency.replace("(", "").replace(")", "")

    def cells(row: Any, fields: Iterable[FieldSpec]) -> list[Any]:
        return [in_words(field, getattr(row, field.name)) for field in fields]

    general = [[f.heading(currency), *cells(scenario, [f])] for f in fields_of(Scenario).values()]
    tables: dict[str, Rows] = {
        GENERAL: [["Setting", "Value"], ["Format version", scenario.format_version], *general]
    }
    for name, table in TABLES.items():
        fields = table.fields.values()
        header = [field.heading(currency) for field in fields]
        tables[table.title] = [header, *(cells(row, fields) for row in getattr(scenario, name))]
    return tables


def profile_rows(scenario: Scenario) -> Rows:
    """A row for each step: its time, or its number if there is no start, and each profile."""
    if not scenario.is_period:
        return [["Time"]]
    times = (time_of(scenario, step) for step in range(scenario.steps))
    labels = [time_text(time) if time else step for step, time in enumerate(times, 1)]
    columns = [
        [value if float(f"{value:.15g}") == value else _Exact(value) for value in values.tolist()]
        for values in scenario.profiles.values()
    ]
    header = ["Time" if scenario.start else "Step", *scenario.profiles]
    return [header, *zip(labels, *columns, strict=True)]


def field_guide() -> Rows:
    """Every input: its table, heading, JSON name, default and meaning."""
    groups = {GENERAL: fields_of(Scenario)} | {
        table.title: table.fields for table in TABLES.values()
    }
    rows: list[list[Any]] = [["Table", "Heading", "Name in JSON", "If blank", "Notes"]]
    for title, fields in groups.items():
        for field in fields.values():
            default = (
                "needed"
                if field.required
                else ""
                if field.default in (None, "")
                else json.dumps(field.default)
            )
            choices = f"Choices: {', '.join(field.choices)}." if field.choices else ""
            rows.append(
                [
                    title,
                    field.heading(),
                    field.name,
                    default.strip('"'),
                    f"{field.hint} {choices}".strip(),
                ]
            )
    hint = "Or step numbers. Each further column is a profile, headed by its name."
    return [*rows, [PROFILES, "Time", "profiles", "", hint]]


def scenario_bytes(scenario: Scenario, suffix: str) -> bytes:
    """The scenario as `.json`, `.xlsx`, or a `.zip` of CSV tables."""
    if suffix == ".json":
        return scenario_json(scenario).encode()
    if suffix not in (".xlsx", ".zip"):
        raise InputError(f"A scenario is written as .json, .xlsx or .zip, not as “{suffix}”.")
    tables, steps = scenario_tables(scenario), profile_rows(scenario)
    if suffix == ".zip":
        return zip_bytes(tables | {PROFILES: steps})
    workbook = workbook_bytes(tables | {PROFILES: steps[:1], GUIDE: field_guide()})
    return _with_steps(workbook, len(tables) + 1, steps)
