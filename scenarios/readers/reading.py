"""What every reader returns, and the limits that every reader keeps."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.errors import InputError
from engine.scenario import TABLES, Scenario
from engine.wording import listed
from scenarios.settings import settings


@dataclass(frozen=True)
class Reading:
    """A scenario, and what its reader left out or assumed, in words."""

    scenario: Scenario
    notes: Sequence[str] = ()

    @property
    def summary(self) -> str:
        sizes = {
            table.title.lower(): len(getattr(self.scenario, name)) for name, table in TABLES.items()
        }
        return listed([f"{title}: {size:,}" for title, size in sizes.items() if size], 20).replace(
            " and ", ", "
        )


def most_rows(table: str) -> int:
    limits = settings()
    return limits.max_buses if table == "buses" else limits.max_blocks


def check_rows(table: str, count: int) -> None:
    """Refuse a table that is too long, before any time is spent on its rows."""
    if count > most_rows(table):
        raise InputError(
            f"There are more than {most_rows(table):,} {TABLES[table].title.lower()}, "
            "which is the limit here."
        )
