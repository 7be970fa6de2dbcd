"""The risk analysis as tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.clearing.merit_order import MeritOrder
from engine.errors import InputError
from engine.inputs.scenario import Order
from engine.risk.offers import BELIEFS, Adapted, Belief, middle_cost
from engine.risk.on_network import outlook_on_network
from engine.risk.one_bus import outlook_at_one_bus
from engine.risk.outlook import Outlook, consumer_figures
from engine.risk.theorem import Statement, check_theorem, outside_theorem
from engine.study import Study, once_per_study
from engine.wording import listed


@dataclass(frozen=True)
class Risk:
    """Both rules with strategic offers. Under marginal pricing those are the true costs.

    marginal, pay_as_bid: the mean, std, min and max of `payment`, `net_payment`,
        `average_price` and `smc`.
    generators: name, bus, technology, cost and offer (per MWh, over the MW it expects to run),
        and profit_mean and profit_std, each prefixed by the rule.
    outside: what puts this market outside the paper's theorem, if anything does.
    """

    belief: Belief
    outlook: Outlook
    marginal: dict[str, float]
    pay_as_bid: dict[str, float]
    generators: pd.DataFrame
    theorem: list[Statement]
    outside: str

    @property
    def has_surplus(self) -> bool:
        """Whether the operator expects to keep anything, under either rule."""
        return any(
            abs(rule["payment_mean"] - rule["net_payment_mean"]) >= 0.5
            for rule in (self.marginal, self.pay_as_bid)
        )

    def consumer_table(self, currency: str) -> pd.DataFrame:
        parts = {"mean": "Mean", "std": "Standard deviation", "min": "Lowest", "max": "Highest"}
        rows = [
            [title, rule, *(figures[f"{name}_{part}"] for part in parts)]
            for name, title in (
                ("payment", f"Payment ({currency}/h)"),
                *[("net_payment", f"Payment net of surplus ({currency}/h)")] * self.has_surplus,
                ("average_price", f"Average price ({currency}/MWh)"),
                ("smc", f"System marginal cost ({currency}/MWh)"),
            )
            for rule, figures in (
                ("Marginal pricing", self.marginal),
                ("Pay-as-bid", self.pay_as_bid),
            )
        ]
        return pd.DataFrame(rows, columns=["Figure", "Rule", *parts.values()])


@once_per_study
def outlook_of(study: Study, order: Order) -> tuple[Outlook, dict[Belief, Adapted]]:
    """The outlook, and the offers by belief. `order` is that of the pay-as-bid path."""
    is_pool = study.offered is study.stated and not study.scenario.contracts
    if is_pool and isinstance(study.clearing, MeritOrder):
        return outlook_at_one_bus(study.market)
    return outlook_on_network(study, order)


def analyse(study: Study, belief: Belief = "equilibrium") -> Risk:
    study.needs_an_hour("The risk analysis")
    if study.stated.grid.neighbour.any():
        raise InputError(
            "The risk analysis does not model neighbours. Unmark their buses to run it."
        )
    if deals := study.stated.support.deals:
        policies = listed(list(dict.fromkeys(deal.policy.title.lower() for deal in deals)))
        raise InputError(
            f"The risk analysis does not model {policies}: it would leave out what they pay, and "
            "so misstate bills and profits. Remove them to run it."
        )
    if belief not in BELIEFS:
        raise InputError(f"Unknown offers “{belief}”. Choose {' or '.join(BELIEFS)}.")
    outlook, market = outlook_of(study, "together")[0], study.market
    strategy, slices = outlook.strategies[belief], outlook.slices
    weight = outlook.expected_mw + 1e-12 * slices.size_mw
    costs, offers = (
        np.divide(
            slices.total(weight * price), total, out=np.full(slices.owners, np.nan), where=total > 0
        )
        for price in (middle_cost(slices), strategy.offer)
        for total in [slices.total(weight)]
    )
    generators = pd.DataFrame(
        {
            "name": market.unit_names,
            "bus": np.array(market.grid.numbers)[market.unit_bus],
            "technology": [unit.technology for unit in study.scenario.generators],
            "cost": costs,
            "offer": offers,
            "marginal_profit_mean": outlook.profit_mean,
            "marginal_profit_std": outlook.profit_std,
            "pay_as_bid_profit_mean": strategy.profit_mean,
            "pay_as_bid_profit_std": strategy.profit_std,
        }
    ).round(6)
    fees = market.status_fee.sum()
    marginal = consumer_figures(outlook, outlook.payment, outlook.surplus + fees, outlook.smc)
    bid = consumer_figures(outlook, strategy.payment, fees, strategy.smc)
    outside = outside_theorem(market, outlook)
    theorem = check_theorem(marginal, bid, generators, applies=not outside)
    return Risk(belief, outlook, marginal, bid, generators, theorem, outside)
