"""Settling a market that clears by zones, and is then moved to the dispatch that is feasible."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.arrays import Floats, each, ratio, sum_by, tidy
from engine.clearing.zones import Zones
from engine.errors import InfeasibleError
from engine.ledger import CENT, Settlement
from engine.model.market import Market, Point
from engine.model.shedding import served
from engine.rules.marginal import book_at
from engine.study import Study, once_per_study
from engine.wording import amount

ASSUMPTIONS = (
    "Offers do not anticipate redispatch. In practice a unit that expects to be lowered offers "
    "less, and one that expects to be raised offers more, which makes redispatch dearer."
)
_ON_STORAGE = (
    "Storage follows the price that it is paid, and is moved only where the network cannot carry "
    "its plan. So production can cost more than under nodal prices."
)


@dataclass(frozen=True)
class Stages:
    """The market by zones; the same if it bought the losses too, where it can; and what runs."""

    zones: Zones
    schedule: Study
    covered: Study | None
    final: Study


@once_per_study
def stages_of(study: Study, split: bool) -> Stages:
    """Storage follows the prices of the schedule, so the final dispatch is around its plan."""
    if study.part_of:
        period, step = stages_of(study.part_of[0], split), study.part_of[1]
        covered = period.covered and period.covered.at_step(step)
        return Stages(
            period.zones, period.schedule.at_step(step), covered, period.final.at_step(step)
        )
    zones, final = Zones(study.scenario, split), study

    def progress(part: float) -> None:
        study.progress(part)

    schedule, has_storage = Study(zones.scenario(), progress=progress), bool(study.scenario.storage)
    try:
        plan = schedule.cleared.storage
    except InfeasibleError as error:
        _ = study.cleared  # if the network itself cannot serve the demand, say that
        raise zones.in_words(error) from None
    if has_storage:
        final = Study(study.scenario, study.solver, progress, plan=plan)

    covered, grid, dispatch = None, final.market.grid, final.dispatch
    if abs(dispatch.losses_mw) >= 1e-6:
        by_line = np.tile(dispatch.lines["loss_mw"].to_numpy() / 2, 2)
        at_bus = sum_by(np.append(grid.from_bus, grid.to_bus), by_line, grid.size)
        at_bus += grid.shunt_mw * final.market.live * dispatch.buses["voltage_pu"].to_numpy() ** 2
        with suppress(InfeasibleError):
            with_losses = Study(zones.scenario(at_bus), progress=progress, plan=plan)
            covered = with_losses if with_losses.cleared else None
    return Stages(zones, schedule, covered, final)


def _scheduled(stages: Stages) -> tuple[Market, Point]:
    """The schedule. Where only the sharing of ties sets it apart, it is what finally runs."""
    final, planned = stages.final.cleared, stages.schedule.cleared
    same = np.abs(final.cost.sum(-1) - planned.cost.sum(-1)) <= 1e-8 * np.abs(final.cost).sum(-1)
    same &= abs(stages.final.dispatch.losses_mw) < 1e-6
    if final.storage and planned.storage:
        same &= np.abs(np.subtract(final.storage[:2], planned.storage[:2])).max(axis=(0, -1)) < 1e-6
    differs = np.abs(final.output_mw - planned.output_mw).max(axis=-1) > 1e-7
    market, point = stages.final.market, stages.final.point
    same = (same & ~differs) | stages.zones.can_carry(
        market, point.output_mw, np.asarray(same & differs)
    )
    arrays: dict[str, Any] = {
        name: np.where(each(same), getattr(final, name), getattr(planned, name))
        for name in ("output_mw", "cost")
    }
    if market.reserves.needs:
        arrays["reserve_mw"] = np.where(each(each(same)), final.reserve_mw, planned.reserve_mw)
    return served(stages.final.stated, replace(planned, **arrays))


def _with_losses(stages: Stages, schedule: Point) -> tuple[Floats, Floats]:
    """Each generator's output and cost if the zones bought the losses too, where they occur."""
    final, losses = stages.final.point, stages.final.dispatch.losses_mw
    if stages.covered:
        return stages.covered.point.output_mw, stages.covered.point.cost
    if abs(losses) < 1e-6:
        return schedule.output_mw, schedule.cost
    # The transfer limits leave no room for that, so the units that are raised supply them.
    raised = (final.output_mw - schedule.output_mw).clip(0)
    part = each(ratio(losses, raised.sum(axis=-1))) * (raised > 0)
    return schedule.output_mw + part * raised, schedule.cost + part * (final.cost - schedule.cost)


