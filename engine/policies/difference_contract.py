"""Two-way contracts for difference.

The designs follow Schlecht, Maurer and Hirth, "Financial contracts for differences", 2024.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.fields import LARGEST, Number, declare
from engine.policies.policy import Covering, FuelPrices, Plant, Policy, Sale, Suggestion

DESIGNS = {
    "production": "Paid on output",
    "production_capped": "Paid on output, at most the strike",
    "production_positive": "Paid on output, not at negative prices",
    "capability": "Paid on what was available",
    "financial": "Financial, with a fixed payment",
}


class DifferenceContract(Covering):
    strike: Number = declare("Strike", "¤/MWh")
    design: Literal[
        "production", "production_capped", "production_positive", "capability", "financial"
    ] = declare("Design", default="production", choices=DESIGNS)
    share: Number = declare("Share", default=1.0, ge=0, le=1, hint="Of each unit, from 0 to 1.")


def offers(row: DifferenceContract, cost: Floats, fuels: FuelPrices) -> Floats | None:
    """The lowest price at which running still pays."""
    lowest: dict[str, Floats | float] = {
        "production": -LARGEST,
        "production_capped": cost - row.strike,
        "production_positive": np.minimum(cost, 0.0),
    }
    return np.where(cost > row.strike, np.inf, lowest[row.design]) if row.design in lowest else None


def payments(row: DifferenceContract, sale: Sale) -> dict[str, Floats]:
    gap = row.strike - sale.price
    match row.design:
        case "production":
            paid = gap * sale.output_mw
        case "production_capped":
            paid = np.minimum(gap, row.strike) * sale.output_mw
        case "production_positive":
            paid = gap * sale.output_mw * (sale.price > -1e-4)
        case "capability":
            paid = gap * sale.available_mw
        case "financial":
            paid = row.strike * sale.mean_available_mw - sale.price * sale.available_mw
    return {"difference_contract": paid}


def suggestions(plants: Sequence[Plant]) -> dict[str, Suggestion]:
    """For wind and sun, or else for the cheapest plant."""
    words = ("wind", "solar", "pv")
    chosen = [plant for plant in plants if any(w in plant.technology.lower() for w in words)]
    cheapest = min(plants, key=lambda plant: plant.cost)
    strike = 70.0 if chosen else max(round(1.5 * cheapest.cost, -1), 10.0)
    covered = {plant.technology: plant.and_its_like for plant in chosen or [cheapest]}.values()
    return {
        design: Suggestion(title, [row | {"strike": strike, "design": design} for row in covered])
        for design, title in DESIGNS.items()
    }


POLICY = Policy(
    name="cfd",
    table="difference_contracts",
    title="Contracts for difference",
    description="Consumers top the price up to a strike, and get back what it exceeds that by.",
    row=DifferenceContract,
    services={"difference_contract": "Contracts for difference"},
    payments=payments,
    offers=offers,
    hedges_above=lambda row: -np.inf,
    suggestions=suggestions,
    ranges={"strike": (0, 200), "share": (0, 1)},
    label=lambda row: f"CfD, {DESIGNS[row.design].lower()}",
)
