"""Rows of totals, known by their MW being the sum of other rows'.

A real unit can be as large as some others together, so its name and its price are weighed too.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import isclose, isfinite
from typing import Any, Literal

from engine.wording import listed
from scenarios.readers.reading import Question, QuestionError
from scenarios.readers.table import Table
from scenarios.readers.vocabulary import TOTAL, words_of

Verdict = Literal["total", "doubtful", "real"]


def _number(value: Any) -> float | None:
    return value if isinstance(value, int | float) and isfinite(value) else None


def _close(one: float, other: float) -> bool:
    return isclose(one, other, rel_tol=1e-3)  # printed figures are rounded


def _labels(table: Table, index: int) -> list[tuple[str, ...]]:
    """The words of a row's name or, if it has none, of each of its texts."""
    name = table.records[index].get("name")
    cells = [name] if name else table.rows[index][1][:50]
    return [words_of(cell) for cell in cells if isinstance(cell, str)]


def _is_called_total(table: Table, index: int) -> bool:
    return any(TOTAL & {*words, "".join(words)} for words in _labels(table, index))


def _weigh(table: Table, sizes: Sequence[float], index: int, parts: Sequence[int]) -> Verdict:
    """What a row is, given that its MW are the sum of the parts'."""
    row, others = table.records[index], [table.records[part] for part in parts]
    price, prices = _number(row.get("price")), [_number(other.get("price")) for other in others]
    known = [p for p in prices if p is not None]
    is_priced = len(known) == len(parts)

    def lacks(field: str) -> bool:
        return field not in row and all(field in other for other in others)

    # A company may be called Total, and own several plants.
    if _is_called_total(table, index) and not any(_is_called_total(table, p) for p in parts):
        if len(parts) > 1 or lacks("price"):
            return "total"
        return "doubtful" if price in known else "real"
    if len(parts) < 2 or "bus" in row:
        return "real"
    is_last = index == len(sizes) - 1
    if not is_priced or price is None:
        if lacks("name") or lacks("bus") or (lacks("price") and is_priced):
            return "total"
        return "doubtful" if is_last and len(parts) > 2 else "real"
    weighted = sum(sizes[part] * p for part, p in zip(parts, known, strict=True)) / sizes[index]
    means = sum(known) / len(known), weighted
    is_mean = len(set(known)) > 1 and any(abs(price - mean) <= 0.051 for mean in means)
    is_derived = is_mean or _close(price, sum(known))
    could_be = is_derived or price == 0 or min(known) <= price <= max(known)
    if lacks("name"):
        return "total" if is_derived or (could_be and is_last) else "doubtful"
    if is_mean and is_last and len(parts) > 2 and len({sizes[part] for part in parts}) > 1:
        return "total"
    is_suspect = is_mean or (is_last and (is_derived or (could_be and len(parts) > 2)))
    return "doubtful" if is_suspect else "real"


def _verdicts(table: Table, sizes: Sequence[float]) -> Iterator[tuple[int, Verdict]]:
    """Rows that sum the rows since the last total, all rows above, or as the first, all below."""
    ends, start, in_totals = [0.0, *accumulate(sizes)], 0, 0.0
    totals: set[int] = set()
    largest = max(sizes)
    for index, size in enumerate(sizes):
        if size <= 0:
            continue
        verdict: Verdict = "real"
        if _close(size, ends[index] - ends[start]):
            verdict = _weigh(table, sizes, index, range(start, index))
        elif totals and _close(size, ends[index] - in_totals):
            verdict = _weigh(table, sizes, index, [i for i in range(index) if i not in totals])
        elif index == 0 and len(sizes) > 2 and _close(size, ends[-1] - size):
            verdict = _weigh(table, sizes, index, range(1, len(sizes)))
        elif size == largest and len(sizes) > 2 and index in (0, len(sizes) - 1):
            # Perhaps the total of a longer list, or of rounded figures.
            is_named = any(TOTAL.intersection(words[-1:]) for words in _labels(table, index))
            verdict = "doubtful" if is_named else "real"
        if verdict != "real":
            yield index, verdict
            totals.add(index)
            start, in_totals = index + 1, in_totals + size


def without_totals(
    table: Table, answer: str | None, notes: list[str], by_name: bool = False
) -> Table:
    """`answer` settles the doubtful rows. `by_name` takes only a row that is called a total."""
    given = [record.get("capacity_mw", record.get("mw")) for record in table.records]
    sizes = [_number(mw) or 0.0 for mw in given]
    if len(sizes) < 3 or any(isinstance(mw, str) for mw in given):  # validation names such text
        return table
    found = {
        index: verdict
        for index, verdict in _verdicts(table, sizes)
        if not by_name or (verdict == "total" and _is_called_total(table, index))
    }

    def named(indexes: Sequence[int]) -> str:
        names = {table.rows[i][0]: table.records[i].get("name") for i in indexes}
        return listed([f"row {n}" + (f" (“{name}”)" if name else "") for n, name in names.items()])

    doubtful = [index for index, verdict in found.items() if verdict == "doubtful"]
    if doubtful and answer is None:
        raise QuestionError(
            f"{table.title}: going by its MW, {named(doubtful)} may be a total of other rows.",
            [Question.fixed("totals", f"What {named(doubtful)} is")],
        )
    if doubtful and answer == "keep":
        notes.append(f"Kept in {table.title}: {named(doubtful)}, which may be a total.")
    gone = {index for index in found if found[index] == "total" or answer == "drop"}
    if gone:
        verb = "sums the others" if len(gone) == 1 else "sum the others"
        notes.append(f"Left out of {table.title}: {named(sorted(gone))}, which {verb}.")
    return table.keeping([index not in gone for index in range(len(sizes))])
