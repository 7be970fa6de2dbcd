"""A table with a row for each offer in each period, as the equal steps that those make."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from engine.errors import InputError
from scenarios.readers.headings import Heading
from scenarios.readers.profile_table import HOURS, time_text
from scenarios.readers.reading import Answers
from scenarios.readers.selection import labels_of
from scenarios.readers.sheets import Row
from scenarios.readers.times import (
    Cells,
    Times,
    daily_times,
    dated_times,
    is_moment,
    moments_of,
    time_of_day,
)
from scenarios.readers.vocabulary import words_of

Key = tuple[str, ...]
_QUARTER = re.compile(r"H(\d\d?)Q([1-4])", re.IGNORECASE)
_INTERVAL_END = re.compile(r"(?<=\d\d)\s?[-–]\s?\d\d?:\d\d$|\s[-–]\s.*")


def _count(label: str) -> int | None:
    if found := _QUARTER.fullmatch(label):
        return 4 * int(found[1]) + int(found[2]) - 4
    return int(label) if label.isdecimal() and len(label) < 6 else None


def _numbered(column: Cells, day: str, minutes: int | None, answers: Answers) -> Times | None:
    numbers = [_count(label) or 0 for label in column.cells]
    if any(after != before + 1 for before, after in pairwise(numbers)):
        return None
    if _QUARTER.fullmatch(column.cells[0]):
        minutes = 15
    elif HOURS.intersection(words_of(column.heading)):
        minutes = minutes or 60
    if not minutes:
        return None
    start = None
    with suppress(InputError):
        start = moments_of(Cells("", [day], [0]), answers, None)[0] if numbers[0] <= 1 else None
    return Times(start, minutes)


def _times(columns: Sequence[Cells], minutes: int | None, answers: Answers) -> Times | None:
    dates = [column for column in columns if all(map(is_moment, column.cells))]
    others = [c for c in columns if c not in dates and len(set(c.cells)) > 1]
    is_counted = bool(others) and all(_count(label) is not None for label in others[0].cells)
    if is_counted and not (dates and len(set(dates[0].cells)) > 1):
        return _numbered(others[0], dates[0].cells[0] if dates else "", minutes, answers)
    if dates and not (is_counted and not HOURS.intersection(words_of(others[0].heading))):
        has_hours = len(set(dates[0].cells)) == len(dates[0].cells)
        return dated_times(dates[0], answers, others[0] if others and not has_hours else None)
    if others and all(time_of_day(label) is not None for label in others[0].cells):
        return daily_times(others[0])
    return None


def as_steps_in_time(
    rows: Sequence[Row], columns: Sequence[Heading], answers: Answers, minutes: int | None = None
) -> tuple[list[list[Row]], dict[str, Any]] | None:
    """The rows of each step, and the scenario's clock. None unless the periods follow each other.

    `minutes` is the length of a period that is only numbered, if that is known.
    """
    groups: dict[Key, list[Row]] = defaultdict(list)
    for key, row in zip(
        zip(*(labels_of(rows, c) for c in columns), strict=True), rows, strict=False
    ):
        groups[key].append(row)
    if len(groups) < 2 or not all(map(all, groups)):
        return None

    def by_number(key: Key) -> list[int]:
        return [int(digits[:9]) for label in key for digits in re.findall(r"\d+", label)]

    for keys in (list(groups), sorted(groups, key=by_number)):
        first_rows = [groups[key][0][0] for key in keys]
        labels = [
            Cells(column.text, [_INTERVAL_END.sub("", key[at]) for key in keys], first_rows)
            for at, column in enumerate(columns)
        ]
        with suppress(InputError):
            times = _times(labels, minutes, answers)
            if times and times.step_minutes and times.step_minutes <= 60:
                start = time_text(times.start) if times.start else ""
                return [groups[k] for k in keys], {
                    "step_minutes": times.step_minutes,
                    "start": start,
                }
    return None
