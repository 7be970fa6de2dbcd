"""The network states in which firm status must hold: intact, and with each chosen line out."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Ints, floats, sum_by
from engine.model.formulation import add_reactive_supply
from engine.model.grid import Grid
from engine.model.market import Market
from engine.model.network import Flows, Network, add_network
from engine.optimise.problem import Problem, Solution

INTACT = "Intact network"


@dataclass(frozen=True)
class State:
    """A network with its limits: the emergency ones if a line is out."""

    outage: int | None
    grid: Grid

    @property
    def name(self) -> str:
        return INTACT if self.outage is None else f"Line {self.grid.line_names[self.outage]} out"

    @property
    def when(self) -> str:
        return (
            "" if self.outage is None else f" when line {self.grid.line_names[self.outage]} is out"
        )

    def limited_to(self, share: float) -> "State":
        return State(self.outage, replace(self.grid, limit_mw=self.grid.limit_mw * share))


@dataclass(frozen=True)
class Transfers:
    """MW between pairs of buses, by position in the grid."""

    seller: Ints
    buyer: Ints
    mw: Floats


@dataclass(frozen=True)
class Operation:
    """How the network runs in one state."""

    flows: Flows
    generation_mw: Floats  # by bus


def states_of(market: Market) -> tuple[list[State], list[str]]:
    """The states to secure, and the lines left out because losing them splits the network."""
    scenario, grid = market.scenario, market.grid
    listed = floats(scenario.lines, "on_outage_list") > 0
    chosen = grid.closed & (listed if scenario.outages == "listed" else scenario.outages == "all")
    own = floats(scenario.lines, "emergency_limit_mw", np.nan)
    emergency = replace(
        grid, limit_mw=np.where(np.isnan(own), grid.limit_mw * scenario.emergency_factor, own)
    )
    states, splitting = [State(None, grid)], []
    for line in np.flatnonzero(chosen):
        after = emergency.opened(np.arange(len(chosen)) == line)
        if after.island.max() > grid.island.max():
            splitting.append(grid.line_names[line])
        else:
            states.append(State(int(line), after))
    return states, splitting


@dataclass(frozen=True)
class StateModel:
    network: Network
    loss_supply: Ints  # by bus
    capacity_rows: Ints  # by bus

    def operation(self, solution: Solution, sold_mw: Floats) -> Operation:
        extra_mw = solution.x[self.loss_supply] * self.network.grid.base_mva
        return Operation(self.network.flows(solution.x), sold_mw + extra_mw)


def add_state(
    problem: Problem,
    market: Market,
    grid: Grid,
    transfers: Transfers,
    variables: Ints,
    loss_cost: float,
) -> StateModel:
    """The network carrying the transfers and nothing else. Any generator may supply its losses."""
    whole = problem.variables([1.0], 1.0)[0]
    network = add_network(problem, grid, whole, market.live)
    add_reactive_supply(problem, market, network, whole)
    problem.add(network.balance[transfers.seller], variables)
    problem.add(network.balance[transfers.buyer], variables, -1.0)

    capacity = sum_by(market.unit_bus, market.offers.capacity_mw, grid.size) / grid.base_mva
    dissipates = (grid.series_pu.real != 0) | (grid.shunt_pu.real != 0)
    lossy_lines = grid.closed & dissipates & (grid.model != "dc")
    lossy = grid.reached_from(np.append(grid.from_bus[lossy_lines], np.flatnonzero(grid.shunt_mw)))
    supply = problem.variables(0.0, capacity * lossy, cost=loss_cost)
    problem.add(network.balance, supply)
    # Without losses an island's balances add up to nothing, so one of them must be let go.
    loose = grid.references[~lossy[grid.references] & market.live[grid.references]]
    problem.add(network.balance[loose], problem.variables(np.full(len(loose), -np.inf), np.inf))

    rows = problem.rows(-np.inf, capacity, where=np.isin(np.arange(grid.size), transfers.seller))
    problem.add(rows[transfers.seller], variables)
    problem.add(rows, supply)
    return StateModel(network, supply, rows)
