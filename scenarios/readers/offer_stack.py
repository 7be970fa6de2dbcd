"""An offer stack: one table with a name, a capacity and a price in each row."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from engine.errors import InputError
from engine.scenario import TABLES
from engine.validation import parse_scenario
from scenarios.readers.cells import is_blank, readings
from scenarios.readers.headings import Heading, best_row, candidates, heading_for, split_unit
from scenarios.readers.reading import Answers, Question, QuestionError, Reading
from scenarios.readers.sheets import HEADER_WITHIN, Sheet
from scenarios.readers.tabular import Table, document_from, open_table, parse_tables

_ASKED = {"name": "name", "capacity_mw": "capacity", "price": "price"}


def price_unit(unit: str) -> Heading:
    """What a unit such as `cent/kWh` or `EUR/MWh` implies."""
    if not unit.replace(" ", "").lower().endswith(("/kwh", "/mwh")):
        raise InputError(f"Unknown price unit “{unit[:30]}”. Give one such as EUR/MWh or cent/kWh.")
    return heading_for(TABLES["generators"].fields["price"], f"Price ({unit})", 0)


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
    table = open_table("generators", sheet, chosen, row)
    fields, others = dict(table.header.fields), list(table.header.others)
    if "bus" in fields:
        others.append(fields.pop("bus"))  # a stack has no network
    if answers.price_unit:
        own, unit = fields["price"], price_unit(answers.price_unit)
        if "wh" in split_unit(own.text)[1].lower() and own.factor != unit.factor:
            raise InputError(
                f"The heading “{own.text}” contradicts the price unit {answers.price_unit}."
            )
        fields["price"] = replace(own, factor=unit.factor, currency=unit.currency or own.currency)
    return replace(table, header=replace(table.header, fields=fields, others=others))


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
    table, notes = _open(sheet, answers), list[str]()
    document: dict[str, Any] = document_from([table], answers, notes) | {"title": title}
    rows = document["generators"]
    names = [" ".join(row.get("name", f"Offer {n}").split()) for n, row in enumerate(rows, 1)]
    plain_offers = table.header.fields.keys() <= {*_ASKED, "technology"}
    grouped = plain_offers and len(set(names)) < len(names)
    for index, (row, name) in enumerate(zip(rows, names, strict=True)):
        row["name"] = f"{name} ({index + 1})" if grouped else name
    if answers.demand_mw is not None:
        document["loads"] = [{"name": "Demand", "mw": answers.demand_mw}]
    scenario = parse_tables(document, [table])
    if answers.demand_mw is None:
        offered = sum(unit.capacity_mw for unit in scenario.generators)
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
