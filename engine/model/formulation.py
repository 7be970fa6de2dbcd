"""The dispatch as an optimisation problem."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, sum_by
from engine.model.market import CONTRACTS, SYSTEM, WHOLE, Market
from engine.model.network import Network, add_links, add_network
from engine.model.offers import Offers, add_offers
from engine.model.reserves import DOWN, ReserveRows, add_reserves
from engine.optimise.problem import Problem


@dataclass(frozen=True)
class DispatchProblem:
    """The problem and the places of its variables and rows.

    Power is per unit on the grid's base, and prices are in units of `price_scale`.
    The four parts of the share are fixed variables, so one problem serves the whole path.
    """

    problem: Problem
    price_scale: float
    share: Ints
    segments: Ints
    reactive: Ints  # by bus; empty unless the model is `ac`
    network: Network
    contract_floors: Ints  # by generator
    minimum_outputs: Ints  # by generator
    reserves: ReserveRows
    links: Ints


def dispatch_problem(market: Market) -> DispatchProblem:
    """Least offered cost, subject to the network, the contracts and the reserve needs."""
    problem, base = Problem(), market.grid.base_mva
    scale = typical_price(market.offers, market.load_mw.sum())
    share = problem.variables(WHOLE, WHOLE)
    network = add_network(problem, market.grid, share[SYSTEM], market.live)
    segments = add_offers(problem, market.offers, base, scale)
    problem.add(network.balance[market.unit_bus[market.offers.owner]], segments)
    problem.add(network.balance, share[:SYSTEM, None], -market.withdrawal_mw / base)
    reactive = add_reactive_supply(problem, market, network, share[SYSTEM])
    mvar = sum_by(market.load_bus, market.load_mvar, market.grid.size)
    problem.add(network.reactive_balance, share[SYSTEM], -mvar / base)
    contracts = _add_floors(problem, market, segments, share[CONTRACTS], market.sold_mw)
    minimums = _add_floors(problem, market, segments, share[SYSTEM], market.min_mw)
    floors = [contracts, minimums, _add_lowest_outputs(problem, market, segments)]
    energy = segments, market.offers.owner
    reserves = add_reserves(problem, market.reserves, energy, floors, share[SYSTEM], base, scale)
    links = add_links(problem, network)
    return DispatchProblem(
        problem, scale, share, segments, reactive, network, contracts, minimums, reserves, links
    )


def typical_price(offers: Offers, demand_mw: float) -> float:
    """The size of the prices to expect, from the offers that a plain merit order would take."""
    prices = offers.price + offers.slope * np.minimum(offers.size_mw, max(demand_mw, 0)) / 2
    order = np.argsort(prices)
    taken = np.searchsorted(np.cumsum(offers.size_mw[order]), demand_mw) + 1
    return float(np.abs(prices[order][:taken]).max(initial=0.0)) or 1.0


def reactive_range(market: Market) -> tuple[Floats, Floats, Floats, Floats]:
    """By bus, in Mvar: the lowest and highest supply, each as a constant and a part that scales.

    A limit that keeps a unit off zero grows with the system's share, like a minimum output.
    """
    low, high = market.q_min_mvar, market.q_max_mvar
    a, b, c, d = (
        sum_by(market.unit_bus, part, market.grid.size)
        for part in (np.minimum(low, 0), low.clip(0), high.clip(0), np.minimum(high, 0))
    )
    return a, b, c, d


def add_reactive_supply(problem: Problem, market: Market, network: Network, system: int) -> Ints:
    """A variable for the free reactive power of the generators at each bus."""
    if market.grid.model != "ac":
        return np.empty(0, dtype=np.intp)
    low, low_scaled, high, high_scaled = np.array(reactive_range(market)) / market.grid.base_mva
    supply = problem.variables(
        np.where(low_scaled > 0, -np.inf, low), np.where(high_scaled < 0, np.inf, high)
    )
    problem.add(network.reactive_balance, supply)
    for rows, scaled in (
        (problem.rows(low, np.inf, where=(low_scaled > 0) & np.isfinite(low)), low_scaled),
        (problem.rows(-np.inf, high, where=(high_scaled < 0) & np.isfinite(high)), high_scaled),
    ):
        problem.add(rows, supply)
        problem.add(rows, system, -scaled)
    return supply


def _add_floors(problem: Problem, market: Market, segments: Ints, share: int, mw: Floats) -> Ints:
    """Hold each generator's output at or above its share of `mw`."""
    rows = problem.rows(0.0, np.inf, where=mw > 0)
    problem.add(rows[market.offers.owner], segments)
    problem.add(rows, share, -mw / market.grid.base_mva)
    return rows


def _add_lowest_outputs(problem: Problem, market: Market, segments: Ints) -> Ints:
    """A floor for the generators that offer regulation down and have no other."""
    reserves, units = market.reserves, np.arange(len(market.min_mw))
    wanted = np.isin(units, reserves.unit[reserves.service == DOWN]) & (market.floor_mw() <= 0)
    rows = problem.rows(market.min_mw / market.grid.base_mva, np.inf, where=wanted)
    problem.add(rows[market.offers.owner], segments)
    return rows
