"""What every reader returns, and the limits that every reader keeps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from engine.errors import InputError
from engine.scenario import TABLES, Scenario
from scenarios.settings import settings


@dataclass(frozen=True)
class Reading:
    """A scenario, and what its reader left out or assumed, in words."""

    scenario: Scenario
    notes: Sequence[str] = ()

    @property
    def summary(self) -> str:
        sizes = (
            (table.title.lower(), len(getattr(self.scenario, name)))
            for name, table in TABLES.items()
        )
        return ", ".join(f"{title}: {size:,}" for title, size in sizes if size)


@dataclass(frozen=True)
class Answers:
    """What a user can tell a reader about a file that leaves it open."""

    decimal: Literal["point", "comma"] | None = None
    price_unit: str | None = None
    demand_mw: float | None = None  # for an offer stack, as are the three headings
    name_column: str | None = None
    capacity_column: str | None = None
    price_column: str | None = None
    period: str | None = None  # for an OMIE file, as is the country
    country: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Answers":
        """From answers by their question's name. A blank one is no answer."""
        return cls(**{name: value for name, value in given.items() if value not in (None, "")})


@dataclass(frozen=True)
class Question:
    """`name` is a field of Answers. With no choices, the answer is a number."""

    name: str
    title: str
    flag: str  # how the command line takes the answer
    choices: Mapping[str, str] = field(default_factory=dict)


class QuestionError(InputError):
    """A file that can be read once the user has answered some questions."""

    def __init__(self, cause: str, questions: Sequence[Question] = ()) -> None:
        super().__init__(cause)
        self.questions = questions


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
