"""What every reader returns, and the limits that every reader keeps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from engine.errors import InputError
from engine.inputs.scenario import TABLES, Scenario
from scenarios.settings import settings

KEEP, FUEL = "keep:", "fuel:"  # and a heading or a fuel, as the name of a question
CHOICES = {
    "decimal": {"point": "A point: 1,234.5", "comma": "A comma: 1.234,5"},
    "dates": {"day_first": "Day first: 31/01/2024", "month_first": "Month first: 01/31/2024"},
    "quantities": {"steps": "Each row's own MW", "cumulative": "Running totals along a curve"},
    "totals": {"drop": "A total: leave it out", "keep": "A row like the others: keep it"},
    "capacities": {"stated": "Its stated capacities", "optimised": "Its optimised capacities"},
    "details": {"drop": "Leave it out"},
    "gaps": {"interpolate": "A straight line across each gap", "zero": "Zero"},
    "availability": {
        "share": "A share of capacity, from 0 to 1",
        "percent": "Per cent of capacity",
        "mw": "Power, in MW unless its heading says otherwise",
        "ignore": "Ignore it: offer the whole capacity",
    },
}


def _in_sentence(title: str) -> str:
    return title if title[:2].isupper() else title.lower()


@dataclass(frozen=True)
class Reading:
    """A scenario, and what its reader left out or assumed, in words."""

    scenario: Scenario
    notes: Sequence[str] = ()

    @property
    def summary(self) -> str:
        sizes = (
            (_in_sentence(table.title), len(getattr(self.scenario, name)))
            for name, table in TABLES.items()
        )
        period = [("profiles", len(self.scenario.profiles)), ("steps", self.scenario.steps)]
        counts = [*sizes, *period * self.scenario.is_period]
        return ", ".join(f"{title}: {size:,}" for title, size in counts if size)


@dataclass(frozen=True)
class Answers:
    """What a user can tell a reader about a file that leaves it open."""

    decimal: Literal["point", "comma"] | None = None
    price_unit: str | None = None
    demand_mw: float | None = None  # for an offer stack, as are the headings and the units
    name_column: str | None = None
    capacity_column: str | None = None
    price_column: str | None = None
    period: str | None = None
    country: str | None = None
    capacity_unit: str | None = None
    quantities: Literal["steps", "cumulative"] | None = None
    totals: Literal["drop", "keep"] | None = None  # a row that may or may not be a total
    availability: Literal["share", "percent", "mw", "ignore"] | None = None
    keep: Mapping[str, Any] = field(default_factory=dict)  # by heading: a value, or a list of them
    dates: Literal["day_first", "month_first"] | None = None
    capacities: Literal["stated", "optimised"] | None = None  # of a PyPSA network that plans
    details: Literal["drop"] | None = None  # of one that holds what is not modelled
    step_minutes: int | None = None  # of an offer table's numbered periods
    fuel_prices: Mapping[str, float] = field(default_factory=dict)  # for a plant list, by fuel
    gaps: Literal["interpolate", "zero"] | None = None  # in a time series

    def __post_init__(self) -> None:
        for name in CHOICES:
            if getattr(self, name) not in (None, *CHOICES[name]):
                raise InputError(f"The answer “{name}” must be one of: {', '.join(CHOICES[name])}.")
        if not isinstance(self.keep, Mapping):
            raise InputError("The answer “keep” must give a value for each heading.")

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Answers":
        """From answers by their question's name. A blank one is no answer.

        `keep` and `fuel_prices` may be lists of NAME=VALUE, as the command line gives them.
        """
        plain = {name: value for name, value in given.items() if value not in (None, "")}
        keep = {n.removeprefix(KEEP): [plain.pop(n)] for n in list(plain) if n.startswith(KEEP)}
        for pair in plain.pop("keep", ()):
            heading, equals, value = pair.partition("=")
            if not equals:
                raise InputError(f"Expected HEADING=VALUE, found “{pair}”.")
            keep.setdefault(heading, []).append(value)
        prices = {n.removeprefix(FUEL): plain.pop(n) for n in list(plain) if n.startswith(FUEL)}
        for pair in plain.pop("fuel_prices", ()):
            fuel, _, price = pair.rpartition("=")
            try:
                prices[fuel] = float(price)
            except ValueError:
                raise InputError(f"Expected FUEL=PRICE, found “{pair}”.") from None
        return cls(**plain, keep=keep, fuel_prices=prices)


@dataclass(frozen=True)
class Question:
    """`name` is a field of Answers, or KEEP and a heading. With no choices, it asks a number."""

    name: str
    title: str
    flag: str  # how the command line takes the answer
    choices: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def fixed(cls, name: str, title: str) -> "Question":
        """One whose choices are the same for every file."""
        return cls(name, title, f"--{name} {'|'.join(CHOICES[name])}", CHOICES[name])

    @property
    def keyword(self) -> str:
        """How `bidlens.load` takes the answer."""
        kind, colon, key = self.name.partition(":")
        return f"{kind.replace('fuel', 'fuel_prices')}={{{key!r}: ...}}" if colon else f"{kind}=..."


class QuestionError(InputError):
    """A file that can be read once the user has answered some questions."""

    def __init__(self, cause: str, questions: Sequence[Question] = ()) -> None:
        super().__init__(cause)
        self.questions = questions
        self.add_note(f"Answer with {', '.join(question.keyword for question in questions)}")


def most_rows(table: str) -> int:
    limits = settings()
    return limits.max_buses if table == "buses" else limits.max_blocks


def check_rows(table: str, count: int) -> None:
    """Refuse a table that is too long, before any time is spent on its rows."""
    if count > most_rows(table):
        raise InputError(
            f"There are more than {most_rows(table):,} {_in_sentence(TABLES[table].title)}, "
            "which is the limit here."
        )
