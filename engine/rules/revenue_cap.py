"""Marginal pricing with a cap on what chosen technologies keep."""

import re
from collections.abc import Collection

import numpy as np

from engine.arrays import Flags, Floats, each, ratio
from engine.book import contract_prices
from engine.errors import InputError
from engine.fields import Declared, Number, Prose, declare
from engine.ledger import CENT, Settlement
from engine.model.market import Market
from engine.model.support import part_under
from engine.rules.marginal import book_at_nodal_prices
from engine.rules.rule import Rule
from engine.study import Study
from engine.wording import amount, listed, quantity

_HEDGED = (
    "As in Regulation (EU) 2022/1854, the cap leaves alone what a contract for difference or a "
    "reliability option hands back already."
)


class Settings(Declared):
    cap: Number = declare("Cap", "¤/MWh", default=180.0)
    technologies: Prose = declare(
        "Capped technologies", default="", refers="technologies", hint="With none chosen, all are."
    )


def chosen_from(text: str, known: Collection[str]) -> set[str]:
    """The technologies that a text names, between semicolons or commas, in any letter case."""
    by_word = {name.casefold(): name for name in known}
    parts = [part.strip().casefold() for part in text.split(";")]
    words = [
        w
        for part in parts
        for w in ([part] if part in by_word else re.split(r"\s*,\s*", part))
        if w
    ]
    if unknown := [word for word in words if word not in by_word]:
        has = listed(sorted(filter(None, known)), 20) or "none"
        raise InputError(
            f"No generator has the technology “{unknown[0]}”. This scenario has {has}."
        )
    return {by_word[word] for word in words}


def settle(study: Study, settings: Settings) -> Settlement:
    """Wind keeps 25 of the price of 40, and Gas its own offer:

    >>> from engine.examples import two_units
    >>> paid = RULE.settle(Study(two_units()), {"cap": 25})
    >>> paid.consumer_payment
    4500.0
    """
    market, point = study.market, study.point
    kinds = [unit.technology for unit in study.scenario.generators]
    capped = np.isin(kinds, list(chosen_from(settings.technologies, set(kinds)) or kinds))
    capped &= market.unit_role == "generator"
    nodal, others = point.price[..., market.unit_bus], part_under(market.offers, -1)

    def above_cap(low_mw: Floats, high_mw: Floats) -> Floats:
        """What the MW between two outputs keep beyond both the cap and their own offer."""

        def beyond(price: Floats) -> Floats:
            earned, kept = (
                others.margin(p, low_mw, high_mw) for p in (price, np.minimum(price, settings.cap))
            )
            return (earned - kept) * capped

        whole = beyond(nodal)
        taken = whole.copy()
        for hedge in (hedge for hedge in market.support.hedges() if hedge.deal is None):
            left = beyond(np.minimum(nodal, max(hedge.above, settings.cap)))
            share = ratio(hedge.share, 1 - market.support.share_apart[hedge.units])
            taken[..., hedge.units] -= share * (whole - left)[..., hedge.units]
        return taken

    taken = above_cap(market.sold_mw, point.output_mw)
    book = book_at_nodal_prices(study)
    book.pay_generators("revenue_cap", -taken)
    book.share_among_loads("revenue_cap", -taken.sum(axis=-1))
    income = market.mean(
        market.per_seller(contract_prices(market, point.price) * market.contract_mw)
    )
    exempt = market.mean(above_cap(0 * market.sold_mw, market.sold_mw)) > CENT
    exempt &= income > settings.cap * market.mean(market.sold_mw) + CENT
    hedged = any(capped[hedge.units].any() for hedge in market.support.hedges())
    idle = "The cap takes nothing: no capped MW in the pool earns more than the cap and its offer."
    return book.close(
        point.price,
        warnings=[*_exemptions(market, exempt, income), *_refunds(market, taken.sum(axis=-1))],
        notes=[idle] * bool(taken.sum() < CENT and not exempt.any() and not hedged)
        + [_HEDGED] * hedged,
    )


def _exemptions(market: Market, exempt: Flags, income: Floats) -> list[str]:
    sold_mw = market.mean(market.sold_mw)
    sellers = [
        f"{market.unit_names[u]} gets {quantity(income[u] / sold_mw[u])} "
        f"{market.scenario.currency}/MWh for {quantity(sold_mw[u])} MW"
        for u in np.flatnonzero(exempt)
    ]
    words = f"Energy sold by contract is exempt from the cap: {listed(sellers, 3)}."
    return [words] * bool(sellers)


def _refunds(market: Market, taken: Floats) -> list[str]:
    hedged = ratio(market.bought_mw, market.load_mw).clip(0, 1)
    refunded = market.total(each(taken) * market.load_share * hedged)
    if refunded.sum() < CENT:
        return []
    names = listed([market.load_names[load] for load in np.flatnonzero(refunded)], 3)
    return [
        "The cap's refund goes to all loads by their demand, contracted or not. So "
        f"{amount(refunded.sum(), market.money_unit)} is refunded to {names} for energy that was "
        "not bought in the pool."
    ]


RULE = Rule(
    name="revenue_cap",
    title="Revenue cap",
    description="Marginal pricing, except that each capped MW in the pool keeps no more than the "
    "cap, or its own offer if that is higher. Loads get the rest back.",
    assumptions="Offers and the dispatch do not change, and contracts and reserves are not capped.",
    function=settle,
    equations=(
        "Each capped MW from G to P receives: min(λ, max(cap, that MW's offer))",
        "Load pays: λ · D, less its share of what the cap takes",
    ),
    settings=Settings,
    price_title="Nodal price",
    over_time=True,
    refusal="A unit could escape this cap by raising its offer, and how far it may is a matter of "
    "law.",
)
