"""The power flow at given outputs, with the cost in losses of one more MW at each bus."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Ints, sum_by
from engine.errors import InfeasibleError
from engine.model.market import SYSTEM, Market, Share
from engine.model.network import Flows, add_network
from engine.optimise.ipopt import Ipopt
from engine.optimise.problem import Problem, Solution, marginal_cost


@dataclass(frozen=True)
class Flow:
    flows: Flows
    output_mw: Floats  # with what the balancing units have taken up
    # By bus: MW from the balancing unit for one more MW of demand. That is 1 less the paper's
    # incremental transmission loss (ITL) coefficient.
    penalty: Floats


class PowerFlow:
    """Generators hold their buses' voltages, and one unit in each island balances."""

    def __init__(self, market: Market, balancing: Ints) -> None:
        self._market, self._balancing = market, balancing
        grid = market.grid.without_limits()
        grid = replace(grid, v_min_pu=np.full(grid.size, 0.5), v_max_pu=np.full(grid.size, 1.5))
        problem = self._problem = Problem()
        self._system = problem.variables([1.0], 1.0)
        network = self._network = add_network(problem, grid, self._system[0], market.live)
        self._injection = problem.variables(np.zeros(grid.size), 0.0)
        problem.add(network.balance, self._injection)
        self._slack = problem.variables(np.full(len(balancing), -np.inf), np.inf, cost=1.0)
        problem.add(network.balance[market.unit_bus[balancing]], self._slack)

        self._held = np.unique(market.unit_bus[market.running])[: None if grid.model == "ac" else 0]
        problem.add(
            network.reactive_balance[self._held],
            problem.variables(np.full(len(self._held), -np.inf), np.inf),
        )
        mvar = sum_by(market.load_bus, market.load_mvar, grid.size)
        problem.add(network.reactive_balance, self._system, -mvar / grid.base_mva)
        self._solver = Ipopt(problem)
        self._last: Solution | None = None

    def at(self, share: Share, output_mw: Floats, voltage_pu: Floats) -> Flow:
        market, problem, base = self._market, self._problem, self._market.grid.base_mva
        taken = np.array(share[:SYSTEM]) @ market.withdrawal_mw
        problem.fix(
            self._injection, (sum_by(market.unit_bus, output_mw, market.grid.size) - taken) / base
        )
        problem.fix(self._system, share.system)
        problem.fix(self._network.voltage[self._held], voltage_pu[self._held])
        found = self._last = self._solver.solve(self._last)
        if found is None:
            raise InfeasibleError(
                "With the pool held still, the network cannot carry the "
                "contracts: no power flow exists."
            )
        output = output_mw + sum_by(self._balancing, found.x[self._slack] * base, len(output_mw))
        return Flow(
            self._network.flows(found.x), output, marginal_cost(found, self._network.balance)
        )
