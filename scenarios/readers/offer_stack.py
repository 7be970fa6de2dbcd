"""An offer stack: one table with a name, a capacity and a price in each row."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from engine.errors import InputError
from engine.inputs.validation import parse_scenario
from scenarios.readers.cells import is_blank, readings
from scenarios.readers.headings import best_row, candidates, read_header
from scenarios.readers.meaning import currency_of, interpreted
from scenarios.readers.offer_units import with_units
from scenarios.readers.reading import Answers, Question, QuestionError, Reading
from scenarios.readers.sheets import HEADER_WITHIN, Sheet
from scenarios.readers.table import Table
from scenarios.readers.tabular import parse_tables

_ASKED = {"name": "name", "capacity_mw": "capacity", "price": "price"}


def _header_row(sheet: Sheet) -> int:
    """The row with known headings, or else the widest row of words."""
    row, named = best_row("generators", sheet)
    if len(named) >= 2:
        return row
    words = [
        sum(isinstance(cell, str) and not is_blank(cell) and not readings(cell) for cell in cells)
        for _, cells in sheet.rows[:HEADER_WITHIN]
    ]
    if max(words) < 2:
        raise InputError(
            "No header was found. An offer stack needs one, such as: Name, Capacity, Price."
        )
    return words.index(max(words))


def _open(sheet: Sheet, answers: Answers) -> Table:
    row = _header_row(sheet)
    cells = sheet.rows[row][1]
    if len(sheet.rows) == row + 1:
        raise InputError("The offer stack is empty: there is a header but no offers.")
    chosen = {
        f: given for f, word in _ASKED.items() if (given := getattr(answers, f"{word}_column"))
    }
    found = candidates("generators", cells)
    unclear = [
        f for f in ("capacity_mw", "price") if f not in chosen and len(found.get(f, [])) != 1
    ]
    if unclear:
        headings = {
            str(cell).strip(): str(cell).strip() for cell in cells[:100] if not is_blank(cell)
        }
        asked = [_ASKED[field] for field in ["name"] * ("name" not in found) + unclear]
        raise QuestionError(
            f"It is unclear which column holds the {' and the '.join(_ASKED[f] for f in unclear)}. "
            f"The headings are: {', '.join(headings)[:400]}.",
            [
                Question(f"{word}_column", f"Column with the {word}", f"--{word}-column", headings)
                for word in asked
            ],
        )
    header = read_header("generators", sheet, row, chosen)
    fields = dict(header.fields)
    unused = [
        fields.pop(name) for name in ("bus", "profile") if name in fields
    ]  # one bus, one hour
    header = replace(header, others=[*header.others, *unused], fields=fields)
    return with_units(Table.under(header, "generators", sheet), answers)


def as_blocks(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Generators and blocks from offers. Offers that share a name are blocks of one generator."""
    by_name = defaultdict(list)
    for row in rows:
        by_name[row["name"]].append(row)
    units, blocks = [], []
    for name, offers in by_name.items():
        if len(offers) == 1:
            units += offers
            continue
        units.append(
            offers[0] | {"price": None, "capacity_mw": sum(o["capacity_mw"] for o in offers)}
        )
        offers.sort(key=lambda offer: offer["price"])
        blocks += [{"generator": name, "mw": o["capacity_mw"], "price": o["price"]} for o in offers]
    return {"generators": units, "blocks": blocks}


def read_stack(sheet: Sheet, title: str, answers: Answers) -> Reading:
    notes: list[str] = []
    (table,) = interpreted([_open(sheet, answers)], answers, notes, is_stack=True)
    rows = list(table.records)
    document: dict[str, Any] = {"title": title, "generators": rows, **currency_of([table])}
    names = [" ".join(row.get("name", f"Offer {n}").split()) for n, row in enumerate(rows, 1)]
    plain_offers = all(row.keys() <= {*_ASKED, "technology"} for row in rows)
    grouped = plain_offers and len(set(names)) < len(names)
    for index, (row, name) in enumerate(zip(rows, names, strict=True)):
        row["name"] = f"{name} ({index + 1})" if grouped else name
    if answers.demand_mw is not None:
        document["loads"] = [{"name": "Demand", "mw": answers.demand_mw}]
    scenario = parse_tables(document, [table])
    if answers.demand_mw is None:
        offered = sum(unit.capacity_mw for unit in scenario.generators if unit.in_service)
        raise QuestionError(
            f"An offer stack does not state the demand. This one offers {offered:,.0f} MW.",
            [Question("demand_mw", "Demand (MW)", "--demand")],
        )
    if grouped:
        named = [
            dict(unit) | {"name": name}
            for unit, name in zip(scenario.generators, names, strict=True)
        ]
        scenario = parse_scenario(
            document | as_blocks([row | {"price": row["price"] or 0.0} for row in named])
        )
        notes.append("Rows that share a name were read as blocks of one generator.")
    return Reading(scenario, notes)
