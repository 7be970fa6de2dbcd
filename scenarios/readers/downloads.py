"""Time series as ENTSO-E, SMARD and Energy-Charts hand them out, or any table with times."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.wording import counted, listed
from scenarios.readers.cells import (
    Cell,
    DecimalMark,
    bare_number,
    is_ambiguous,
    is_blank,
    readings,
    shown_marks,
)
from scenarios.readers.clocks import instants, numbered_instants
from scenarios.readers.profile_table import HOURS, columns_of, mostly, split_rows
from scenarios.readers.reading import Answers, Question, QuestionError
from scenarios.readers.sheets import HEADER_WITHIN, Row, Sheet
from scenarios.readers.table import decimal_mark
from scenarios.readers.times import Cells, hours_of, is_moment, moments_of, time_of_day
from scenarios.readers.units import Unit, parse_unit, split_unit
from scenarios.readers.vocabulary import PERIOD, TOTAL, is_made_of, joined, words_of

_MISSING = {"-", "–", "n/e", "n/a", "na", "nan", "null", "#n/a", "#nv"}
_END = re.compile(r"\s*(?:\([A-Z]{3,4}\)|\s[-–]\s).*")  # of an interval, or its time zone
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_RESOLUTION = re.compile(r" (?:Original ?|Berechnete |Calculated )(?:[Aa]uflösung|resolution)\w*")
_ENDING = {"end", "ending", "ende", "bis", "to", "until", "fin", "he"}
_STARTING = {"start", "begin", "beginning", "anfang", "von", "from"}
_MARKET_STEPS = (5, 10, 15, 30, 60)
_RUN = 4  # so many equal gaps in a row are a change of step, and fewer are missing values
_LONGEST_STEP = 7 * 24 * 60  # months differ in length
_MOST_MINUTES = 5 * 366 * 24 * 60


@dataclass(frozen=True)
class Download:
    """One series. Each value holds from its start for its minutes. Power is in MW."""

    name: str
    unit: str  # MW, a price such as €/MWh, or nothing
    starts: pd.DatetimeIndex
    minutes: Ints
    values: Floats
    is_energy: bool = False  # in the file

    def joined_to(self, other: "Download") -> "Download | None":
        """Both as one series, unless they overlap."""
        if self.unit != other.unit or bool(self.starts.tz) != bool(other.starts.tz):
            return None
        starts = other.starts.tz_convert(self.starts.tz) if self.starts.tz else other.starts
        order = (starts := pd.DatetimeIndex(self.starts.append(starts))).argsort()
        minutes = np.append(self.minutes, other.minutes)[order]
        ends = starts[order] + pd.to_timedelta(minutes, "min")
        if (ends[:-1] > starts[order][1:]).any():
            return None
        values = np.append(self.values, other.values)[order]
        return replace(self, starts=starts[order], minutes=minutes, values=values)

    @property
    def is_price(self) -> bool:
        return self.unit.endswith("/MWh")

    @property
    def end(self) -> pd.Timestamp:
        return self.starts[-1] + pd.Timedelta(minutes=int(self.minutes[-1]))

    @property
    def mean(self) -> float:
        return float(np.average(self.values, weights=self.minutes))

    @property
    def mwh(self) -> float:
        return float(self.values @ self.minutes) / 60

    @property
    def missing_hours(self) -> float:
        return ((self.end - self.starts[0]).total_seconds() / 60 - int(self.minutes.sum())) / 60

    @property
    def steps_in_words(self) -> str:
        lengths = " or ".join(map(str, np.unique(self.minutes)))
        return f"{counted(len(self.values), 'step')} of {lengths} minutes"


def _unit(heading: str) -> Unit | None:
    """None if the heading states no power, energy or price."""
    for text in (*_BRACKETS.findall(heading), split_unit(heading)[1]):
        unit = parse_unit(re.sub("(?i)^currency", "¤", text))
        if unit and unit.kind[:3] in ((0, 1, 0), (0, 1, 1), (1, -1, -1)) and not unit.reactive:
            return unit
    return None


def _start(cell: Cell) -> Cell:
    return _END.sub("", cell) if isinstance(cell, str) else cell


def _is_missing(cell: Cell) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and cell.strip().lower() in _MISSING)


def _is_number(cell: Cell) -> bool:
    return bool(readings(str(cell)))


def _columns(sheet: Sheet, most: int | None = None) -> list[Cells]:
    """Each interval is its start, and a row of units is joined to the headings above it."""
    top: list[Row] = [(n, [_start(cell) for cell in row]) for n, row in sheet.rows[:HEADER_WITHIN]]
    headings, under = split_rows(Sheet(sheet.name, top))
    if not headings or not under:
        return []
    at = next(place for place, (number, _) in enumerate(top) if number == under[0][0])
    headings = next(
        row for (_, row), (_, cut) in zip(sheet.rows, top, strict=False) if cut is headings
    )
    rows = [row for row in sheet.rows[at : most and at + most] if row[1] != headings]
    if not any(is_moment(_start(cell)) or _is_number(cell) for cell in rows[0][1]):
        units = [*rows.pop(0)[1], *[""] * len(headings)]
        units = ["" if is_blank(u) else (_BRACKETS.findall(str(u)) or [u])[0] for u in units]
        headings = [f"{h} ({u})" if u else h for h, u in zip(headings, units, strict=False)]
    if len(rows) > 1 and any(joined(c) in TOTAL for c in rows[-1][1][:1] if isinstance(c, str)):
        rows.pop()
    if sheet.separator and not most and len(rows) > 2:
        usual = min(len(headings), *(len(row) for _, row in rows[:-1]))
        if len(rows[-1][1]) < usual:
            raise InputError(
                f"row {rows[-1][0]} has fewer cells than the others. Is the file cut off?"
            )
    return columns_of(sheet, headings, rows) if rows else []


def _is_dated(column: Cells) -> bool:
    return mostly(lambda cell: is_moment(_start(cell)), column)


def _is_end(column: Cells) -> bool:
    words = set(words_of(column.heading))
    return bool(words & _ENDING) and not words & _STARTING


def _clock_columns(columns: Sequence[Cells], dated: Cells) -> list[Cells]:
    """Times of day, starts first. Failing those, the numbers of the hours of a repeated date."""
    clocks = [c for c in columns if mostly(lambda x: time_of_day(_start(x)) is not None, c)]
    if clocks or _has_hours(dated):
        return sorted(clocks, key=_is_end)
    named = (c for c in columns if is_made_of(c.heading, PERIOD))
    return [c for c in named if HOURS.intersection(words_of(c.heading))][:1]


def _has_hours(dated: Cells) -> bool:
    sample = (str(_start(cell)) for cell in dated.cells[:HEADER_WITHIN])
    return any(re.search(r"(?<![\d:+])(?!0?0:00)\d\d?:\d\d", text) for text in sample)


def is_download(sheet: Sheet) -> bool:
    """Whether it has a row for each time, and a column that states its unit."""
    columns = _columns(sheet, HEADER_WITHIN)
    dated = next(filter(_is_dated, columns), None)
    is_series = dated is not None and 2 * len(set(dated.cells)) > len(dated.cells)
    return is_series and any(_unit(column.heading) for column in columns)


def _lengths(minutes: Ints, usual: int) -> Ints:
    """How long each value holds: up to the next, unless that one comes late."""
    gaps = pd.Series(np.diff(minutes))
    run = gaps.groupby((gaps != gaps.shift()).cumsum()).transform("size")
    own = gaps.where((gaps == usual) | (gaps.isin(_MARKET_STEPS) & (run >= _RUN)))
    lengths = own.ffill().bfill().fillna(usual).to_numpy(int)
    return np.append(np.minimum(lengths, gaps), lengths[-1] if len(gaps) else usual)


def _own_mark(column: Cells) -> DecimalMark | None:
    """In a file that has both decimal marks, a column must show its own."""
    if len(marks := shown_marks(column.cells)) == 1:
        return marks.pop()
    if doubtful := next(filter(is_ambiguous, dict.fromkeys(column.cells)), None):
        raise QuestionError(
            f"“{column.heading[:60]}”: “{doubtful}” is ambiguous, as the file has both decimal "
            "marks.",
            [Question.fixed("decimal", "Decimal mark")],
        )
    return None


def _numbers(column: Cells, mark: DecimalMark | None) -> Floats:
    """Per cent become shares, unless a workbook already stores 45% as 0.45."""
    mark = mark or _own_mark(column)

    def number(cell: Cell) -> float:
        if mark and isinstance(cell, str) and 0 < abs(bare := bare_number(cell, mark) or 0) < 1e12:
            return bare
        if _is_missing(cell):
            return np.nan
        found = {mark: cell} if type(cell) in (int, float) else readings(str(cell))
        value = found.get(mark, next(iter(found.values()), np.inf))  # type: ignore[arg-type]
        if not abs(value) < 1e12:
            raise _fault(
                column, column.cells.index(cell), f"expected a number, found “{cell!s:.40}”."
            )
        return value

    known = {cell: number(cell) for cell in dict.fromkeys(column.cells)}
    values = np.array([known[cell] for cell in column.cells])
    if "%" not in column.heading or _unit(column.heading):
        return values
    is_stored = all(_is_missing(c) or (not isinstance(c, str) and v <= 1) for c, v in known.items())
    return values if is_stored else values / 100


def _fault(column: Cells, at: int, words: str) -> InputError:
    return InputError(f"row {column.rows[at]}, “{column.heading[:60]}”: {words}")


def _series(
    times: Cells, starts: pd.DatetimeIndex, found: dict[str, Floats], are_ends: bool
) -> Iterator[Download]:
    filled = ~np.isnan(list(found.values())).all(axis=0)
    if (skipped := starts.isna() & filled).any():
        raise _fault(
            times, int(skipped.argmax()), "the clocks skipped this time, yet it has values."
        )
    order = np.flatnonzero(starts.notna())
    order = order[starts[order].argsort(kind="stable")]
    minutes = ((starts[order] - starts[order[0]]).total_seconds() / 60).to_numpy()
    for wrong, words in (
        (np.diff(minutes) == 0, "this time comes twice, and no change of the clocks explains it."),
        (np.diff(minutes) % 1 != 0, "a step must last whole minutes."),
        (minutes[1:] > _MOST_MINUTES, "it lies more than five years after the first."),
    ):
        if wrong.any():
            raise _fault(times, order[wrong.argmax() + 1], words)
    if len(minutes) < 2:
        raise InputError("a time series needs at least two rows.")
    usual = int(pd.Series(np.diff(minutes)).mode()[0])
    if usual > _LONGEST_STEP:
        raise InputError("its steps are longer than a week. Download hours or quarter-hours.")
    for name, values in found.items():
        if (has := ~np.isnan(values[order])).any():
            own, at, unit = starts[order][has], minutes[has].astype(int), _unit(name) or Unit()
            lengths = _lengths(-at[::-1], usual)[::-1] if are_ends else _lengths(at, usual)
            own -= pd.to_timedelta(lengths * are_ends, "min")
            is_energy = unit.hours > 0
            scaled = values[order][has] * unit.factor * (60 / lengths if is_energy else 1)
            words = f"{unit.currency or '¤'}/MWh" if unit.money else "MW" * unit.power
            yield Download(name, words, own, lengths, scaled, is_energy)


def _parts(dated: Cells, labels: Sequence[Cells]) -> dict[str, list[bool]]:
    """A long table lists several series under each other: by the label of each, its rows."""
    labels = [c for c in labels if 1 < len(set(c.cells)) <= 100]
    if not labels or len(set(dated.cells)) > 0.9 * len(dated.cells):
        return {"": [True] * len(dated.cells)}
    keys = [", ".join(map(str, key)) for key in zip(*(c.cells for c in labels), strict=True)]
    if len(set(keys)) > 100:
        raise InputError("it lists more than 100 series under each other. Keep those you need.")
    return {f"{label}: ": [key == label for key in keys] for label in dict.fromkeys(keys)}


def _with_currency(column: Cells, labels: Sequence[Cells]) -> Cells:
    """ENTSO-E heads its prices `Currency/MWh`, and may name the currency in another column."""
    named = {c for label in labels if joined(label.heading) == "currency" for c in label.cells}
    if len(named := {str(cell).strip() for cell in named if not _is_missing(cell)}) != 1:
        return column
    heading = re.sub(r"(?i)currency(?= ?/)", lambda _: min(named), column.heading)
    return replace(column, heading=heading) if _unit(heading) else column


def read_download(sheet: Sheet, answers: Answers, notes: list[str]) -> list[Download]:
    columns = _columns(sheet)
    dated = sorted(filter(_is_dated, columns), key=_is_end)
    if not dated:
        raise InputError("no column of dates and times was found under a header.")
    clocks = _clock_columns(columns, dated[0])
    clock = clocks[0] if clocks and not _has_hours(dated[0]) else None
    is_numbered = bool(clock and _is_number(clock.cells[0]))
    if are_ends := not is_numbered and _is_end(clock or dated[0]):
        notes.append(f"“{(clock or dated[0]).heading[:60]}” was read as the end of each step.")
    others = [c for c in columns if not any(c is timed for timed in (*dated, *clocks))]
    others = [c for c in others if not all(map(_is_missing, c.cells))]
    numeric = [c for c in others if any(map(_is_number, c.cells[:5000])) or _unit(c.heading)]
    if not numeric:
        raise InputError("there are times, but no column of numbers beside them.")
    if len({column.heading for column in numeric}) < len(numeric) or not numeric[-1].heading:
        raise InputError("each column of numbers needs a heading of its own.")
    cells = ((f"“{c.heading[:60]}”", cell) for c in numeric for cell in dict.fromkeys(c.cells))
    mark = decimal_mark(cells, sheet.separator, answers, notes)
    labels = [c for c in others if not any(c is column for column in numeric)]
    values = {
        _RESOLUTION.sub("", _with_currency(c, labels).heading): _numbers(c, mark) for c in numeric
    }

    def cut(column: Cells, rows: list[bool]) -> Cells:
        cells = list(map(_start, compress(column.cells, rows)))
        return Cells(column.heading, cells, list(compress(column.rows, rows)))

    found: list[Download] = []
    for label, rows in _parts(dated[0], labels).items():
        times, own = cut(dated[0], rows), {label + n: v[rows] for n, v in values.items()}
        hours = hours_of(cut(clock, rows)) if clock else None
        filled = np.asarray(~np.isnan(list(own.values())).all(axis=0))
        moments = moments_of(times, answers, hours)
        zone = f"{times.heading} {clock.heading if clock else ''}"
        if hours and is_numbered:
            starts = numbered_instants(moments, zone, filled, hours)
        else:
            starts = instants(moments, zone, filled)
        found += _series(times, starts, own, are_ends)
    if not found:
        raise InputError(f"{listed([f'“{name}”' for name in values], 3)} holds no number.")
    return found
