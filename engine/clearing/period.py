"""Clearing a whole period."""

from dataclasses import replace

import numpy as np

from engine.arrays import Ints
from engine.clearing.clearing import Clearing, Progress
from engine.clearing.merit_order import MeritOrder
from engine.clearing.optimal_flow import OptimalFlow
from engine.clearing.steps import by_merit_order, least_cost, price_last_mw, share_ties
from engine.clearing.storage import plan_storage
from engine.errors import InfeasibleError
from engine.inputs.period import step_name
from engine.model.linear import Linear
from engine.model.market import Market, Point, StorageUse
from engine.wording import listed

_CELLS_AT_ONCE = 400_000  # steps times the size of a step, so that memory stays small
_MOST_NAMED = 3


def hour_clearing(market: Market) -> Clearing:
    if market.grid.size == 1 and market.grid.model != "ac" and not market.reserves.needs:
        return MeritOrder(market)
    return OptimalFlow(market)


def in_parts(market: Market) -> list[slice]:
    size = len(market.offers.owner) + market.grid.size + len(market.grid.closed)
    count = max(
        _CELLS_AT_ONCE // (size + 5 * len(market.unit_names) * bool(market.reserves.needs)), 24
    )
    return [slice(first, first + count) for first in range(0, market.steps or 0, count)]


def joined(points: list[Point]) -> Point:
    """The points of consecutive steps as one. What is zero throughout takes no memory."""
    steps, arrays = sum(len(point.price) for point in points), {}
    for name, first in points[0].arrays().items():
        parts = [getattr(point, name) for point in points]
        is_blank = all(not any(part.strides) for part in parts)
        arrays[name] = (
            np.broadcast_to(0.0, (steps, *first.shape[1:])) if is_blank else np.concatenate(parts)
        )
    return replace(points[0], **arrays)  # type: ignore[arg-type]


def with_storage_as_load(market: Market, use: StorageUse) -> Market:
    load_mw = market.load_mw.copy()
    load_mw[..., market.stores] = use.charge_mw - use.discharge_mw
    return market.changed(load_mw=load_mw)


def _infeasible(
    market: Market, failures: dict[int, InfeasibleError], more: bool
) -> InfeasibleError:
    names = [step_name(market.scenario, step) for step in failures]
    shed = (
        ""
        if market.scenario.value_of_lost_load
        else " With a value of lost load, a shortage is shed."
    )
    first = next(iter(failures.values()))
    return InfeasibleError(
        f"The period has no feasible dispatch in {listed(names)}{', and perhaps later' * more}. "
        f"In the first of them: {first}{shed * ('short' in str(first))}"
    )


def clear_apart(market: Market, linear: Linear, progress: Progress) -> Point:
    """Each step on its own. One that the linear solver cannot settle is cleared as an hour."""
    points, failures = [], dict[int, InfeasibleError]()
    for part in in_parts(market):
        progress(part.start / (market.steps or 1))
        stated = linear.state(market.at(part))
        solved, hard = least_cost(linear, stated, most_failures=4 * _MOST_NAMED)
        share_ties(linear, stated, solved, hard)
        price_last_mw(linear, stated, solved, hard)
        points.append(point := linear.point(stated, solved.x, solved.y))
        left: Ints = np.flatnonzero(~solved.found)
        for step in left.tolist():
            progress((part.start + step) / (market.steps or 1))
            try:
                hour = hour_clearing(stated.market.at(step)).whole()
            except InfeasibleError as error:
                failures[part.start + step] = error
                if len(failures) == _MOST_NAMED:
                    raise _infeasible(market, failures, more=True) from None
                continue
            for name, values in point.arrays().items():
                if values.flags.writeable:
                    values[step] = getattr(hour, name)
    if failures:
        raise _infeasible(market, failures, more=False)
    return joined(points)


def clear_period(
    market: Market, progress: Progress, plan: StorageUse | None = None
) -> tuple[Point, list[str]]:
    """The dispatch, and notes on the method. Storage keeps to a `plan` as far as it can."""
    linear = Linear(market)
    if not market.scenario.storage:
        return clear_apart(market, linear, progress), []
    if plan is not None:
        try:
            point = clear_apart(with_storage_as_load(market, plan), linear, progress)
            units, loads = len(market.scenario.generators), len(market.scenario.loads)
            sheds = (
                market.scenario.value_of_lost_load and point.output_mw[:, units:][:, :loads].any()
            )
            if not sheds:
                return replace(point, storage=plan), []
        except InfeasibleError:
            pass

    stated = linear.state(market)
    found = plan_storage(linear, stated, *by_merit_order(linear, stated), plan, progress)
    if found is None:
        try:
            clear_apart(market, linear, progress)  # storage may stand idle, so this fails too
        except InfeasibleError as error:
            raise InfeasibleError(f"Storage cannot close every gap. Without it: {error}") from None
        raise InfeasibleError("No use of the storage lets the period be served.")
    solved, use, notes = found
    points, fixed = [], with_storage_as_load(market, use)
    for part in in_parts(market):
        stated = linear.state(fixed.at(part))
        some = solved._replace(x=solved.x[part], y=solved.y[part])
        share_ties(linear, stated, some, solved.found[part])
        points.append(linear.point(stated, some.x, some.y))
    return replace(joined(points), storage=use), notes
