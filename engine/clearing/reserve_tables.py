"""The reserves of a dispatch, as tables."""

import numpy as np
import pandas as pd

from engine.arrays import Floats, ratio
from engine.model.market import Market, Point
from engine.model.reserves import DOWN, NON_SPINNING, REPLACEMENT, SERVICES, SPINNING, UP


def award_table(market: Market, point: Point) -> pd.DataFrame:
    """generator, service, mw and price, for each product that is offered and called for."""
    offered = np.zeros(market.reserves.shape, dtype=bool)
    offered[market.reserves.service, market.reserves.unit] = True
    unit, service = np.nonzero(offered.T)
    return pd.DataFrame(
        {
            "generator": [market.unit_names[index] for index in unit],
            "service": [SERVICES[index] for index in service],
            "mw": point.reserve_mw[service, unit].round(6),
            "price": point.reserve_price[service, unit].round(6),
        }
    )


def system_prices(market: Market, point: Point) -> dict[str, float]:
    """The price of each service for a generator that is in no group."""
    reserves = market.reserves
    whole = np.array([not need.group for need in reserves.needs], dtype=bool)
    prices = reserves.prices(point.need_price * whole)[:, 0].round(6) + 0.0
    return dict(zip(SERVICES, prices.tolist(), strict=True))


def need_table(market: Market, point: Point) -> pd.DataFrame:
    """service, group, mw, price (of one more MW of that need), and the MW that each service
    contributes to it, in a column named after the service. Better services are used last."""
    reserves, rows = market.reserves, []
    left: dict[str, Floats] = {}
    for own in (UP, DOWN, SPINNING, NON_SPINNING, REPLACEMENT):
        for row, need in enumerate(reserves.needs):
            if need.service != SERVICES[own]:
                continue
            counts = reserves.counts[row]
            members = counts[own]
            spare = left.setdefault(need.group, point.reserve_mw[:, members].sum(axis=1))
            met = np.zeros(len(SERVICES))
            for service in np.flatnonzero(counts.any(axis=1))[::-1]:
                met[service] = min(spare[service], max(need.mw - met.sum(), 0.0))
            spare -= met
            same_group = np.array([other.group == need.group for other in reserves.needs])
            price = point.need_price @ (same_group & reserves.counts[:, own].any(axis=1))
            rows.append([need.service, need.group, need.mw, round(price, 6) + 0.0, *met.round(6)])
    return pd.DataFrame(rows, columns=["service", "group", "mw", "price", *SERVICES])


def profit_given_up(market: Market, point: Point) -> Floats:
    """By generator: the energy profit that it would add at its nodal price without reserve."""
    if not market.reserves.needs:
        return np.zeros(len(market.unit_names))
    offers, price = market.offers, point.price[..., market.unit_bus]
    margin = price[..., offers.owner] - offers.price
    wanted = np.where(
        offers.slope > 0, ratio(margin, offers.slope), np.where(margin > 0, np.inf, -np.inf)
    )
    best = offers.total(np.clip(wanted, offers.fill(market.floor_mw()), offers.size_mw))
    gain = price * (best - point.output_mw) - offers.cost(best) + offers.cost(point.output_mw)
    return np.where(point.reserve_mw.any(axis=-2), gain.clip(0), 0.0)
