"""Cost curves, as other tools state them, turned into offers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.wording import quantity

Row = dict[str, Any]


def piecewise_offer(unit: Row, mw: Sequence[float], cost: Sequence[float]) -> list[Row]:
    """Blocks for a cost curve through these points, whose end segments extend outwards.

    The curve's value at zero output becomes the unit's fixed cost.
    """
    name = unit["name"]
    if len(mw) < 2 or not np.isfinite([mw, cost]).all() or (np.diff(mw) <= 0).any():
        raise InputError(
            f"The cost curve of {name} needs two or more points, in rising order of MW."
        )
    prices = np.diff(cost) / np.diff(mw)
    # Points printed to a few digits can make equal slopes differ in the last of them.
    falls = np.flatnonzero(np.diff(prices) < -1e-6 * np.abs(prices).max())
    if len(falls):
        before, after = map(quantity, prices[falls[0] : falls[0] + 2])
        raise InputError(
            f"The offer of {name} is non-convex: its price falls from {before} to {after}."
        )
    prices = np.maximum.accumulate(prices)
    first = int(np.searchsorted(mw[1:-1], 0.0, side="right"))
    if unit["min_mw"] < 0 and prices[0] != prices[first]:
        raise InputError(
            f"{name} changes its price at or below zero output, which is not modelled."
        )
    edges = np.array([0.0, *mw[first + 1 : -1], max(unit["capacity_mw"], mw[-1], 0.0)])
    unit["fixed_cost"] = float(cost[first] - prices[first] * mw[first])
    return [
        {"generator": name, "mw": float(size), "price": float(price)}
        for size, price in zip(np.diff(edges), prices[first:], strict=True)
    ]


def name_units(units: list[Row]) -> None:
    """Name each unnamed generator after its bus, and make all the names differ."""
    taken: set[str] = set()
    tries: dict[str, int] = {}
    for unit in units:
        name = stem = " ".join(str(unit.get("name") or f"Generator {unit['bus']}").split())
        while name in taken:
            tries[stem] = tries.get(stem, 1) + 1
            name = f"{stem} ({tries[stem]})"
        taken.add(name)
        unit["name"] = name
