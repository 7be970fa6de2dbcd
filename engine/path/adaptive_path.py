"""Integrating marginal costs along the path, with solves only where prices bend or jump.

Cost is the integral of its own slope, and both are known at every solved point. Between two
points there is therefore one weighting of their prices that gives the exact rise in cost: a half
each where prices rise evenly, and the place of the jump where they jump. Each interval is split
at that place until splitting no longer moves anyone's money.
"""

import itertools
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np

from engine.arrays import Floats, ratio
from engine.clearing.clearing import Clearing, Lender, Progress
from engine.inputs.scenario import Order
from engine.model.market import CONTRACTS, POOL, SYSTEM, WHEELING, WHOLE, Point, Share
from engine.path.unbundling import Path, Unbundled, between, legs, priced
from engine.study import Study, once_per_study

TOLERANCE = 2e-4  # of the money at stake, summed over all parties
MOST_SOLVES = 90
_FIRST_INTERVALS = 6
_SOLVER_PRECISION = 1e-7
_NARROWEST = 1e-4
_LATER_STARTS = (0.002, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 0.9, 1.0)
# Where some limit starts or stops binding in an interval, this much of its spread in prices is
# taken to be hidden between its ends; and all of it, until the interval has been split once.
_HIDDEN = 0.015
# The same for a smooth interval: by how far its weights differ, and until it has been split once.
_BEND, _UNTRIED = 0.2, 0.005
_AFTER_RICHARDSON = 0.25  # of the error is still counted


@dataclass(frozen=True)
class _Node:
    position: float
    point: Point
    response_mw: Floats | None  # needed only when there is something to unbundle


@dataclass(frozen=True)
class _Interval:
    start: _Node
    end: _Node
    weight: float  # of the start's prices
    totals: Unbundled
    error: float
    split_at: float
    smooth: bool
    final: bool = False

    @property
    def middle(self) -> float:
        """The position at which it is to be split."""
        return self.start.position + self.split_at * (self.end.position - self.start.position)

    @property
    def ends(self) -> list[tuple[_Node, float]]:
        """With their weights in a guess at the middle."""
        return [(self.start, 1 - self.split_at), (self.end, self.split_at)]


def _extrapolated(nodes: list[_Node], position: float) -> list[tuple[_Node, float]]:
    """The weights that continue the line through the first two nodes to a position."""
    if len(nodes) < 2:
        return [(node, 1.0) for node in nodes]
    beyond = (nodes[0].position - position) / (nodes[1].position - nodes[0].position)
    return [(nodes[0], 1 + beyond), (nodes[1], -beyond)]


