"""Market power: who could raise the price, and under `strategic` who does."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arrays import Floats, each, floats, ratio, sum_by
from engine.clearing.zones import Zones
from engine.model.companies import owners_of
from engine.rules.rule import Ruled
from engine.study import Study

COMPANY_HEADINGS = {
    "name": "Company",
    "capacity_share": "Share of capacity",
    "output_share": "Share of output",
    "lowest_rsi": "Lowest residual supply index",
    "pivotal_hours": "Pivotal (h)",
    "setting_hours": "Raises the price (h)",
}


@dataclass(frozen=True)
class Exercised:
    """Against the same rule with offers at cost."""

    competitive_price: Floats  # by step
    extra_payment: float  # on the net bill
    waste: float  # the rise in production cost


@dataclass(frozen=True)
class Power:
    """companies: name, capacity_share, output_share, lowest_rsi, pivotal_hours, setting_hours.
    rsi: the residual supply index, by step and company.
    """

    companies: pd.DataFrame
    rsi: Floats
    exercised: Exercised | None


def _supply_mw(study: Study) -> Floats:
    """By step: generators at home, storage at full power, and what neighbours can send."""
    market, zones = study.stated, Zones(study.scenario, split=False)
    count, home = len(zones.names), int(zones.of_bus[~market.grid.neighbour][0])
    available = sum_by(zones.of_bus[market.unit_bus], market.offers.capacity_mw, count)
    loads = slice(0, market.bids.start)
    spare = available - sum_by(
        zones.of_bus[market.load_bus[loads]], market.load_mw[..., loads], count
    )
    limits = [zones.limits[name, zones.names[home]] for name in zones.names]
    stored = floats(study.scenario.storage, "power_mw") @ (
        market.load_role[market.stores] == "storage"
    )
    return np.asarray(available[..., home] + spare.clip(0, limits).sum(axis=-1) + stored)


def power_of(ruled: Ruled) -> Power | None:
    """None for a scenario with no companies."""
    if not (owners := owners_of(ruled.study.scenario)):
        return None
    final, setter, market = ruled.stages.final, ruled.stages.response.setter, ruled.study.stated
    owns = np.array([np.isin(range(len(market.unit_names)), o.units) for o in owners], float).T
    loads, at_home = slice(0, market.bids.start), market.unit_role == "generator"
    demand_mw = market.load_mw[..., loads] @ (market.load_role[loads] == "load")
    rest_mw = each(_supply_mw(ruled.study)) - market.offers.capacity_mw @ owns
    rsi = np.atleast_2d(ratio(rest_mw, each(demand_mw.clip(0)), np.nan))

    def share(mw: Floats) -> Floats:
        mean = market.mean(mw).clip(0)
        return ratio(mean @ owns, mean @ at_home)

    setting = np.zeros((1, len(owners))) if setter is None else each(setter) == range(len(owners))
    companies = {
        "name": [owner.name for owner in owners],
        "capacity_share": share(market.offers.capacity_mw),
        "output_share": share(final.point.output_mw),
        "lowest_rsi": pd.DataFrame(rsi).min().to_numpy(),
        "pivotal_hours": (rsi < 1 - 1e-9).sum(axis=0) * market.step_hours,
        "setting_hours": setting.sum(axis=0) * market.step_hours,
    }
    return Power(pd.DataFrame(companies), rsi, None if setter is None else _exercised(ruled))


def _exercised(ruled: Ruled) -> Exercised:
    at_cost = ruled.rule.apply(ruled.study, {**ruled.settings, "behaviour": None})
    before, after = (r.stages.final.dispatch.production_cost for r in (at_cost, ruled))
    return Exercised(
        at_cost.settlement.steps["price"].to_numpy(),
        ruled.settlement.net_consumer_payment - at_cost.settlement.net_consumer_payment,
        after - before,
    )
