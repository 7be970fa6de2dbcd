"""A scenario's profiles: named series with a number for each step."""

import hashlib
import math
import zlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from pydantic_core import core_schema

from engine.arrays import Floats
from engine.errors import Fault
from engine.fields import LARGEST

MOST_STEPS = 366 * 96
MOST_NUMBERS = 12_000_000


class Series:
    """One profile's numbers. They never change, so scenarios share them."""

    def __init__(self, values: Any) -> None:
        self.values: Floats = np.array(values, dtype="<f8") + 0.0
        self.values.flags.writeable = False

    @classmethod
    def unpacked(cls, packed: bytes) -> "Series":
        series = cls(np.frombuffer(zlib.decompress(packed), dtype="<f8"))
        series.__dict__["packed"] = packed
        return series

    @cached_property
    def packed(self) -> bytes:
        return zlib.compress(self.values.tobytes(), 3)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.values.tobytes()).hexdigest()[:32]

    def __reduce__(self) -> tuple[Any, ...]:
        return Series.unpacked, (self.packed,)


class Profiles(Mapping[str, Floats]):
    """Read-only arrays by name. Two are equal if their names and numbers are."""

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        given = given.series if isinstance(given, Profiles) else given or {}
        self.series: dict[str, Series] = {
            name: v if isinstance(v, Series) else Series(v) for name, v in given.items()
        }

    def __getitem__(self, name: str) -> Floats:
        return self.series[name].values

    def __iter__(self) -> Iterator[str]:
        return iter(self.series)

    def __len__(self) -> int:
        return len(self.series)

    @cached_property
    def digests(self) -> tuple[tuple[str, str], ...]:
        return tuple(sorted((name, series.digest) for name, series in self.series.items()))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Profiles):
            return self.digests == other.digests
        return isinstance(other, Mapping) and self.as_lists() == other

    def __hash__(self) -> int:
        return hash(self.digests)

    def __repr__(self) -> str:
        return f"Profiles({', '.join(self)})"

    def as_lists(self) -> dict[str, list[float]]:
        return {name: values.tolist() for name, values in self.items()}

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        plain = core_schema.plain_serializer_function_ser_schema(cls.as_lists)
        return core_schema.is_instance_schema(cls, serialization=plain)


def profile_fault(name: str, message: str, step: int | None = None) -> Fault:
    """`step` is counted from 0, and shown from 1."""
    place = f"Profiles, “{name[:60]}”" + (f", step {step + 1:,}" if step is not None else "")
    return Fault(message, field="profiles", place=place)


def _wrong_with(value: Any) -> str:
    if value is None or value == "" or (isinstance(value, float) and math.isnan(value)):
        return "there is a gap. Give every step a number."
    if isinstance(value, bool) or not isinstance(value, Real):
        return f"expected a number, found “{str(value)[:40]}”."
    in_range = -LARGEST <= value <= LARGEST  # type: ignore[operator]
    return "" if in_range else "expected a number between -1,000,000,000 and 1,000,000,000."


def _parse_series(name: str, given: Any) -> Series | Fault:
    values = given.values if isinstance(given, Series) else given
    values = values.to_numpy() if hasattr(values, "to_numpy") else values
    if not isinstance(values, list | tuple | np.ndarray) or getattr(values, "ndim", 1) != 1:
        return profile_fault(name, "expected a list of numbers.")
    if not 0 < len(values) <= MOST_STEPS:
        return profile_fault(
            name,
            f"it has {len(values):,} steps. A period has from 1 to {MOST_STEPS:,}, which is a leap "
            "year of quarter-hours.",
        )
    is_array = isinstance(values, np.ndarray) and values.dtype.kind in "fiu"
    if (is_array or set(map(type, values)) <= {float}) and (np.abs(values) <= LARGEST).all():
        return given if isinstance(given, Series) else Series(values)
    wrong = [(step, words) for step, value in enumerate(values) if (words := _wrong_with(value))]
    if not wrong:
        return Series(values)
    more = f" {len(wrong) - 1:,} later steps are wrong too." if len(wrong) > 1 else ""
    return profile_fault(name, wrong[0][1] + more, wrong[0][0])


def parse_profiles(given: Any) -> tuple[Profiles, list[Fault]]:
    """The sound profiles among plain data, and what is wrong with the others."""
    given = given.series if isinstance(given, Profiles) else {} if given is None else given
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        message = "expected a list of numbers under each name."
        return Profiles(), [Fault(message, field="profiles", place="Profiles")]
    sound: dict[str, Series] = {}
    faults, count = [], 0
    for raw, values in given.items():
        name = " ".join(raw.split())
        found = _parse_series(name, values)
        if not 0 < len(name) <= 300 or not name.isprintable() or name in sound:
            faults.append(profile_fault(name, "each profile needs a plain name of its own."))
        elif isinstance(found, Fault):
            faults.append(found)
        elif (count := count + len(found.values)) > MOST_NUMBERS:
            message = f"the profiles hold more than {MOST_NUMBERS:,} numbers, which is the limit."
            return Profiles(), [*faults, profile_fault(name, message)]
        else:
            sound[name] = found
    lengths = [len(series.values) for series in sound.values()]
    usual = max(lengths, key=lengths.count, default=0)
    for name, length in zip(list(sound), lengths, strict=True):
        if length != usual:
            other = list(sound)[lengths.index(usual)]
            message = f"it ends after step {length:,}, but “{other}” after step {usual:,}."
            faults.append(profile_fault(name, f"{message} Give all profiles the same steps."))
    return Profiles({n: s for n, s in sound.items() if len(s.values) == usual}), faults
