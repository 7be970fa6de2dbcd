"""A question's words, with their figures worked out from the columns as they stand."""

import re
from collections.abc import Sequence
from contextlib import suppress

from components.results.columns import Outcome, SolvedColumns
from components.tabs.figures import FIGURES
from engine.wording import amount

_PLACE = re.compile(r"\{([A-D])(?:-([A-D]))?\.(\w+)\}")


def in_words(name: str, outcome: Outcome, value: float | None = None) -> str:
    """One of `FIGURES` with its unit, or another value in that figure's form."""
    figure = FIGURES[name]
    value = figure.of(outcome) if value is None else value
    if figure.unit == "¤/h" and outcome.is_period:
        return amount(value, outcome.money_unit)
    unit = figure.unit_for([outcome])
    return amount(value, unit) if unit.endswith(" a year") else f"{figure.show(value)}\u00a0{unit}"


def filled(lines: Sequence[str], solved: SolvedColumns) -> list[str]:
    """`{B.name}` is a figure of B, and `{B-A.name}` so much more or less than that of A.

    A line is left out if a figure in it has no result.
    """

    def figure(place: re.Match[str]) -> str:
        name = place[3]
        known = {o.letter: o for o in solved.columns if FIGURES[name].is_known(o)}
        outcome = known[place[1]]
        if not place[2]:
            return in_words(name, outcome)
        after, before = (FIGURES[name].of(o) for o in (outcome, known[place[2]]))
        words = in_words(name, outcome, abs(after - before))
        if abs(after - before) < 1e-6 * abs(before) or words == in_words(name, outcome, 0.0):
            return "the same"
        return f"{words} {'more' if after > before else 'less'}"

    found = []
    for line in lines:
        with suppress(KeyError):
            found.append(_PLACE.sub(figure, line))
    return found
