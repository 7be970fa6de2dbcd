"""The rows under a header, and the values that their cells stand for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

from engine.errors import Fault, InputError
from engine.inputs.scenario import TABLES
from engine.wording import listed
from scenarios.readers.cells import Cell, DecimalMark, is_ambiguous, is_blank, shown_marks, value_of
from scenarios.readers.headings import Header, Heading
from scenarios.readers.reading import Answers, Question, QuestionError
from scenarios.readers.sheets import Row, Sheet
from scenarios.readers.units import parse_unit, split_unit


@dataclass(frozen=True)
class Table:
    """Once it is `parsed`, it has a record of plain data for each row, which later steps amend."""

    name: str
    sheet: Sheet
    header: Header
    rows: Sequence[Row]
    records: Sequence[dict[str, Any]] = ()
    mark: DecimalMark | None = None
    bids: Sequence[dict[str, Any]] = ()  # the records of an offer stack's buyers

    @classmethod
    def under(cls, header: Header, name: str, sheet: Sheet) -> "Table":
        """Long exports repeat their header, which is no row of the table."""
        headings, rows = sheet.rows[header.row][1], sheet.rows[header.row + 1 :]
        return cls(name, sheet, header, [row for row in rows if row[1] != headings])

    @property
    def title(self) -> str:
        return TABLES[self.name].title

    @property
    def headings(self) -> list[Heading]:
        return [*self.header.fields.values(), *self.header.others]

    @property
    def numeric(self) -> list[str]:
        specs = TABLES[self.name].fields
        return [name for name in self.header.fields if specs[name].kind in ("number", "integer")]

    def column(self, heading: Heading) -> list[Cell]:
        return list(map(heading.cell, self.rows))

    def keeping(self, wanted: Sequence[bool]) -> "Table":
        rows, records = list(compress(self.rows, wanted)), list(compress(self.records, wanted))
        return replace(self, rows=rows, records=records)

    def without(self, *used: Heading) -> "Table":
        """The table less some columns, whose meaning has been taken into account."""
        fields = {name: h for name, h in self.header.fields.items() if h not in used}
        others = [heading for heading in self.header.others if heading not in used]
        return replace(self, header=replace(self.header, fields=fields, others=others))

    def parsed(self, mark: DecimalMark | None, forced: bool = False) -> "Table":
        """Unless the decimal mark is forced, a column's own evidence comes first."""
        records: list[dict[str, Any]] = [{} for _ in self.rows]
        for name, heading in self.header.fields.items():
            spec, cells = TABLES[self.name].fields[name], self.column(heading)
            own = shown_marks(cells) if name in self.numeric and not forced else set()
            used = own.pop() if len(own) == 1 else None if own else mark
            for record, cell in zip(records, cells, strict=True):
                if not is_blank(cell):
                    value = value_of(cell, spec, used)
                    convert = heading.factor != 1 and isinstance(value, int | float)
                    record[name] = round(value * heading.factor, 9) if convert else value
        return replace(self, records=records, mark=mark)

    def notes(self) -> list[str]:
        notes, others = [], self.header.others
        if others:
            extra = listed([f"“{heading.text[:40]}”" for heading in others], 12)
            notes.append(f"Left out of {self.title}: the column{'s' * (len(others) > 1)} {extra}.")
        for name, heading in self.header.fields.items():
            unit = TABLES[self.name].fields[name].unit
            stated = parse_unit(split_unit(heading.text)[1])
            if heading.factor != 1 and unit:
                words = unit.replace("¤/", "a price per ")
                notes.append(f"“{heading.text}” was converted to {words}.")
            if unit == "MW" and stated and stated.hours:
                notes.append(f"“{heading.text}” was read as the energy of one hour.")
        return notes

    def shape_faults(self) -> list[Fault]:
        """Cells under no heading, MW shared between rows, and a last line that stops short."""
        headings, title = self.sheet.rows[self.header.row][1], self.title
        width = 1 + max(at for at, cell in enumerate(headings) if not is_blank(cell))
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
    raise QuestionError(words, [Question.fixed("decimal", "Decimal mark")])


def check_shapes(tables: Sequence[Table]) -> None:
    if faults := [fault for table in tables for fault in table.shape_faults()]:
        raise InputError(faults)


def shown_mark(tables: Sequence[Table], answers: Answers, notes: list[str]) -> DecimalMark | None:
    cells = (
        (f"{table.title}, column “{table.header.fields[name].text}”", cell)
        for table in tables
        for name in table.numeric
        for cell in set(table.column(table.header.fields[name]))
    )
    return decimal_mark(cells, tables[0].sheet.separator, answers, notes)
