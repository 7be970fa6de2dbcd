"""Companies with market power, by a price-setter rule.

It is in the manner of von der Fehr and Harbord, "Spot market competition in the UK electricity
industry", 1993. Each company finds its best price with all others at cost. The one whose best price
is highest offers that, and runs its cheapest units.
"""

from dataclasses import replace

import numpy as np

from engine.arrays import Flags, Floats, Ints, each, sum_by
from engine.behaviour.behaviour import (
    SAME_PRICE,
    Behaviour,
    Recleared,
    market_in,
    refuse_reserves,
    rows,
)
from engine.clearing.zones import Zones
from engine.errors import InputError
from engine.model.companies import Owner, owners_of
from engine.model.market import Market
from engine.model.offers import Offers
from engine.model.support import part_under
from engine.stages import Response, Stages
from engine.study import Study
from engine.wording import counted, listed, quantity

TICK = 0.01
_CELLS_AT_ONCE = 300_000


def _counts(ranked: Floats, values: Floats) -> Ints:
    """In each row, how many of the rising `ranked` are no more than each of `values`."""
    order = np.argsort(np.hstack([ranked, values]), axis=1, kind="stable")
    found = np.empty(order.shape, np.intp)
    np.put_along_axis(found, order, np.cumsum(order < ranked.shape[1], axis=1), axis=1)
    return found[:, ranked.shape[1] :]


def _taken(values: Floats, places: Ints) -> Floats:
    return np.take_along_axis(values, places, axis=1)


class _Stack:
    """Some steps' offers in merit order, and the prices that a company could try."""

    def __init__(self, market: Market, zones: Zones, count: int) -> None:
        self.offers = offers = market.offers.in_blocks(np.ones(market.offers.owners, bool))
        shape, scenario = (count, len(offers.owner)), market.scenario
        self._least = np.broadcast_to(offers.fill(market.floor_mw()), shape)
        self._order = np.argsort(np.broadcast_to(offers.price, shape), axis=1, kind="stable")
        self._price = _taken(np.broadcast_to(offers.price, shape), self._order)
        self._room = _taken(offers.size_mw - self._least, self._order)
        kinks = [hedge.above for hedge in market.support.hedges() if np.isfinite(hedge.above)]
        ends = np.tile([scenario.price_cap, *kinks], (count, 1))
        self.tried = np.sort(np.hstack([(self._price - TICK).round(9), ends]), axis=1)
        self._under, self._within = (_counts(self._price, self.tried + d) for d in (-1e-6, 1e-6))

        zone = zones.of_bus[market.unit_bus[offers.owner]]
        taken = rows(market.withdrawal_mw.sum(axis=0) + market.grid.shunt_mw * market.live)
        demand = sum_by(zones.of_bus, taken, len(zones.names))
        home = int(zones.of_bus[~market.grid.neighbour][0])
        #: At each price, the demand that is left once everyone at home and abroad has supplied.
        self._left = demand[:, [home]] - self._supply(zone == home)
        for other in (n for n in range(len(zones.names)) if n != home):
            pair = zones.names[other], zones.names[home]
            spare = self._supply(zone == other) - demand[:, [other]]
            self._left -= spare.clip(-zones.limits[pair[::-1]], zones.limits[pair])

    def _rising(self, segments: Flags, weight: Floats | float = 1.0) -> Floats:
        sums = np.cumsum(self._room * segments[self._order] * weight, axis=1)
        return np.hstack([np.zeros((len(sums), 1)), sums])

    def _supply(self, segments: Flags) -> Floats:
        return each(self._least @ segments) + _taken(self._rising(segments), self._within)

    def choices(self, owner: Owner, output_mw: Floats) -> tuple[Floats, Floats, Floats, Flags]:
        """Its MW, their cost and that of the last, first at cost and then at each price tried.

        Also which of those prices it could set: it must sell something, and tie with no rival.
        """
        own = np.isin(self.offers.owner, owner.units)
        mw = np.hstack([each(output_mw), self._left + self._supply(own)])
        above, sizes = mw - each(self._least @ own), self._rising(own)
        last = (_counts(sizes, above - 1e-6) - 1).clip(0, len(own) - 1)
        price = _taken(self._price, last)
        cost = _taken(self._rising(own, self._price), last) + price * (above - _taken(sizes, last))
        rivals = self._rising(~own)
        is_alone = _taken(rivals, self._within) - _taken(rivals, self._under) < 1e-6
        return mw, cost, price, (above[:, 1:] > 1e-4) & is_alone


def _profit(market: Market, owner: Owner, price: Floats, mw: Floats, cost: Floats) -> Floats:
    """Contracts and options take away the gain from a higher price on their MW."""
    fixed = np.array([deal.price != "nodal_price" for deal in market.scenario.contracts], bool)
    sold_mw = each(rows(market.per_seller(market.contract_mw * fixed))[:, owner.units].sum(axis=1))
    paid_back = np.zeros(price.shape)
    for hedge in market.support.hedges():
        hedged_mw = hedge.mw
        if hedge.deal is not None:  # only what is offered can be paid on its output
            hedged_mw = part_under(market.offers, hedge.deal).capacity_mw[..., hedge.units]
        own_mw = each(rows(hedged_mw) @ np.isin(hedge.units, owner.units))
        if np.isfinite(hedge.above):
            paid_back += own_mw * (price - hedge.above).clip(0)
        else:
            sold_mw = sold_mw + own_mw
    covered_mw = sold_mw + owner.cover * (mw[:, :1] - sold_mw).clip(0)
    return price * (mw - covered_mw) - cost - paid_back


