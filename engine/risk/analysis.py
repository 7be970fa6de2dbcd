"""The risk analysis as tables, and the paper's theorem checked on them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.merit_order import MeritOrder
from engine.risk.on_network import outlook_on_network
from engine.risk.one_bus import outlook_at_one_bus
from engine.risk.outlook import BELIEFS, Belief, Outlook, consumer_figures, middle_cost
from engine.study import Study
from engine.wording import counted, quantity

_CLOSE = 1e-3


@dataclass(frozen=True)
class Statement:
    words: str
    holds: bool
    evidence: str


@dataclass(frozen=True)
class Risk:
    """Both rules with strategic offers. Under marginal pricing those are the true costs.

    marginal, pay_as_bid: the mean, std, min and max of `payment`, `average_price` and `smc`.
    generators: name, bus, technology, cost and offer (per MWh, over the MW it expects to run),
        and profit_mean and profit_std, each prefixed by the rule.
    """

    belief: Belief
    outlook: Outlook
    marginal: dict[str, float]
    pay_as_bid: dict[str, float]
    generators: pd.DataFrame
    theorem: list[Statement]

    def consumer_table(self, currency: str) -> pd.DataFrame:
        parts = {"mean": "Mean", "std": "Standard deviation", "min": "Lowest", "max": "Highest"}
        rows = [
            [title, rule, *(figures[f"{name}_{part}"] for part in parts)]
            for name, title in (
                ("payment", f"Payment ({currency}/h)"),
                ("average_price", f"Average price ({currency}/MWh)"),
                ("smc", f"System marginal cost ({currency}/MWh)"),
            )
            for rule, figures in (
                ("Marginal pricing", self.marginal),
                ("Pay-as-bid", self.pay_as_bid),
            )
        ]
        return pd.DataFrame(rows, columns=["Figure", "Rule", *parts.values()])


def outlook_of(study: Study) -> Outlook:
    def work() -> Outlook:
        if isinstance(study.clearing, MeritOrder):
            return outlook_at_one_bus(study.market)
        return outlook_on_network(study)

    return study.once("outlook", work)


def analyse(study: Study, belief: Belief = "equilibrium") -> Risk:
    if belief not in BELIEFS:
        raise InputError(f"Unknown offers “{belief}”. Choose {' or '.join(BELIEFS)}.")
    outlook, market = outlook_of(study), study.market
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
    marginal = consumer_figures(outlook, outlook.payment, outlook.smc)
    bid = consumer_figures(outlook, strategy.payment, strategy.smc)
    return Risk(belief, outlook, marginal, bid, generators, _theorem(marginal, bid, generators))


def _theorem(
    marginal: dict[str, float], bid: dict[str, float], units: pd.DataFrame
) -> list[Statement]:
    def span(figures: dict[str, float], name: str) -> str:
        return f"{quantity(figures[f'{name}_min'])} to {quantity(figures[f'{name}_max'])}"

    def both(words_of_bid: str, words_of_marginal: str) -> str:
        return f"{words_of_bid} under pay-as-bid, {words_of_marginal} under marginal pricing"

    low, high = marginal["smc_min"], marginal["smc_max"]
    near = 0.02 * (high - low) + 1e-6
    money = _CLOSE * abs(marginal["payment_mean"]) + 1e-6
    profit, risk = units["marginal_profit_mean"], units["marginal_profit_std"]
    unequal = (units["pay_as_bid_profit_mean"] - profit).abs() > _CLOSE * profit.abs() + 0.005
    riskier = units["pay_as_bid_profit_std"] > risk * (1 + _CLOSE) + 0.005
    everyone = counted(len(units), "generator")
    return [
        Statement(
            "Under pay-as-bid the system marginal cost covers only the upper half of its range.",
            abs(bid["smc_min"] - (low + high) / 2) <= near and abs(bid["smc_max"] - high) <= near,
            both(span(bid, "smc"), span(marginal, "smc")),
        ),
        Statement(
            "Each generator expects the same profit under both rules.",
            not unequal.any(),
            f"The same for {(~unequal).sum():,} of {everyone}",
        ),
        Statement(
            "Consumers expect to pay the same under both rules.",
            abs(bid["payment_mean"] - marginal["payment_mean"]) <= money,
            both(quantity(bid["payment_mean"]), quantity(marginal["payment_mean"])),
        ),
        Statement(
            "No generator's profit is riskier under pay-as-bid.",
            not riskier.any(),
            f"No riskier for {(~riskier).sum():,} of {everyone}",
        ),
        Statement(
            "What consumers may pay under pay-as-bid lies within its range under marginal pricing.",
            marginal["payment_min"] - money <= bid["payment_min"]
            and bid["payment_max"] <= marginal["payment_max"] + money,
            both(span(bid, "payment"), span(marginal, "payment")),
        ),
    ]
