"""What a scenario's profiles amount to, and which rows use them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.inputs.scenario import TABLES, Document, Scenario
from engine.wording import listed

SUMMARY = ["Profile", "Mean", "Lowest", "Highest", "Used by"]


def rows_with_profiles(document: Document) -> Iterator[tuple[str, Any, str]]:
    """What each row that names a profile is called, the row and the field. It may be unchecked."""
    for table in TABLES.values():
        for field in (name for name, spec in table.fields.items() if spec.refers == "profiles"):
            for number, row in enumerate(document.get(table.name, ()), 1):
                if (cells := dict(row)).get(field):
                    yield cells.get("name") or f"{table.title}, row {number}", row, field


def profile_users(document: Document) -> dict[str, list[str]]:
    prices = document.get("real_prices")
    users: dict[str, list[str]] = {prices: ["The back-test"]} if prices else {}
    for name, row, field in rows_with_profiles(document):
        users.setdefault(dict(row)[field], []).append(name)
    return users


def as_draft(scenario: Scenario) -> dict[str, Any]:
    """The scenario as plain data, but for its profiles: each stays the `Series` that it is."""
    tables = scenario.model_dump(mode="json", exclude={"profiles"})
    return tables | {"profiles": dict(scenario.profiles.series)}


def profile_summary(draft: Document) -> list[list[Any]]:
    """A row under `SUMMARY` for each of a draft's profiles."""
    users = profile_users(draft)
    return [
        [
            name,
            *(float(f(series.values)) for f in (np.mean, np.min, np.max)),
            listed(users.get(name, ["Nothing"]), 3),
        ]
        for name, series in draft.get("profiles", {}).items()
    ]
