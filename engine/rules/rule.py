"""What a pricing rule is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.fields import Declared
from engine.inputs.validation import parse_settings
from engine.ledger import CENT, SERVICES, Settlement
from engine.study import Study
from engine.wording import listed, money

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

    def settle(self, study: Study, settings: Mapping[str, Any] | None = None) -> Settlement:
        settlement = self.function(study, parse_settings(self.settings, settings or {}))
        found = [*_underpaid(study, settlement), *_negative_bill(study, settlement)]
        return replace(settlement, warnings=[*settlement.warnings, *found])

    def caveats(self, settlement: Settlement) -> list[str]:
        """What must go with its figures where they stand alone."""
        return [*[FIXED_OFFERS] * self.pays_fixed_offers, *settlement.warnings]


def _underpaid(study: Study, settlement: Settlement) -> list[str]:
    """A warning about the units that receive less than their output costs."""
    market, ledger = study.market, settlement.ledger
    rows = ledger[ledger["role"] == "generator"]
    received = rows.groupby("party", sort=False)["amount"].sum().reindex(market.unit_names)
    cost = study.point.cost + market.fixed_cost
    short = cost - received.to_numpy()
    noise = np.maximum(CENT + 1e-6 * np.abs(cost), settlement.integration_error or 0.0)
    losers = [u for u in np.argsort(-short, kind="stable") if short[u] > noise[u]]
    if not losers:
        return []
    named = listed([f"{market.unit_names[u]} by {money(short[u])}" for u in losers[:3]])
    unit = f"{study.scenario.currency}/h"
    if len(losers) == 1:
        return [f"1 unit is paid less than its offered cost: {named} {unit}."]
    others = [market.unit_names[u] for u in losers[3:]]
    return [
        f"{len(losers):,} units are paid less than their offered cost, by "
        f"{money(short[losers].sum())} {unit} in all: {named}"
        f"{f'; also {listed(others, 4)}' if others else ''}."
    ]


def _negative_bill(study: Study, settlement: Settlement) -> list[str]:
    if settlement.net_consumer_payment > -CENT:
        return []
    ledger = settlement.ledger
    lines = ledger[ledger["role"] == "generator"].groupby("service")["amount"].sum()
    return [
        "Net of the operator's surplus, consumers are paid: generators pay more than they "
        f"receive, above all {money(-lines.min())} {study.scenario.currency}/h for "
        f"{SERVICES[lines.idxmin()].lower()}."
    ]
