"""Reading users' files. Nothing in a file is ever executed or imported."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePosixPath

from engine.errors import InputError
from engine.inputs.scenario import Document
from scenarios.profiles import profile_users
from scenarios.readers.cells import plain
from scenarios.readers.downloads import Download, is_download, read_download
from scenarios.readers.general import GENERAL
from scenarios.readers.headings import names_offers, with_units_row
from scenarios.readers.json_files import read_json
from scenarios.readers.matpower import read_matpower
from scenarios.readers.offer_stack import read_stack
from scenarios.readers.omie import omie_header, read_omie
from scenarios.readers.profile_table import is_named_profiles, looks_like_profiles
from scenarios.readers.pypsa import is_pypsa, read_pypsa, refuse_netcdf
from scenarios.readers.reading import Answers, Reading
from scenarios.readers.sheets import Sheet, column_or_table, csv_sheet
from scenarios.readers.tabular import identify, read_onto, read_tables
from scenarios.readers.text import decode, encoding_notes
from scenarios.readers.workbooks import open_archive, workbook_sheets
from scenarios.settings import settings

File = tuple[str, bytes]  # name and content
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_CASE = re.compile(r"^[ \t]*+(?:function\b[^\n]*=|mpc\.\w+[ \t]*+=)", re.MULTILINE)


class DownloadsError(InputError):
    """Files that were to be a scenario are real hours for one."""


def check_size(size: float) -> None:
    most = settings().max_file_mb
    if size > most * 1e6:
        raise InputError(f"This is larger than {most:g} MB, which is the limit here.")


def _stem(name: str) -> str:
    printable = "".join(filter(str.isprintable, name)).replace("\\", "/")
    return PurePosixPath(printable).stem[:200] or "Untitled market"


def _is_archive(name: str, content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or locked Excel file. Save it as .xlsx, with no password.")
    return content.startswith(b"PK\x03\x04") or name.lower().endswith((".xlsx", ".zip"))


def _is_metadata(name: str) -> bool:
    """PyPSA writes these beside its tables."""
    return name.endswith(".json") and _stem(name) in ("meta", "crs")


def _archived_tables(content: bytes) -> tuple[list[Sheet], list[str]]:
    archive = open_archive(content)
    if any(name.startswith("xl/") for name in archive.namelist()):
        return workbook_sheets(content), []
    parts = [p for p in archive.infolist() if not p.is_dir() and "__MACOSX" not in p.filename]
    tables = [part for part in parts if part.filename.lower().endswith(TABLE_SUFFIXES)]
    check_size(sum(part.file_size for part in tables))
    try:
        files = [(part.filename, archive.read(part)) for part in tables]
    except Exception:  # damaged, encrypted or oddly compressed
        raise InputError("This zip file is damaged, cut off or locked.") from None
    others = [p.filename for p in parts if p not in tables and not _is_metadata(p.filename)]
    notes = [f"Left out: {name[:80]}." for name in others]
    return [csv_sheet(_stem(name), decode(text)) for name, text in files], notes


def _from_sheets(
    sheets: list[Sheet], title: str, answers: Answers, onto: Document | None
) -> Reading:
    if is_pypsa(sheets):
        return read_pypsa(sheets, title, answers)
    filled = [s if plain(s.name) == plain(GENERAL) else with_units_row(s) for s in sheets if s.rows]
    if not filled:
        raise InputError("The file is empty.")
    if len(filled) == 1 and (header := omie_header(filled[0])) is not None:
        return read_omie(filled[0], header, answers)
    is_ours = any(is_named_profiles(sheet) or names_offers(sheet) for sheet in filled)
    if not is_ours and all(is_download(sheet) for sheet in sheets if sheet.rows):
        raise DownloadsError(
            "These are time series, which need a scenario. Name one, and give them with --hours."
        )
    others = [sheet for sheet in filled if not is_named_profiles(sheet)]
    kinds = [identify(sheet) for sheet in others]
    stacks = list(filter(names_offers, others))
    if len(filled) == 1 and not (answers.capacity_column or answers.price_column):
        known = {*(onto or {}).get("profiles", ()), *profile_users(onto or {})}
        if not others or looks_like_profiles(filled[0], known, bool(stacks or kinds[0])):
            return read_onto(filled[0], onto, answers, [])
    alone = len(filled) == 1 and set(kinds) <= {None, "generators"}
    if alone or (len(stacks) == 1 and set(kinds) <= {None, "generators"}):
        stack = filled[0] if alone else stacks[0]
        reading = read_stack(stack, title, answers)
        left_out = [f"Left out: “{sheet.name}”." for sheet in filled if sheet is not stack]
        return replace(reading, notes=[*reading.notes, *left_out])
    return read_tables(filled, title, answers, onto)


def _read(files: Sequence[File], title: str, answers: Answers, onto: Document | None) -> Reading:
    for name, content in files:
        refuse_netcdf(name, content)
    check_size(sum(len(content) for _, content in files))
    sheets: list[Sheet] = []
    notes: list[str] = []
    for name, content in files:
        if len(files) > 1 and _is_metadata(name):
            continue
        if _is_archive(name, content):
            found, left_out = _archived_tables(content)
            sheets, notes = sheets + found, notes + left_out
            continue
        text = decode(content)
        is_json = name.lower().endswith(".json") or text.lstrip()[:1] == "{"
        is_case = name.lower().endswith(".m") or _CASE.search(text[:20_000])
        if len(files) == 1 and not text.strip():
            raise InputError("The file is empty.")
        if len(files) > 1 and (is_json or is_case):
            raise InputError(f"{name} is a whole scenario. Open it on its own.")
        notes += [note for note in encoding_notes(content) if note not in notes]
        if is_json or is_case:
            reading = (read_json if is_json else read_matpower)(text, title)
            return replace(reading, notes=[*reading.notes, *notes])
        sheets.append(csv_sheet(_stem(name), text))
    reading = _from_sheets(sheets, title, answers, onto)
    return replace(reading, notes=[*reading.notes, *notes])


def profile_sheets(files: Sequence[File]) -> list[Sheet]:
    """The tables in files that are said to hold profiles. Of a whole scenario, only that one."""
    return list(map(with_units_row, _timed_sheets(files)))


def read_downloads(files: Sequence[File], answers: Answers, notes: list[str]) -> list[Download]:
    """Every series in the files. Two of one name are joined.

    If they overlap, the later has its file's name too.
    """
    found: dict[str, Download] = {}
    for file in files:
        with _placed(file[0][:80]):
            for sheet in _timed_sheets([file]):
                for series in read_download(sheet, answers, notes):
                    if series.name in found and (both := found[series.name].joined_to(series)):
                        found[series.name] = both
                        continue
                    name = series.name + f" in {sheet.name}" * (series.name in found)
                    found[name] = replace(series, name=name)
    if not found:
        raise InputError("There is nothing in it.")
    return list(found.values())


@contextmanager
def _placed(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.faults = [
            replace(f, place=", ".join(filter(None, [label, f.place]))) for f in error.faults
        ]
        raise


def _timed_sheets(files: Sequence[File]) -> list[Sheet]:
    check_size(sum(len(content) for _, content in files))
    sheets: list[Sheet] = []
    for name, content in files:
        if _is_archive(name, content):
            found = _archived_tables(content)[0]
            sheets += [sheet for sheet in found if is_named_profiles(sheet)] or found
        elif (text := decode(content)).lstrip()[:1] == "{" or _CASE.search(text[:20_000]):
            raise InputError(f"{name[:80]} is a whole scenario, and no table. Use Open for it.")
        else:
            sheets.append(column_or_table(_stem(name), text))
    return [sheet for sheet in sheets if sheet.rows]


def read_files(
    files: Sequence[File],
    answers: Answers | None = None,
    onto: Document | None = None,
    title: str = "",
) -> Reading:
    """A scenario from one file, or from several CSV tables. The format is told from the content.

    Tables that are not a whole scenario replace those of `onto`.
    """
    if not files:
        raise InputError("There is no file to read.")
    with _placed(title or ", ".join(name[:80] for name, _ in files[:3])):
        return _read(files, title or _stem(files[0][0]), answers or Answers(), onto)