def _beyond_cost(market: Market, output_mw: Floats, price: Floats) -> Floats | float:
    """How far the offer for an output is above its cost less its support.

    A unit that is moved is left as well off as it was, so no arbitrary floor enters the bill.
    """
    if not market.support.deals:
        return 0.0
    own = price[..., market.unit_bus]
    support = market.support.payments(market.offers, output_mw, own, own)
    return market.offers.above_cost(output_mw) + sum(support.values())


def settle_with_redispatch(study: Study, split: bool) -> Settlement:
    """Raised units are paid their offers, lowered ones pay theirs back, and loads bear the net."""
    stages = stages_of(study, split)
    market, final, (planned, schedule) = stages.final.market, stages.final.point, _scheduled(stages)
    price = schedule.price[..., stages.zones.of_bus]
    covered_mw, covered_cost = _with_losses(stages, schedule)

    book = book_at(stages.final, price, schedule)
    book.pay_border_rent(stages.schedule.border_rent)
    scheduled, covered, run = (
        cost - _beyond_cost(market, mw, price)
        for mw, cost in (
            (schedule.output_mw, schedule.cost),
            (covered_mw, covered_cost),
            (final.output_mw, final.cost),
        )
    )
    moved_mw, cost = final.output_mw - covered_mw, run - covered
    book.pay_generators("losses", covered - scheduled, covered_mw - schedule.output_mw)
    book.share_among_loads("losses", (covered - scheduled).sum(axis=-1))
    book.pay_generators("redispatch", cost, moved_mw)
    # Everyone pays the zone's price for what they take. A bid that is moved is made whole.
    more_paid = price[..., market.load_bus] * (market.load_mw - planned.load_mw)
    made_whole = np.zeros(more_paid.shape)
    made_whole[..., market.bids] = (more_paid + market.load_cost - planned.load_cost)[
        ..., market.bids
    ]
    book.charge_loads("redispatch", -made_whole)
    book.share_among_loads("redispatch", cost.sum(axis=-1) + (made_whole - more_paid).sum(axis=-1))

    table = {
        "generator": market.unit_names,
        "scheduled_mw": tidy(market.mean(schedule.output_mw)),
        "losses_mw": tidy(market.mean(covered_mw - schedule.output_mw)),
        "redispatch_mw": tidy(market.mean(moved_mw)),
        "redispatch_cost": tidy(market.total(cost)),
    }
    return book.close(
        price,
        redispatch=pd.DataFrame(table),
        redispatch_mwh=round(float(market.total(moved_mw.clip(0)).sum()), 6),
        warnings=_if_tight(stages),
        notes=[_ON_STORAGE] * bool(study.scenario.storage),
    )


def _if_tight(stages: Stages) -> list[str]:
    market, before = stages.final.market, stages.covered or stages.schedule
    cost = market.total(stages.final.cleared.cost)
    gain = float((market.total(before.cleared.cost) - cost).sum())
    if len(stages.zones.names) == 1 or gain <= max(CENT, 1e-6 * np.abs(cost).sum()):
        return []
    return [
        f"Redispatch earns {amount(gain, market.money_unit)} instead of costing money: a transfer "
        "limit between zones is tighter than the grid, so the operator uses the room that the "
        "market was denied."
    ]
