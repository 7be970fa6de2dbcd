"""Offers as arrays of segments, so that blocks and quadratic offers are one kind of thing."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.arrays import Flags, Floats, Ints, each, ratio, sum_by
from engine.inputs.scenario import Scenario
from engine.optimise.problem import Problem

RESIDUE_MW = 1e-7
BLOCKS_PER_SLOPE = 20
_BY_STEP = ("start_mw", "size_mw", "price", "mark_up", "deal")

Piece = tuple[float, float, float]  # MW, price of its first MW, slope


@dataclass(frozen=True)
class Offers:
    """Convex offers. A segment supplies `x` MW for `price·x + ½·slope·x²` an hour.

    An owner's segments stand together, cheapest first. `x` runs from `low_mw`, which is below
    zero only on the first segment of a unit that can absorb power, to `size_mw`. Over a period
    all but owners, lows and slopes may have a row for each step.
    """

    owners: int
    owner: Ints
    start_mw: Floats  # the owner's output at which the segment begins
    low_mw: Floats
    size_mw: Floats
    price: Floats
    slope: Floats
    mark_up: Floats | None = None  # how far a policy has moved the price from the cost
    deal: Ints | None = None  # which of the policies' rows covers the segment, or -1

    @classmethod
    def stack(cls, curves: Iterable[tuple[Sequence[Piece], float, float]]) -> "Offers":
        """From each owner's pieces, lowest output and capacity. Pieces past capacity are cut."""
        segments = []
        owners = 0
        for owner, (pieces, lowest, capacity) in enumerate(curves):
            owners += 1
            start, low = 0.0, min(lowest, 0.0)
            for mw, price, slope in pieces:
                size = min(mw, capacity - start)
                if size - low > 0:
                    segments.append((owner, start, low, size, price, slope))
                    start, low = start + size, 0.0
        columns = np.array(segments, dtype=float).reshape(-1, 6).T.copy()
        return cls(owners, columns[0].astype(np.intp), *columns[1:])

    def total(self, per_segment: Floats) -> Floats:
        return sum_by(self.owner, per_segment, self.owners)

    @cached_property
    def capacity_mw(self) -> Floats:
        return self.total(self.size_mw)

    def fill(self, output_mw: Floats) -> Floats:
        """Each segment's MW when every owner supplies its output at least cost."""
        beyond_start = output_mw[..., self.owner] - self.start_mw
        return np.minimum(np.maximum(beyond_start, self.low_mw), self.size_mw)

    def capped(self, most_mw: Floats) -> "Offers":
        """The offers with no owner going past its given output."""
        return replace(
            self,
            size_mw=np.minimum(self.size_mw, (most_mw[..., self.owner] - self.start_mw).clip(0)),
        )

    def segment_cost(self, mw: Floats) -> Floats:
        return mw * (self.price + 0.5 * self.slope * mw if self.slope.any() else self.price)

    def cost(self, output_mw: Floats) -> Floats:
        """Each owner's offered cost per hour, without any fixed cost."""
        return self.total(self.segment_cost(self.fill(output_mw)))

    def margin(self, price: Floats, low_mw: Floats, high_mw: Floats) -> Floats:
        """By owner: how far its price is above each MW's offer, summed between two outputs.

        A MW that is offered above the price counts as nothing.
        """
        low, high, room = self.fill(low_mw), self.fill(high_mw), price[..., self.owner] - self.price
        if not self.slope.any():
            return self.total((high - low).clip(0) * room.clip(0))
        reach = np.where(self.slope > 0, ratio(room, self.slope), np.where(room > 0, high, low))
        top = np.clip(reach, low, np.maximum(low, high))
        return self.total((top - low) * (room - self.slope * (top + low) / 2))

    def incremental(self, output_mw: Floats) -> Floats:
        """The price of each owner's last MW, or of its first if it is idle; 0 with no offer."""
        reached = (output_mw[..., self.owner] > self.start_mw + RESIDUE_MW) | (self.start_mw == 0)
        is_last = reached & ~(np.roll(reached, -1, axis=-1) & (np.diff(self.owner, append=-1) == 0))
        return self.total((self.price + self.slope * self.fill(output_mw)) * is_last)

    def at(self, steps: Any) -> "Offers":
        by_step = {n: v for n in _BY_STEP if (v := getattr(self, n)) is not None and v.ndim > 1}
        return replace(self, **{name: values[steps] for name, values in by_step.items()})

    @property
    def at_cost(self) -> "Offers":
        """The same segments in the same order, each at its true cost."""
        if self.mark_up is None:
            return self
        return replace(self, price=self.price - self.mark_up, mark_up=None)

    def above_cost(self, output_mw: Floats) -> Floats:
        """By owner: the offered cost of this output, less its true cost."""
        if self.mark_up is None:
            return np.zeros(self.owners)
        return self.total(self.fill(output_mw) * self.mark_up)

    def in_blocks(self, owners: Flags) -> "Offers":
        """With these owners' sloping offers cut into flat blocks, each at its mean price."""
        count = np.where((self.slope > 0) & owners[self.owner], BLOCKS_PER_SLOPE, 1)
        if (count == 1).all():
            return self
        of = np.repeat(np.arange(len(count)), count)
        place, is_cut = np.arange(len(of)) - (np.cumsum(count) - count)[of], count[of] > 1
        width = np.atleast_2d(self.size_mw).max(axis=0)[of] / count[of]
        return Offers(
            self.owners,
            self.owner[of],
            self.start_mw[..., of] + place * width,
            self.low_mw[of] * (place == 0),
            (self.size_mw[..., of] - place * width).clip(0, width),
            (self.price[..., of] + is_cut * self.slope[of] * (place + 0.5) * width).round(9),
            self.slope[of] * ~is_cut,
            None if self.mark_up is None else self.mark_up[..., of],
            None if self.deal is None else self.deal[..., of],
        )

    def raised(self, by: Floats) -> "Offers":
        """With each owner's every price higher by its own amount, rounded so that equals tie."""
        return replace(self, price=(self.price + by[..., self.owner]).round(9))


def energy_offers(scenario: Scenario) -> Offers:
    """The energy offers of the generators in service, with one owner per generator."""
    blocks: dict[str, list[Piece]] = defaultdict(list)
    for block in scenario.blocks:
        blocks[block.generator].append((block.mw, block.price, 0.0))
    return Offers.stack(
        (
            blocks.get(unit.name, [(unit.capacity_mw, unit.price or 0.0, unit.slope)]),
            unit.min_mw,
            unit.capacity_mw,
        )
        if unit.in_service
        else ([], 0.0, 0.0)
        for unit in scenario.generators
    )


def share_pro_rata(total_mw: Floats | float, low_mw: Floats, high_mw: Floats) -> Floats:
    """Split a total among equal offers, pro rata to the MW that each offers above its floor."""
    room = (high_mw - low_mw).clip(0)
    return low_mw + room * each(ratio(total_mw - low_mw.sum(-1), room.sum(-1)).clip(0, 1))


def add_offers(problem: Problem, offers: Offers, base_mva: float, price_scale: float) -> Ints:
    """A variable for each segment, at its offered cost."""
    return problem.variables(
        offers.low_mw / base_mva,
        offers.size_mw / base_mva,
        start=np.minimum(offers.size_mw / base_mva / 2, 1.0),
        cost=offers.price / price_scale,
        curvature=offers.slope * base_mva / price_scale,
    )
