"""A scenario from tables: a workbook's sheets, or CSV files."""

from collections.abc import Sequence
from typing import Any

from engine.errors import Fault, InputError
from engine.inputs.scenario import TABLES, Document, Scenario
from engine.inputs.validation import located, parse_scenario
from engine.wording import listed
from scenarios.readers.cells import plain
from scenarios.readers.general import GENERAL, read_general, states_version
from scenarios.readers.headings import best_row, read_header, unit_fault
from scenarios.readers.meaning import currency_of, interpreted
from scenarios.readers.plants import with_fuel_as_technology
from scenarios.readers.profile_table import (
    PROFILES,
    is_named_profiles,
    joined_profiles,
    read_profiles,
    with_profiles,
)
from scenarios.readers.reading import Answers, Reading, check_rows
from scenarios.readers.sheets import Sheet
from scenarios.readers.table import Table, check_shapes, shown_mark
from scenarios.readers.totals import without_totals

GUIDE = "Guide"  # the template's instructions
# Their headings would fit offers, loads or lines as well, so only a sheet's name tells them.
_BY_NAME = {plain(TABLES[name].title): name for name in ("storage", "demand_bids", "dc_links")}
_NAMES = {plain(word): key for key, table in TABLES.items() for word in (key, table.title)} | {
    "bus": "buses",
    "branches": "lines",
    "line": "lines",
    "load": "loads",
    "generator": "generators",
}


def table_named(name: str) -> str | None:
    """The table that a sheet or file is named after, as in `Offer blocks` or `grid_lines`."""
    ends = list(filter(plain(name).endswith, _NAMES))
    return _NAMES[max(ends, key=len)] if ends else None


def _fit(table: str, sheet: Sheet) -> int:
    """How many of a table's fields the sheet names; 0 if it lacks one that is needed."""
    found = best_row(table, sheet)[1]
    return len(found) * all(
        name in found for name, spec in TABLES[table].fields.items() if spec.required
    )


def identify(sheet: Sheet) -> str | None:
    """The table that a sheet holds, by its name or else by its headings."""
    if (named := table_named(sheet.name)) and (named == "generators" or _fit(named, sheet)):
        return named
    others = [name for name in TABLES if name not in _BY_NAME.values()]
    fits = {name: size for name in others if (size := _fit(name, sheet)) > 1}
    best = [name for name, size in fits.items() if size == max(fits.values())]
    return best[0] if len(best) == 1 else named if named in others else None


def open_table(name: str, sheet: Sheet, currency: str = "") -> Table:
    """`currency` is the scenario's own, which its headings may use."""
    spec = TABLES[name]
    header = read_header(name, sheet, best_row(name, sheet)[0], {}, currency)
    missing = [f.title for key, f in spec.fields.items() if f.required and key not in header.fields]
    if missing or not header.fields:
        raise InputError(
            f"{spec.title}: the header has no column {listed(missing or ['that is known'])}."
        )
    if faults := [
        Fault(unit_fault(spec.fields[field], heading), place=spec.title)
        for field, heading in header.fields.items()
        if not heading.understood
    ]:
        raise InputError(faults)
    return Table.under(header, name, sheet)


def pasted_records(name: str, sheet: Sheet, currency: str, notes: list[str]) -> list[Any]:
    """Every row but plain totals. Nothing is asked: the rows land in an editor, in full view."""
    table = open_table(name, sheet, currency)
    check_rows(name, len(table.rows))
    check_shapes([table])
    table = table.parsed(shown_mark([table], Answers(), notes))
    notes += table.notes()
    return list(without_totals(table, "keep", notes).records)


def parse_tables(document: Document, tables: Sequence[Table]) -> Scenario:
    """Validate, and report each fault under the row number that the user sees."""
    try:
        return parse_scenario(document)
    except InputError as error:
        rows = {table.name: table.rows for table in tables}

        def renumbered(fault: Fault) -> Fault:
            if fault.table not in rows or fault.row is None:
                return fault
            return located(fault, rows[fault.table][fault.row][0])

        raise InputError([renumbered(fault) for fault in error.faults]) from None


def read_tables(
    sheets: Sequence[Sheet], title: str, answers: Answers, onto: Document | None
) -> Reading:
    """Tables that include no generators replace their namesakes in `onto`, if there is one."""
    notes: list[str] = []
    general: dict[str, Any] = {}
    tables: dict[str, Table] = {}
    profiles = [sheet for sheet in sheets if is_named_profiles(sheet)]
    if len(profiles) > 1:
        raise InputError(f"“{profiles[0].name}” and “{profiles[1].name}” both hold {PROFILES}.")
    currency, is_ours = str((onto or {}).get("currency", "")), False
    for sheet in sorted(sheets, key=lambda sheet: plain(sheet.name) != plain(GENERAL)):
        if plain(sheet.name) == plain(GENERAL):
            general = read_general(sheet, notes)
            currency, is_ours = general.get("currency", currency), states_version(sheet)
        elif not sheet.rows or plain(sheet.name) == plain(GUIDE) or is_named_profiles(sheet):
            continue
        elif (name := _BY_NAME.get(plain(sheet.name)) or identify(sheet)) is None:
            notes.append(f"Left out: “{sheet.name}”, which is not one of a scenario's tables.")
        elif name in tables:
            raise InputError(
                f"“{tables[name].sheet.name}” and “{sheet.name}” both hold {TABLES[name].title}."
            )
        else:
            tables[name] = open_table(name, sheet, currency)
    if not tables and profiles:
        return read_onto(profiles[0], onto and {**onto, **general}, answers, notes)
    if not tables:
        titles = ", ".join([*(table.title for table in TABLES.values()), PROFILES])
        raise InputError(
            f"No table was recognised. Name each sheet or file after one of: {titles}."
        )
    start: Document = {"title": title}
    if onto is not None and "generators" not in tables:
        start = onto
        notes.append(
            f"Replaced in “{onto.get('title')}”: {listed([TABLES[n].title for n in tables])}."
        )
    if "generators" in tables and "fuels" not in tables and not is_ours:
        tables["generators"] = with_fuel_as_technology(tables["generators"])
    found = interpreted(list(tables.values()), answers, notes, is_ours=is_ours)
    document = {table.name: table.records for table in found}
    stated = currency_of(found)
    kept = general.get("currency", start.get("currency", stated.get("currency")))
    if stated and kept != stated["currency"]:
        notes.append(
            f"The headings are in {stated['currency']} and the scenario in {kept}. "
            "No price was converted."
        )
    whole = {**start, **document, **stated, **general}
    for sheet in profiles:
        if (read := read_profiles(sheet, whole, answers, notes, is_ours)).profiles:
            whole |= (joined_profiles if start is onto else with_profiles)(whole, read, notes)
    return Reading(parse_tables(whole, found), notes)


def read_onto(sheet: Sheet, onto: Document | None, answers: Answers, notes: list[str]) -> Reading:
    """A table of profiles that comes alone replaces or adds those of `onto`."""
    if not onto:
        raise InputError(
            "This is a table of profiles, which needs a scenario. Put it in one workbook or folder "
            f"with the other tables and name it {PROFILES}, or open it on the page."
        )
    table = read_profiles(sheet, onto, answers, notes)
    return Reading(parse_scenario({**onto, **joined_profiles(onto, table, notes)}), notes)
