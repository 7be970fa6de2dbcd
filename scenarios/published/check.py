"""One row of a paper's table: what Bidlens finds, and what others found."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.ledger import Settlement


@dataclass(frozen=True)
class Check:
    """`printed` is the paper's. `independent` comes from a separate program on the same inputs.

    A row with a `difference` is one that we do not reproduce as printed, for the reason given.
    """

    table: str
    quantity: str
    ours: ArrayLike
    tolerance: tuple[float, float]  # for the printed and for the independent values
    printed: ArrayLike | None = None
    independent: ArrayLike | None = None
    difference: str = ""

    def gap(self, other: ArrayLike) -> float:
        return float(np.abs(np.asarray(self.ours, float) - np.asarray(other, float)).max())


@dataclass(frozen=True)
class Paper:
    name: str
    citation: str
    notes: Sequence[str]
    checks: Callable[[], Iterable[Check]]


def by_party(settlement: Settlement, role: str, *services: str, value: str = "amount") -> Floats:
    """A ledger column summed by party, over some services or all. Payments count as positive."""
    rows = settlement.ledger[settlement.ledger["role"] == role]
    chosen = rows[value].where(rows["service"].isin(services or rows["service"]), 0.0)
    sign = -1 if role == "load" and value == "amount" else 1
    return sign * chosen.groupby(rows["party"], sort=False).sum().to_numpy() + 0.0
