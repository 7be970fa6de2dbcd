"""Excel workbooks as grids of cells."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from operator import itemgetter

from engine.errors import InputError
from scenarios.readers.sheets import Row, Sheet, filled, sheet_limits, too_long, too_wide
from scenarios.settings import settings

_NO_RESULT = re.compile(rb"</(?:\w+:)?f>(<(?:\w+:)?v ?/>|<v></v>)?</(?:\w+:)?c>")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_OVERLAP = 1 << 16  # more than the longest formula

Merge = tuple[str, int, int]  # the letter of its first column, its first row and its last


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


def _chunks(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[tuple[bytes, bytes]]:
    """Each chunk, after the end of the one before: a cell may lie across the two."""
    before = b""
    with archive.open(part) as stream:
        while chunk := stream.read(1 << 22):
            yield before, chunk
            before = chunk[-_OVERLAP:]


def _has_uncomputed_formula(xml: bytes, start: int) -> bool:
    """A formula that gave "" has an empty value too, but its cell is marked as holding text."""
    for found in _NO_RESULT.finditer(xml, start):
        formula = xml.rfind(b"<", 0, found.start())
        cell = xml[xml.rfind(b"<", 0, formula) : formula]
        if not (found[1] and b't="str"' in cell):
            return True
    return False


def _survey(archive: zipfile.ZipFile) -> dict[str, set[Merge]]:
    """Each part's merged cells. Refuses, by counting tags, what would take long to parse."""
    most, cells_left = sheet_limits()
    merges: dict[str, set[Merge]] = {}
    for part in archive.infolist():
        if not part.filename.endswith((".xml", ".rels")):
            continue
        tally: Counter[str] = Counter()
        merged = merges[part.filename] = set()
        for before, chunk in _chunks(archive, part):
            tally["rows"] += chunk.count(b"</row>") + chunk.count(b":row>")
            tally["cells"] += chunk.count(b"<c ") + chunk.count(b"<c>") + chunk.count(b":c ")
            tally["strings"] += chunk.count(b"<si>") + chunk.count(b":si>")
            tally["open"] += chunk.count(b"<") - chunk.count(b"</")
            xml = before + chunk
            if b"f>" in xml and _has_uncomputed_formula(xml, max(len(before) - 100, 0)):
                raise InputError(
                    "Some formulas have no stored result. Open the workbook, and save it again."
                )
            merged |= {(at.decode(), int(top), int(end)) for at, top, end in _MERGED.findall(xml)}
            if len(merged) > most:
                raise too_wide()
        cells_left -= tally["cells"] + tally["strings"]
        if tally["rows"] > most:
            raise too_long()
        expected = 2 * tally["rows"] + 4 * (tally["cells"] + tally["strings"]) + 200_000
        if cells_left < 0 or tally["open"] > expected or part.file_size > 100 * expected:
            raise too_wide()
    return merges


def _unmerged(name: str, rows: list[Row], merges: set[Merge]) -> Sheet:
    """Excel stores a merged value in its first cell alone. It holds for every row that it spans."""
    from openpyxl.utils import column_index_from_string

    copies: set[tuple[int, int]] = set()
    budget = sheet_limits()[1]
    for letter, top, end in sorted(merges):
        at, first = column_index_from_string(letter) - 1, bisect_left(rows, top, key=itemgetter(0))
        if first == len(rows) or rows[first][0] != top or at >= len(rows[first][1]):
            continue
        for index in range(first + 1, bisect_right(rows, end, key=itemgetter(0))):
            number, cells = rows[index]
            padded = [*cells, *[None] * (at + 1 - len(cells))]
            if (budget := budget - len(padded)) < 0:
                raise too_wide()
            padded[at] = rows[first][1][at]
            rows[index] = number, padded
            copies.add((number, at))
    return Sheet(name, rows, merged=frozenset(copies))


def workbook_sheets(content: bytes) -> list[Sheet]:
    import openpyxl

    archive = open_archive(content)
    try:
        merges, sheets = _survey(archive), []
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # other programs often state them wrongly
                rows = filled(sheet.iter_rows(values_only=True))
                # Read-only sheets do not tell their merged cells, nor publicly their part.
                merged = merges.get(sheet._worksheet_path, set())
                sheets.append(_unmerged(sheet.title, rows, merged))
        return sheets
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError("This workbook is damaged or cut off. Save it again as .xlsx.") from None
