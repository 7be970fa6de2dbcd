"""Cost curves, as other tools state them, turned into offers."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.wording import listed
from scenarios.readers.findings import Findings
from scenarios.readers.grid_generators import Row, name_units
from scenarios.readers.matpower_trade import demand_bids

# As shares of a curve's largest cost: a bulge this small is always rounding, and a larger never.
_ALWAYS_ROUNDING, _NEVER_ROUNDING = 1e-6, 1e-3


class Costs:
    """Puts each cost on its unit, and keeps the blocks and the further units that it needs."""

    def __init__(self, units: list[Row], found: Findings) -> None:
        self._units, self._found = units, found
        self._blocks: list[Row] = []
        self._buyers: list[Row] = []
        self._bids: list[Row] = []
        self.fixed_loads: list[Row] = []  # what dispatchable loads take at any price
        self._straightened: list[str] = []
        self._split: list[str] = []
        self._ignored: list[str] = []

    @contextmanager
    def of(self, unit: Row, place: str) -> Iterator[None]:
        """Around the reading of one unit's cost, which is no fault if the unit is off."""
        with self._found.gathering(place):
            try:
                yield
            except InputError:
                if unit["in_service"]:
                    unit.setdefault("price", 0.0)  # so that it is not also faulted for having none
                    raise
                self._ignored.append(unit["name"])

    def quadratic(self, unit: Row, square: float, linear: float, constant: float) -> None:
        """A cost of `square·P² + linear·P + constant`."""
        if square < 0:
            raise InputError(
                f"the cost of {unit['name']} is non-convex: its quadratic term is below zero."
            )
        if "is_load" in unit:
            self._bid(unit, [(np.inf, linear, 2 * square)])
        else:
            unit.update(fixed_cost=constant, price=linear, slope=2 * square)

    def _bid(self, unit: Row, steps: list[tuple[float, float, float]]) -> None:
        bids, fixed = demand_bids(unit, steps)
        self._bids += bids
        self.fixed_loads += fixed

    def piecewise(self, unit: Row, mw: Sequence[float], cost: Sequence[float]) -> None:
        """A cost curve through these points, whose end segments extend outwards.

        The curve's value at zero output becomes the unit's fixed cost.
        """
        name = unit["name"]
        if len(mw) < 2 or not np.isfinite([mw, cost]).all() or (np.diff(mw) <= 0).any():
            raise InputError(
                f"the cost curve of {name} needs two or more points, in rising order of MW."
            )
        given = np.diff(cost) / np.diff(mw)
        prices = _convex_prices(given, np.diff(mw))
        hull = cost[0] + np.cumsum([0.0, *(prices * np.diff(mw))])
        if (np.subtract(cost, hull) > _rounding(mw, cost, np.abs(prices).max())).any():
            fall = int(np.argmin(np.diff(given)))
            raise InputError(
                f"the offer of {name} is non-convex: its price falls from {given[fall]:.6g} to "
                f"{given[fall + 1]:.6g} at {mw[fall + 1]:.6g} MW."
            )
        if unit["in_service"] and not np.allclose(prices, given, rtol=1e-9):
            self._straightened.append(name)
        if "is_load" in unit:
            steps = zip([np.inf, *(-edge for edge in mw[1:-1])], prices.tolist(), strict=True)
            self._bid(unit, [(end, price, 0.0) for end, price in steps if end > 0][::-1])
            return

        first = int(np.searchsorted(mw[1:-1], 0.0, side="right"))
        edges = np.array([0.0, *mw[first + 1 : -1], max(unit["capacity_mw"], mw[-1], 0.0)])
        unit["fixed_cost"] = float(hull[first] - prices[first] * mw[first])
        self._blocks += [
            {"generator": name, "mw": float(size), "price": float(price)}
            for size, price in zip(np.diff(edges), prices[first:], strict=True)
        ]
        for step in range(first, 0, -1):
            if unit["min_mw"] < mw[step] and prices[step - 1] < prices[step] - 1e-9:
                unit = self._buyer_below(unit, name, mw[step], float(prices[step - 1]))
                mw = [edge - mw[step] for edge in mw]

    def _buyer_below(self, unit: Row, name: str, mw: float, price: float) -> Row:
        """A further unit that takes over what this one absorbs below `mw`.

        A generator absorbs at one price only. This one's is lower, so it starts where that ends.
        """
        buyer = {key: unit[key] for key in ("bus", "technology", "in_service")} | {
            "name": f"{name} (buying)",
            "capacity_mw": 0.0,
            "min_mw": unit["min_mw"] - mw,
            "price": price,
            "q_min_mvar": 0.0,
            "q_max_mvar": 0.0,
        }
        unit["min_mw"] = mw
        self._buyers.append(buyer)
        if unit["in_service"]:
            self._split.append(name)
        return buyer

    def finish(self) -> dict[str, list[Row]]:
        """The generators, blocks and bids. What was done to the costs goes into the notes."""
        for names, words in (
            (self._straightened, "Rounding in print bends the cost curve of {}: it is evened out."),
            (
                self._split,
                "What {} buys at a lower price is shown as a unit of its own, “(buying)”.",
            ),
            (self._ignored, "Left out: the unusable cost of {}, out of service."),
        ):
            if names:
                self._found.note(words.format(listed(list(dict.fromkeys(names)))))
        units = [unit for unit in (*self._units, *self._buyers) if "is_load" not in unit]
        name_units(units)
        return {"generators": units, "blocks": self._blocks, "demand_bids": self._bids}


def _convex_prices(prices: Floats, sizes_mw: Floats) -> Floats:
    """The prices along the curve's lower convex hull: where they fall, neighbours are averaged."""
    runs: list[tuple[float, float, int]] = []  # price, MW and number of segments
    for price, mw in zip(prices.tolist(), sizes_mw.tolist(), strict=True):
        count = 1
        while runs and runs[-1][0] > price:
            before, before_mw, more = runs.pop()
            price = (before * before_mw + price * mw) / (before_mw + mw)
            mw, count = mw + before_mw, count + more
        runs.append((price, mw, count))
    return np.repeat([run[0] for run in runs], [run[2] for run in runs])


def _rounding(mw: Sequence[float], cost: Sequence[float], price: float) -> float:
    """How far above a straight line a point can come to lie when the points are rounded."""

    def last_digit(numbers: Sequence[float], if_whole: float) -> float:
        places = [int(Decimal(str(number)).as_tuple().exponent) for number in numbers if number % 1]
        return 10.0 ** max(places) if places else if_whole

    # Money is often rounded to whole numbers, whereas whole MW are as good as always exact.
    printed = last_digit(cost, 1.0) + price * last_digit(mw, 0.0)
    size = max(np.abs(cost).max(), price * (mw[-1] - mw[0]))
    return float(np.clip(printed, _ALWAYS_ROUNDING * size, _NEVER_ROUNDING * size))
