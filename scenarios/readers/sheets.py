"""CSV files and Excel workbooks as grids of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from engine.errors import InputError
from scenarios.readers.cells import Cell, is_blank
from scenarios.readers.reading import most_rows
from scenarios.settings import settings

HEADER_WITHIN = 30  # filled rows
_SEPARATORS = ("\t", ";", ",", "|")
_CELLS_PER_ROW = 16  # on average, at the limit on rows
_MOST_COLUMNS = 500
_UNCOMPUTED = re.compile(rb"</(?:\w+:)?f>(?:<(?:\w+:)?v ?/>|<v></v>)?</(?:\w+:)?c>")


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything, each with its number as the user sees it."""

    name: str
    rows: list[tuple[int, Sequence[Cell]]]
    separator: str = ""  # empty for a workbook's sheet


def _too_long() -> InputError:
    return InputError(
        f"A table has more than {most_rows('blocks'):,} rows, which is the limit here."
    )


def _too_wide() -> InputError:
    return InputError("The tables have far more cells than a scenario can use. Remove the others.")


def _filled(rows: Iterable[Sequence[Cell]]) -> list[tuple[int, Sequence[Cell]]]:
    kept, most = [], most_rows("blocks") + HEADER_WITHIN
    budget = most * _CELLS_PER_ROW
    for number, row in enumerate(rows, 1):
        budget -= max(len(row), 1)
        if budget < 0:
            raise _too_wide()
        if not all(map(is_blank, row)):
            kept.append((number, row))
            if len(kept) > most:
                raise _too_long()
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

    return max(_SEPARATORS, key=agreement)


def csv_sheet(name: str, text: str, separator: str = "") -> Sheet:
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    separator = separator or _separator(text)
    if text.count(separator) > (most_rows("blocks") + HEADER_WITHIN) * _CELLS_PER_ROW:
        raise _too_long() if text.count("\n") > most_rows("blocks") else _too_wide()
    text = re.sub(r'"[ ]+(?=[\t;,|\n])', '"', text) if '" ' in text else text
    try:
        lines = csv.reader(
            io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True
        )
        rows = _filled(lines)
    except (csv.Error, ValueError) as error:
        raise InputError(f"This cannot be read as CSV ({error}). Is a quote left open?") from None
    if any(
        len(row) > _MOST_COLUMNS and any(row[_MOST_COLUMNS:]) for _, row in rows[:HEADER_WITHIN]
    ):
        raise _too_wide()
    return Sheet(name, rows, separator)


def open_archive(content: bytes) -> zipfile.ZipFile:
    """A zip file, once its unpacked size is known to be within the limit."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception:  # a damaged directory can raise almost anything
        raise InputError("This workbook or zip file is damaged or cut off.") from None
    most = settings().max_unpacked_mb
    if (
        sum(part.file_size for part in archive.infolist()) > most * 1e6
        or len(archive.infolist()) > 2000
    ):
        raise InputError(
            f"Unpacked, this is more than {most:g} MB or 2,000 parts, which is the limit here."
        )
    return archive


def _chunks(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    with archive.open(part) as stream:
        while chunk := stream.read(1 << 22):
            yield chunk


def _survey(archive: zipfile.ZipFile) -> None:
    """Refuse by counting tags what would take long, or much memory, to parse."""
    most = most_rows("blocks") + HEADER_WITHIN
    cells_left = most * _CELLS_PER_ROW
    for part in archive.infolist():
        if not part.filename.endswith((".xml", ".rels")):
            continue
        tally: Counter[str] = Counter()
        for chunk in _chunks(archive, part):
            tally["rows"] += chunk.count(b"</row>") + chunk.count(b":row>")
            tally["cells"] += chunk.count(b"<c ") + chunk.count(b"<c>") + chunk.count(b":c ")
            tally["strings"] += chunk.count(b"<si>") + chunk.count(b":si>")
            tally["open"] += chunk.count(b"<") - chunk.count(b"</")
            if b"f>" in chunk and _UNCOMPUTED.search(chunk):
                raise InputError(
                    "Some formulas have no stored result. Open the workbook, and save it again."
                )
        cells_left -= tally["cells"] + tally["strings"]
        if tally["rows"] > most:
            raise _too_long()
        expected = 2 * tally["rows"] + 4 * (tally["cells"] + tally["strings"]) + 200_000
        if cells_left < 0 or tally["open"] > expected or part.file_size > 100 * expected:
            raise _too_wide()


def workbook_sheets(content: bytes) -> list[Sheet]:
    import openpyxl

    archive = open_archive(content)
    try:
        _survey(archive)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # other programs often state them wrongly
            return [Sheet(s.title, _filled(s.iter_rows(values_only=True))) for s in book.worksheets]
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError("This workbook is damaged or cut off. Save it again as .xlsx.") from None
