"""Ren and Galiana's theorem: whether a market lies within it, and what holds there."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.model.market import Market
from engine.risk.outlook import Outlook
from engine.wording import counted, quantity

_CLOSE = 1e-3


@dataclass(frozen=True)
class Statement:
    words: str
    holds: bool
    evidence: str
    applies: bool  # false in a market that the theorem says nothing about

    @property
    def verdict(self) -> str:
        return "Does not apply" if not self.applies else "Holds" if self.holds else "Does not hold"


def outside_theorem(market: Market, outlook: Outlook) -> str:
    """Why the theorem does not apply to this market, or nothing if it does."""
    prices = outlook.smc[:, None] if outlook.unit_prices is None else outlook.unit_prices
    # At one bus the prices are a single column, which must not be spread over every generator.
    uneven = np.abs(prices - outlook.smc[:, None]).max(axis=0) * market.running
    expected = outlook.weight @ prices
    features = {
        "bilateral contracts": market.sold_mw.any(),
        "congestion or losses, which give each bus its own price": uneven.max(initial=0.0)
        > 1e-4 * np.abs(prices).max() + 1e-6,
        "reserves": bool(market.reserves.needs),
        "fixed costs, which only pay-as-bid pays": market.fixed_cost.any(),
        "must-run output that costs more than it expects to earn": (
            (market.min_mw > market.sold_mw)
            & (market.offers.incremental(market.min_mw) > expected + 1e-4)
        ).any(),
    }
    found = [words for words, present in features.items() if present]
    return (
        "The theorem needs a pool at one price, and does not apply here. This "
        f"market has {'; '.join(found[:-1])}{'; and ' * (len(found) > 1)}{found[-1]}."
        if found
        else ""
    )


def check_theorem(
    marginal: dict[str, float], bid: dict[str, float], units: pd.DataFrame, applies: bool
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
    findings = [
        (
            "Under pay-as-bid the system marginal cost covers only the upper half of its range.",
            abs(bid["smc_min"] - (low + high) / 2) <= near and abs(bid["smc_max"] - high) <= near,
            both(span(bid, "smc"), span(marginal, "smc")),
        ),
        (
            "Each generator expects the same profit under both rules.",
            not unequal.any(),
            f"The same for {(~unequal).sum():,} of {everyone}",
        ),
        (
            "Consumers expect to pay the same under both rules.",
            abs(bid["payment_mean"] - marginal["payment_mean"]) <= money,
            both(quantity(bid["payment_mean"]), quantity(marginal["payment_mean"])),
        ),
        (
            "No generator's profit is riskier under pay-as-bid.",
            not riskier.any(),
            f"No riskier for {(~riskier).sum():,} of {everyone}",
        ),
        (
            "What consumers may pay under pay-as-bid lies within its range under marginal pricing.",
            marginal["payment_min"] - money <= bid["payment_min"]
            and bid["payment_max"] <= marginal["payment_max"] + money,
            both(span(bid, "payment"), span(marginal, "payment")),
        ),
    ]
    statements = [Statement(words, bool(holds), facts, applies) for words, holds, facts in findings]
    uniform = np.allclose(
        [marginal["smc_mean"], marginal["smc_std"]],
        [(low + high) / 2, (high - low) / 12**0.5],
        atol=near,
    )
    if applies and not uniform and not statements[0].holds:
        facts = f"{statements[0].evidence}. The statement presumes a uniform marginal cost"
        statements[0] = replace(statements[0], evidence=facts, applies=False)
    return statements
