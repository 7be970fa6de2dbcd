"""A grid of cells, and how a CSV file becomes one."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from engine.errors import InputError
from scenarios.readers.cells import Cell, is_blank, readings
from scenarios.settings import settings

HEADER_WITHIN = 30  # filled rows
_SEPARATORS = ("\t", ";", ",", "|")
_CELLS_PER_ROW = 12  # on average, at the limit on rows
_MOST_COLUMNS = 500
_WIDE = re.compile(r"profiles$|^[a-z_]+s-\w+$", re.IGNORECASE)  # a column for each series

Row = tuple[int, Sequence[Cell]]  # its number as the user sees it, and its cells


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything."""

    name: str
    rows: list[Row]
    separator: str = ""  # empty for a workbook's sheet
    merged: frozenset[tuple[int, int]] = frozenset()  # row and position of cells merged upwards


def sheet_limits() -> tuple[int, int]:
    """The most rows and cells that are read, before a period is chosen from them."""
    rows = settings().max_rows + HEADER_WITHIN
    return rows, rows * _CELLS_PER_ROW


def too_long() -> InputError:
    return InputError(
        f"A table has more than {settings().max_rows:,} rows, which is the limit here."
    )


def too_wide() -> InputError:
    return InputError("The tables have far more cells than a scenario can use. Remove the others.")


def filled(rows: Iterable[Sequence[Cell]]) -> list[Row]:
    kept: list[Row] = []
    most, budget = sheet_limits()
    for number, row in enumerate(rows, 1):
        budget -= max(len(row), 1)
        if budget < 0:
            raise too_wide()
        if not all(map(is_blank, row)):
            kept.append((number, row))
            if len(kept) > most:
                raise too_long()
    return kept


def _separator(text: str) -> str:
    """The separator that splits most lines alike. Of equals, a comma is likelier a decimal mark."""

    def agreement(separator: str) -> tuple[float, int]:
        lines = csv.reader(io.StringIO(text[:100_000]), delimiter=separator)
        try:
            widths = Counter(len(row) for row in islice(lines, 200) if any(row))
        except csv.Error:
            return 0, 0
        split = [(count, width) for width, count in widths.items() if width > 1]
        count, width = max(split, default=(0, 0))
        return count * (0.7 if separator == "," else 1), width

    found = {separator: agreement(separator) for separator in _SEPARATORS}
    best = max(found, key=found.__getitem__)
    # Decimal commas never make many more columns than there are; other marks may stand in text.
    is_text = found[","][1] > 2 * found[best][1] and found[","][0] > 0.65 * found[best][0]
    return "," if is_text else best


def _shared(rows: Iterable[list[str]]) -> Iterator[Sequence[str]]:
    """A long file repeats most of its cells, and needs only one copy of each."""
    seen: dict[str, str] = {}
    for row in rows:
        if len(seen) > 100_000:
            seen.clear()
        yield tuple(map(seen.setdefault, row, row))


def csv_sheet(name: str, text: str, separator: str = "") -> Sheet:
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    separator = separator or _separator(text)
    (most_rows, most_cells), lines = sheet_limits(), text.count("\n")
    if text.count(separator) + lines > most_cells:
        raise too_long() if most_rows < lines <= text.count(separator) else too_wide()
    text = re.sub(r'"[ ]+(?=[\t;,|\n])', '"', text) if '" ' in text else text
    try:
        # StringIO would take four bytes a character.
        stream = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
        records = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
        rows = filled(_shared(records))
    except (csv.Error, ValueError) as error:
        raise InputError(f"This cannot be read as CSV ({error}). Is a quote left open?") from None
    if not _WIDE.search(name) and any(
        len(row) > _MOST_COLUMNS and any(row[_MOST_COLUMNS:]) for _, row in rows[:HEADER_WITHIN]
    ):
        raise too_wide()
    return Sheet(name, rows, separator)


def column_or_table(name: str, text: str) -> Sheet:
    """As `csv_sheet`, but lines such as `0,5` are one column of numbers."""
    first = text.lstrip()[:1000].partition("\n")[0].strip()
    is_column = readings(first.removesuffix("%")) or not re.search(r"[\t;,|]", text[:100_000])
    return csv_sheet(name, text, "\t" if is_column else "")
