"""The back-test: a period's prices against the real ones."""

from dataclasses import dataclass

import numpy as np

from engine.inputs.scenario import Scenario
from engine.ledger import Settlement
from engine.wording import quantity


@dataclass(frozen=True)
class BackTest:
    """Prices and errors are per MWh, and means are over time. Flat prices have no correlation."""

    mean_price: float
    real_mean_price: float
    mean_error: float  # the model less reality
    mean_absolute_error: float
    correlation: float | None
    negative_hours: float
    real_negative_hours: float
    words: str


def back_test(scenario: Scenario, settlement: Settlement) -> BackTest | None:
    """None without real prices for the whole period, or if paid as bid: they are marginal."""
    if not scenario.real_prices or settlement.is_as_bid or len(settlement.steps) != scenario.steps:
        return None
    model, real = settlement.steps["price"].to_numpy(), scenario.profiles[scenario.real_prices]
    varies = min(np.ptp(model), np.ptp(real)) > 1e-6
    correlation = float(np.corrcoef(model, real)[0, 1]) if varies else None
    missed, unit = float(np.abs(model - real).mean()), f"{scenario.currency}/MWh"
    words = (
        f"The model's mean price is {quantity(model.mean())} {unit}, against a real "
        f"{quantity(real.mean())}. In a single step it is off by {quantity(missed)} on average"
        + ("." if correlation is None else f", and the correlation is {correlation:.2f}.")
    )
    if scenario.made_up:
        words += (
            " Some of its hours are synthetic, so only the mean and the duration curve compare."
        )
    below = (float((prices < -0.005).sum() * scenario.step_hours) for prices in (model, real))
    means = float(model.mean()), float(real.mean())
    return BackTest(
        *means, means[0] - means[1], missed, correlation, next(below), next(below), words
    )
