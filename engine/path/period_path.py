"""The pay-as-bid path of every step of a period, integrated together.

The method is that of `adaptive_path`: between two solved points, the one weighting of their prices
that gives the exact rise in cost. Where one price holds everywhere, that is all there is to know.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Flags, Floats, Ints, each, ratio, sum_by
from engine.clearing.period import in_parts
from engine.clearing.steps import least_cost
from engine.inputs.scenario import Scenario
from engine.model.linear import Linear
from engine.model.market import POOL, SYSTEM, Market, Point
from engine.path.unbundling import Path, Unbundled
from engine.study import Study

_FIRST, _LAST, _NARROWEST = 1e-4, 1 - 1e-6, 1e-4
_HIDDEN = 0.05  # of the spread left in an interval that has been split, and all of it before
_UNEVEN = 0.1


@dataclass(frozen=True)
class Effort:
    intervals: int
    rounds: int  # of splitting
    tolerance: float  # of each step's cost


ROUGH, LONG, SHORT = Effort(1, 0, 0.0), Effort(4, 6, 2e-4), Effort(6, 40, 2e-5)
_MOST_SHORT_STEPS, _MOST_SHORT_BUSES = 400, 200


def effort_for(scenario: Scenario, rough: bool) -> Effort:
    is_short = scenario.steps <= _MOST_SHORT_STEPS and len(scenario.buses) <= _MOST_SHORT_BUSES
    return ROUGH if rough else SHORT if is_short else LONG


class _Integration:
    """A node is a solved point of one step. Its `prices` are those that anyone's money rests on."""

    def __init__(self, linear: Linear, market: Market, whole: Point) -> None:
        self.linear, self.market, self.whole, steps = linear, market, whole, len(whole.price)
        self.floors = np.flatnonzero(market.mean(market.floor_mw()) > 0)
        taken = np.abs(market.withdrawal_mw).sum(axis=0) + np.abs(market.grid.shunt_mw)
        taken += sum_by(market.unit_bus, market.sold_mw, market.grid.size)
        floor = np.broadcast_to(market.floor_mw(), whole.output_mw.shape)[:, self.floors].clip(0)
        needs = np.broadcast_to(market.reserves.total_mw, whole.need_price.shape)
        self.mw = np.hstack([taken, floor, floor, needs])
        self.bus_weight = ratio(taken, each(taken.sum(axis=1)))
        self.failed: Flags = np.zeros(steps, bool)
        self.step, self.size = np.empty(0, np.intp), np.empty(0)
        self.cost, self.slope, self.prices = (
            np.empty(0),
            np.empty(0),
            np.empty((0, self.mw.shape[1])),
        )
        self.awards: list[Floats] = []

    def add(self, step: Ints, size: Floats) -> Ints:
        """Solve each of these steps at that share of its size, and return the new nodes."""
        stated = self.linear.state(self.market.at(step).scaled(size.clip(max=_LAST)))
        solved = least_cost(self.linear, stated)[0]
        self.failed[step[~solved.found]] = True
        point = self.linear.point(stated, solved.x, solved.y)
        exact = self.whole if (size == 1).all() else point
        floors = [p[:, self.floors] for p in (point.contract_floor_price, point.minimum_price)]
        self.step, self.size = np.append(self.step, step), np.append(self.size, size)
        self.cost = np.append(self.cost, exact.cost.sum(axis=1))
        self.slope = np.append(self.slope, point.slope.sum(axis=1) / size)
        self.prices = np.vstack([self.prices, np.hstack([point.price, *floors, point.need_price])])
        self.awards.append(exact.reserve_mw)
        return np.arange(len(self.step) - len(step), len(self.step))

    def weight(self, a: Ints, b: Ints) -> Floats:
        """Of the prices at `a`."""
        mean = (self.cost[b] - self.cost[a]) / (self.size[b] - self.size[a])
        rise = self.slope[b] - self.slope[a]
        return ratio(self.slope[b] - mean, rise * (np.abs(rise) > 1e-9 * np.abs(mean)), 0.5).clip(
            0, 1
        )

    def area(self, a: Ints, b: Ints) -> Floats:
        weight = each(self.weight(a, b))
        return each(self.size[b] - self.size[a]) * (
            weight * self.prices[a] + (1 - weight) * self.prices[b]
        )

    def misplaced(self, step: Ints, prices: Floats) -> Floats:
        """The money that a change in prices moves between parties, beyond a rise that all share."""
        buses = self.market.grid.size
        prices[:, :buses] -= each((prices[:, :buses] * self.bus_weight[step]).sum(axis=1))
        return np.asarray((np.abs(prices) * self.mw[step]).sum(axis=1))

    def doubt(self, a: Ints, b: Ints) -> Floats:
        weight = self.weight(a, b)
        spread = self.misplaced(self.step[a], self.prices[b] - self.prices[a])
        # With congestion at either end, a rise that all share may have come to some before others.
        uneven = np.ptp(
            self.prices[[a, b], : self.market.grid.size][..., self.market.live], axis=-1
        )
        spread += _UNEVEN * np.abs(self.slope[b] - self.slope[a]) * (uneven.max(axis=0) > 1e-6)
        return (self.size[b] - self.size[a]) * weight * (1 - weight) * spread

    def intervals(self, effort: Effort) -> tuple[Ints, Ints, Floats]:
        """The first and last node of each interval, and its error."""
        every = np.arange(len(self.failed))
        nodes = [
            self.add(every, np.full(len(every), size))
            for size in np.linspace(0, 1, effort.intervals + 1).clip(_FIRST)
        ]
        a, b = np.concatenate(nodes[:-1]), np.concatenate(nodes[1:])
        error, allowed = self.doubt(a, b), effort.tolerance * np.abs(self.whole.cost).sum(axis=1)
        for _ in range(effort.rounds):
            step, open_ = self.step[a], error * (self.size[b] - self.size[a] > _NARROWEST)
            worst = np.zeros(len(every))
            np.maximum.at(worst, step, open_)
            unfinished = (sum_by(step, open_, len(every)) > allowed + 1e-6) & ~self.failed
            if not (split := unfinished[step] & (open_ > 0.4 * worst[step])).any():
                break
            start, end = a[split], b[split]
            width, place = self.size[end] - self.size[start], self.weight(start, end).clip(0.1, 0.9)
            middle = self.add(step[split], self.size[start] + place * width)
            moved = self.area(start, middle) + self.area(middle, end) - self.area(start, end)
            doubts = np.array([self.doubt(start, middle), self.doubt(middle, end)])
            blame = ratio(doubts, doubts.sum(axis=0)) * self.misplaced(step[split], moved) / 3
            a, b = (
                np.concatenate([a[~split], start, middle]),
                np.concatenate([b[~split], middle, end]),
            )
            error = np.append(error[~split], _HIDDEN * doubts + blame)
        return a, b, error * ~self.failed[self.step[a]]


