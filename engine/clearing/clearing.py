"""What every way of clearing a market offers to the rest of the engine."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Protocol

import numpy as np

from engine.arrays import Floats, Ints, ratio, sum_by
from engine.model.market import Market, Point, Share
from engine.optimise.optimum import Optimum

# Told how far the work has come, from 0 to 1. It may raise to end the work.
Progress = Callable[[float], None]
# A point that is already solved, and its weight in the guess for a new one.
Neighbour = tuple[Point, float]


class Ahead(Protocol):
    """Works out a function's values elsewhere, and keeps them by key until they are wanted."""

    def ask(self, key: Hashable, *arguments: Any) -> None: ...
    def has(self, key: Hashable) -> bool: ...
    def answer(self, key: Hashable) -> Any: ...
    def close(self) -> None: ...


# The engine starts no process. Its caller may lend it one, for a given function.
Lender = Callable[[Callable[..., Any]], Ahead]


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

    def expect(  # noqa: B027
        self, lend: Lender, now: Share, later: Iterable[tuple[Share, Sequence[Neighbour]]]
    ) -> None:
        """Hear what `at` will be asked now, and what probably later, the likeliest first."""

    def rest(self) -> None:  # noqa: B027
        """Nothing more is expected."""

    @abstractmethod
    def whole(self, near: Optimum | None = None) -> Point:
        """The dispatch of the whole market. Raises InfeasibleError with a diagnosis.

        `near` is the `optimum` of a point of a similar market, to start from.
        """

    @abstractmethod
    def response_mw(self, point: Point) -> Floats:
        """How each generator's output moves per unit of each part of the share: part by unit."""

    def with_ties_shared(self, response_mw: Floats, point: Point, ties: Sequence[Ints]) -> Floats:
        """The responses, with those of equal marginal offers as pro rata sharing makes them."""
        market, offers = self.market, self.market.offers
        floor = market.floor_mw(point.share)
        low, mw = offers.fill(floor), offers.fill(point.output_mw)
        for tie in ties:
            room = offers.size_mw[tie] - low[tie]
            taken = ratio((mw - low)[tie].sum(), room.sum())
            if 1e-9 < taken < 1 - 1e-9:
                owned = sum_by(offers.owner[tie], room, offers.owners)
                holds_floor = (
                    sum_by(offers.owner[tie], (low[tie] > 0) & (room > 0), offers.owners) > 0
                )
                lifted = market.floor_response_mw(point.share) * holds_floor * (1 - taken)
                rest = (response_mw - lifted)[:, owned > 0].sum(axis=1)
                shared = lifted + np.outer(rest, owned / owned.sum())
                response_mw = np.where(owned > 0, shared, response_mw)
        return response_mw
