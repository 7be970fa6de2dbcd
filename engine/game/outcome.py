"""What a round's offers come to, and what cost and theory would give in its place."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from engine.arrays import Floats, ratio
from engine.errors import BidlensError
from engine.game.markets import costs_of, with_offers
from engine.inputs.scenario import Scenario
from engine.model.market import NEIGHBOUR
from engine.rules import rule_named
from engine.study import Study


class Played(BaseModel):
    """Lists are by plant. A plant's `price` is that of the last MW in its market."""

    model_config = ConfigDict(frozen=True)

    offers: list[float]
    output_mw: list[float]
    moved_mw: list[float]
    received: list[float]
    profit: list[float]
    price: list[float]
    consumer_payment: float
    net_consumer_payment: float
    average_price: float
    production_cost: float
    mark_up: float  # of the offers that ran, over their costs, per MWh

    @property
    def turned_down_mw(self) -> float:
        return -sum(min(mw, 0.0) for mw in self.moved_mw)


def played(market: Scenario, rule: str, offers: Sequence[float] | Floats) -> Played:
    ruled = rule_named(rule).apply(Study(with_offers(market, offers)))
    paid, schedule, costs = ruled.settlement, ruled.stages.schedule, costs_of(market)
    mw = ruled.stages.final.dispatch.generators["p_mw"].to_numpy()
    received = paid.by_party(["generator", NEIGHBOUR], schedule.market.unit_names)
    moved = paid.redispatch["redispatch_mw"].to_numpy() if len(paid.redispatch) else 0 * mw
    lists = {
        "offers": offers,
        "output_mw": mw,
        "moved_mw": moved,
        "received": received,
        "profit": received - costs * mw,
        "price": schedule.point.price[schedule.market.unit_bus],
    }
    return Played(
        **{name: (np.round(values, 4) + 0.0).tolist() for name, values in lists.items()},
        consumer_payment=paid.consumer_payment,
        net_consumer_payment=paid.net_consumer_payment,
        average_price=paid.average_price,
        production_cost=float(costs @ mw),
        mark_up=float(ratio((np.asarray(offers) - costs) @ mw, mw.sum())),
    )


class Yardsticks(NamedTuple):
    """Net bills. One is None where its theory does not cover the rule or the market."""

    at_cost: float
    anticipating: float | None  # small bidders who know the demand
    strategic: float | None  # with each seat as a company


def yardsticks(market: Scenario, rule: str, seats: Sequence[Sequence[int]]) -> Yardsticks:
    owner = {plant: f"Seat {place}" for place, plants in enumerate(seats) for plant in plants}
    units = [
        u.model_copy(update={"company": owner.get(n, "")}) for n, u in enumerate(market.generators)
    ]
    known = dict.fromkeys(("demand_low_mw", "demand_high_mw"), market.demand_mw)
    study = Study(market.model_copy(update=known | {"generators": tuple(units)}))

    def bill(behaviour: str) -> float | None:
        with suppress(BidlensError):
            return rule_named(rule).settle(study, {"behaviour": behaviour}).net_consumer_payment
        return None

    at_cost = rule_named(rule).settle(study).net_consumer_payment
    return Yardsticks(at_cost, bill("anticipating"), bill("strategic"))
