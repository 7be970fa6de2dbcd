"""Real hours in place of a scenario's own: which download feeds which profile, and how."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.errors import InputError
from engine.inputs.period import time_of
from engine.inputs.profiles import MOST_STEPS
from engine.inputs.scenario import Scenario
from engine.inputs.validation import revised
from engine.wording import counted, listed, quantity
from scenarios.profiles import profile_users
from scenarios.readers.clocks import steady_clock
from scenarios.readers.downloads import Download
from scenarios.readers.profile_table import time_text
from scenarios.readers.reading import Answers, Question, QuestionError, Reading
from scenarios.readers.units import conversion
from scenarios.readers.vocabulary import joined

PRICES, DEMAND = "Real prices", "Demand"
_MOST_PROFILES = 12  # with more, a download feeds a whole technology
# What a name is about. The first that fits counts.
_KINDS = {
    "": ("residual", "inkl", "incl", "consumptionmw", "pump", "share", "anteil", "install"),
    "offshore": ("offshore",),
    "onshore": ("onshore",),
    "wind": ("wind", "eolic", "eolien"),
    "solar": ("solar", "photovolt", "pv", "solaire"),
    "load": ("load", "last", "demand", "verbrauch", "consumption", "consommation"),
}


_DOUBTS = ("forecast", "prognose", "intraday", "anrainer")
_PRICE_WORDS = ("price", "preis", "prix", "precio", "prezzo")


def _ranked(downloads: Iterable[Download]) -> list[Download]:
    """What happened before what was forecast, and columns with a unit before those with none."""
    return sorted(downloads, key=lambda d: (any(w in joined(d.name) for w in _DOUBTS), not d.unit))


def _kind(name: str) -> str:
    words = joined(name)
    return next((kind for kind, stems in _KINDS.items() if any(s in words for s in stems)), "")


@dataclass(frozen=True)
class Target:
    """The generators, or the loads, that one download can feed."""

    table: str
    rows: frozenset[str]
    kind: str


def targets(scenario: Scenario) -> dict[str, Target]:
    """By the name of the profile that each has, or would get."""
    abroad = scenario.abroad
    by_profile = len(scenario.profiles) <= _MOST_PROFILES
    groups: dict[tuple[str, str], set[str]] = {}
    for table in ("loads", "generators"):
        for row in getattr(scenario, table):
            usual = DEMAND if table == "loads" else row.technology
            if row.profile and by_profile:
                groups.setdefault((row.profile, table), set()).add(row.name)
            elif row.bus not in abroad and usual and (row.profile or _kind(usual)):
                is_taken = by_profile and usual in scenario.profiles
                groups.setdefault((usual + ", now flat" * is_taken, table), set()).add(row.name)
    return {
        name: Target(table, frozenset(rows), "load" if table == "loads" else _kind(name))
        for (name, table), rows in groups.items()
    }


def with_all_wind(downloads: Sequence[Download]) -> dict[str, Download]:
    """By name, and with the sum of onshore and offshore wind where a file has both."""
    found = {download.name: download for download in downloads}
    powers = _ranked(d for d in downloads if d.unit == "MW")
    parts = [next((d for d in powers if _kind(d.name) == k), None) for k in ("onshore", "offshore")]
    on, off = parts
    if not on or not off or bool(on.starts.tz) != bool(off.starts.tz):
        return found
    at = off.starts.get_indexer(on.starts)
    both = (at >= 0) & (off.minutes[at] == on.minutes)  # a gap in either is a gap in the sum
    if both.any():
        name, mw = "All wind, on land and at sea", (on.values + off.values[at])[both]
        found[name] = Download(name, "MW", on.starts[both], on.minutes[both], mw, on.is_energy)
    return found


def suggested(scenario: Scenario, downloads: Mapping[str, Download]) -> dict[str, str]:
    """For each profile, and for the real prices, the download that seems to fit, or nothing."""

    def best(fits: Sequence[Download]) -> str:
        return _ranked(fits)[0].name if fits else ""

    def is_price(d: Download) -> bool:
        return d.is_price or (not d.unit and any(word in joined(d.name) for word in _PRICE_WORDS))

    powers, found = [d for d in downloads.values() if not is_price(d)], targets(scenario)
    kinds, feeds = [target.kind for target in found.values()], {}
    for name, target in found.items():
        named = [d for d in powers if joined(d.name) in (joined(name), joined(name) + "mw")]
        alike = [d for d in powers if target.kind and _kind(d.name) == target.kind]
        if target.kind == "wind":
            alike = alike or [d for d in powers if _kind(d.name) == "onshore"]
        # Two profiles of one kind would each take the whole country's MW.
        feeds[name] = best(named or alike * (kinds.count(target.kind) == 1))
    return feeds | {PRICES: best([d for d in downloads.values() if is_price(d)])}


def _on_one_clock(used: Sequence[Download], notes: list[str]) -> list[Download]:
    """Times with no sign of a place are taken to be on the clock of the others."""
    clock = next(filter(None, (steady_clock(d.starts) for d in used)), None)
    if clock is None:
        return list(used)
    if placeless := dict.fromkeys(f"“{d.name}”" for d in used if not d.starts.tz):
        notes.append(f"With no time zone, and so taken to be in {clock}: {listed([*placeless])}.")
    return [
        replace(
            d, starts=d.starts.tz_convert(clock) if d.starts.tz else d.starts.tz_localize(clock)
        )
        for d in used
    ]


def _in_steps(
    download: Download, times: pd.DatetimeIndex, step: int, answers: Answers, notes: list[str]
) -> Floats:
    """The mean over each step."""
    begins = ((download.starts - times[0]).total_seconds() // 60).to_numpy(int)
    grain = np.gcd.reduce([step, *np.unique(download.minutes), *np.unique(begins % step)])
    fine = np.arange(0, step * len(times), grain)
    at = (np.searchsorted(begins, fine, side="right") - 1).clip(0)
    values, is_gap = download.values[at], fine >= begins[at] + download.minutes[at]
    if is_gap.any():
        first = time_text(times[0].tz_localize(None) + pd.Timedelta(minutes=fine[is_gap][0]))
        words = f"“{download.name}” lacks {quantity(is_gap.sum() * grain / 60)} h, from {first}"
        if not answers.gaps:
            raise QuestionError(f"{words}.", [Question.fixed("gaps", "Fill missing values with")])
        line = np.interp(fine[is_gap], fine[~is_gap], values[~is_gap]) if not is_gap.all() else 0
        values[is_gap] = line * (answers.gaps == "interpolate")
        notes.append(
            f"{words}: filled with {'zero' if answers.gaps == 'zero' else 'straight lines'}."
        )
    if download.minutes.max() > step:
        notes.append(f"Each value of “{download.name}” holds for several steps.")
    return np.asarray(values.reshape(len(times), -1).mean(axis=1))


def _is_share(download: Download, target: Target, values: Floats) -> bool:
    most = 3 if target.table == "loads" else 1
    return not download.unit and ("%" in download.name or np.abs(values).max() <= most)


def _as_factor(
    scenario: Scenario, target: Target, download: Download, mw: Floats, answers: Answers
) -> tuple[Floats, float]:
    """The profile, and the factor by which the generators' capacity must grow to hold it."""
    abroad = scenario.abroad
    rows = [row for row in getattr(scenario, target.table) if row.name in target.rows]
    home = [row for row in rows if row.bus not in abroad] or rows
    is_load = target.table == "loads"
    size = sum(row.mw if is_load else row.capacity_mw * row.in_service for row in home)
    if download.is_price or size <= 0:
        raise InputError(f"“{download.name}” cannot feed {listed(sorted(target.rows), 3)}.")
    if _is_share(download, target, mw):
        return mw if is_load else mw.clip(0, 1), 1.0
    if not download.unit:
        if not (answers.capacity_unit and (unit := conversion(answers.capacity_unit, "MW"))):
            units = {"MW": "MW", "GW": "GW", "kW": "kW", "MWh": "MWh in each step"}
            asked = Question("capacity_unit", "Its unit", "--capacity-unit MW|GW|kW|MWh", units)
            raise QuestionError(f"“{download.name}” states no unit.", [asked])
        if unit.hours and np.ptp(download.minutes):
            raise InputError(f"The steps of “{download.name}” differ. Put its unit in its heading.")
        mw = mw * unit.factor * (60 / download.minutes[0] if unit.hours else 1)
    growth = 1.0 if is_load else max(float(mw.max()) / size, 1.0)
    return mw / size if is_load else (mw / size / growth).clip(0, 1), growth


