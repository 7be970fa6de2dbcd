"""Reserves as arrays, and their place in the dispatch.

After Stacke and Cuervo, "Integrated pool/bilateral/reserve market operation under pay-as-bid
pricing". An array by product has a row for each service and a column for each generator.
"""

from collections import defaultdict
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints, floats
from engine.inputs.rows import RESERVE_SERVICES
from engine.inputs.scenario import Scenario
from engine.model.offers import Offers, Piece, add_offers
from engine.optimise.problem import Problem

SERVICES = list(RESERVE_SERVICES)
UP, DOWN, SPINNING, NON_SPINNING, REPLACEMENT = range(len(SERVICES))
_BETTER = {SPINNING: [UP], NON_SPINNING: [UP, SPINNING]}
RAMP_MINUTES = 10.0
# A free offer would be awarded beyond any need, so it costs this much of a typical price.
TOKEN_PRICE = 1e-5


class Reserves:
    """`counts` says, for each need, which products count towards it (equations 8 to 12)."""

    def __init__(self, scenario: Scenario) -> None:
        units = scenario.generators
        self.needs = [need for need in scenario.reserve_needs if need.mw > 0]
        self.shape = (len(SERVICES), len(units))
        members = defaultdict(set)
        for member in scenario.reserve_groups:
            members[member.group].add(member.generator)

        self.counts = np.zeros((len(self.needs), *self.shape), dtype=bool)
        self.total_mw = np.zeros(len(self.needs))  # with the needs that the same products serve
        for row, need in enumerate(self.needs):
            own = SERVICES.index(need.service)
            services = [own, *_BETTER.get(own, []) * scenario.reserve_substitution]
            self.counts[row, services] = [
                not need.group or u.name in members[need.group] for u in units
            ]
            self.total_mw[row] = sum(
                n.mw
                for n in self.needs
                if n.group == need.group and SERVICES.index(n.service) in services
            )

        self.capacity_mw = floats(units, "capacity_mw")
        self._below_mw = (-floats(units, "min_mw")).clip(0)
        self.takes_headroom = np.isin(range(len(SERVICES)), [UP, SPINNING, NON_SPINNING])
        self.takes_headroom[REPLACEMENT] = scenario.replacement_in_headroom
        self.minutes_per_mw = np.zeros(self.shape)
        if self.needs:
            self.minutes_per_mw[UP] = 1 / floats(units, "regulation_ramp", np.inf)
            self.minutes_per_mw[[SPINNING, NON_SPINNING]] = 1 / floats(
                units, "spinning_ramp", np.inf
            )
        self.offers = self._offers(scenario)
        self.service, self.unit = np.divmod(self.offers.owner, len(units))

    def _offers(self, scenario: Scenario) -> Offers:
        """Offers by product. Those that no need calls for are left out."""
        if not self.needs:
            return Offers.stack([])
        pieces: dict[tuple[str, str], list[Piece]] = defaultdict(list)
        for offer in scenario.reserve_offers:
            size = np.inf if offer.mw is None else offer.mw
            pieces[offer.service, offer.generator].append((size, offer.price, offer.slope))
        wanted = np.asarray(self.counts.any(axis=0))
        return Offers.stack(
            (
                pieces[service, unit.name],
                0.0,
                (unit.capacity_mw - min(unit.min_mw, 0)) * (wanted[s, u] and unit.in_service),
            )
            for s, service in enumerate(SERVICES)
            for u, unit in enumerate(scenario.generators)
        )

    def capped(self, capacity_mw: Floats) -> "Reserves":
        """The same reserves from generators of which only this much is available."""
        reserves = copy(self)
        reserves.capacity_mw = capacity_mw
        if self.needs:
            reserves.offers = self.offers.capped(
                np.tile(capacity_mw + self._below_mw, len(SERVICES))
            )
        return reserves

    def at(self, steps: Any) -> "Reserves":
        reserves = copy(self)
        reserves.offers = self.offers.at(steps)
        if self.capacity_mw.ndim > 1:
            reserves.capacity_mw = self.capacity_mw[steps]
        return reserves

    def by_product(self, per_segment: Floats) -> Floats:
        shape = (*per_segment.shape[:-1], *self.shape)
        if not self.needs:
            return np.broadcast_to(0.0, shape)
        return self.offers.total(per_segment).reshape(shape)

    def _flat(self, award_mw: Floats) -> Floats:
        return award_mw.reshape(*award_mw.shape[:-2], -1)

    def cost(self, award_mw: Floats) -> Floats:
        """The offered cost of each product."""
        if not self.needs:
            return award_mw
        return self.by_product(self.offers.segment_cost(self.offers.fill(self._flat(award_mw))))

    def margin(self, price: Floats, award_mw: Floats) -> Floats:
        """By generator: how far these prices lie above the offers of what it holds."""
        if not self.needs:
            return np.zeros(self.shape[1])
        awards = self._flat(award_mw)
        gain = self.offers.margin(self._flat(price), 0 * awards, awards)
        return gain.reshape(award_mw.shape).sum(axis=-2)

    def prices(self, need_price: Floats) -> Floats:
        """A product's price is the sum of those of the needs that it counts towards (21 to 25)."""
        if not self.needs:
            return np.broadcast_to(0.0, (*need_price.shape[:-1], *self.shape))
        return np.tensordot(need_price, self.counts, 1)

    def held_above_mw(self, award_mw: Floats) -> Floats:
        return award_mw[self.takes_headroom].sum(axis=0)

    def fits(self, award_mw: Floats, output_mw: Floats, floor_mw: Floats) -> bool:
        """Whether awards and outputs keep every generator's headroom, floor and ramp limit."""
        slack = 1e-6
        return bool(
            (output_mw + self.held_above_mw(award_mw) <= self.capacity_mw + slack).all()
            and (output_mw - award_mw[DOWN] >= floor_mw - slack).all()
            and ((award_mw * self.minutes_per_mw).sum(axis=0) <= RAMP_MINUTES + slack).all()
        )


