"""Small participants who foresee redispatch, and so offer the price of their own node.

This is the "inc-dec" gaming of Hirth and Schlecht, "Market-Based Redispatch in Zonal Electricity
Markets", 2019. What they do under pay-as-bid is in that rule's `anticipated`.
"""

from dataclasses import replace

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.behaviour.behaviour import (
    SAME_PRICE,
    Behaviour,
    Recleared,
    market_in,
    refuse_reserves,
    rows,
)
from engine.clearing.merit_order import clear_steps
from engine.clearing.zones import Zones
from engine.errors import InputError
from engine.model.market import Market
from engine.model.offers import Offers
from engine.stages import Response, Stages


def refuse_support_on_output(market: Market, what: str) -> None:
    if market.support.apart:
        raise InputError(
            f"{what} is not modelled with contracts for difference that are paid on output: their "
            "offers at the price floor would decide the answer. Pay on what was available, or pay "
            "redispatch at cost."
        )


def _without_noise(price: Floats) -> Floats:
    """Prices that differ only by the solver's precision, made equal so that they tie."""
    order = np.argsort(price, axis=1)
    ranked = np.take_along_axis(price, order, axis=1)
    is_new = np.diff(ranked, axis=1, prepend=-np.inf) > SAME_PRICE
    even = np.empty(price.shape)
    np.put_along_axis(even, order, np.maximum.accumulate(np.where(is_new, ranked, -np.inf), 1), 1)
    return even.round(6)


def _can_be_gamed(stages: Stages, zones: Zones, nodal: Floats) -> Flags:
    """In which steps a zone's nodes differ in price, or the operator moves someone."""
    market = stages.final.market
    at_home = market.live & ~market.grid.neighbour
    final, planned = (rows(study.cleared.cost) for study in (stages.final, stages.schedule))
    found = np.abs(final.sum(axis=1) - planned.sum(axis=1)) > 1e-6 * (1 + np.abs(final).sum(axis=1))
    for zone in np.unique(zones.of_bus[at_home]):
        found |= np.ptp(nodal[:, at_home & (zones.of_bus == zone)], axis=1) > 0
    return np.asarray(found)


def _cheapest_first(schedule: Recleared, offers: Offers) -> Floats:
    """The outputs, with the offers that tie at a zone's price taken in the order of their costs."""
    market, costs = schedule.market, schedule.market.offers
    zone: Ints = market.unit_bus[costs.owner]
    mw = costs.fill(schedule.output_mw)
    least = np.broadcast_to(costs.fill(market.floor_mw()), mw.shape)
    is_tied = (np.abs(offers.price - schedule.price[:, zone]) < SAME_PRICE) & (offers.slope == 0)
    for home in np.flatnonzero(~market.grid.neighbour):
        tied = is_tied & (zone == home)
        among = replace(costs, size_mw=costs.size_mw * tied)
        mw = np.where(tied, clear_steps(among, least * tied, (mw * tied).sum(axis=1))[0], mw)
    return costs.total(mw)


def respond(stages: Stages) -> Stages:
    zones, final = stages.zones, stages.final
    if zones is None or stages.is_regulated:
        return stages
    nodal, scenario = _without_noise(rows(final.cleared.price)), final.scenario
    gamed = _can_be_gamed(stages, zones, nodal)
    if not len(steps := np.flatnonzero(gamed)):
        return stages
    refuse_reserves(final, "Gamed redispatch")
    refuse_support_on_output(final.market, "Gamed redispatch")

    market = final.market
    cost = market.offers.incremental(final.point.output_mw)
    lowest, highest = np.minimum(cost, scenario.price_floor), np.maximum(cost, scenario.price_cap)
    local = nodal[:, market.unit_bus]
    offer = np.where(market.unit_role == "generator", local.clip(lowest, highest), local)
    costs = market_in(stages.schedule, steps).offers
    games = np.isin(costs.owner, np.flatnonzero(market.unit_role == "generator"))
    price = np.where(games, offer[steps][:, costs.owner * games], costs.price)
    offers = replace(costs, price=price, slope=costs.slope * ~games)
    schedule = Recleared(stages.schedule, steps, offers)
    schedule.output_mw = _cheapest_first(schedule, offers)
    return replace(stages, schedule=schedule.study(), covered=None, response=Response(gamed, offer))


BEHAVIOUR = Behaviour(
    name="anticipating",
    title="Foresee prices, and adapt",
    label="anticipation",
    assumptions="Generators are small, and foresee what the rule will pay. Real ones see less, and "
    "a regulator watches their offers, so this overstates their response.",
    respond=respond,
)
