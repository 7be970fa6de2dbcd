"""A scenario from tables: a workbook's sheets, or CSV files."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from engine.errors import Fault, InputError
from engine.scenario import TABLES, Document, Scenario
from engine.validation import located, parse_scenario
from engine.wording import listed
from scenarios.readers.cells import (
    Cell,
    DecimalMark,
    is_ambiguous,
    is_blank,
    plain,
    shown_marks,
    value_of,
)
from scenarios.readers.general import GENERAL, read_general
from scenarios.readers.headings import Header, best_row, read_header
from scenarios.readers.reading import Answers, Question, QuestionError, Reading, check_rows
from scenarios.readers.sheets import Sheet

GUIDE = "Guide"  # the template's instructions


@dataclass(frozen=True)
class Table:
    """The filled rows under a header."""

    name: str
    sheet: Sheet
    header: Header

    @property
    def rows(self) -> list[tuple[int, Sequence[Cell]]]:
        return self.sheet.rows[self.header.row + 1 :]

    def column(self, field: str) -> list[Cell]:
        at = self.header.fields[field].position
        return [row[at] if at < len(row) else None for _, row in self.rows]

    @property
    def numeric(self) -> list[str]:
        specs = TABLES[self.name].fields
        return [name for name in self.header.fields if specs[name].kind in ("number", "integer")]

    def records(self, mark: DecimalMark | None, forced: bool = False) -> list[dict[str, Any]]:
        """The rows as plain data. Unless `mark` is forced, a column's own evidence comes first."""
        records: list[dict[str, Any]] = [{} for _ in self.rows]
        for name, heading in self.header.fields.items():
            spec, cells = TABLES[self.name].fields[name], self.column(name)
            own = shown_marks(cells) if name in self.numeric and not forced else set()
            used = own.pop() if len(own) == 1 else None if own else mark
            for record, cell in zip(records, cells, strict=True):
                if not is_blank(cell):
                    value = value_of(cell, spec, used)
                    convert = heading.factor != 1 and isinstance(value, int | float)
                    record[name] = round(value * heading.factor, 9) if convert else value
        return records

    def notes(self) -> list[str]:
        title, notes = TABLES[self.name].title, []
        if self.header.others:
            extra = listed([f"“{heading.text[:40]}”" for heading in self.header.others], 12)
            notes.append(
                f"Left out of {title}: the column{'s' * (len(self.header.others) > 1)} {extra}."
            )
        for name, heading in self.header.fields.items():
            if heading.factor != 1:
                unit = TABLES[self.name].fields[name].unit.replace("¤/", "a price per ")
                notes.append(f"“{heading.text}” was converted to {unit}.")
        return notes

    def shape_faults(self) -> list[Fault]:
        """Cells under no heading, MW shared between rows, and a last line that stops short."""
        headings = [*self.header.fields.values(), *self.header.others]
        width, title = 1 + max(heading.position for heading in headings), TABLES[self.name].title
        words = "it has more cells than the header. Does a number or a name contain the separator?"
        faults = [
            Fault(words, place=f"{title}, row {number}")
            for number, row in self.rows
            if self.sheet.separator and not all(map(is_blank, row[width:]))
        ]
        specs, numbers = TABLES[self.name].fields, {number for number, _ in self.rows}
        sizes = {h.position: h.text for f, h in self.header.fields.items() if specs[f].unit == "MW"}
        faults += [
            Fault(
                f"“{sizes[at]}” is merged with the row above. Give each row its own MW.",
                place=f"{title}, row {number}",
            )
            for number, at in sorted(self.sheet.merged)
            if at in sizes and number in numbers
        ]
        if self.sheet.separator and self.rows:
            usual = min(width, *(len(row) for _, row in self.sheet.rows[self.header.row : -1]))
            if len(self.rows[-1][1]) < usual:
                place = f"{title}, row {self.rows[-1][0]}"
                faults.append(
                    Fault("it has fewer cells than the others. Is the file cut off?", place=place)
                )
        return faults


def table_named(name: str) -> str | None:
    """The table that a sheet or file is named after, as in `Offer blocks` or `grid_lines`."""
    names = {plain(word): key for key, table in TABLES.items() for word in (key, table.title)}
    names |= {
        "bus": "buses",
        "branches": "lines",
        "line": "lines",
        "load": "loads",
        "generator": "generators",
    }
    ends = [word for word in names if plain(name).endswith(word)]
    return names[max(ends, key=len)] if ends else None


def _fit(table: str, sheet: Sheet) -> int:
    """How many of a table's fields the sheet names; 0 if it lacks one that is needed."""
    found = best_row(table, sheet)[1]
    return len(found) * all(
        name in found for name, spec in TABLES[table].fields.items() if spec.required
    )


def identify(sheet: Sheet) -> str | None:
    """The table that a sheet holds, by its name or else by its headings."""
    if (named := table_named(sheet.name)) and (named == "generators" or _fit(named, sheet)):
        return named
    fits = {name: size for name in TABLES if (size := _fit(name, sheet)) > 1}
    best = [name for name, size in fits.items() if size == max(fits.values())]
    return best[0] if len(best) == 1 else named


