"""A column of times as people save it, and the equal steps that it must make."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise

from engine.errors import InputError
from engine.inputs.profiles import profile_fault
from engine.wording import counted, quantity
from scenarios.readers.cells import Cell, is_blank, readings
from scenarios.readers.reading import Answers, Question, QuestionError

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,]0*)?)? ?([ap]m)? ?(z|utc|[-+]\d\d(?::?\d\d)?)?", re.IGNORECASE
)
_DAY = re.compile(
    r"(\d{1,4}|[a-z]{3,9})([-./ ]) ?(\d\d?|[a-z]{3,9})[-./, ] ?(\d{4}|\d\d?)(?:(?:,? |t)(.+))?"
)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_DAYS = (20_000, 80_000)  # from 1954 to 2119
_MINUTE, _ONE_DAY = timedelta(minutes=1), timedelta(days=1)


@dataclass(frozen=True)
class Times:
    """What a table says of its steps. None where it says nothing."""

    start: datetime | None = None
    step_minutes: int | None = None


@dataclass(frozen=True)
class Cells:
    """One column of a table whose rows are steps."""

    heading: str
    cells: Sequence[Cell]
    rows: Sequence[int]  # as the user sees them

    def error(self, step: int, message: str) -> InputError:
        fault = profile_fault(self.heading or "Time", f"{message} See row {self.rows[step]}.", step)
        return InputError([fault])

    def unreadable(self, step: int, expected: str) -> InputError:
        cell = self.cells[step]
        found = "nothing" if is_blank(cell) else f"“{str(cell)[:40]}”"
        return self.error(step, f"expected {expected}, found {found}.")


def _text(cell: Cell) -> str:
    return " ".join(str(cell)[:60].lower().split()).removeprefix("'")


@lru_cache(maxsize=2048)  # every day has the same times
def _clock(text: str) -> tuple[timedelta, str] | None:
    """The time since midnight, and the offset from UTC if one is stated."""
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    if found[4]:
        hour = hour % 12 + 12 * (found[4] == "pm") if hour <= 12 else 99
    since = timedelta(hours=hour, minutes=minute, seconds=second)
    offset = "+00:00" if found[5] in ("z", "utc") else found[5] or ""
    return (since, offset) if since <= _ONE_DAY and max(minute, second) < 60 else None


def time_of_day(cell: Cell) -> timedelta | None:
    if isinstance(cell, timedelta):
        return cell
    found = _clock(_text(cell)) if isinstance(cell, str | time) else None
    return found[0] if found else None


def _to_the_second(moment: datetime) -> datetime:
    """Excel keeps times as fractions of a day, and filling a column adds up their errors."""
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0)


def moment_of(cell: Cell, day_first: bool = True) -> datetime | None:
    """`day_first` settles only 01/02/2024 and 01-02-2024. With points, the day is first."""
    with suppress(ValueError, OverflowError):
        if isinstance(cell, date):
            return _to_the_second(datetime.fromisoformat(cell.isoformat()))
        if not isinstance(cell, str):
            return None
        if not (found := _DAY.fullmatch(text := _text(cell))):
            return datetime.fromisoformat(text.upper()) if text[8:9] == "t" else None
        first, mark, second, third, rest = found.groups()
        if first.isdigit() and len(first) > 2:
            year, month, day = first, second, third
        elif second.isalpha() or (first.isdigit() and (day_first or mark == ".")):
            day, month, year = first, second, third
        else:
            month, day, year = first, second, third
        clock = _clock(rest or "0:00")
        if clock is None or len(year) not in (2, 4) or (mark == " " and month.isdigit()):
            return None
        century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        midnight = f"{date(century + int(year), number, int(day))} 00:00{clock[1]}"
        return datetime.fromisoformat(midnight) + clock[0]
    return None


def is_moment(cell: Cell) -> bool:
    return bool(moment_of(cell) or moment_of(cell, day_first=False))


def _gaps(moments: Sequence[datetime]) -> list[timedelta]:
    return [after - before for before, after in pairwise(moments)]


def moments_of(
    column: Cells, answers: Answers, hours: Sequence[timedelta] | None
) -> list[datetime]:
    """The one reading of day and month that the column allows, or else the one answered."""
    hours = hours or [timedelta(0)] * len(column.cells)
    orders = [answers.dates == "day_first"] if answers.dates else [True, False]
    if not re.search(r"^\W*\d\d?[-/]", str(column.cells[0])):  # only then is the order open
        orders = orders[:1]
    tries = [[moment_of(cell, day_first) for cell in column.cells] for day_first in orders]
    whole = [
        [moment + hour for moment, hour in zip(found, hours, strict=True) if moment]
        for found in tries
        if all(found)
    ]
    if not whole:
        step = min(tries, key=lambda found: found.count(None)).index(None)
        raise column.unreadable(step, "a time such as 2024-01-31 13:00")
    for step, moment in enumerate(whole[0]):
        if bool(moment.tzinfo) != bool(whole[0][0].tzinfo):
            raise column.error(step, "give every time its offset from UTC, or none.")
    if whole[0] == whole[-1]:
        return whole[0]
    # Hours that run on through midnight show which number is the day. Whole days could be months.
    even = [found for found in whole if all(abs(gap) < _ONE_DAY for gap in _gaps(found))]
    if len(even) == 1:
        return even[0]
    doubtful = next(cell for cell, one, two in zip(column.cells, *whole, strict=True) if one != two)
    raise QuestionError(
        f"Profiles, “{column.heading[:60] or 'Time'}”: in “{doubtful}”, the day or the month may "
        "come first.",
        [Question.fixed("dates", "Dates are written")],
    )


def _step_minutes(column: Cells, gaps: Sequence[timedelta]) -> int | None:
    if not gaps:
        return None
    forward = Counter(gap for gap in gaps if gap > timedelta(0))
    usual = max(sorted(forward), key=forward.__getitem__, default=_MINUTE)
    for step, gap in enumerate(gaps, 1):
        if gap == usual:
            continue
        now, before = (f"“{str(column.cells[at])[:40]}”" for at in (step, step - 1))
        if not gap:
            message = f"the time {now} is repeated."
        elif gap < timedelta(0):
            message = f"{now} is earlier than {before} above it. Put the rows in order of time."
        elif not gap % usual:
            missing = counted(gap // usual - 1, "step is", "steps are")
            message = f"{missing} missing between {before} and {now}."
        else:
            message = (
                f"{now} comes {quantity(gap / _MINUTE)} minutes after {before}, but other steps "
                f"last {quantity(usual / _MINUTE)}. Make all steps equal."
            )
        if abs(gap - usual) == 60 * _MINUTE:
            message += " If the clocks changed, give the times in UTC or with their offsets."
        raise column.error(step, message)
    if usual % _MINUTE or usual > _ONE_DAY:
        length = quantity(usual / _MINUTE)
        raise column.error(1, f"a step lasts from 1 to 1,440 whole minutes, not {length}.")
    return usual // _MINUTE


def _numbers(column: Cells, expected: str) -> list[float]:
    found = [readings(str(cell)) for cell in column.cells]
    if not all(found):
        raise column.unreadable(found.index({}), expected)
    return [min(numbers.values()) for numbers in found]


def _counts(column: Cells) -> list[float]:
    """A step number may group its thousands, and has no decimals."""
    _numbers(column, "a step number")
    return [max(readings(str(cell)).values()) for cell in column.cells]


def hours_of(column: Cells) -> list[timedelta]:
    """Times of day, or hours that are numbered from 0 or from 1."""
    found = list(map(time_of_day, column.cells))
    if any(since is not None for since in found):
        if None in found:
            raise column.unreadable(found.index(None), "a time of day such as 13:00")
        return [since for since in found if since is not None]
    numbers = _numbers(column, "an hour of the day")
    for step in (step for step, number in enumerate(numbers) if number not in range(26)):
        raise column.unreadable(step, "an hour of the day")
    return [timedelta(hours=number - (0 not in numbers)) for number in numbers]


def dated_times(column: Cells, answers: Answers, clock: Cells | None = None) -> Times:
    """From dates with their times, or with a column of hours beside them."""
    moments = moments_of(column, answers, hours_of(clock) if clock else None)
    if clock:
        both = [f"{day} {hour}" for day, hour in zip(column.cells, clock.cells, strict=True)]
        column = Cells(column.heading, both, column.rows)
    return Times(moments[0], _step_minutes(column, _gaps(moments)))


def daily_times(column: Cells) -> Times:
    """From times of day alone, which may run on through midnight."""
    gaps = [(after - before) % _ONE_DAY for before, after in pairwise(hours_of(column))]
    return Times(None, _step_minutes(column, gaps))


def numbered_times(column: Cells, are_dates: bool = False) -> Times:
    """From step numbers. If its heading says `are_dates`, they may be Excel's numbers of days."""
    numbers = _numbers(column, "a time or a step number")
    if are_dates and all(_EXCEL_DAYS[0] < number < _EXCEL_DAYS[1] for number in numbers):
        moments = [_EXCEL_EPOCH + round(number * 1440) * _MINUTE for number in numbers]
        return Times(moments[0], _step_minutes(column, _gaps(moments)))
    for step, (before, now) in enumerate(pairwise(_counts(column)), 1):
        if now != before + 1:
            how = "is repeated" if now == before else f"follows {quantity(before)}"
            raise column.error(step, f"{quantity(now)} {how}. Number the steps one by one.")
    return Times()
