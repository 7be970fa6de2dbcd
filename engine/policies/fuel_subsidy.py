"""A subsidy on fuel that lowers offers: the Iberian exception of Royal Decree-law 10/2022."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.fields import Name, Number, declare
from engine.policies.policy import Covering, FuelPrices, Plant, Policy, Suggestion


class FuelSubsidy(Covering):
    fuel: Name = declare(
        "Fuel", refers="fuels", hint="With no technology or generator, all at home who burn it."
    )
    reference_price: Number = declare("Reference price", "¤/MWh", hint="Per MWh of fuel.")
    efficiency: Number = declare(
        "Assumed efficiency", default=0.55, ge=0.01, le=1, hint="The same for every plant."
    )
    exempt_share: Number = declare(
        "Exempt demand", default=0.0, ge=0, lt=1, hint="The share that pays no levy, below 1."
    )

    def covers(self, unit: Any) -> bool:
        return super().covers(unit) if self.technology or self.generator else unit.fuel == self.fuel


def per_mwh(row: FuelSubsidy, fuels: FuelPrices) -> Floats:
    return np.maximum(fuels[row.fuel] - row.reference_price, 0.0) / row.efficiency


def suggestions(plants: Sequence[Plant]) -> dict[str, Suggestion]:
    """Iberia's reference price, or half the price of gas where that is lower than it."""
    for plant in plants:
        if "gas" in plant.fuel.lower():
            reference = 40.0 if plant.fuel_price > 40 else round(plant.fuel_price / 2)
            row = {"fuel": plant.fuel, "reference_price": reference}
            return {"fuel_subsidy": Suggestion("An Iberian-style gas subsidy", [row])}
    return {}


POLICY = Policy(
    name="subsidy",
    table="fuel_subsidies",
    title="Fuel subsidies",
    description="Plants are paid for fuel above a reference price, and so offer less. Consumers "
    "pay a levy for it.",
    row=FuelSubsidy,
    services={"fuel_subsidy": "Fuel subsidy"},
    payments=lambda row, sale: {"fuel_subsidy": per_mwh(row, sale.fuel_prices) * sale.output_mw},
    offers=lambda row, cost, fuels: cost - per_mwh(row, fuels),
    suggestions=suggestions,
    ranges={"reference_price": (0, 150), "exempt_share": (0, 0.9)},
    label=lambda row: f"{row.fuel} subsidy",
)
