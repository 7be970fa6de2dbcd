"""What a scenario's profiles amount to, and which rows use them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.inputs.scenario import TABLES, Document, Scenario
from engine.wording import listed

SUMMARY = ["Profile", "Mean", "Lowest", "Highest", "Used by"]


def rows_with_profiles(document: Document) -> Iterator[tuple[str, Any]]:
    """Each row that names a profile, after what it is called. The rows may be unchecked."""
    for table in (table for table in TABLES.values() if "profile" in table.fields):
        for number, row in enumerate(document.get(table.name, ()), 1):
            if (cells := dict(row)).get("profile"):
                yield cells.get("name") or f"{table.title}, row {number}", row


def profile_users(document: Document) -> dict[str, list[str]]:
    users: dict[str, list[str]] = {}
    for name, row in rows_with_profiles(document):
        users.setdefault(dict(row)["profile"], []).append(name)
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
