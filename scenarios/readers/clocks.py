"""Times as a wall clock shows them, turned into instants."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from engine.arrays import Flags

# By what a heading may say: the clock's place, and its hours from UTC in winter.
_ZONES = {
    r"\bCES?T\b|\bMES?Z\b|^Datum von|^Start date": ("Europe/Berlin", 1),
    r"\bEES?T\b": ("Europe/Helsinki", 2),
    r"\bWES?T\b|\bBST\b": ("Europe/London", 0),
    r"\bE[SD]?T\b": ("America/New_York", -5),
}
_OFFSET = re.compile(r"\b(?:UTC|GMT)(?: ?([-+]\d\d?)(?::?(\d\d))?)?(?![-+\d])")


def _clocks(heading: str) -> list[str | tzinfo | None]:
    """The clocks that the heading allows, likeliest first. None is one that never changes."""
    for pattern, (place, hours) in _ZONES.items():
        if re.search(pattern, heading):
            return [place, timezone(timedelta(hours=hours))]
    changing = [place for place, _ in _ZONES.values()]
    if found := _OFFSET.search(heading):
        hours, minutes = int(found[1] or 0), int(found[2] or 0)
        if abs(hours) < 24 and minutes < 60:
            return [timezone(timedelta(hours=hours, minutes=minutes * (-1 if hours < 0 else 1)))]
    return [None, *changing]


def _oddities(times: pd.DatetimeIndex, is_filled: Flags) -> int:
    """Values at a time that the clock skips, repeated times, and changes in the step."""
    gaps = np.diff(times.dropna().sort_values().to_numpy("datetime64[s]").astype(int))
    lost = (times.isna() & is_filled).sum()
    skipped = (~is_filled & times.notna()).sum()
    return int(1000 * (lost + (gaps == 0).sum()) + skipped + np.count_nonzero(np.diff(gaps)))


def instants(moments: Sequence[datetime], heading: str, is_filled: Flags) -> pd.DatetimeIndex:
    """An hour that the clock skips is NaT. With no sign of a place, the times stay as they are.

    Of a time that comes twice, the first is in summer time.
    """
    if moments[0].tzinfo:
        winter = min(moment.utcoffset() or timedelta(0) for moment in moments)
        return pd.DatetimeIndex([m.astimezone(UTC) for m in moments]).tz_convert(timezone(winter))
    shown = pd.DatetimeIndex(moments)
    is_summer = ~shown.duplicated("last" if moments[0] > moments[-1] else "first")
    tries = (
        shown.tz_localize(clock, ambiguous=is_summer, nonexistent="NaT") if clock else shown
        for clock in _clocks(heading)
    )
    return min(tries, key=lambda times: _oddities(times, is_filled))


def numbered_instants(
    moments: Sequence[datetime], heading: str, is_filled: Flags, hours: Sequence[timedelta]
) -> pd.DatetimeIndex:
    """As `instants`. Exchanges count the hours since midnight, so that a day has 23 to 25."""
    on_the_wall = instants(moments, heading, is_filled)
    if moments[0].tzinfo:
        return on_the_wall
    since = pd.TimedeltaIndex(hours)
    days = pd.DatetimeIndex(moments) - since
    counted = (days.tz_localize(clock) + since for clock in _clocks(heading) if clock)
    return min(on_the_wall, *counted, key=lambda times: _oddities(times, is_filled))


def steady_clock(times: pd.DatetimeIndex) -> tzinfo | None:
    """The clock that they show at their start, which a period then keeps throughout."""
    return times.tz and timezone(times[0].utcoffset() or timedelta(0))
