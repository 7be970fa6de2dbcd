"""Bidders who learn from what their other prices would have earned against past offers.

Each chooses one level, and offers every plant at that or at its cost if that is higher. It plays
the best reply to a fading memory, and only some move in a round, or all would chase each other.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.arrays import Floats
from engine.game.markets import costs_of, with_offers
from engine.inputs.scenario import Scenario
from engine.rules import rule_named
from engine.stages import Stages
from engine.study import Study

FADING, MOVING, REMEMBERED = 0.7, 1 / 3, 12
Players = Sequence[Sequence[int]]  # each one's plants


def _levels(market: Scenario) -> Floats:
    """Close together among the costs, and further apart up to the cap. The first is at cost."""
    costs, cap = costs_of(market), market.price_cap
    top = min(costs.max() + max(0.25 * np.ptp(costs), 1.0), cap)
    near = np.linspace(min(costs.min(), top), top, 240)
    return np.unique(np.append(near, top + (cap - top) * np.linspace(0, 1, 101) ** 1.5).round(2))


def _in_merit_order(study: Study, own: Floats, plants: Sequence[int]) -> tuple[Floats, Floats]:
    """By level: each plant's MW and the price, with all rivals' offers as they were."""
    offers, demand_mw = study.offered.offers, study.offered.load_mw.sum()
    rivals = np.flatnonzero(~np.isin(offers.owner, plants))
    rivals = rivals[np.argsort(offers.price[rivals], kind="stable")]
    asked, below = offers.price[rivals], np.append(0, np.cumsum(offers.size_mw[rivals]))
    size = offers.capacity_mw[plants]
    cheaper, within = below[asked.searchsorted(own)], below[asked.searchsorted(own, "right")]
    before = (own[:, None, :] < own[:, :, None]) @ size
    tied = (own[:, None, :] == own[:, :, None]) @ size + within - cheaper
    mw = size * ((demand_mw - cheaper - before) / np.maximum(tied, 1e-9)).clip(0, 1)
    last = np.searchsorted(below, demand_mw - mw.sum(axis=1) - 1e-6)
    rival = np.concatenate([[-np.inf], asked, [-np.inf]])[last]
    price = np.maximum(rival, np.where(mw > 1e-6, own, -np.inf).max(axis=1))
    return mw, np.where(np.isfinite(price), price, 0.0)[:, None]


def _as_price_taker(stages: Stages, own: Floats, plants: Sequence[int]) -> tuple[Floats, Floats]:
    """Where prices differ by place: the MW that run, and those that the market schedules."""
    size = stages.final.market.offers.capacity_mw[plants]
    final, spot = (
        s.point.price[s.market.unit_bus[plants]] for s in (stages.final, stages.schedule)
    )
    return size * (own < final - 1e-4), size * (own < spot - 1e-4)


def earnings(market: Scenario, rule: str, offers: Floats, players: Players) -> Floats:
    """By player and level: the profit in this market, had everyone else made these offers."""
    ruled = rule_named(rule).apply(Study(with_offers(market, offers)))
    stages, is_as_bid = ruled.stages, ruled.settlement.is_as_bid
    final, levels, costs = stages.final, _levels(market), costs_of(market)
    is_one_price, found = np.ptp(final.point.price[final.market.live]) < 1e-4, []
    for plants in map(list, players):
        own = np.maximum(costs[plants], levels[:, None])
        if is_one_price:
            mw, price = _in_merit_order(final, own, plants)
            sold = mw
        else:
            mw, sold = _as_price_taker(stages, own, plants)
            price = stages.schedule.point.price[stages.schedule.market.unit_bus[plants]]
        paid = own * mw if is_as_bid else price * sold + own * (mw - sold)
        found.append((paid - costs[plants] * mw).sum(axis=1))
    return np.array(found)


def replies(
    market: Scenario,
    memory: Sequence[Floats],
    offers: Floats,
    players: Players,
    moves: Sequence[bool],
) -> Floats:
    """The offers after those who move have replied to `memory`, which holds `earnings`."""
    found, costs = offers.copy(), costs_of(market)
    if memory:
        scores = sum(FADING**age * past for age, past in enumerate(reversed(memory))) * np.ones(1)
        best = _levels(market)[(scores >= scores.max(axis=1)[:, None] - 1e-6).argmax(axis=1)]
        for plants, level, is_moving in zip(map(list, players), best, moves, strict=True):
            if is_moving:
                found[plants] = np.maximum(costs[plants], level)
    return found


def alone(market: Scenario, rule: str, rounds: int, seed: int) -> Iterator[Floats]:
    """Each round's offers, with a bidder for each company and for each unit that has none."""
    abroad = market.abroad
    by_owner: dict[str | int, list[int]] = {}
    for index, unit in enumerate(market.generators):
        if unit.bus not in abroad:
            by_owner.setdefault(unit.company or index, []).append(index)
    players, rng = list(by_owner.values()), np.random.default_rng(seed)
    offers, memory = costs_of(market), list[Floats]()
    for _ in range(rounds):
        offers = replies(market, memory, offers, players, list(rng.random(len(players)) < MOVING))
        yield offers
        memory = [*memory[1 - REMEMBERED :], earnings(market, rule, offers, players)]