@dataclass(frozen=True)
class ReserveRows:
    segments: Ints
    needs: Ints
    ramps: Ints  # by generator


def add_reserves(
    problem: Problem,
    reserves: Reserves,
    energy: tuple[Ints, Ints],
    floors: list[Ints],
    system: int,
    base_mva: float,
    price_scale: float,
) -> ReserveRows:
    """Add the awards and the needs. `energy` holds the energy segments' variables and owners.

    Regulation down must fit between a generator's output and each of its `floors` (equation 19).
    """
    offers, service, unit = reserves.offers, reserves.service, reserves.unit
    segments = add_offers(problem, offers, base_mva, price_scale)
    problem.cost[segments] += TOKEN_PRICE * ((offers.price == 0) & (offers.slope == 0))

    needs = problem.rows(np.zeros(len(reserves.needs)), np.inf)
    problem.add(needs[:, None], segments, reserves.counts[:, service, unit])
    problem.add(needs, system, -reserves.total_mw / base_mva)

    def for_units_of(chosen: np.ndarray) -> np.ndarray:
        return np.isin(np.arange(reserves.shape[1]), unit[chosen])

    above = reserves.takes_headroom[service]
    headroom = problem.rows(-np.inf, reserves.capacity_mw / base_mva, where=for_units_of(above))
    problem.add(headroom[energy[1]], energy[0])
    problem.add(headroom[unit], segments, above)
    for rows in floors:
        problem.add(rows[unit], segments, -1.0 * (service == DOWN))

    minutes = reserves.minutes_per_mw[service, unit] * base_mva / RAMP_MINUTES
    ramps = problem.rows(-np.inf, 1.0, where=for_units_of(minutes > 0))
    problem.add(ramps[unit], segments, minutes)
    return ReserveRows(segments, needs, ramps)
