"""An offer stack: one table with a name, a capacity and a price in each row."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from engine.errors import InputError
from engine.inputs.scenario import Scenario
from engine.inputs.validation import parse_scenario
from scenarios.readers.books import as_blocks, varying_rows
from scenarios.readers.cells import is_blank, readings
from scenarios.readers.grid_generators import Row, name_units
from scenarios.readers.headings import best_row, candidates, lists_plants, read_header
from scenarios.readers.meaning import currency_of, interpreted
from scenarios.readers.offer_units import with_units
from scenarios.readers.periods import as_steps_in_time
from scenarios.readers.plants import as_plant_list, fuels_of, with_fuel_as_technology
from scenarios.readers.reading import Answers, Question, QuestionError, Reading
from scenarios.readers.selection import period_columns
from scenarios.readers.sheets import HEADER_WITHIN, Sheet
from scenarios.readers.table import Table
from scenarios.readers.tabular import parse_tables
from scenarios.readers.units import split_unit
from scenarios.readers.varying import Varying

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
    is_plant_list = lists_plants([*found, *chosen])
    needed = ["capacity_mw", *["price"] * (not is_plant_list)]
    unclear = [f for f in needed if f not in chosen and len(found.get(f, [])) != 1]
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
    unused = [fields.pop(name) for name in ("bus", "profile", "price_profile") if name in fields]
    header = replace(header, others=[*header.others, *unused], fields=fields)
    table = with_units(Table.under(header, "generators", sheet), answers)
    return as_plant_list(table) if is_plant_list else with_fuel_as_technology(table)


def _check_offers(table: Table, document: dict[str, Any]) -> Scenario:
    """Each row as a generator of its own, so that a fault is reported with its row."""
    rows = [row | {"name": f"{name} ({n})"} for n, (row, name) in enumerate(_named(table), 1)]
    return parse_tables(document | {"generators": rows}, [table])


def _named(table: Table) -> list[tuple[Row, str]]:
    return [
        (row, " ".join(row.get("name", f"Offer {n}").split()))
        for n, row in enumerate(table.records, 1)
    ]


def _one_step(table: Table, document: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    rows = [row | {"name": name} for row, name in _named(table)]
    bids = [
        {"name": bid.get("name", f"Bid {n}"), "mw": bid["capacity_mw"], "price": bid["price"]}
        for n, bid in enumerate(table.bids, 1)
    ]
    name_units([*document["loads"], *bids])
    document = document | {"demand_bids": bids}
    if not (_are_plain(rows) and len({row["name"] for row in rows}) < len(rows)):
        return document | {"generators": rows}
    units = _check_offers(table, document).generators
    notes.append("Rows that share a name were read as blocks of one generator.")
    return document | as_blocks(
        [
            dict(u, name=row["name"], price=u.price or 0.0)
            for u, row in zip(units, rows, strict=True)
        ]
    )


def _are_plain(rows: Sequence[Row]) -> bool:
    return all(row.keys() <= {*_ASKED, "technology"} for row in rows)


def _over_time(
    tables: Sequence[Table], document: dict[str, Any], notes: list[str]
) -> dict[str, Any]:
    for table in tables:
        if not _are_plain(table.records):
            raise InputError(
                "A period is read only from names, technologies, MW and prices, and these rows "
                "hold more. Choose one of its periods (--period)."
            )
        if not all(_is_sound(row) for row in table.records):
            _check_offers(table, document)
    varying = Varying()
    offers = [[{"price": 0.0} | row for row in table.records] for table in tables]
    units = varying_rows(offers, False, varying, notes)
    bids = varying_rows([table.bids for table in tables], True, varying, notes)
    name_units([*document["loads"], *bids])
    notes.append(f"Its {len(tables):,} periods are steps of {document['step_minutes']} minutes.")
    profiles = varying.period(len(tables))
    return document | {"generators": units, "demand_bids": bids, "profiles": profiles}


def _is_sound(row: Row) -> bool:
    mw, price = row.get("capacity_mw"), row.get("price")
    return (
        isinstance(mw, int | float)
        and isinstance(price, int | float)
        and 0 <= mw < 1e9 > abs(price)
    )


def _split(table: Table, answers: Answers) -> tuple[list[Table], dict[str, Any]]:
    """A table for each step, and their clock, unless the user has chosen among the periods."""
    columns = [] if answers.period else period_columns(table)
    found = columns and as_steps_in_time(table.rows, columns, answers, answers.step_minutes)
    if not found:
        return [table], {}
    steps = [replace(table.without(*columns), rows=rows) for rows in found[0]]
    heading = table.header.fields["capacity_mw"]
    is_headed_so = "h" in split_unit(heading.text)[1].lower()
    if is_headed_so if heading.is_energy is None else heading.is_energy:
        power = replace(heading, factor=heading.factor * 60 / found[1]["step_minutes"])
        header = replace(steps[0].header, fields={**steps[0].header.fields, "capacity_mw": power})
        steps = [replace(step, header=header) for step in steps]
    return steps, found[1]


def read_stack(sheet: Sheet, title: str, answers: Answers) -> Reading:
    notes: list[str] = []
    steps, clock = _split(_open(sheet, answers), answers)
    try:
        tables = interpreted(steps, answers, notes, is_stack=True)
    except QuestionError as error:
        if [question.name for question in error.questions] == ["period"]:
            lengths = Question(
                "step_minutes", "Or take all, as steps of (minutes)", "--step-minutes"
            )
            error.questions = [*error.questions, lengths]
        raise
    demand = [] if answers.demand_mw is None else [{"name": "Demand", "mw": answers.demand_mw}]
    document = {"title": title, "loads": demand, **clock, **currency_of(tables)}
    if "fuel" in tables[0].header.fields:
        document["fuels"] = fuels_of([r for t in tables for r in t.records], answers, notes)
    if clock:
        notes[:] = [note for note in notes if not note.endswith("the energy of one hour.")]
        scenario = parse_scenario(_over_time(tables, document, notes))
    else:
        document = _one_step(tables[0], document, notes)
        scenario = parse_tables(document, [] if "blocks" in document else tables)
    if scenario.demand_bids:
        besides = " They come on top of the fixed demand." * bool(demand)
        notes.append(f"The rows that buy are demand bids.{besides}")
    elif not demand:
        offered = sum(unit.capacity_mw for unit in scenario.generators if unit.in_service)
        raise QuestionError(
            f"An offer stack does not state the demand. This one offers {offered:,.0f} MW.",
            [Question("demand_mw", "Demand (MW)", "--demand")],
        )
    return Reading(scenario, notes)
