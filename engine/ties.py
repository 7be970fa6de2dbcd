"""Equal offers at one bus share pro rata, where a solver would split them as it pleases."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.market import Market
from engine.offers import Offers, share_pro_rata
from engine.reserves import DOWN


def _equal_offers(offers: Offers, *keys: np.ndarray) -> list[Ints]:
    """The sets of two or more flat segments that agree in price and in every key."""
    flat = np.flatnonzero(offers.slope == 0)
    if len(flat) < 2:
        return []
    group = np.unique(np.column_stack([offers.price, *keys])[flat], axis=0, return_inverse=True)[
        1
    ].ravel()
    order = np.argsort(group, kind="stable")
    groups = np.split(flat[order], np.flatnonzero(np.diff(group[order])) + 1)
    return [found for found in groups if len(found) > 1]


def _shared(
    offers: Offers, ties: list[Ints], total_mw: Floats, low_mw: Floats, high_mw: Floats
) -> Floats:
    mw, low, high = (offers.fill(values) for values in (total_mw, low_mw, high_mw))
    for tie in ties:
        mw[tie] = share_pro_rata(mw[tie].sum(), low[tie], high[tie])
    return offers.total(mw)


class Ties:
    def __init__(self, market: Market) -> None:
        self._market, reserves = market, market.reserves
        self.energy = _equal_offers(market.offers, market.unit_bus[market.offers.owner])
        serves = reserves.counts[:, reserves.service, reserves.unit].T
        self._reserve = _equal_offers(
            reserves.offers, reserves.service, market.unit_bus[reserves.unit], serves
        )

    def share(self, output_mw: Floats, award_mw: Floats, floor_mw: Floats) -> tuple[Floats, Floats]:
        """Outputs and reserve awards. Where pro rata shares do not fit together, awards stay."""
        offers, reserves = self._market.offers, self._market.reserves
        output = _shared(offers, self.energy, output_mw, floor_mw, offers.capacity_mw)
        if not reserves.needs:
            return output, award_mw
        most = reserves.offers.capacity_mw
        award = _shared(reserves.offers, self._reserve, award_mw.ravel(), 0 * most, most).reshape(
            reserves.shape
        )
        if reserves.fits(award, output, floor_mw):
            return output, award
        low = np.minimum(floor_mw + award_mw[DOWN], output_mw)
        high = np.maximum(reserves.capacity_mw - reserves.held_above_mw(award_mw), output_mw)
        return _shared(offers, self.energy, output_mw, low, high), award_mw
