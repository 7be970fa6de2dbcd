"""The Dispatch: outputs, flows, prices and shadow prices of the whole market."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.arrays import ratio, sum_by, tidy
from engine.clearing.clearing import Clearing
from engine.clearing.flows import flows_of, limits_of, link_prices
from engine.clearing.optimal_flow import OptimalFlow
from engine.clearing.reserve_tables import award_table, need_table, profit_given_up, system_prices
from engine.model.limits import BindingLimit, flow_shadow_prices
from engine.model.market import Market, Point, StorageUse
from engine.model.reserves import RAMP_MINUTES
from engine.optimise.problem import marginal_cost
from engine.wording import listed, quantity


@dataclass(frozen=True)
class Dispatch:
    """The least-cost dispatch. Each table keeps the scenario's row order.

    Over a period, money and MWh are totals, and MW and prices are means.

    bid_cost: of generators and of discharging storage. Bids and lost load are no part of it.
    true_cost: the same at costs, from which policies may have moved the offers.
    buses: bus, price, demand_mw, generation_mw, voltage_pu, angle_deg, supply_mvar.
        A bus that no generator reaches has no price.
    generators: name, bus, technology, p_mw, contracted_mw, pool_mw, capacity_mw, bid_cost,
        true_cost, incremental_cost, profit_given_up (to hold reserve), at_ramp_limit.
    lines: name, from_bus, to_bus, in_service, flow_mw (leaving the from bus), loss_mw, limit_mw,
        loading (1 at the limit), shadow_price.
    dc_links: name, from_bus, to_bus, flow_mw, limit_mw, shadow_price.
    demand_bids: name, bus, mw (served). storage: name, bus, charge_mw, discharge_mw.
    reserves, reserve_needs, reserve_prices: see `engine.clearing.reserve_tables`.
    """

    bid_cost: float
    true_cost: float
    losses_mw: float
    buses: pd.DataFrame
    generators: pd.DataFrame
    lines: pd.DataFrame
    limits: list[BindingLimit]
    reserves: pd.DataFrame
    reserve_needs: pd.DataFrame
    reserve_prices: dict[str, float]
    dc_links: pd.DataFrame
    demand_bids: pd.DataFrame
    storage: pd.DataFrame
    steps: int
    unserved_mwh: float
    co2_t: float
    carbon_payment: float
    notes: list[str]
    warnings: list[str]

    @property
    def production_cost(self) -> float:
        """Without carbon payments, which go to the state and use up nothing."""
        return self.true_cost - self.carbon_payment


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


def _shortage(market: Market) -> list[str]:
    lost_mwh = market.total(market.lost_mw)
    if lost_mwh.sum() < 1e-5:
        return []
    names = [market.load_names[i] for i in np.argsort(-lost_mwh, kind="stable") if lost_mwh[i] > 0]
    hours = float(market.total(market.lost_mw.sum(axis=-1) > 1e-6, rank=0))
    size = f"MWh, in {quantity(hours)} h," if market.steps else "MW"
    return [
        f"{quantity(lost_mwh.sum())} {size} of demand go unserved, at {listed(names, 3)}. That "
        f"is in no bill, and is worth {quantity(market.scenario.value_of_lost_load or 0)} "
        f"{market.scenario.currency}/MWh."
    ]


def _burning(market: Market, use: StorageUse) -> list[str]:
    is_both = (np.minimum(use.charge_mw, use.discharge_mw) > 1e-4).any(axis=-1)
    if not is_both.any():
        return []
    return [
        f"Storage charges and discharges at once in {quantity(is_both.sum() * market.step_hours)} "
        "h, to be rid of power at a price of zero or less. Few real units can."
    ]


def _takers(market: Market, which: slice, **columns: np.ndarray) -> pd.DataFrame:
    buses = np.array(market.grid.numbers)[market.load_bus[which]]
    means = {name: tidy(market.mean(mw)) for name, mw in columns.items()}
    return pd.DataFrame({"name": market.load_names[which], "bus": buses} | means)


def tabulate(
    market: Market, point: Point, clearing: Clearing | None, notes: list[str], warnings: list[str]
) -> Dispatch:
    """`clearing` is the one that found the point, if a solver did."""
    grid, mean, flows = market.grid, market.mean, flows_of(market, point, clearing)
    numbers, supply_mvar = np.array(grid.numbers), np.zeros(grid.size)
    shadow = mean(np.abs(point.line_price)) if grid.closed.any() else np.zeros(len(grid.closed))
    minutes = (
        (point.reserve_mw * market.reserves.minutes_per_mw).sum(axis=-2)
        if market.reserves.needs
        else 0 * market.fixed_cost
    )
    at_ramp_limit = mean(minutes > RAMP_MINUTES - 1e-6) > 0
    if isinstance(clearing, OptimalFlow):
        model, solution = clearing.model, point.solved.solution
        shadow = flow_shadow_prices(model.network, solution) * model.price_scale
        at_ramp_limit = marginal_cost(solution, model.reserves.ramps)[: len(minutes)] < -1e-7
        if len(model.reactive):
            supply_mvar = solution.x[model.reactive] * grid.base_mva

    output, cost = tidy(mean(point.output_mw)), market.total(point.cost + market.fixed_cost)
    true_cost = cost - market.total(market.offers.above_cost(point.output_mw))
    discharge_cost = market.total(market.load_cost[..., market.stores]).sum()
    buses = {
        "bus": numbers,
        "price": np.where(market.live, tidy(mean(point.price)), np.nan),
        "demand_mw": sum_by(market.load_bus, mean(market.load_mw), grid.size),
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
        "contracted_mw": mean(market.sold_mw),
        "pool_mw": tidy(output - mean(market.sold_mw)),
        "capacity_mw": mean(market.offers.capacity_mw),
        "bid_cost": cost,
        "true_cost": true_cost,
        "incremental_cost": mean(market.offers.incremental(tidy(point.output_mw))),
        "profit_given_up": tidy(market.total(profit_given_up(market, point))),
        "at_ramp_limit": at_ramp_limit,
    }
    lines = {
        "name": grid.line_names,
        "from_bus": numbers[grid.from_bus],
        "to_bus": numbers[grid.to_bus],
        "in_service": grid.closed,
        "flow_mw": tidy(mean(flows.from_mw)),
        "loss_mw": tidy(mean(flows.from_mw + flows.to_mw)),
        "limit_mw": np.where(np.isfinite(grid.limit_mw), grid.limit_mw, np.nan),
        "loading": ratio(mean(flows.carried_mw(grid)), grid.limit_mw),
        "shadow_price": tidy(shadow),
    }
    link_mw = mean(point.link_mw)
    link_limit = np.where(link_mw < 0, -grid.link_low_mw, grid.link_high_mw)
    links = {
        "name": grid.link_names,
        "from_bus": numbers[grid.link_from],
        "to_bus": numbers[grid.link_to],
        "flow_mw": tidy(link_mw),
        "limit_mw": np.where(np.isfinite(link_limit), link_limit, np.nan),
        "shadow_price": tidy(mean(np.abs(link_prices(grid, point)))),
    }
    use = point.storage or StorageUse(*np.empty((3, 0)))
    lossy = replace(flows, from_mw=mean(flows.from_mw), to_mw=mean(flows.to_mw))
    typical = replace(
        point,
        reserve_mw=mean(point.reserve_mw, 2),
        reserve_price=mean(point.reserve_price, 2),
        need_price=mean(point.need_price),
    )
    co2_t = float(market.total(point.output_mw) @ market.co2_t_per_mwh)
    return Dispatch(
        bid_cost=float(cost.sum() + discharge_cost),
        true_cost=float(true_cost.sum() + discharge_cost),
        losses_mw=round(lossy.losses_mw(grid, market.live), 6) + 0.0,
        buses=pd.DataFrame(buses),
        generators=pd.DataFrame(generators),
        lines=pd.DataFrame(lines),
        limits=limits_of(market, point, clearing),
        reserves=award_table(market, typical),
        reserve_needs=need_table(market, typical),
        reserve_prices=system_prices(market, typical),
        dc_links=pd.DataFrame(links),
        demand_bids=_takers(market, market.bids, mw=market.load_mw[..., market.bids]),
        storage=_takers(
            market, market.stores, charge_mw=use.charge_mw, discharge_mw=use.discharge_mw
        ),
        steps=market.steps or 1,
        unserved_mwh=round(float(market.total(market.lost_mw).sum()), 6) + 0.0,
        co2_t=round(co2_t, 6),
        carbon_payment=co2_t * market.scenario.carbon_price,
        notes=[*notes, *_burning(market, use)],
        warnings=[*warnings, *_shortage(market)],
    )