def _carried_over(scenario: Scenario, names: Sequence[str], times: pd.DatetimeIndex) -> Any:
    """For each new step, the old one at the same date and time of day, whatever the year."""
    if not (start := time_of(scenario, 0)):
        if scenario.steps == len(times):
            return slice(None)
    else:
        old = pd.date_range(start, periods=scenario.steps, freq=f"{scenario.step_minutes}min")

        def in_year(index: pd.DatetimeIndex) -> np.ndarray:
            day = index.dayofyear - (index.is_leap_year & (index.dayofyear >= 60))
            return np.asarray((day * 24 + index.hour) * 60 + index.minute)

        known, first = np.unique(in_year(old), return_index=True)
        at = np.searchsorted(known, wanted := in_year(times), side="right") - 1
        if ((at >= 0) & (wanted - known[at] < scenario.step_minutes)).all():
            return first[at]
    raise InputError(
        f"The scenario's own {listed([f'“{name}”' for name in names])} would not cover the "
        f"{counted(len(times), 'step')} of the downloads. Feed or remove those profiles too."
    )


def _period(used: Sequence[Download], step: int, notes: list[str]) -> pd.DatetimeIndex:
    first, last = max(d.starts[0] for d in used), min(d.end for d in used)
    count = int((last - first).total_seconds() // (60 * step))
    if count < 1:
        spans = [f"“{d.name}” from {d.starts[0]:%d %b %Y} to {d.end:%d %b %Y}" for d in used]
        raise InputError(f"The downloads have no time in common: {listed(spans)}.")
    if count > MOST_STEPS:
        raise InputError(f"They make {count:,} steps. The limit is {MOST_STEPS:,}.")
    if any(d.starts[0] < first or d.end > last for d in used):
        notes.append("The downloads cover different times. Only the time that all cover is used.")
    return pd.date_range(first, periods=count, freq=f"{step}min")


def with_real_hours(
    scenario: Scenario,
    downloads: Mapping[str, Download],
    feeds: Mapping[str, str],
    answers: Answers,
) -> Reading:
    """`feeds` names the download for each profile, or for `PRICES`. A blank keeps its own hours."""
    found, notes = targets(scenario), list[str]()
    feeds = {name: source for name, source in feeds.items() if source}
    for name, source in feeds.items():
        if name not in (*found, PRICES):
            raise InputError(f"Nothing can feed “{name}”. Choose {listed([*found, PRICES], 20)}.")
        if source not in downloads:
            raise InputError(f"No column is “{source}”. They are {listed([*downloads], 30)}.")
    if not feeds:
        raise InputError(
            f"Say which column feeds {listed([*found, PRICES], 12).replace(' and ', ' or ')}."
        )
    sources = _on_one_clock([downloads[name] for name in feeds.values()], notes)
    used = dict(zip(feeds, sources, strict=True))
    step = scenario.step_minutes if scenario.is_period else 60
    times = _period(list(used.values()), step, notes)

    tables = {
        name: [dict(row) for row in getattr(scenario, name)] for name in ("loads", "generators")
    }
    profiles: dict[str, Any] = {}
    for name, download in used.items():
        values = profiles[name] = _in_steps(download, times, step, answers, notes)
        how = ", from the energy of each step" * download.is_energy
        notes.append(f"{name}: “{download.name}”, {download.steps_in_words}{how}.")
        if name == PRICES:
            if download.unit not in ("", "¤/MWh", f"{scenario.currency}/MWh"):
                raise InputError(
                    f"“{download.name}” is in {download.unit}, and the scenario's prices are in "
                    f"{scenario.currency}/MWh."
                )
            if download.unit != f"{scenario.currency}/MWh":
                notes.append(f"“{download.name}” is taken to be in {scenario.currency}/MWh.")
            continue
        if _is_share(download, found[name], values):
            notes.append(f"“{download.name}” is read as a share of the scenario's MW.")
        profiles[name], growth = _as_factor(scenario, found[name], download, values, answers)
        for row in (row for row in tables[found[name].table] if row["name"] in found[name].rows):
            row["profile"] = name
            if growth > 1:
                row["capacity_mw"] *= growth
        if growth > 1:
            notes.append(
                f"The capacity of {name} is raised by {growth - 1:.1%}, to reach its peak."
            )
        if found[name].table == "generators" and values.min() < 0:
            notes.append(f"Where “{download.name}” is below zero, nothing is available.")
    if any(found[name].table == "generators" for name in feeds if name != PRICES):
        notes.append("Metered output stands for what was available: real curtailment is missing.")

    own = _naive_start(scenario)
    if own and own.year != (year := times[len(times) // 2].year):
        notes.append(
            f"The hours are of {year}, but offers and fuel prices stay those of {own.year}."
        )

    changes: dict[str, Any] = tables | {
        "real_prices": PRICES if PRICES in feeds else scenario.real_prices
    }
    if PRICES not in feeds and times[0].replace(tzinfo=None) != _naive_start(scenario):
        changes["real_prices"] = ""  # they were those of another time
    needed = profile_users(dict(scenario) | changes)
    if kept := [name for name in scenario.profiles if name in needed and name not in profiles]:
        steps = _carried_over(scenario, kept, times)
        profiles |= {name: scenario.profiles[name][steps] for name in kept}
        notes.append(f"The scenario keeps its own {listed([f'“{name}”' for name in kept])}.")
    changes |= {
        "title": scenario.title.removesuffix(", real hours")[:280]
        + ", real hours" * (len(feeds) > (PRICES in feeds)),
        "start": time_text(times[0].to_pydatetime().replace(tzinfo=None)),
        "step_minutes": step,
        "profiles": {name: np.round(values, 9) for name, values in profiles.items()},
        "synthetic_profiles": "; ".join(name for name in scenario.made_up if name in kept),
    }
    return Reading(revised(scenario, **changes), notes)


def _naive_start(scenario: Scenario) -> Any:
    return (start := time_of(scenario, 0)) and start.replace(tzinfo=None)