def _best_prices(final: Study, steps: Ints, competitive: Floats) -> Floats:
    """For each company and step: its best price, and the cost of the last MW that it then runs."""
    market, output_mw = market_in(final, steps), rows(final.cleared.output_mw)[steps]
    stack, found = _Stack(market, Zones(final.scenario, split=False), len(steps)), []
    price = np.hstack([each(competitive), stack.tried])
    allowed = stack.tried > each(competitive) + SAME_PRICE
    allowed &= stack.tried <= final.scenario.price_cap
    for owner in owners_of(final.scenario):
        mw, cost, last, can_set = stack.choices(owner, output_mw[:, owner.units].sum(axis=1))
        profit = _profit(market, owner, price, mw, cost)
        profit[:, 1:][~(allowed & can_set)] = -np.inf
        most = profit.max(axis=1, keepdims=True)
        best = (profit >= most - 1e-3 - 1e-9 * np.abs(most)).argmax(axis=1)[:, None]
        found.append([_taken(price, best)[:, 0], _taken(last, best)[:, 0]])
    return np.array(found).transpose(1, 0, 2)


def _offers(final: Study, steps: Ints, setter: Ints, price: Floats, last: Floats) -> Offers:
    """Offers that clear as if the setter asked its price for all, and ran its cheapest first."""
    offers = market_in(final, steps).offers
    offers = offers.in_blocks(np.ones(offers.owners, bool))
    owns = np.array([np.isin(offers.owner, owner.units) for owner in owners_of(final.scenario)])
    raised = np.where(
        offers.price > each(last), np.maximum(offers.price, each(price) + TICK / 2), each(price)
    )
    is_raised = owns[setter] & (offers.price >= each(last))
    return replace(offers, price=np.where(is_raised, raised, offers.price))


def _at_home(study: Study, price: Floats) -> Floats:
    return rows(price)[:, study.market.live & ~study.market.grid.neighbour]


def _in_words(final: Study, left_out: int) -> list[str]:
    scenario = final.scenario
    covers = sorted(owner.cover for owner in owners_of(scenario))
    span = " to ".join(dict.fromkeys(f"{cover:.0%}" for cover in (covers[0], covers[-1])))
    terms = (
        f"Companies have sold {span} of their output ahead, and offers are capped at "
        f"{quantity(scenario.price_cap)} {scenario.currency}/MWh. Both decide this answer."
    )
    uncovered = (
        f"In {left_out:,} of {counted(scenario.steps, 'step')} there is no single price at home, "
        "so offers stay at cost there. Market power may be greatest in just those."
    )
    owning = {owner.name for owner in owners_of(scenario)}
    idle = [company.name for company in scenario.companies if company.name not in owning]
    unused = f"No generator at home names {listed(idle)} as its company."
    return [terms] + [uncovered] * bool(left_out) + [unused] * bool(idle)


def respond(stages: Stages) -> Stages:
    final, studies = stages.final, list(dict.fromkeys([stages.schedule, stages.final]))
    if not owners_of(final.scenario):
        words = "No generator at home names a company, so nobody has market power here."
        return replace(stages, response=Response(warnings=[words]))
    refuse_reserves(final, "Market power")
    prices = [_at_home(study, study.cleared.price) for study in studies]
    holds = np.all([np.ptp(price, axis=1) < SAME_PRICE for price in prices], axis=0)
    setter, steps, competitive = np.full(len(holds), -1), np.flatnonzero(holds), prices[0][:, 0]
    if len(steps):
        size = len(final.offered.offers.in_blocks(np.ones(final.offered.offers.owners, bool)).owner)
        parts = np.array_split(steps, min(1 + len(steps) * size // _CELLS_AT_ONCE, len(steps)))
        best, last = np.concatenate([_best_prices(final, p, competitive[p]) for p in parts], axis=2)
        rises = best.max(axis=0) > competitive[steps]
        who, steps, chosen = best.argmax(axis=0)[rises], steps[rises], np.flatnonzero(rises)
    if len(steps):
        price = best[who, chosen]
        offers = _offers(final, steps, who, price, last[who, chosen])
        cleared = [Recleared(study, steps, offers) for study in studies]
        misses = [_at_home(s, c.price) - each(price) for s, c in zip(studies, cleared, strict=True)]
        holds[steps] = kept = np.all([np.abs(m).max(axis=1) <= TICK for m in misses], axis=0)
        setter[steps[kept]] = who[kept]
        found = [some.study(kept) for some in cleared]
        stages = replace(stages, schedule=found[0], final=found[-1])
    if not holds.any():
        raise InputError(
            "Market power is not modelled here. Its rule needs one price at home, and congestion "
            "or losses set prices apart. Use the lossless DC model, or ease the full lines."
        )
    warnings = _in_words(final, int((~holds).sum()))
    return replace(stages, response=Response(setter >= 0, setter=setter, warnings=warnings))


BEHAVIOUR = Behaviour(
    name="strategic",
    title="Use their market power",
    label="market power",
    assumptions="In each step one company sets the price that suits it best. It knows the demand, "
    "and fears neither entry nor a regulator, so this reads high.",
    respond=respond,
)
