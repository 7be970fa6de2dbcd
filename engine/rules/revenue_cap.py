"""Marginal pricing with a cap on what chosen technologies keep."""

import re
from collections.abc import Collection

import numpy as np

from engine.errors import InputError
from engine.fields import Declared, Number, Prose, declare
from engine.ledger import Settlement
from engine.rules.marginal import book_at
from engine.rules.rule import Rule
from engine.study import Study
from engine.wording import listed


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
    market, point = study.market, study.point
    kinds = [unit.technology for unit in study.scenario.generators]
    capped = np.isin(kinds, list(chosen_from(settings.technologies, set(kinds)) or kinds))
    nodal = point.price[market.unit_bus]
    kept = np.minimum(nodal, np.maximum(settings.cap, market.offers.incremental(point.output_mw)))
    taken = (nodal - kept) * (point.output_mw - market.sold_mw).clip(0) * capped

    book = book_at(study, point.price, point)
    book.pay_generators("revenue_cap", -taken)
    book.share_among_loads("revenue_cap", -taken.sum())
    idle = [
        "The cap takes nothing: no capped unit's price is above both the cap and its own offer."
    ]
    return book.close(point.price, notes=idle * bool(taken.sum() < 0.005))


RULE = Rule(
    name="revenue_cap",
    title="Revenue cap",
    description="Marginal pricing, except that capped technologies keep no more than the cap, or "
    "their own offer if that is higher, for pool energy. Loads get the rest back.",
    assumptions="Offers and the dispatch do not change, and contracts and reserves are not capped.",
    function=settle,
    equations=(
        "Capped generator receives: min(λ, max(cap, its offer at P)) · (P − G)",
        "Load pays: λ · D, less its share of what the cap takes",
    ),
    settings=Settings,
    price_title="Nodal price",
)
