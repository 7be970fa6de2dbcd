"""The headline figures of a column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from components import theme
from components.results.columns import Outcome, unit_of
from engine.fields import in_currency


@dataclass(frozen=True)
class Headline:
    title: str
    unit: str
    meaning: str
    show: Callable[..., str]
    of: Callable[[Outcome], float]
    needs: str = "settle"  # the analysis that it comes from
    applies: Callable[[Outcome], object] = lambda outcome: True

    def is_known(self, outcome: Outcome) -> bool:
        return outcome.has("settle") and outcome.has(self.needs) and bool(self.applies(outcome))

    def unit_for(self, outcomes: Sequence[Outcome]) -> str:
        currency = " or ".join(dict.fromkeys(outcome.scenario.currency for outcome in outcomes))
        return in_currency(self.unit, currency, unit_of(outcomes))


HEADLINES = {
    "consumer_payment": Headline(
        "Consumers pay",
        "¤/h",
        "All that loads and wheeling customers pay, contracts included.",
        theme.money,
        lambda o: o.settlement.consumer_payment,
    ),
    "generator_revenue": Headline(
        "Generators receive",
        "¤/h",
        "All that generators receive, less their share of transfer charges.",
        theme.money,
        lambda o: o.settlement.generator_revenue,
    ),
    "merchandising_surplus": Headline(
        "Merchandising surplus",
        "¤/h",
        "The merchandising surplus (MS): what consumers pay and generators do not receive. "
        "The operator collects it, and regulators hand it back through tariffs.",
        theme.money,
        lambda o: o.settlement.merchandising_surplus,
    ),
    "average_price": Headline(
        "Average price",
        "¤/MWh",
        "What loads pay for each MWh, everything included.",
        theme.price,
        lambda o: o.settlement.average_price,
    ),
    "losses_mw": Headline(
        "Losses",
        "MW",
        "Power lost in lines, transformers and shunts.",
        theme.power,
        lambda o: o.dispatch.losses_mw,
        applies=lambda o: o.scenario.lines and not o.scenario.is_period,
    ),
    "net_consumer_payment": Headline(
        "Net of surplus",
        "¤/h",
        "What consumers pay once the operator has handed its surplus back to them.",
        theme.money,
        lambda o: o.settlement.net_consumer_payment,
    ),
}


def headline_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    figures = {
        f"{headline.title} ({headline.unit_for(outcomes)})": [headline.of(o) for o in outcomes]
        for headline in HEADLINES.values()
    }
    return pd.DataFrame({"Column": [outcome.label for outcome in outcomes]} | figures)
