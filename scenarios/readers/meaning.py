"""From tables as a file has them to the records of one market, step by step."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from engine.errors import InputError
from engine.inputs.scenario import TABLES
from engine.wording import listed
from scenarios.readers.cells import plain
from scenarios.readers.offer_terms import with_signed_prices, with_terms
from scenarios.readers.reading import Answers, check_rows
from scenarios.readers.running_totals import as_steps, is_cumulative
from scenarios.readers.selection import in_service, one_market, sides
from scenarios.readers.table import Table, check_shapes, shown_mark
from scenarios.readers.totals import without_totals

# Tables that other programs write too, with periods and statuses of their own.
_EXPORTED = ("generators", "blocks", "loads", "lines")


def _bids(buyers: Table, answers: Answers, notes: list[str]) -> list[dict[str, Any]]:
    """A demand curve runs from the highest price down, so it is read with its prices negated."""
    buyers = in_service(buyers, notes)
    for (number, _), record in zip(buyers.rows, buyers.records, strict=True):
        mw, price = record.get("capacity_mw"), record.get("price")
        if not (isinstance(mw, int | float) and isinstance(price, int | float)):
            raise InputError(f"Row {number}: a buyer needs a number for its MW and its price.")
        record.update(capacity_mw=abs(mw), price=-price)
    steps = with_terms(as_steps(buyers, answers, notes), answers, notes)
    return [record | {"price": -record["price"] + 0.0} for record in steps.records]


def _interpreted(
    table: Table, answers: Answers, notes: list[str], is_stack: bool, is_ours: bool
) -> Table:
    is_curve = is_stack and is_cumulative(table, answers)
    by_name = is_ours or table.name not in ("generators", "loads")

    def summed_out(table: Table) -> Table:
        return table if is_curve else without_totals(table, answers.totals, notes, by_name)

    table = whole = summed_out(table)
    if table.name in ("generators", "blocks"):
        table, buyers = sides(table, answers, by_technology=not is_ours)
        if buyers.rows and is_stack:
            table = replace(table, bids=_bids(buyers, answers, notes))
        elif buyers.rows:
            names = [r.get("name") or r.get("generator") or "a row" for r in buyers.records]
            notes.append(
                f"Left out of {table.title}, as buyers: {listed([*dict.fromkeys(names)])}. They "
                "belong in Demand bids."
            )
    if table.name in _EXPORTED:
        table = in_service(table, notes)
    if len(table.rows) < len(whole.rows):
        table = summed_out(table)  # a total may count only the rows that are left
    if table.name == "generators":
        table = with_signed_prices(table, notes)
        table = as_steps(table, answers, notes) if is_stack else table
        table = with_terms(table, answers, notes)
    if is_stack and not table.rows:
        raise InputError(" ".join(["No offers are left.", *notes]))
    notes += table.notes()
    return table


def interpreted(
    tables: Sequence[Table],
    answers: Answers,
    notes: list[str],
    is_stack: bool = False,
    is_ours: bool = False,
) -> list[Table]:
    """The tables with their records. `is_ours` says that they are in Bidlens's own format."""
    headings = {plain(heading.text) for table in tables for heading in table.headings}
    if absent := [text for text in answers.keep if plain(text) not in headings]:
        raise InputError(f"There is no column “{absent[0]}” to choose rows by.")
    check_shapes(tables)
    chosen = [one_market(t, answers, notes) if t.name in _EXPORTED else t for t in tables]
    for table in chosen:
        check_rows(table.name, len(table.rows))
    mark = shown_mark(tables, answers, notes)  # the rows of other periods are evidence too
    found = [
        _interpreted(table.parsed(mark, bool(answers.decimal)), answers, notes, is_stack, is_ours)
        for table in chosen
    ]
    notes[:] = dict.fromkeys(notes)
    return found


def currency_of(tables: Sequence[Table]) -> dict[str, str]:
    """The currency that the prices state, as a part of a scenario. Two are refused."""
    found: set[str] = set()
    for table in tables:
        for name, heading in table.header.fields.items():
            if "¤" not in TABLES[table.name].fields[name].unit:
                continue
            if heading.currency and any(record.get(name) for record in table.records):
                found.add(heading.currency)
            elif not heading.currency:
                found.update(re.findall("[$€£¥]", "".join(map(str, table.column(heading)))))
    if len(found) > 1:
        raise InputError(f"Prices are in {listed(sorted(found))}. Convert them to one currency.")
    return {"currency": found.pop()} if found else {}
