"""A table of profiles: a row for each step, a column for each profile, and perhaps their times."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import zip_longest
from typing import Any

from engine.errors import Fault, InputError
from engine.inputs.profiles import MOST_STEPS, Profiles, parse_profiles, profile_fault
from engine.inputs.scenario import Document
from engine.wording import counted, listed
from scenarios.profiles import profile_users
from scenarios.readers.cells import Cell, DecimalMark, as_text, is_blank, plain, readings
from scenarios.readers.headings import names_offers
from scenarios.readers.reading import Answers
from scenarios.readers.sheets import HEADER_WITHIN, Row, Sheet
from scenarios.readers.table import decimal_mark
from scenarios.readers.times import (
    Cells,
    Times,
    daily_times,
    dated_times,
    is_moment,
    moment_of,
    numbered_times,
    time_of_day,
)

PROFILES = "Profiles"
HOURS = {"hour", "hours", "stunde", "heure", "hora", "ora"}
_DATES = {"time", "date", "datetime", "timestamp", "datum", "zeit", "fecha"}
_STEPS = {"step", "timestep", "period", "snapshot", "t"} | HOURS | _DATES
_PERCENT = re.compile(r"[\s_]*(?:[(\[]\s*(?:in )?%\s*[)\]]|(?: in )?%)$")

Readings = Mapping[str, Mapping[DecimalMark, float]]


@dataclass(frozen=True)
class ProfileTable:
    profiles: Profiles = field(default_factory=Profiles)
    times: Times = field(default_factory=Times)


def is_named_profiles(sheet: Sheet) -> bool:
    """As in `Profiles` or `grid_profiles`, but not a list of offers called `bid_profiles`."""
    name, ours = plain(sheet.name), plain(PROFILES)
    return name == ours or (name.endswith(ours) and not names_offers(sheet))


def _is_number(cell: Cell) -> bool:
    return bool(readings(str(cell).removesuffix("%")))


def _is_clock(cell: Cell) -> bool:
    return time_of_day(cell) is not None


def _word(heading: Cell) -> str:
    return plain(re.split(r"[(\[]", str(heading))[0])


def mostly(test: Callable[[Cell], bool], column: Cells) -> bool:
    sample = [cell for cell in column.cells[:HEADER_WITHIN] if not is_blank(cell)]
    return 2 * sum(map(test, sample)) >= max(len(sample), 1)


def split_rows(sheet: Sheet) -> tuple[Sequence[Cell], list[Row]]:
    """The headings, if there are any, and the rows under them."""
    above: list[list[Cell]] = []
    for _, row in sheet.rows[:HEADER_WITHIN]:
        cells = [cell for cell in row if not is_blank(cell)]
        timed = [is_moment(cell) or _is_clock(cell) for cell in cells]
        if timed[0] or _is_number(cells[0]) or (any(timed) and any(map(_is_number, cells))):
            break
        above.append(cells)
    if not above:
        return (), sheet.rows

    def likeness(index: int) -> tuple[int, bool]:
        return len(above[index]), any(_word(cell) in _STEPS for cell in above[index])

    at = max(range(len(above)), key=likeness)
    headings = sheet.rows[at][1]
    return headings, [row for row in sheet.rows[at + 1 :] if row[1] != headings]


def columns_of(sheet: Sheet, headings: Sequence[Cell], rows: Sequence[Row]) -> list[Cells]:
    numbers, cells = [number for number, _ in rows], [row for _, row in rows]
    if sheet.separator == "," and len(headings) == 1:  # the commas are decimal marks
        cells = [[",".join(row)] for row in cells]
    found = [
        Cells("" if is_blank(heading) else " ".join(as_text(heading).split()), column, numbers)
        for heading, *column in zip_longest(headings, *cells)
    ]
    return [column for column in found if column.heading or not all(map(is_blank, column.cells))]


def _time_columns(columns: Sequence[Cells]) -> list[Cells]:
    """Those that say when a step is: dates first, then times of day or hours."""
    dates = [column for column in columns if mostly(is_moment, column)]
    clocks = [column for column in columns if mostly(_is_clock, column)]
    if dates and not clocks and len(set(dates[0].cells)) <= len(dates[0].cells) / 2:
        clocks = [column for column in columns if _word(column.heading) in HOURS][:1]
    if dates or clocks or len(columns) < 2:
        return dates + clocks
    numbered = [column for column in columns if _word(column.heading) in _STEPS]
    return numbered[:1] or [column for column in columns[:1] if not column.heading]


def _times(timed: Sequence[Cells], answers: Answers, notes: list[str]) -> Times:
    first, *others = timed
    if mostly(is_moment, first):
        moments = filter(None, map(moment_of, first.cells[:HEADER_WITHIN]))
        has_hours = any(moment.hour or moment.minute for moment in moments)
        clock = next((c for c in others if not has_hours and not mostly(is_moment, c)), None)
        others = [column for column in others if column is not clock]
        times = dated_times(first, answers, clock)
    elif mostly(_is_clock, first):
        times = daily_times(first)
    else:
        times = numbered_times(first, _word(first.heading) in _DATES)
        times = Times(None, 60) if _word(first.heading) in HOURS else times
    notes += [f"Left out of {PROFILES}: the further times in “{c.heading[:40]}”." for c in others]
    return times


def looks_like_profiles(sheet: Sheet, known: Collection[str], is_other_table: bool) -> bool:
    """Whether a sheet that is not named so holds profiles: numbers, with one row for each time.

    What may be another table, or has only step numbers, must name nothing but `known` profiles.
    """
    headings, rows = split_rows(sheet)
    columns = columns_of(sheet, headings, rows[:HEADER_WITHIN])
    timed = _time_columns(columns)
    values = [column for column in columns if column not in timed]
    are_known = [_name(column.heading, known, [], False)[0] in known for column in values]
    if not values or not (any(are_known) or all(mostly(_is_number, c) for c in values)):
        return False
    stamps = list(zip(*(column.cells for column in timed), strict=True))
    if 2 * len(set(stamps)) <= len(stamps) > 0:
        return False
    if all(are_known):
        return True
    is_timed = any(mostly(is_moment, c) or mostly(_is_clock, c) for c in timed)
    return is_timed and not is_other_table


def _name(
    heading: str, known: Collection[str], headings: Collection[str], is_ours: bool
) -> tuple[str, bool]:
    """The profile that a heading names, and whether its numbers are per cent."""
    stem = _PERCENT.sub("", heading)
    if heading in known or (is_ours and (stem not in known or stem in headings)):
        return heading, False
    alike = [name for name in known if plain(name) == plain(stem) and name not in headings]
    return alike[0] if len(alike) == 1 and stem not in known else stem, stem != heading


def _without_remarks(columns: list[Cells], known: Collection[str], notes: list[str]) -> list[Cells]:
    """Leave out the columns that hold no number at all, unless they name a profile."""
    remarks = [
        column.heading
        for column in columns
        if column.heading
        and _name(column.heading, known, [], False)[0] not in known
        and not any(map(_is_number, column.cells))
    ]
    if not 0 < len(remarks) < len(columns):
        return columns
    names = listed([f"“{heading[:40]}”" for heading in remarks])
    notes.append(f"Left out of {PROFILES}, for holding no number: {names}.")
    return [column for column in columns if column.heading not in remarks]


def _marks(cells: Collection[Cell], read: Readings) -> set[DecimalMark]:
    return {mark for cell in cells if len(found := read.get(cell, {})) == 1 for mark in found}


def _values(
    column: Cells, read: Readings, mark: DecimalMark | None, forced: bool, percent: bool
) -> list[Any]:
    """What is no number is left as it is, for validation to name."""
    distinct = set(column.cells)
    own = set() if forced else _marks(distinct, read)
    mark = own.pop() if len(own) == 1 else None if own else mark

    def value(cell: Cell) -> Any:
        number: Any = None if is_blank(cell) else cell
        if found := read.get(cell):
            agreed = len(set(found.values())) == 1
            number = next(iter(found.values())) if agreed else found[mark] if mark else cell
        if type(number) not in (int, float) or abs(number) > 1e300:
            return number
        is_percent = percent or (isinstance(cell, str) and cell.rstrip().endswith("%"))
        return float(f"{number / 100:.15g}") if is_percent else float(number)

    texts = {cell: value(cell) for cell in distinct if isinstance(cell, str)}
    return [texts[cell] if isinstance(cell, str) else value(cell) for cell in column.cells]


def _shape_faults(columns: Sequence[Cells], has_times: bool) -> list[Fault]:
    faults, seen = [], set()
    for column in columns:
        if not column.heading:
            step = next(at for at, cell in enumerate(column.cells) if not is_blank(cell))
            message = (
                f"“{str(column.cells[step])[:40]}” stands under no heading. Head each column with "
                "its profile's name, and see that no number contains the separator."
            )
            return [Fault(message, field="profiles", place=f"{PROFILES}, row {column.rows[step]}")]
        if column.heading in seen:
            faults.append(profile_fault(column.heading, "two columns have this name."))
        seen.add(column.heading)
    rows = columns[0].rows
    if not has_times and rows[-1] - rows[0] >= len(rows):  # only times show that no step is lost
        step = next(at for at, row in enumerate(rows) if row != rows[0] + at)
        message = "there is a gap. Give every step a number."
        faults.append(profile_fault(columns[0].heading, message, step))
    return faults


def read_profiles(
    sheet: Sheet,
    document: Document,
    answers: Answers,
    notes: list[str],
    is_ours: bool = False,
    unnamed: str = "Profile",
) -> ProfileTable:
    """`document` is the scenario that they are for. A lone column with no heading is `unnamed`."""
    headings, rows = split_rows(sheet)
    if not rows:
        return ProfileTable()
    columns = columns_of(sheet, headings, rows[: MOST_STEPS + 1])
    timed = _time_columns(columns)
    if not headings and len(columns) > 1 and not any(mostly(is_moment, c) for c in timed):
        timed = [column for column in timed if mostly(_is_clock, column)]
    columns = [column for column in columns if not any(column is other for other in timed)]
    if not columns:
        raise InputError(f"{PROFILES}: there are times, but no column of numbers beside them.")
    known = {*document.get("profiles", ()), *profile_users(document)}
    columns = _without_remarks(columns, known, notes)
    titles = [column.heading for column in columns]
    if not headings and len(columns) == 1:
        named = [(unnamed, False)]
    else:
        named = [_name(title, known, titles, is_ours) for title in titles]
    columns = [Cells(name, c.cells, c.rows) for (name, _), c in zip(named, columns, strict=True)]
    if len(rows) > MOST_STEPS:
        message = (
            f"it has {len(rows):,} steps. The limit is {MOST_STEPS:,}, which is a leap year of "
            "quarter-hours."
        )
        raise InputError([profile_fault(columns[0].heading, message, MOST_STEPS)])
    if faults := _shape_faults(columns, bool(timed)):
        raise InputError(faults)

    places = {cell: c.heading for c in columns for cell in c.cells if isinstance(cell, str)}
    read = {text: readings(text.rstrip().removesuffix("%")) for text in places}
    if len(marks := _marks(places, read)) == 1 and not answers.decimal:
        mark: DecimalMark | None = marks.pop()
    else:
        cells = (
            (f"{PROFILES}, “{name}”", text.rstrip().removesuffix("%"))
            for text, name in places.items()
        )
        mark = decimal_mark(cells, sheet.separator, answers, notes)
    profiles, faults = parse_profiles(
        {
            column.heading: _values(column, read, mark, bool(answers.decimal), percent)
            for column, (_, percent) in zip(columns, named, strict=True)
        }
    )
    try:
        times = _times(timed, answers, notes) if timed else Times()
    except InputError as error:
        if faults:
            raise InputError([*error.faults, *faults]) from None
        raise
    if faults:
        raise InputError(faults)
    return ProfileTable(profiles, times)


def _stated_start(document: Document) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(str(document.get("start")))
    return None


def with_profiles(document: Document, table: ProfileTable, notes: list[str]) -> dict[str, Any]:
    """The fields that change when the table's profiles join a scenario's, or replace them."""
    before, _ = parse_profiles(document.get("profiles"))
    kept = [name for name in before if name not in table.profiles]
    first, minutes = next(iter(table.profiles)), table.times.step_minutes
    steps, old_minutes = len(table.profiles[first]), document.get("step_minutes", 60)
    if kept and (steps != len(before[kept[0]]) or minutes not in (None, old_minutes)):
        message = (
            f"it has {counted(steps, 'step')} of {minutes or old_minutes} minutes, but "
            f"“{kept[0]}” has {len(before[kept[0]]):,} of {old_minutes}. Give it the same steps, "
            "or replace or remove the other profiles too."
        )
        raise InputError([profile_fault(first, message)])
    profiles, faults = parse_profiles(before.series | table.profiles.series)
    if faults:
        raise InputError(faults)
    changes: dict[str, Any] = {"profiles": profiles.series}
    if minutes and minutes != old_minutes:
        changes["step_minutes"] = minutes
        if before or "step_minutes" in document:
            notes.append(f"A step now lasts {counted(minutes, 'minute')}, as the times say.")
    start, stated = table.times.start, _stated_start(document)
    if start and start != stated:
        changes["start"] = time_text(start)
        if stated:
            others = ", for the other profiles too" * bool(kept)
            notes.append(f"The period now starts at {changes['start']}, as the times say{others}.")
    return changes


def time_text(moment: datetime) -> str:
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def joined_profiles(document: Document, table: ProfileTable, notes: list[str]) -> dict[str, Any]:
    """As `with_profiles`, for a table that comes alone: the notes say what it did."""
    if not table.profiles:
        raise InputError(f"{PROFILES}: there are no rows of numbers.")
    before, used = document.get("profiles", ()), profile_users(document)
    for words, names in (
        ("Profiles replaced: {}.", [name for name in table.profiles if name in before]),
        ("Profiles added: {}.", [name for name in table.profiles if name not in before]),
        (
            "Nothing uses {} yet: choose a profile in a table's Profile column.",
            [name for name in table.profiles if name not in used],
        ),
    ):
        if names:
            notes.append(words.format(listed([f"“{name}”" for name in names])))
    return with_profiles(document, table, notes)
