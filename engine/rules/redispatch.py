"""Settling a market that clears by zones, and is then moved to the dispatch that is feasible."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from engine.arrays import Floats, each, ratio, tidy
from engine.behaviour.anticipating import refuse_support_on_output
from engine.fields import Declared, declare
from engine.ledger import CENT, Settlement
from engine.model.market import Market, Point
from engine.model.shedding import served
from engine.rules.marginal import book_at
from engine.stages import Stages, stages_of
from engine.study import Study
from engine.wording import amount

ASSUMPTIONS = (
    "Offers do not anticipate redispatch. In practice a unit that expects to be lowered offers "
    "less, and one that expects to be raised offers more, which makes redispatch dearer."
)
_PAYMENTS = {
    "offers": "At each unit's offer",
    "cost": "At regulated cost",
    "local_price": "At a market price at each node",
}
_ON_STORAGE = (
    "Storage follows the price that it is paid, and is moved only where the network cannot carry "
    "its plan. So production can cost more than under nodal prices."
)


class Settings(Declared):
    redispatch: Literal["offers", "cost", "local_price"] = declare(
        "Redispatch is paid", default="offers", choices=_PAYMENTS
    )


def staged(split: bool) -> Callable[[Study, Settings], Stages]:
    return lambda study, settings: replace(
        stages_of(study, split), is_regulated=settings.redispatch == "cost"
    )


def _scheduled(stages: Stages) -> tuple[Market, Point]:
    """The schedule. Where only the sharing of ties sets it apart, it is what finally runs."""
    assert stages.zones
    final, planned = stages.final.cleared, stages.schedule.cleared
    same = np.abs(final.cost.sum(-1) - planned.cost.sum(-1)) <= 1e-8 * np.abs(final.cost).sum(-1)
    same &= abs(stages.final.dispatch.losses_mw) < 1e-6
    if final.storage and planned.storage:
        same &= np.abs(np.subtract(final.storage[:2], planned.storage[:2])).max(axis=(0, -1)) < 1e-6
    if (offer := stages.response.offer) is not None:
        shifted = (final.output_mw - planned.output_mw)[..., : offer.shape[1]]
        same &= np.abs((offer.reshape(shifted.shape) * shifted).sum(axis=-1)) < CENT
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


def _paid_for_moves(
    stages: Stages, settings: Settings, price: Floats, states: list[tuple[Floats, Floats]]
) -> tuple[Floats, Floats]:
    """By unit: for supplying losses, and for redispatch. `states` are outputs with their costs."""
    market, final, offer = stages.final.market, stages.final.point, stages.response.offer
    (scheduled_mw, _), (covered_mw, covered_cost), _ = states
    scheduled, covered, run = (cost - _beyond_cost(market, mw, price) for mw, cost in states)
    moved_mw = final.output_mw - covered_mw
    if offer is None and (settings.redispatch != "local_price" or not tidy(moved_mw).any()):
        return covered - scheduled, run - covered
    refuse_support_on_output(market, "Redispatch at local prices")
    local = final.price[..., market.unit_bus]
    if offer is not None:
        local = offer.reshape(local.shape) if settings.redispatch == "offers" else local
        return local * (covered_mw - scheduled_mw), local * moved_mw
    reserves = final.cost - covered_cost
    reserves -= market.offers.cost(final.output_mw) - market.offers.cost(covered_mw)
    return covered - scheduled, local * moved_mw + reserves * bool(market.reserves.needs)


def settle_with_redispatch(stages: Stages, settings: Settings) -> Settlement:
    """Raised units are paid, lowered ones pay back, and loads bear the net."""
    assert stages.zones
    market, final, (planned, schedule) = stages.final.market, stages.final.point, _scheduled(stages)
    price = schedule.price[..., stages.zones.of_bus]
    covered_mw, covered_cost = _with_losses(stages, schedule)
    states = [
        (schedule.output_mw, schedule.cost),
        (covered_mw, covered_cost),
        (final.output_mw, final.cost),
    ]
    moved_mw = final.output_mw - covered_mw
    for_losses, cost = _paid_for_moves(stages, settings, price, states)

    book = book_at(stages.final, price, schedule)
    book.pay_border_rent(stages.schedule.border_rent)
    book.pay_generators("losses", for_losses, covered_mw - schedule.output_mw)
    book.share_among_loads("losses", for_losses.sum(axis=-1))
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
        "lowered_mwh": tidy(market.total((-moved_mw).clip(0))),
        "unproduced_gain": tidy(
            market.total((cost - price[..., market.unit_bus] * moved_mw) * (moved_mw < -1e-6))
        ),
    }
    raised_mwh = round(float(market.total(moved_mw.clip(0)).sum()), 6)
    is_gamed, is_moved = stages.response.offer is not None, raised_mwh > 1e-3
    paid = f"Redispatch is paid {_PAYMENTS[settings.redispatch].lower()}."
    return book.close(
        price,
        redispatch=pd.DataFrame(table | _offers_and_costs(stages)),
        redispatch_mwh=raised_mwh,
        invites_gaming=is_moved and not (is_gamed or stages.is_regulated),
        warnings=[] if is_gamed else _if_tight(stages),
        notes=[paid] * is_moved + [_ON_STORAGE] * bool(market.scenario.storage),
    )


def _offers_and_costs(stages: Stages) -> dict[str, Floats]:
    """Each unit's means over the steps in which redispatch is gamed."""
    offer, gamed, market = stages.response.offer, stages.response.changed, stages.final.market
    if offer is None or gamed is None or not gamed.any():
        return {}
    cost = np.broadcast_to(market.offers.incremental(stages.final.point.output_mw), offer.shape)
    at_home = market.unit_role == "generator"
    return {
        "offer": np.where(at_home, offer[gamed].mean(axis=0), np.nan),
        "cost": cost[gamed].mean(axis=0),
    }


def _if_tight(stages: Stages) -> list[str]:
    market, before = stages.final.market, stages.covered or stages.schedule
    cost = market.total(stages.final.cleared.cost)
    gain = float((market.total(before.cleared.cost) - cost).sum())
    if (
        not stages.zones
        or len(stages.zones.names) == 1
        or gain <= max(CENT, 1e-6 * np.abs(cost).sum())
    ):
        return []
    return [
        f"Redispatch earns {amount(gain, market.money_unit)} instead of costing money: a transfer "
        "limit between zones is tighter than the grid, so the operator uses the room that the "
        "market was denied."
    ]
