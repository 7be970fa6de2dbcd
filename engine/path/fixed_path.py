"""The integration as Kockar et al. do it: equal steps, with one sub-step for each service."""

from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from engine.arrays import ratio
from engine.clearing.clearing import Clearing, Progress
from engine.errors import InfeasibleError
from engine.inputs.scenario import Order
from engine.model.market import CONTRACTS, POOL, SYSTEM, WHEELING, WHOLE, Market, Point, Share
from engine.path.unbundling import Path, Unbundled, between, legs, priced

_MOST_DRAWN = 200


def _sub_steps(market: Market, order: Order, steps: int) -> Iterator[tuple[float, int, Share]]:
    """Position, service and share after each sub-step: contracts, wheeling, then the pool."""
    route = legs(market, order)
    share = route[0][0]
    for leg, (start, end) in enumerate(route):
        for step in range(1, steps + 1):
            goal, position = between(start, end, step / steps), (leg + step / steps) / len(route)
            for service, moved, exists in (
                (CONTRACTS, {"contracts": goal.contracts}, market.contract_mw.any()),
                (WHEELING, {"wheeling": goal.wheeling}, market.wheel_mw.any()),
                (POOL, goal._asdict(), True),
            ):
                if exists and share._replace(**moved) != share:
                    share = share._replace(**moved)
                    yield position, service, share


def integrate(
    clearing: Clearing, whole: Point, order: Order, steps: int, progress: Progress
) -> Path:
    """Charge each sub-step at the prices found at its end (the paper's equations 23 to 32).

    The sums then miss the exact cost. That gap is the error.
    """
    market, units = clearing.market, len(whole.cost)
    totals: Unbundled | None = None
    last: Point | None = None
    drawn: dict[float, Point] = {}
    solves = 0
    for position, service, share in _sub_steps(market, order, steps):
        progress(position)
        solves += 1
        point = whole if share == WHOLE else clearing.at(share, [(last, 1.0)] if last else [])
        if point is None:
            continue  # the next feasible sub-step takes this one's increment too
        step = np.subtract(share, last.share if last else 0.0)
        mw, revenue = np.zeros((2, SYSTEM, units))
        mw[service] = point.output_mw - (last.output_mw if last else 0.0)
        mw[service] -= market.sold_mw * step[CONTRACTS]
        revenue[service] = mw[service] * point.price[market.unit_bus]
        increment = priced(
            market,
            step,
            [(point, 1.0)],
            mw,
            revenue,
            point.reserve_mw - (last.reserve_mw if last else 0.0),
        )
        revenue[POOL] += increment.must_run
        totals, last = totals + increment if totals else increment, point
        drawn[round(position * _MOST_DRAWN) / _MOST_DRAWN] = replace(point, optimum=None)
    if totals is None:
        raise InfeasibleError("No step of the pay-as-bid path has a feasible dispatch.")

    cost, charged = whole.cost.sum(), totals.charges(market).sum()
    error = max(abs(charged - cost), abs(totals.covered_cost(market).sum() - cost))
    prices = np.array([point.price for point in drawn.values()])
    return Path(totals, 0.0, float(error), solves, np.array(list(drawn)), prices)


def normalised(path: Path, market: Market, whole: Point) -> Path:
    """The path with its charges scaled to the exact cost, and each generator paid its own."""
    totals = path.totals
    factor = float(ratio(whole.cost.sum(), totals.charges(market).sum(), 1.0))
    money = [f.name for f in fields(totals) if f.name not in ("supplied_mw", "revenue")]
    totals = replace(totals, **{name: getattr(totals, name) * factor for name in money})
    size = np.abs(totals.revenue)
    size[POOL] += 1e-9
    gap = whole.cost - totals.covered_cost(market)
    return replace(
        path, totals=replace(totals, revenue=totals.revenue + gap * size / size.sum(axis=0))
    )
