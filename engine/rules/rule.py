"""What a pricing rule is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from engine.fields import Declared
from engine.inputs.validation import parse_settings
from engine.ledger import CENT, SERVICES, Settlement
from engine.model.market import NEIGHBOUR
from engine.rules.step_by_step import step_by_step
from engine.study import Study
from engine.wording import amount, listed, money

SYMBOLS = (
    "λ is a nodal price, P a generator's output, G what it has sold by contract, C(P) its offered "
    "cost, and D a load's pool demand."
)
FIXED_OFFERS = (
    "This bill assumes that generators keep their offers. Paid as bid, they would raise them."
)


@dataclass(frozen=True)
class Rule:
    name: str
    title: str
    description: str  # a sentence for someone who knows markets
    assumptions: str  # what someone who quotes its figures must know
    function: Callable[[Study, Any], Settlement]
    settings: type[Declared] = Declared
    equations: tuple[str, ...] = ()  # in terms of SYMBOLS
    price_title: str = "Pool price"  # what its price at a bus is called
    pays_fixed_offers: bool = False  # it pays offers that were not made for it
    #: Whether `function` takes arrays with a row for each step. If not, it is run step by step.
    over_time: bool = False
    #: The study of what finally runs under it, if that is not the least-cost dispatch.
    dispatched: Callable[[Study], Study] = lambda study: study
    #: Settings that give a period's totals quickly, to show until the rest is worked out.
    first_look: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def settle(self, study: Study, settings: Mapping[str, Any] | None = None) -> Settlement:
        given = parse_settings(self.settings, settings or {})
        if study.is_period and not self.over_time:
            settlement = step_by_step(study, lambda hour: self.function(hour, given))
        else:
            settlement = self.function(study, given)
        own = self.dispatched(study)
        found = [*_underpaid(own, settlement), *_negative_bill(own, settlement)]
        return replace(
            settlement,
            warnings=[*own.dispatch.warnings, *settlement.warnings, *found],
            notes=[*settlement.notes, *own.dispatch.notes],
        )

    def caveats(self, settlement: Settlement) -> list[str]:
        """What must go with its figures where they stand alone."""
        return [*[FIXED_OFFERS] * self.pays_fixed_offers, *settlement.warnings]


def _underpaid(study: Study, settlement: Settlement) -> list[str]:
    """A warning about the units that receive less than their output costs."""
    market, ledger = study.market, settlement.ledger
    rows = ledger[ledger["role"] == "generator"]
    received = rows.groupby("party", sort=False)["amount"].sum().reindex(market.unit_names)
    cost = study.dispatch.generators["bid_cost"].to_numpy()
    short = cost - received.to_numpy()
    noise = CENT + 1e-6 * np.abs(cost)
    noise += (settlement.integration_error or 0.0) * (market.mean(market.sold_mw) > 0)
    losers = [u for u in np.argsort(-short, kind="stable") if short[u] > noise[u]]
    if not losers:
        return []
    if len(losers) == 1:
        return [
            f"1 unit is paid less than its offered cost: {market.unit_names[losers[0]]} by "
            f"{amount(short[losers[0]], market.money_unit)}."
        ]
    named = listed([f"{market.unit_names[u]} by {money(short[u])}" for u in losers[:3]])
    others = [market.unit_names[u] for u in losers[3:]]
    return [
        f"{len(losers):,} units are paid less than their offered cost, by "
        f"{amount(short[losers].sum(), market.money_unit)} in all: {named}"
        f"{f'; also {listed(others, 4)}' if others else ''}."
    ]


def _negative_bill(study: Study, settlement: Settlement) -> list[str]:
    if settlement.net_consumer_payment > -CENT:
        return []
    ledger = settlement.ledger
    others = ledger[ledger["role"].isin(["generator", "storage", NEIGHBOUR])]
    lines = others.groupby("service")["amount"].sum()
    return [
        "Net of the operator's surplus, consumers are paid: the other parties pay more than they "
        f"receive, above all {amount(-lines.min(), study.market.money_unit)} for "
        f"{SERVICES[lines.idxmin()].lower()}."
    ]