class _Integration:
    def __init__(self, clearing: Clearing, whole: Point, order: Order) -> None:
        self.clearing, self.market, self.whole, self.order = clearing, clearing.market, whole, order
        self.legs = legs(self.market, order)
        self.unbundles = bool(self.market.contract_mw.any() or self.market.wheel_mw.any())
        self.solves = 0

    def share_at(self, position: float) -> Share:
        leg = min(int(position * len(self.legs)), len(self.legs) - 1)
        return between(*self.legs[leg], position * len(self.legs) - leg)

    def solve(self, position: float, *near: tuple[_Node, float]) -> _Node | None:
        point: Point | None = self.whole
        if position < 1:
            self.solves += 1
            points = [(node.point, weight) for node, weight in near]
            point = self.clearing.at(self.share_at(position), points)
        if point is None:
            return None
        return _Node(position, point, self.clearing.response_mw(point) if self.unbundles else None)

    def first_nodes(self, progress: Progress) -> list[_Node]:
        """Evenly spaced points from the whole market down, then the lowest that is feasible."""
        nodes: list[_Node] = []
        earliest = 0.0
        for step in range(_FIRST_INTERVALS, 0, -1):
            position = step / _FIRST_INTERVALS
            node = self.solve(position, *_extrapolated(nodes, position))
            if node:
                nodes.insert(0, node)
            elif position == 0.5 and len(self.legs) > 1:
                earliest = position  # no interval may span the corner between two legs
                break
            progress(0.3 * (1 - position))
        for position in (self.clearing.first_share, *_LATER_STARTS):
            if position >= nodes[0].position:
                break
            if position > earliest and (
                node := self.solve(position, *_extrapolated(nodes, position))
            ):
                return [node, *nodes]
            progress(0.3)
        return nodes

    def interval(self, start: _Node, end: _Node, first_try: bool = True) -> _Interval:
        a, b, market = start.point, end.point, self.market
        step = np.subtract(b.share, a.share)
        rise, rise_a, rise_b = (b.cost - a.cost).sum(), a.slope @ step, b.slope @ step
        weight = 0.5
        if abs(rise_b - rise_a) > 1e-7 * abs(rise):
            weight = float(np.clip((rise_b - rise) / (rise_b - rise_a), 0.0, 1.0))
        nothing = np.zeros((SYSTEM, len(a.cost)))
        reserve = b.reserve_mw - a.reserve_mw if market.reserves.needs else 0.0
        totals = priced(market, step, [(a, weight), (b, 1 - weight)], nothing, nothing, reserve)
        totals, kink = self.with_outputs(totals, start, end, weight)
        unexplained = abs(rise - totals.charges(market).sum())

        gap = priced(market, step, [(a, -1.0), (b, 1.0)], nothing, nothing, reserve)
        spread = np.abs(self.money(gap)).sum()
        # Under one set of binding limits prices are smooth, and bend as far as the weights differ.
        smooth = a.regime is not None and a.regime == b.regime
        if smooth:
            doubt, split_at = _BEND * abs(weight - 0.5) + _UNTRIED * first_try, 0.5
        else:
            doubt, split_at = weight * (1 - weight) * (1.0 if first_try else _HIDDEN), weight
            if kink is not None:
                responses = np.subtract(start.response_mw, end.response_mw) * step[:, None]  # type: ignore[arg-type]
                shifted = np.abs(responses[CONTRACTS:SYSTEM] * a.price[market.unit_bus]).sum()
                unexplained += _HIDDEN * kink * (1 - kink) * shifted
                split_at = kink
        error = doubt * spread + unexplained
        return _Interval(
            start, end, weight, totals, error, float(np.clip(split_at, 0.1, 0.9)), smooth
        )

    def money(self, totals: Unbundled) -> Floats:
        """Every amount that depends on the integration."""
        received = totals.revenue.ravel() if self.unbundles else np.empty(0)
        return np.concatenate(
            [totals.charges(self.market), totals.reserve_revenue.ravel(), received]
        )

    def with_outputs(
        self, totals: Unbundled, start: _Node, end: _Node, weight: float
    ) -> tuple[Unbundled, float | None]:
        """Split each generator's exact rise in output and in cost among the services.

        Also returns where in the interval the generators' responses change, if they do.
        """
        a, b, market = start.point, end.point, self.market
        step = np.subtract(b.share, a.share)
        own_mw = market.sold_mw * step[CONTRACTS]
        own_cost = totals.contract_cost(market) * market.sold_mw
        rise_mw, rise_cost = (
            b.output_mw - a.output_mw,
            b.cost - a.cost - totals.reserve_revenue.sum(axis=0),
        )
        mw, revenue = np.zeros((2, SYSTEM, len(own_mw)))
        if start.response_mw is None or end.response_mw is None:
            mw[POOL], revenue[POOL] = rise_mw, rise_cost
            return replace(totals, supplied_mw=mw, revenue=revenue), None

        first, last = start.response_mw * step[:, None], end.response_mw * step[:, None]
        change = (first - last).sum(axis=0)
        kink = None
        if np.abs(change).sum() > 0.02 * np.abs(rise_mw).sum() + 1e-9:
            kink = float(np.clip((rise_mw - last.sum(axis=0)) @ change / (change @ change), 0, 1))
        early = 0.5 if kink is None else kink
        price_a, price_b = a.price[market.unit_bus], b.price[market.unit_bus]
        mean_price = weight * price_a + (1 - weight) * price_b
        moved = early * first + (1 - early) * last
        # What the two ends' responses leave unexplained goes to the services by their size.
        size = np.abs(step * np.append(np.abs(market.withdrawal_mw).sum(axis=1), 0.0))[:, None]
        size = np.abs(moved) + 1e-3 * size
        portion = ratio(size, size.sum(axis=0))
        moved += portion * (rise_mw - moved.sum(axis=0))
        moved[CONTRACTS] -= own_mw
        paid = moved * mean_price
        paid[POOL] += totals.must_run
        paid += portion * (rise_cost - own_cost - paid.sum(axis=0))
        for service in (CONTRACTS, WHEELING):
            mw[service], revenue[service] = moved[service], paid[service]
        mw[POOL] = rise_mw - own_mw - mw.sum(axis=0)
        revenue[POOL] = rise_cost - own_cost - revenue.sum(axis=0)
        return replace(totals, supplied_mw=mw, revenue=revenue), kink

    def split(self, whole: _Interval) -> list[_Interval]:
        start, end = whole.start, whole.end
        width = end.position - start.position
        middle = width > _NARROWEST and self.solve(whole.middle, *whole.ends)
        if not middle:
            return [replace(whole, final=True)]
        parts = [self.interval(start, middle, False), self.interval(middle, end, False)]
        # Splitting an interval removes about three quarters of its error.
        left = (parts[0].totals + parts[1].totals + whole.totals * -1.0) * (1 / 3)
        errors = np.array([part.error for part in parts])
        blame = ratio(errors, errors.sum(), 0.5) * np.abs(self.money(left)).sum()
        if whole.smooth and all(part.smooth for part in parts):
            # There that holds so closely that the rest can be removed too (Richardson).
            parts = [replace(part, totals=part.totals + left * 0.5) for part in parts]
            blame *= _AFTER_RICHARDSON
        return [replace(p, error=p.error + b) for p, b in zip(parts, blame, strict=True)]

    def announce(self, lend: Lender, worst: _Interval, others: list[_Interval]) -> None:
        later = (
            (self.share_at(i.middle), [(node.point, weight) for node, weight in i.ends])
            for i in sorted(others, key=lambda interval: -interval.error)
            if i is not worst
        )
        self.clearing.expect(lend, self.share_at(worst.middle), later)

    def total_error(self, intervals: list[_Interval]) -> float:
        """Errors in prices around jumps go either way, and partly cancel. All others add up."""
        errors = np.array([interval.error for interval in intervals])
        cancel = np.array(
            [not (interval.smooth or self.unbundles) for interval in intervals], dtype=bool
        )
        return float(
            errors[~cancel].sum() + min(errors[cancel].sum(), 2 * np.linalg.norm(errors[cancel]))
        )

    def opening(self, first: _Node) -> tuple[Unbundled, float]:
        """The stretch below the first point, at that point's prices, and the cost left over."""
        point, market = first.point, self.market
        step = np.array(point.share)
        if first.position > self.clearing.first_share:
            # No pool price exists where no dispatch does. Contracts must still bear their cost.
            step[[POOL, SYSTEM]] = 0.0
        mw, revenue = np.zeros((2, SYSTEM, len(point.cost)))
        totals = priced(market, step, [(point, 1.0)], mw, revenue, point.reserve_mw)
        mw[POOL] = point.output_mw - market.sold_mw * step[CONTRACTS]
        revenue[POOL] = point.cost - totals.contract_cost(market) * market.sold_mw
        revenue[POOL] -= totals.reserve_revenue.sum(axis=0)
        if first.response_mw is not None and first.position <= self.clearing.first_share:
            for service in (CONTRACTS, WHEELING):
                own = market.sold_mw * (service == CONTRACTS)
                mw[service] = (first.response_mw[service] - own) * step[service]
                revenue[service] = mw[service] * point.price[market.unit_bus]
            mw[POOL] -= mw[CONTRACTS:].sum(axis=0)
            revenue[POOL] -= revenue[CONTRACTS:].sum(axis=0)
        return totals, float(point.cost.sum() - totals.charges(market).sum())


