"""Supply curves, whose MW are running totals, turned into the offers that they add up."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from engine.errors import InputError
from scenarios.readers.reading import Answers, Question, QuestionError
from scenarios.readers.table import Table
from scenarios.readers.vocabulary import CUMULATIVE, mentions

# Named units often happen to be listed from small and cheap to large and dear, but not this many.
_TELLING_RISES = 5

Curve = list[dict[str, Any]]


def _in_price_order(records: Curve) -> Curve:
    return sorted(records, key=lambda record: (record["price"], record["capacity_mw"]))


def _rises(curve: Curve) -> int | None:
    """How often both the MW and the price rise along a curve. None if the MW ever fall."""
    steps = list(pairwise(curve))
    if any(after["capacity_mw"] < before["capacity_mw"] for before, after in steps):
        return None
    return (
        len({r["capacity_mw"] for r in curve}) - 1 if curve[0]["price"] < curve[-1]["price"] else 0
    )


def _curves(records: Curve) -> list[Curve] | None:
    """One curve for each name that has several rows, or else one for the whole table."""
    by_name = defaultdict(list)
    for record in records:
        by_name[record.get("name")].append(record)
    own = [_in_price_order(rows) for rows in by_name.values()]
    readings = [[_in_price_order(records)], *[own] * (len(own) < len(records))]
    return next((curves for curves in readings if None not in map(_rises, curves)), None)


def is_cumulative(table: Table, answers: Answers) -> bool | None:
    """None if neither the user nor the heading says."""
    if answers.quantities:
        return answers.quantities == "cumulative"
    return True if mentions(table.header.fields["capacity_mw"].text, CUMULATIVE) else None


def as_steps(table: Table, answers: Answers, notes: list[str]) -> Table:
    """Asks if the MW could be running totals."""
    records, stated = list(table.records), is_cumulative(table, answers)
    values = (record.get(field) for record in records for field in ("capacity_mw", "price"))
    if stated is False or not records or not all(isinstance(v, int | float) for v in values):
        return table  # validation names what is no number
    curves, heading = _curves(records), table.header.fields["capacity_mw"].text
    if stated is None:
        labels = {(record.get("name"), record.get("technology")) for record in records}
        is_named = len(labels) > 1 and any(
            c.isalpha() for pair in labels for c in f"{pair[0] or ''}{pair[1] or ''}"
        )
        if sum(_rises(curve) or 0 for curve in curves or []) < (_TELLING_RISES if is_named else 1):
            return table
        raise QuestionError(
            f"“{heading}” never falls as the price rises, so it may hold running totals, as "
            "exchanges' curves do.",
            [Question.fixed("quantities", f"“{heading}” holds")],
        )
    if curves is None:
        raise InputError(f"“{heading}” cannot hold running totals: it falls as the price rises.")
    for curve in curves:
        totals = [0.0, *(record["capacity_mw"] for record in curve)]
        for record, (before, after) in zip(curve, pairwise(totals), strict=True):
            record["capacity_mw"] = round(after - before, 9)
    notes.append(f"“{heading}” was read as running totals: each row offers what it adds.")
    return table.keeping([r["capacity_mw"] != 0 for r in records])
