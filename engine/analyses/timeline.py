"""A settled period, step by step and by technology."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arrays import Floats, ratio, sum_by
from engine.clearing.flows import BINDS, link_prices
from engine.inputs.rows import RESERVE_SERVICES
from engine.ledger import Settlement
from engine.study import Study

UNNAMED = "Other"
NEARLY_FREE = 10.0  # per MWh. A dearer unit that stands still saves its fuel


@dataclass(frozen=True)
class Timeline:
    """output_mw: by step, with a column for each technology at home, cheapest first.
    technologies: technology, mwh, curtailed_mwh, captured_price. That price is all that it
        receives but for reserves, per MWh produced.

    Curtailed is what a unit with a profile had available and did not produce, if it offers its
    first MW at no more than `NEARLY_FREE`.
    """

    output_mw: pd.DataFrame
    demand_mw: Floats
    stored_mwh: Floats
    discharge_mw: Floats
    technologies: pd.DataFrame
    scarce_hours: float
    negative_hours: float
    congested_hours: float


def timeline_of(study: Study, settlement: Settlement) -> Timeline:
    market, point, units = study.market, study.point, study.scenario.generators
    at_home, first_price = (
        market.unit_role == "generator",
        market.mean(market.offers.incremental(0 * market.fixed_cost)),
    )
    kinds = pd.Series([unit.technology or UNNAMED for unit in units])
    names = list(
        pd.Series(first_price)[at_home].groupby(kinds).mean().sort_values(kind="stable").index
    )
    kind = np.where(at_home, pd.Index(names).get_indexer(kinds), len(names))

    def by_technology(per_unit: Floats) -> Floats:
        return sum_by(kind, per_unit, len(names) + 1)[..., :-1]

    rows = settlement.ledger
    rows = rows[(rows["role"] == "generator") & ~rows["service"].isin(RESERVE_SERVICES)]
    received = rows.groupby("party")["amount"].sum().reindex(market.unit_names, fill_value=0.0)
    mwh = market.total(point.output_mw)
    varies = np.array([bool(unit.profile) for unit in units]) & (first_price <= NEARLY_FREE)
    technologies = {
        "technology": names,
        "mwh": by_technology(mwh),
        "curtailed_mwh": by_technology(
            (market.total(market.offers.capacity_mw) - mwh) * varies
        ).round(6),
        "captured_price": ratio(
            by_technology(received.to_numpy()), by_technology(mwh).round(6), np.nan
        ),
    }

    def hours_of(happens: np.ndarray) -> float:
        return float(happens.sum() * market.step_hours)

    shadow_prices = np.hstack([point.line_price, link_prices(market.grid, point)])
    none = np.zeros(len(point.price))
    return Timeline(
        pd.DataFrame(by_technology(point.output_mw).astype(np.float32), columns=names),
        (market.load_mw * (market.load_role == "load")).sum(axis=1),
        point.storage.level_mwh.sum(axis=1) if point.storage else none,
        (-market.load_mw[:, market.stores]).clip(0).sum(axis=1),
        pd.DataFrame(technologies),
        hours_of(np.broadcast_to(market.lost_mw.sum(axis=-1) > 1e-6, none.shape)),
        hours_of(settlement.steps["price"].to_numpy() < -0.005),
        hours_of((np.abs(shadow_prices) > BINDS).any(axis=1)),
    )