def open_table(
    name: str, sheet: Sheet, chosen: Mapping[str, str] | None = None, row: int | None = None
) -> Table:
    spec = TABLES[name]
    header = read_header(
        name, sheet, best_row(name, sheet)[0] if row is None else row, chosen or {}
    )
    missing = [f.title for key, f in spec.fields.items() if f.required and key not in header.fields]
    if missing or not header.fields:
        raise InputError(
            f"{spec.title}: the header has no column {listed(missing or ['that is known'])}."
        )
    table = Table(name, sheet, header)
    check_rows(name, len(table.rows))
    return table


def decimal_mark(
    cells: Iterable[tuple[str, Cell]], separator: str, answers: Answers, notes: list[str]
) -> DecimalMark | None:
    """A file's decimal mark, from its numbers and their places. Asks if it matters and is open."""
    if answers.decimal:
        return answers.decimal
    places = {
        cell: place
        for place, cell in cells
        if isinstance(cell, str) and ("," in cell or "." in cell)
    }
    if len(marks := shown_marks(places)) == 1:
        return marks.pop()
    doubtful = [cell for cell in places if is_ambiguous(cell)]
    if not doubtful or marks:
        return None
    # A file separated by semicolons comes from a program that groups thousands with points.
    if separator != ";" and not any("," in cell for cell in doubtful):
        if separator != ",":
            notes.append(f"“{doubtful[0].strip()}” and the like were read with a decimal point.")
        return "point"
    words = (
        f"{places[doubtful[0]]}: “{doubtful[0].strip()}” is ambiguous, and no other number shows "
        "whether the decimal mark is a point or a comma."
    )
    choices = {"point": "A point: 1,234.5", "comma": "A comma: 1.234,5"}
    raise QuestionError(
        words, [Question("decimal", "Decimal mark", "--decimal point|comma", choices)]
    )


def _ends_in_a_total(rows: Sequence[dict[str, Any]]) -> bool:
    """The name alone is not enough: a company may be called Total."""
    if len(rows) < 3 or plain(str(rows[-1].get("name"))) not in ("total", "totals", "sum"):
        return False
    *parts, last = (row.get("capacity_mw", row.get("mw")) for row in rows)
    numbers = [part for part in parts if isinstance(part, int | float)]
    return isinstance(last, int | float) and abs(sum(numbers) - last) <= 1e-3 * abs(last)


def document_from(tables: Sequence[Table], answers: Answers, notes: list[str]) -> dict[str, Any]:
    if faults := [fault for table in tables for fault in table.shape_faults()]:
        raise InputError(faults)
    cells = (
        (f"{TABLES[table.name].title}, column “{table.header.fields[name].text}”", cell)
        for table in tables
        for name in table.numeric
        for cell in set(table.column(name))
    )
    mark = decimal_mark(cells, tables[0].sheet.separator, answers, notes)
    notes += [note for table in tables for note in table.notes()]
    document: dict[str, Any] = {
        t.name: t.records(mark, forced=bool(answers.decimal)) for t in tables
    }
    for name, rows in document.items():
        if _ends_in_a_total(rows):
            rows.pop()
            notes.append(f"Left out: the last row of {TABLES[name].title}, which sums the others.")
    currencies = {h.currency for table in tables for h in table.header.fields.values()} - {""}
    return document | ({"currency": currencies.pop()} if len(currencies) == 1 else {})


def parse_tables(document: Document, tables: Sequence[Table]) -> Scenario:
    """Validate, and report each fault under the row number that the user sees."""
    try:
        return parse_scenario(document)
    except InputError as error:
        rows = {table.name: table.rows for table in tables}

        def renumbered(fault: Fault) -> Fault:
            if fault.table not in rows or fault.row is None:
                return fault
            return located(fault, rows[fault.table][fault.row][0])

        raise InputError([renumbered(fault) for fault in error.faults]) from None


def read_tables(
    sheets: Sequence[Sheet], title: str, answers: Answers, onto: Document | None
) -> Reading:
    """Tables that include no generators replace their namesakes in `onto`, if there is one."""
    notes: list[str] = []
    general: dict[str, Any] = {}
    tables: dict[str, Table] = {}
    for sheet in sorted(sheets, key=lambda sheet: plain(sheet.name) != plain(GENERAL)):
        if plain(sheet.name) == plain(GENERAL):
            general = read_general(sheet, notes)
        elif not sheet.rows or plain(sheet.name) == plain(GUIDE):
            continue
        elif (name := identify(sheet)) is None:
            notes.append(f"Left out: “{sheet.name}”, which is not one of a scenario's tables.")
        elif name in tables:
            raise InputError(
                f"“{tables[name].sheet.name}” and “{sheet.name}” both hold {TABLES[name].title}."
            )
        else:
            tables[name] = open_table(name, sheet)
    if not tables:
        titles = ", ".join(table.title for table in TABLES.values())
        raise InputError(
            f"No table was recognised. Name each sheet or file after one of: {titles}."
        )
    start: Document = {"title": title}
    if onto is not None and "generators" not in tables:
        start = onto
        notes.append(
            f"Replaced in “{onto.get('title')}”: {listed([TABLES[n].title for n in tables])}."
        )
    found = list(tables.values())
    return Reading(
        parse_tables({**start, **document_from(found, answers, notes), **general}, found), notes
    )