def _integrate_part(
    work: _Integration, effort: Effort, totals: Unbundled, part: slice
) -> tuple[Floats, float]:
    """Fill in these steps of `totals`. Returns their cost at the start, and their error."""
    market, whole, (a, b, error) = work.market, work.whole, work.intervals(effort)
    count, buses, floors = len(whole.price), market.grid.size, work.floors
    areas = work.area(a, b)
    mean = sum_by(work.step[a], areas.T, count).T + _FIRST * work.prices[:count]
    price, by_contract, by_minimum, _ = np.split(mean, buses + len(floors) * np.arange(3), axis=1)
    totals.price[:, part] = price
    totals.contract_floor_price[part, floors] = by_contract
    totals.must_run[part, floors] = by_minimum * market.min_mw[..., floors]
    totals.support[part, 0] = price @ market.grid.shunt_mw
    revenue = (
        whole.cost
        - (price[:, market.unit_bus] + totals.contract_floor_price[part]) * market.sold_mw
    )
    if needs := len(market.reserves.needs):
        awards, held = np.concatenate(work.awards), totals.reserve_revenue[part]
        need_price = areas[:, -needs:] / each(work.size[b] - work.size[a])
        held += market.reserves.prices(work.prices[:count, -needs:]) * awards[:count]
        np.add.at(held, work.step[a], market.reserves.prices(need_price) * (awards[b] - awards[a]))
        revenue -= held.sum(axis=1)
    totals.revenue[POOL, part], totals.supplied_mw[POOL, part] = (
        revenue,
        whole.output_mw - market.sold_mw,
    )
    return work.cost[:count] - _FIRST * work.slope[:count], float(error.sum())


def integrate(study: Study, effort: Effort | None, of_hour: Callable[[Study], Path]) -> Path:
    """Steps that cannot be integrated together go to `of_hour`; with no `effort`, all of them do.

    The generators' line for the pool includes what they supply for contracts' congestion.
    """
    market, point = study.market, study.point
    (steps, units), buses = point.output_mw.shape, market.grid.size
    totals = Unbundled(
        np.zeros((SYSTEM, steps, buses)),
        np.zeros((steps, units)),
        np.zeros((steps, units)),
        np.zeros((steps, 1)),
        np.zeros((SYSTEM, steps, units)),
        np.zeros((SYSTEM, steps, units)),
        np.zeros((steps, market.reserves.shape[0], units if market.reserves.needs else 1)),
    )
    start_cost, left, error = np.zeros(steps), np.ones(steps, bool), 0.0
    if effort:
        linear = Linear(market)
        for part in in_parts(market):
            study.progress(part.start / steps)
            work = _Integration(linear, market.at(part), point.at(part))
            start_cost[part], more = _integrate_part(work, effort, totals, part)
            left[part], error = work.failed, error + more
    warnings: dict[str, None] = {}
    for step in np.flatnonzero(left).tolist():
        study.progress(step / steps)
        hour = study.at_step(step)
        hour.progress = lambda part: None
        path = of_hour(hour)
        for name, values in vars(path.totals).items():
            by_service = name in ("price", "supplied_mw", "revenue")
            getattr(totals, name)[(slice(None), step) if by_service else step] = values
        start_cost[step], error = path.start_cost, error + path.error
        warnings = warnings or dict.fromkeys(f"In some steps: {words}" for words in path.warnings)
    error = error * market.step_hours + 1e-7 * float(market.total(np.abs(point.cost)).sum())
    return Path(totals, start_cost, error, 0, np.empty(0), np.empty((0, buses)), tuple(warnings))
