"""What every way of clearing a market offers to the rest of the engine."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from engine.arrays import Floats
from engine.market import Market, Point, Share

# A point that is already solved, and its weight in the guess for a new one.
Neighbour = tuple[Point, float]


class Clearing(ABC):
    """Finds the least-cost dispatch of one market at any share of its size."""

    #: The share at which the path starts. At zero nothing runs, and prices mean nothing.
    first_share: float

    def __init__(self, market: Market) -> None:
        self.market = market
        self.solves = 0

    @abstractmethod
    def at(self, share: Share, near: Sequence[Neighbour] = ()) -> Point | None:
        """The dispatch at this share, or None if none is feasible."""

    @abstractmethod
    def whole(self, near: Any = None) -> Point:
        """The dispatch of the whole market. Raises InfeasibleError with a diagnosis.

        `near` is the `detail` of a point of a similar market, to start from.
        """

    @abstractmethod
    def response_mw(self, point: Point) -> Floats:
        """How each generator's output moves per unit of each part of the share: part by unit."""
