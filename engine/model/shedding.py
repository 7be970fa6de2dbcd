"""Demand that may go unserved: bids, and lost load.

For the dispatch, not serving a MW is one more offer at its bus: at the bid's price, or at the value
of lost load. Once it is cleared, what was served is a load like any other.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints, floats, ints
from engine.inputs.rows import Generator
from engine.inputs.scenario import Scenario
from engine.model.market import Market, Point


def sheddable(scenario: Scenario) -> Ints:
    """Which of a market's loads and bids may be served in part."""
    loads = len(scenario.loads)
    first = loads if scenario.value_of_lost_load is None else 0
    return ints(range(first, loads + len(scenario.demand_bids)))


def offered(market: Market) -> Market:
    """The market with an offer to go without, after its generators, for each of `sheddable`."""
    scenario, which = market.scenario, sheddable(market.scenario)
    if not len(which):
        return market
    most_mw = market.load_mw[..., which].clip(0)
    peak_mw = most_mw.reshape(-1, len(which)).max(axis=0)
    rows: list[Any] = [(*scenario.loads, *scenario.demand_bids)[index] for index in which]
    slope = np.array([getattr(row, "slope", 0.0) for row in rows])
    top = np.array([getattr(row, "price", scenario.value_of_lost_load) for row in rows])
    units = [
        Generator.model_construct(
            name=f"\n{row.name}",  # no user's name can hold a line break
            bus=row.bus,
            capacity_mw=peak_mw[n],
            price=top[n] - slope[n] * peak_mw[n],
            slope=slope[n],
            price_profile=getattr(row, "price_profile", ""),
            q_min_mvar=0.0,
            q_max_mvar=0.0,
        )
        for n, row in enumerate(rows)
    ]
    wider = Market(scenario.model_copy(update={"generators": (*scenario.generators, *units)}))
    if not market.steps:
        return wider
    real = np.full((market.steps, len(scenario.generators)), np.inf)
    return wider.changed(offers=wider.offers.capped(np.hstack([real, most_mw])))


def served(market: Market, cleared: Point) -> tuple[Market, Point]:
    """The market with its loads as they were served, and the dispatch of its generators alone.

    Its `load_cost` is the value of lost load, less that of served bids, plus the cost of discharge.
    """
    scenario, which, units = market.scenario, sheddable(market.scenario), len(market.unit_names)
    if not (len(which) or cleared.storage):
        return market, cleared
    shed_mw = np.zeros(market.load_mw.shape)
    shed_mw[..., which] = cleared.output_mw[..., units:]
    load_mw = np.round(market.load_mw - shed_mw, 9)
    shed_mw[..., market.bids] = 0.0
    cost = shed_mw * (scenario.value_of_lost_load or 0.0)
    cost[..., market.bids] = -_bid_value(market, load_mw[..., market.bids])
    if use := cleared.storage:
        load_mw[..., market.stores] = use.charge_mw - use.discharge_mw
        cost[..., market.stores] = use.discharge_mw * floats(scenario.storage, "discharge_cost")
    by_unit = ("output_mw", "cost", "contract_floor_price", "minimum_price")
    arrays: dict[str, Any] = {
        name: getattr(cleared, name)[..., :units]
        for name in (*by_unit, "reserve_mw", "reserve_price")
    }
    return market.changed(load_mw=load_mw, load_cost=cost, lost_mw=shed_mw), replace(
        cleared, **arrays
    )


def _bid_value(market: Market, served_mw: Floats) -> Floats:
    slope = floats(market.scenario.demand_bids, "slope")
    return served_mw * (market.bid_price - slope * served_mw / 2)
