"""What a preset is, and shorthand for writing its tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Preset:
    name: str
    title: str
    teaches: str
    source: str
    inputs: Callable[[], dict[str, Any]]


def table(fields: str, rows: Iterable[Sequence[Any]]) -> Rows:
    return [dict(zip(fields.split(), row, strict=True)) for row in rows]


def loads_by_bus(demand_mw: Sequence[float]) -> Rows:
    return table("bus mw", enumerate(demand_mw, 1))


def contracts_by_bus(matrix: Mapping[int, Sequence[float]]) -> Rows:
    """From each seller's MW to the loads at buses 1, 2 and so on."""
    return [
        {"seller": f"Generator {seller}", "buyer": f"Load {buyer}", "mw": mw}
        for seller, row in matrix.items()
        for buyer, mw in enumerate(row, 1)
        if mw
    ]
