"""Reliability options: a premium for capacity, against the price above a strike."""

from collections.abc import Sequence

from engine.arrays import Floats
from engine.fields import Number, declare
from engine.policies.policy import Covering, Plant, Policy, Sale, Suggestion


class ReliabilityOption(Covering):
    strike: Number = declare("Strike", "¤/MWh", default=500.0)
    premium: Number = declare(
        "Premium", "¤/MWh", default=0.0, ge=0, hint="For each covered MW, in every hour."
    )
    share: Number = declare("Share", default=1.0, ge=0, le=1, hint="Of capacity, from 0 to 1.")


def payments(row: ReliabilityOption, sale: Sale) -> dict[str, Floats]:
    """The seller pays back whether it runs or not."""
    return {
        "option_premium": row.premium * sale.capacity_mw,
        "option_payback": -(sale.pool_price - row.strike).clip(0) * sale.capacity_mw,
    }


def suggestions(plants: Sequence[Plant]) -> dict[str, Suggestion]:
    row = max(plants, key=lambda plant: plant.cost).and_its_like | {"premium": 5.0}
    return {"reliability_option": Suggestion("Options on the dearest plant", [row])}


POLICY = Policy(
    name="option",
    table="reliability_options",
    title="Reliability options",
    description="Capacity is paid a premium, and pays back any price above a strike.",
    row=ReliabilityOption,
    services={"option_premium": "Option premiums", "option_payback": "Paid back on options"},
    payments=payments,
    hedges_above=lambda row: row.strike,
    suggestions=suggestions,
    ranges={"strike": (0, 1000), "premium": (0, 20)},
)
