"""One round: the awards of most value that the network can carry in every state at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from engine.analyses.auction.security import operate, worst_states
from engine.analyses.auction.states import Operation, State, StateModel, Transfers, add_state
from engine.arrays import Floats, ratio, sum_by
from engine.model.grid import Grid
from engine.model.limits import binding_limits
from engine.model.market import Market
from engine.optimise.ipopt import Ipopt
from engine.optimise.optimum import Optimum
from engine.optimise.problem import Problem, Solution, marginal_cost
from engine.wording import listed, quantity

_ALL_AT_ONCE = 200  # states times buses, up to which no outage is worth leaving out at first
_TOP_VALUE = 100.0  # the highest bid, in the solver's units
# Each MW is worth a little more than its bid, and the less so the fuller its request. That fills
# requests that bid nothing, and shares cuts pro rata among equals, without outweighing any bid.
_TIE_BREAK = 1e-3
_LOSS_COST = 1e-4
_RESIDUE_MW = 1e-3


@dataclass(frozen=True)
class Bids:
    """Each transfer is between `least_mw` and its `mw`, and is worth `value` per MW."""

    transfers: Transfers
    least_mw: Floats
    value: Floats


@dataclass(frozen=True)
class Cleared:
    mw: Floats
    price: Floats  # the marginal cost of the network, for each transfer
    reasons: list[str]  # why each was cut; empty if it was not
    operations: dict[int | None, Operation]  # by outage


class NoOperationError(Exception):
    """No awards at all can be carried in these states."""

    def __init__(self, states: Sequence[State]) -> None:
        self.states = states


def clear_round(
    market: Market, states: Sequence[State], bids: Bids, tick: Callable[[], None]
) -> Cleared:
    """On a large grid, outages join the optimisation only once they are found to bind."""
    included = list(states if len(states) * market.grid.size <= _ALL_AT_ONCE else states[:1])
    while True:
        tick()
        cleared = _optimise(market, included, bids)
        others = [state for state in states if state.outage not in cleared.operations]
        awarded = Transfers(bids.transfers.seller, bids.transfers.buyer, cleared.mw)
        operations = operate(market, others, awarded, tick)
        if not (binding := worst_states(others, operations)):
            cleared.operations.update(
                {s.outage: found for s, found in zip(others, operations, strict=True) if found}
            )
            return cleared
        included += binding


def _optimise(market: Market, states: Sequence[State], bids: Bids) -> Cleared:
    problem, base, transfers = Problem(), market.grid.base_mva, bids.transfers
    scale = (bids.value.max(initial=0.0) or 1.0) / _TOP_VALUE
    least, most = bids.least_mw / base, transfers.mw / base
    bend = ratio(_TIE_BREAK, most - least)
    awards = problem.variables(
        least, most, cost=-bids.value / scale - _TIE_BREAK - bend * most, curvature=bend
    )
    models = [
        add_state(problem, market, s.grid, transfers, awards, _LOSS_COST / len(states))
        for s in states
    ]
    solver = Ipopt(problem)
    found = solver.solve()
    if found is None:
        raise NoOperationError(states)
    optimum = Optimum(solver, found)
    if not optimum.multipliers_are_unique():
        optimum.choose_multipliers(np.empty(0, dtype=np.intp), np.empty(0))
    solution, mw = optimum.solution, found.x[awards] * base
    mw = np.where(
        mw > transfers.mw - _RESIDUE_MW,
        transfers.mw,
        np.where(mw < bids.least_mw + _RESIDUE_MW, bids.least_mw, mw),
    )

    at_bus = sum(marginal_cost(solution, model.network.balance) for model in models) + np.zeros(
        market.grid.size
    )
    price = at_bus[transfers.buyer] - at_bus[transfers.seller]
    price = np.where(np.abs(price) < 3 * _TIE_BREAK, 0.0, price) * scale
    sold_mw = sum_by(transfers.seller, mw, market.grid.size)
    return Cleared(
        mw,
        np.where(mw > bids.least_mw, np.minimum(price, bids.value), price),
        [
            _reason(market, states, models, solution, seller, buyer) if cut else ""
            for seller, buyer, cut in zip(
                transfers.seller, transfers.buyer, mw < transfers.mw, strict=True
            )
        ],
        {
            s.outage: model.operation(found, sold_mw)
            for s, model in zip(states, models, strict=True)
        },
    )


def _part_carried(grid: Grid, seller: int, buyer: int) -> Floats:
    """About how much of a transfer each line carries, from its from bus."""
    count, weight = len(grid.closed), grid.closed / np.abs(grid.series_pu).clip(1e-9)
    ends = (np.tile(np.arange(count), 2), np.append(grid.from_bus, grid.to_bus))
    incidence = sparse.csr_array((np.repeat([1.0, -1.0], count), ends), shape=(count, grid.size))
    grounded = sparse.diags_array(np.isin(np.arange(grid.size), grid.references) * 1.0)
    injection = (np.arange(grid.size) == seller) * 1.0 - (np.arange(grid.size) == buyer)
    return weight * (
        incidence
        @ spsolve(incidence.T @ sparse.diags_array(weight) @ incidence + grounded, injection)
    )


def _reason(
    market: Market,
    states: Sequence[State],
    models: Sequence[StateModel],
    solution: Solution,
    seller: int,
    buyer: int,
) -> str:
    """The limits that make this transfer dearest, in words."""
    costs: dict[str, float] = {}
    for state, model in zip(states, models, strict=True):
        network, limits = model.network, binding_limits(model.network, solution, 1.0)
        limits = [limit for limit in limits if limit.shadow_price > _TIE_BREAK / 2]
        at_bus = marginal_cost(solution, network.balance)
        unexplained = at_bus[buyer] - at_bus[seller]
        if lines := [limit for limit in limits if limit.kind != "voltage"]:
            loaded = _part_carried(state.grid, seller, buyer) * np.sign(
                network.flows(solution.x).from_mw
            )
            for limit in lines:
                kind = (
                    "angle " if limit.kind == "angle" else "emergency " * (state.outage is not None)
                )
                words = (
                    f"line {state.grid.line_names[limit.index]} is at its {kind}limit{state.when}"
                )
                costs[words] = limit.shadow_price * loaded[limit.index]
                unexplained -= costs[words]
        if voltages := [limit for limit in limits if limit.kind == "voltage"]:
            # Upper limits bind at generators as a matter of course. A lower one is the news.
            first = next((limit for limit in voltages if "lower" in limit.words), voltages[0])
            costs[first.words + state.when] = unexplained
    capacity = market.offers.capacity_mw[market.unit_bus == seller].sum()
    words = f"the generators at bus {market.grid.numbers[seller]} have only {quantity(capacity)} MW"
    costs[words] = -sum(float(marginal_cost(solution, m.capacity_rows)[seller]) for m in models)
    dearest = max(costs.values())
    ranked = sorted(
        (w for w in costs if costs[w] > max(0.2 * dearest, _TIE_BREAK / 2)), key=lambda w: -costs[w]
    )
    return listed(ranked[:2]) or "the network is at the most that it can transfer stably"
