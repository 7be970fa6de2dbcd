"""The Dispatch: outputs, flows, prices and shadow prices of the whole market."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arrays import ratio, sum_by, tidy
from engine.clearing.clearing import Clearing
from engine.clearing.optimal_flow import OptimalFlow
from engine.clearing.reserve_tables import award_table, need_table, profit_given_up, system_prices
from engine.model.limits import BindingLimit, binding_limits, flow_shadow_prices
from engine.model.market import Point
from engine.model.network import Flows
from engine.optimise.problem import marginal_cost


@dataclass(frozen=True)
class Dispatch:
    """The least-cost dispatch. Each table keeps the scenario's row order.

    buses: bus, price, demand_mw, generation_mw, voltage_pu, angle_deg, supply_mvar.
        A bus that no generator reaches has no price.
    generators: name, bus, technology, p_mw, contracted_mw, pool_mw, capacity_mw, bid_cost,
        incremental_cost, profit_given_up (to hold reserve), at_ramp_limit.
    lines: name, from_bus, to_bus, in_service, flow_mw (leaving the from bus), loss_mw, limit_mw,
        loading (1 at the limit), shadow_price.
    reserves, reserve_needs, reserve_prices: see `engine.clearing.reserve_tables`.
    """

    bid_cost: float
    losses_mw: float
    buses: pd.DataFrame
    generators: pd.DataFrame
    lines: pd.DataFrame
    limits: list[BindingLimit]
    reserves: pd.DataFrame
    reserve_needs: pd.DataFrame
    reserve_prices: dict[str, float]


@dataclass(frozen=True)
class Audit:
    """What an independent power flow finds. Its figures are None if it did not converge."""

    passed: bool
    losses_mw: float | None
    largest_flow_gap_mw: float | None

    def __str__(self) -> str:
        if self.largest_flow_gap_mw is None:
            return "A pandapower power flow did not converge, so this dispatch is unconfirmed."
        return (
            f"A pandapower power flow {'confirms' if self.passed else 'does not confirm'} the "
            f"dispatch: it finds {self.losses_mw:,.2f} MW of losses, and its flows differ by at "
            f"most {self.largest_flow_gap_mw:,.3f} MW."
        )


def tabulate(clearing: Clearing, point: Point) -> Dispatch:
    market, grid = clearing.market, clearing.market.grid
    numbers, nothing = np.array(grid.numbers), np.zeros(len(grid.closed))
    flows = Flows(nothing, nothing, nothing, nothing, np.ones(grid.size), np.zeros(grid.size))
    shadow, supply_mvar = nothing, np.zeros(grid.size)
    limits: list[BindingLimit] = []
    at_ramp_limit = np.zeros(len(point.output_mw), dtype=bool)
    if isinstance(clearing, OptimalFlow):
        model, solution = clearing.model, point.solved.solution
        flows = model.network.flows(point.solved.raw.x)
        shadow = flow_shadow_prices(model.network, solution) * model.price_scale
        limits = binding_limits(model.network, solution, model.price_scale)
        at_ramp_limit = marginal_cost(solution, model.reserves.ramps) < -1e-7
        if len(model.reactive):
            supply_mvar = solution.x[model.reactive] * grid.base_mva

    output, cost = tidy(point.output_mw), point.cost + market.fixed_cost
    buses = {
        "bus": numbers,
        "price": np.where(market.live, tidy(point.price), np.nan),
        "demand_mw": sum_by(market.load_bus, market.load_mw, grid.size),
        "generation_mw": sum_by(market.unit_bus, output, grid.size),
        "voltage_pu": flows.voltage_pu,
        "angle_deg": (np.degrees(flows.angle_rad) + 180) % 360 - 180,
        "supply_mvar": supply_mvar,
    }
    generators = {
        "name": market.unit_names,
        "bus": numbers[market.unit_bus],
        "technology": [unit.technology for unit in market.scenario.generators],
        "p_mw": output,
        "contracted_mw": market.sold_mw,
        "pool_mw": tidy(output - market.sold_mw),
        "capacity_mw": market.offers.capacity_mw,
        "bid_cost": cost,
        "incremental_cost": market.offers.incremental(output),
        "profit_given_up": tidy(profit_given_up(market, point)),
        "at_ramp_limit": at_ramp_limit,
    }
    lines = {
        "name": grid.line_names,
        "from_bus": numbers[grid.from_bus],
        "to_bus": numbers[grid.to_bus],
        "in_service": grid.closed,
        "flow_mw": tidy(flows.from_mw),
        "loss_mw": tidy(flows.from_mw + flows.to_mw),
        "limit_mw": np.where(np.isfinite(grid.limit_mw), grid.limit_mw, np.nan),
        "loading": ratio(flows.carried_mw(grid), grid.limit_mw),
        "shadow_price": tidy(shadow),
    }
    return Dispatch(
        bid_cost=float(cost.sum()),
        losses_mw=round(flows.losses_mw(grid, market.live), 6) + 0.0,
        buses=pd.DataFrame(buses),
        generators=pd.DataFrame(generators),
        lines=pd.DataFrame(lines),
        limits=limits,
        reserves=award_table(market, point),
        reserve_needs=need_table(market, point),
        reserve_prices=system_prices(market, point),
    )