def integrate(
    clearing: Clearing, whole: Point, order: Order, progress: Progress, lend: Lender | None = None
) -> Path:
    """Unbundle the dispatch `whole` along the path that `order` takes to it."""
    assert whole.share == WHOLE
    work = _Integration(clearing, whole, order)
    nodes = work.first_nodes(progress)
    intervals = [work.interval(a, b) for a, b in itertools.pairwise(nodes)]
    at_stake = max(float(np.abs(whole.cost).sum()), 1e-9)
    allowed = TOLERANCE * at_stake
    first_error, done = None, 0.0
    try:
        while work.solves < MOST_SOLVES:
            unfinished = [interval for interval in intervals if not interval.final]
            error = work.total_error(unfinished)
            if error <= allowed:
                break
            first_error = first_error or error
            done = max(done, np.log(first_error / error) / np.log(first_error / allowed))
            progress(0.3 + 0.7 * max(done, work.solves / MOST_SOLVES))
            worst = int(
                np.argmax([interval.error * (not interval.final) for interval in intervals])
            )
            if lend:
                work.announce(lend, intervals[worst], unfinished)
            intervals[worst : worst + 1] = work.split(intervals[worst])
    finally:
        clearing.rest()

    opening, start_cost = work.opening(nodes[0])
    warnings = []
    if nodes[0].position > clearing.first_share:
        warnings.append(
            f"No dispatch is feasible on the first {nodes[0].position:.1%} of the pay-as-bid path. "
            "The cost of that stretch is shared among all loads as the cost at the start."
        )
    position, prices = _outline(nodes[0], intervals)
    return Path(
        totals=reduce(add, (interval.totals for interval in intervals), opening),
        start_cost=start_cost,
        error=work.total_error(intervals) + _SOLVER_PRECISION * at_stake,
        solves=work.solves,
        position=position,
        prices=prices,
        warnings=tuple(warnings),
    )


@once_per_study
def path_of(study: Study, order: Order) -> Path:
    """The study's own path.

    100 MW at 10 and then 50 MW at 40 make an average price of 20 along the way:

    >>> from engine.examples import two_units
    >>> path_of(Study(two_units()), "together").totals.price[POOL].round(2).tolist()
    [20.0]
    """
    return integrate(*study.as_served, order, study.progress, study.lend)


def _outline(first: _Node, intervals: list[_Interval]) -> tuple[Floats, Floats]:
    """Prices along the path, with a knee in each interval so that the area under them is right."""
    corners = [(first.position, first.point.price)]
    for interval in intervals:
        start, end, weight = interval.start, interval.end, interval.weight
        width = end.position - start.position
        if weight > 0.55:
            corners.append((start.position + (2 * weight - 1) * width, start.point.price))
        elif weight < 0.45:
            corners.append((start.position + 2 * weight * width, end.point.price))
        corners.append((end.position, end.point.price))
    return np.array([corner[0] for corner in corners]), np.array([corner[1] for corner in corners])
