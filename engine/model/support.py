"""A scenario's policies at work: the offers that they lead to, and what they pay."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, each, floats, ratio
from engine.errors import InputError
from engine.inputs.policy_checks import Deal, deals_of
from engine.inputs.scenario import Scenario
from engine.model.offers import Offers
from engine.policies.policy import FuelPrices, Sale
from engine.wording import listed


class Hedge(NamedTuple):
    """Some units hand back what a `share` of them, or `mw`, earns `above` a price."""

    units: list[int]
    share: float
    mw: Floats
    above: float
    deal: int | None  # where the covered MW offer apart from the rest: see `Offers.deal`


class Support:
    """`available_mw` is by unit and `fuel_price` by fuel, perhaps with a row for each step."""

    def __init__(self, scenario: Scenario, available_mw: Floats, fuel_price: Floats) -> None:
        self.deals = [deal for deal in deals_of(scenario) if deal.share and deal.units]
        self._scenario, self._available_mw, self._fuel_price = scenario, available_mw, fuel_price
        self._capacity_mw = floats(scenario.generators, "capacity_mw")
        self._mean_available_mw = np.atleast_2d(available_mw).mean(axis=0)
        #: The deals whose part of a unit offers apart from the rest, by their place in `deals`.
        self.apart = [
            place
            for place, deal in enumerate(self.deals)
            if hasattr(deal.row, "share") and self._offer(deal, np.zeros(1)) is not None
        ]
        #: By unit: the share that those deals cover.
        self.share_apart = np.zeros(len(scenario.generators))
        for place in self.apart:
            self.share_apart[self.deals[place].units] += self.deals[place].share

    def at(self, steps: Any) -> "Support":
        some = copy(self)
        some._available_mw, some._fuel_price = (
            v[steps] if v.ndim > 1 else v for v in (self._available_mw, self._fuel_price)
        )
        return some

    @property
    def _fuels(self) -> FuelPrices:
        return {f.name: each(self._fuel_price[..., n]) for n, f in enumerate(self._scenario.fuels)}

    def _offer(self, deal: Deal, cost: Floats) -> Floats | None:
        offer = deal.policy.offers(deal.row, cost, self._fuels)
        if offer is None:
            return None
        return np.maximum(offer, np.minimum(cost, self._scenario.price_floor)).round(9)

    def offers(self, costs: Offers, floor_mw: Floats) -> Offers:
        """What the units offer with their support. Each must still be able to reach its floor."""
        price = costs.price
        for deal in (deal for place, deal in enumerate(self.deals) if place not in self.apart):
            if (offer := self._offer(deal, price)) is not None:
                price = np.where(np.isin(costs.owner, deal.units), offer, price)
        if price is costs.price and not self.apart:
            return costs
        whole = replace(costs, price=price, mark_up=price - costs.price)
        return self._split(whole, floor_mw) if self.apart else whole

    def _split(self, whole: Offers, floor_mw: Floats) -> Offers:
        covered = self.share_apart
        whole = whole.in_blocks(covered > 0)
        assert whole.mark_up is not None
        rest = np.flatnonzero(covered[whole.owner] < 1 - 1e-9)
        sizes = [whole.size_mw[..., rest] * (1 - covered[whole.owner[rest]])]
        origins, prices, places = [rest], [whole.price[..., rest]], [np.full(len(rest), -1)]
        for place, deal in ((place, self.deals[place]) for place in self.apart):
            own = np.flatnonzero(np.isin(whole.owner, deal.units))
            offer = self._offer(deal, whole.price[..., own])
            assert offer is not None
            runs = np.isfinite(offer)
            size = np.where(runs, whole.size_mw[..., own], whole.fill(floor_mw)[..., own])
            sizes.append(size * deal.share)
            prices.append(np.where(runs, offer, whole.price[..., own]))
            origins.append(own)
            places.append(np.full(len(own), place))

        def joined(parts: list[Any]) -> Any:
            steps = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
            return np.concatenate([np.broadcast_to(p, (*steps, p.shape[-1])) for p in parts], -1)

        origin, price, place_of = joined(origins), joined(prices), joined(places)
        cost = (whole.price - whole.mark_up)[..., origin]
        order = np.lexsort(np.broadcast_arrays(-place_of, cost, price, whole.owner[origin]))

        def ranked(values: Any) -> Any:
            if order.ndim == 1:
                return values[..., order]
            return np.take_along_axis(np.broadcast_to(values, order.shape), order, axis=-1)

        origin, size = origin[np.atleast_2d(order)[0]], ranked(joined(sizes))
        owner, before = whole.owner[origin], np.cumsum(size, axis=-1) - size
        start = (before - before[..., np.searchsorted(owner, owner)]).round(9)
        shape = start, whole.low_mw[origin], size, ranked(price), whole.slope[origin]
        return Offers(whole.owners, owner, *shape, ranked(price - cost), ranked(place_of))

    def payments(
        self, offers: Offers, output_mw: Floats, pool_price: Floats, paid: Floats | None
    ) -> dict[str, Floats]:
        """By service and unit. Prices are by unit too, and a missing `paid` is its own offer."""
        found: dict[str, Floats] = {}
        paid = np.full(output_mw.shape, np.nan) if paid is None else paid
        as_bid = np.isnan(paid)
        mw = offers.fill(output_mw) if self.apart or as_bid.any() else output_mw
        for place, deal in enumerate(self.deals):
            units, share, is_apart = deal.units, deal.share, place in self.apart
            own_mw = mw * (offers.deal == place) if is_apart else mw
            covered_mw = offers.total(own_mw) if is_apart else output_mw * share
            price = paid
            if as_bid.any():
                sold_mw = offers.total(own_mw)
                mean = ratio(offers.total(offers.segment_cost(own_mw)), sold_mw)
                offer = np.where(sold_mw > 1e-6, mean, offers.incremental(output_mw))
                price = np.where(as_bid, offer, paid)
            sale = Sale(
                price[..., units],
                pool_price[..., units],
                covered_mw[..., units],
                share * self._available_mw[..., units],
                share * self._mean_available_mw[units],
                share * self._capacity_mw[units],
                self._fuels,
            )
            for service, amount in deal.policy.payments(deal.row, sale).items():
                found.setdefault(service, np.zeros(output_mw.shape))[..., units] += amount
        return found

    def paid_to_sellers(self, sold_mw: Floats, output_mw: Floats, received: Floats) -> Floats:
        """As bid: the price per MWh of units that are supported on output and sell by contract.

        Their offer is not what they are paid. It is NaN for all other units.
        """
        sells = (sold_mw > 0) & (self.share_apart > 0)
        for deal in (self.deals[place] for place in self.apart):
            own = [unit for unit in deal.units if sells[..., unit].any()]
            if own and deal.share < 1:
                raise InputError(
                    "Pay-as-bid is not settled where a contract for difference on output covers "
                    "only a share of a unit that also sells by contract: "
                    f"{listed([self._scenario.generators[u].name for u in own], 3)}. Nothing says "
                    "which MW were sold. Cover the whole unit, or split it in two."
                )
        return np.where(sells & (output_mw > 1e-6), ratio(received, output_mw), np.nan)

    def hedges(self) -> Iterator[Hedge]:
        for place, deal in enumerate(self.deals):
            if deal.policy.hedges_above:
                above = deal.policy.hedges_above(deal.row)
                # An option binds its seller whether the unit is available or not.
                mw = self._capacity_mw if np.isfinite(above) else self._available_mw
                apart = place if place in self.apart else None
                yield Hedge(deal.units, deal.share, deal.share * mw[..., deal.units], above, apart)


def part_under(offers: Offers, deal: int) -> Offers:
    """The offers of the MW that a deal sets apart, or for -1 of all others."""
    if offers.deal is None:
        return offers
    return replace(offers, size_mw=offers.size_mw * (offers.deal == deal))
