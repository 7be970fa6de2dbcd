"""Warnings that any rule's ledger may call for."""

import numpy as np

from engine.ledger import CENT, SERVICES, Settlement
from engine.model.market import NEIGHBOUR
from engine.study import Study
from engine.wording import amount, listed, money, quantity


def underpaid(study: Study, settlement: Settlement) -> list[str]:
    """A warning about the units that receive less than their output costs."""
    market = study.market
    received = settlement.by_party(["generator"], market.unit_names)
    cost = study.dispatch.generators["true_cost"].to_numpy()
    its_cost = "cost" if market.support.deals else "offered cost"
    short = (cost - received) * (market.unit_role == "generator")
    noise = CENT + 1e-6 * np.abs(cost)
    noise += (settlement.integration_error or 0.0) * (market.mean(market.sold_mw) > 0)
    losers = [u for u in np.argsort(-short, kind="stable") if short[u] > noise[u]]
    if not losers:
        return []
    if len(losers) == 1:
        return [
            f"1 unit is paid less than its {its_cost}: {market.unit_names[losers[0]]} by "
            f"{amount(short[losers[0]], market.money_unit)}."
        ]
    named = listed([f"{market.unit_names[u]} by {money(short[u])}" for u in losers[:3]])
    others = [market.unit_names[u] for u in losers[3:]]
    return [
        f"{len(losers):,} units are paid less than their {its_cost}, by "
        f"{amount(short[losers].sum(), market.money_unit)} in all: {named}"
        f"{f'; also {listed(others, 4)}' if others else ''}."
    ]


def overcharged(study: Study, settlement: Settlement) -> list[str]:
    """Warnings about storage that loses money, and bids that pay more than they bid."""
    market, found = study.market, []
    if market.bids.start == market.stores.stop:
        return []
    received = settlement.by_party(["load", "storage"], market.load_names)
    cost = market.total(market.load_cost)
    short = (cost - received) * (market.load_role != NEIGHBOUR)
    is_short = short > CENT + 1e-6 * np.abs(cost) + (settlement.integration_error or 0.0)
    for which, words in (
        (market.bids, "Some buyers pay more than they bid, by {} in all: {}."),
        (market.stores, "Storage loses {} on a plan that it would not keep under this rule: {}."),
    ):
        if losers := [n for n in range(which.start, which.stop) if is_short[n]]:
            names = listed([market.load_names[n] for n in losers], 3)
            found.append(words.format(amount(short[losers].sum(), market.money_unit), names))
    return found


def paying_to_run(study: Study, settlement: Settlement) -> list[str]:
    """Under pay-as-bid, an offer below zero that no policy explains is a payment."""
    cost, mw = (study.dispatch.generators[name].to_numpy() for name in ("true_cost", "p_mw"))
    paid = -cost[(study.market.unit_role == "generator") & (mw > 0)].clip(max=0).sum()
    if not settlement.is_as_bid or paid < CENT:
        return []
    return [
        f"Units that offer below zero pay {amount(paid, study.market.money_unit)} to produce "
        "here. That lowers this bill, and nobody who is paid as bid would offer so."
    ]


def on_support(study: Study, settlement: Settlement) -> list[str]:
    """Who bears a levy that some are exempt from, and support on top of support."""
    market, found = study.market, []
    rate = f"{market.scenario.currency}/MWh"
    for deal in market.support.deals:
        if exempt := getattr(deal.row, "exempt_share", 0.0):
            levy = settlement.paid_by_consumers(*deal.policy.services)
            found.append(
                f"With {100 * exempt:.3g}% of demand exempt, the others pay a levy of "
                f"{quantity(levy / (1 - exempt) / (settlement.consumed_mwh or 1))} {rate}."
            )
    units = study.dispatch.generators
    covered = [
        u for hedge in market.support.hedges() if hedge.above == -np.inf for u in hedge.units
    ]
    if (units["true_cost"].to_numpy()[covered] < -CENT).any():
        found.append(
            "Some units under contracts for difference offered below zero without them. Those "
            "offers are taken as costs, so any older premium behind them continues unseen."
        )
    return list(dict.fromkeys(found))


def at_the_floor(study: Study, settlement: Settlement) -> list[str]:
    """Pay-as-bid averages offers into its prices, so it feels a floor that sets no price."""
    market, offers = study.market, study.market.offers
    # Adapted offers undo it for energy in the pool, but not for contracts or options.
    has_options = any(np.isfinite(hedge.above) for hedge in market.support.hedges())
    remains = has_options or len(settlement.contracts)
    is_felt = settlement.is_as_bid or (settlement.integration_error is not None and remains)
    if offers.mark_up is None or not is_felt:
        return []
    floor = market.scenario.price_floor
    is_floored = (offers.price <= floor) & (offers.mark_up < 0)
    words = (
        f"Supported units offer the price floor of {quantity(floor)} {market.scenario.currency}"
        "/MWh, which pay-as-bid averages into its prices. So that arbitrary floor moves all that "
        "is settled at them: each load's part, transfer charges, options, storage and neighbours."
    )
    return [words] * bool((offers.fill(study.point.output_mw) * is_floored > 1e-6).any())


def negative_bill(study: Study, settlement: Settlement) -> list[str]:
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
