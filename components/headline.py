"""The headline figures of a column, and the sentence that compares the columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from components import theme
from components.charts.money import net_positions
from components.view import Outcome
from engine.dispatch import Dispatch
from engine.ledger import Settlement


@dataclass(frozen=True)
class Headline:
    title: str
    unit: str
    meaning: str
    show: Callable[..., str]
    value: Callable[[Dispatch, Settlement], float]

    def of(self, outcome: Outcome) -> float:
        return self.value(outcome.dispatch, outcome.settlement)

    def unit_in(self, currency: str) -> str:
        return self.unit.replace("¤", currency)


HEADLINES = {
    "consumer_payment": Headline(
        "Consumers pay",
        "¤/h",
        "All that loads and wheeling customers pay, contracts included.",
        theme.money,
        lambda dispatch, settlement: settlement.consumer_payment,
    ),
    "generator_revenue": Headline(
        "Generators receive",
        "¤/h",
        "All that generators receive, less their share of transfer charges.",
        theme.money,
        lambda dispatch, settlement: settlement.generator_revenue,
    ),
    "merchandising_surplus": Headline(
        "Merchandising surplus",
        "¤/h",
        "The merchandising surplus (MS): what consumers pay and generators do not receive. "
        "The operator keeps it.",
        theme.money,
        lambda dispatch, settlement: settlement.merchandising_surplus,
    ),
    "average_price": Headline(
        "Average price",
        "¤/MWh",
        "What loads pay for each MWh, everything included.",
        theme.price,
        lambda dispatch, settlement: settlement.average_price,
    ),
    "losses_mw": Headline(
        "Losses",
        "MW",
        "Power lost in lines, transformers and shunts.",
        theme.power,
        lambda dispatch, settlement: dispatch.losses_mw,
    ),
}


def headline_table(outcomes: Sequence[Outcome], currency: str) -> pd.DataFrame:
    figures = {
        f"{headline.title} ({headline.unit_in(currency)})": [headline.of(o) for o in outcomes]
        for headline in HEADLINES.values()
    }
    return pd.DataFrame({"Column": [outcome.label for outcome in outcomes]} | figures)


def negligible(change: float, size: float) -> bool:
    """Whether an amount of money is too small, against its total, to speak of."""
    return abs(change) < max(0.005, 1e-6 * abs(size))


def _change(before: float, after: float, unit: str, with_share: bool = False) -> str:
    if negligible(after - before, before):
        return "the same"
    share = f" ({theme.percent(abs(after / before - 1))})" if with_share and before > 0 else ""
    return (
        f"{theme.money(abs(after - before))} {unit}{share} {'more' if after > before else 'less'}"
    )


def _most_affected(base: Outcome, other: Outcome) -> str:
    groups = [net_positions([base, other], role) for role in ("generator", "load")]
    positions = pd.concat([group for group in groups if len(group) > 1] or groups)
    change = positions.iloc[:, 1] - positions.iloc[:, 0]
    size = base.settlement.consumer_payment
    ends = [
        (change.idxmax(), max(change.max(), 0), "gains"),
        (change.idxmin(), min(change.min(), 0), "loses"),
    ]
    words = [f"{name} {verb} most" for name, amount, verb in ends if not negligible(amount, size)]
    return f" {' and '.join(words)}." if words else ""


def sentence(outcomes: Sequence[Outcome]) -> str:
    """What changed, and for whom."""
    if not outcomes:
        return ""
    base, unit = outcomes[0], f"{outcomes[0].scenario.currency}/h"
    first = base.settlement
    if len(outcomes) == 1:
        return (
            f"In {base.letter}, consumers pay "
            f"{theme.money(first.consumer_payment)} {unit}: generators "
            f"receive {theme.money(first.generator_revenue)} and the operator keeps "
            f"{theme.money(first.merchandising_surplus)}."
        )
    if len({outcome.scenario.currency for outcome in outcomes}) > 1:
        return "The columns use different currencies, so their money cannot be compared directly."
    other = max(
        outcomes[1:], key=lambda o: abs(o.settlement.consumer_payment - first.consumer_payment)
    )
    second = other.settlement
    before, after = first.merchandising_surplus, second.merchandising_surplus
    surplus = f"stays at {theme.money(before)}"
    if not negligible(after - before, first.consumer_payment):
        surplus = (
            f"{'rises' if after > before else 'falls'} from {theme.money(before)} to "
            f"{theme.money(after)}"
        )
    opening = f"In {other.letter}," if len(outcomes) == 2 else f"{other.letter} differs most:"
    paid = _change(first.consumer_payment, second.consumer_payment, unit, with_share=True)
    return (
        f"{opening} consumers pay {paid} {'as' if paid == 'the same' else 'than'} in "
        f"{base.letter}, "
        f"generators receive {_change(first.generator_revenue, second.generator_revenue, unit)}, "
        f"and the operator's surplus {surplus} {unit}.{_most_affected(base, other)}"
    )


FIXED_OFFERS = (
    "the saving assumes that generators keep their offers. Paid as bid, they would raise them."
)


def seeming_savings(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """The columns that pay fixed offers, and in which consumers pay less than in some other."""
    most = max((outcome.settlement.consumer_payment for outcome in outcomes), default=0.0)
    return [
        outcome
        for outcome in outcomes
        if outcome.rule.pays_fixed_offers
        and not negligible(most - outcome.settlement.consumer_payment, most)
    ]


def expected_payments(outcomes: Sequence[Outcome]) -> list[str]:
    """For each column with adapted offers, what both rules cost over its range of demand."""
    return [
        f"{outcome.letter}: "
        + (
            f"over demand from {theme.number(row.low_mw)} to {theme.number(row.high_mw)} MW"
            if row.high_mw - row.low_mw > 0.5
            else "with demand certain"
        )
        + f", consumers expect to pay {theme.money(row.pay_as_bid)} {outcome.scenario.currency}/h, "
        f"against {theme.money(row.marginal)} under marginal pricing."
        for outcome in outcomes
        if (expected := outcome.settlement.details.get("expected_payments")) is not None
        for row in expected.itertuples()
    ]


def caveats(outcomes: Sequence[Outcome]) -> list[str]:
    """What must go with the sentence wherever it is quoted."""
    flattered = [f"{outcome.letter}: {FIXED_OFFERS}" for outcome in seeming_savings(outcomes)]
    return flattered + expected_payments(outcomes)
