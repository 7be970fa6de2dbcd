"""A period under a rule that knows only one hour."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from engine.arrays import ratio
from engine.ledger import Settlement
from engine.study import Study

_ROW = ["role", "party", "bus", "service"]
_AT_ONCE = 200  # ledgers are added up as they come, so that memory stays small


def _added(ledgers: list[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat(ledgers).groupby(_ROW, sort=False, as_index=False, dropna=False)
    return rows.sum(min_count=1)


def step_by_step(study: Study, settle: Callable[[Study], Settlement]) -> Settlement:
    """The sum of each step's settlement."""
    scenario, ledgers, steps, said = study.scenario, list[pd.DataFrame](), [], dict[str, None]()
    count, hours = scenario.steps, scenario.step_hours
    price, deals, errors = 0.0, np.zeros(1), []
    for step in range(count):
        study.progress(step / count)
        hour = settle(study.at_step(step))
        ledgers = [_added(ledgers)] if len(ledgers) == _AT_ONCE else ledgers
        ledgers.append(hour.ledger)
        steps.append(hour.steps.to_numpy()[0])
        price = price + hour.prices["price"] / count
        table = hour.contracts.reindex(columns=["mw", "price", "transfer_charge"])
        deals = deals + table.assign(price=table["price"] * table["mw"]).to_numpy(float)
        errors += [] if hour.integration_error is None else [hour.integration_error * hours]
        said |= dict.fromkeys(hour.warnings if len(said) < 3 else ())
    ledger = _added(ledgers)
    ledger[["mw", "amount", "allocated_cost"]] *= [1 / count, hours, hours]
    mw, value, charge = deals.T
    return Settlement(
        ledger,
        hour.prices.assign(price=price),
        hour.contracts.assign(
            mw=mw / count, price=ratio(value, mw, np.nan), transfer_charge=charge * hours
        ),
        pd.DataFrame(np.array(steps) * [1, hours, hours, hours], columns=hour.steps.columns),
        scenario.hours,
        sum(errors) if errors else None,
        warnings=[f"In some steps: {words}" for words in said],
        notes=["This rule is settled one step at a time."],
    )
