"""Finding a table's header, and the field and unit that each heading stands for."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from engine.errors import InputError
from engine.fields import FieldSpec, in_currency
from engine.inputs.scenario import TABLES
from scenarios.readers.cells import Cell, is_blank, plain, readings
from scenarios.readers.sheets import HEADER_WITHIN, Row, Sheet
from scenarios.readers.units import CURRENCIES, conversion, parse_unit, split_unit

# Other names in common use, best first. A field's own name and title always come before them.
_ALIASES = {
    "number": "id busid busnumber node",
    "name": "generator unit plant station unitname plantname load id",
    "bus": "node",
    "from_bus": "from bus0",
    "to_bus": "to bus1",
    "capacity_mw": "pnom pmax maxpmw mw quantity volume power size offeredcapacity "
    "allocatedcapacity",
    "price": "marginalcost offer bid bidprice cost variablecost srmc unitprice "
    "energyprice capacityprice",
    "technology": "carrier tech fueltype type",
    "fuel": "energysource energietrager energieträger brennstoff combustible",
    "efficiency": "eff wirkungsgrad rendement efficiencyestimate",
    "min_mw": "pmin minpmw",
    "mw": "pmw pset demand load quantity",
    "mvar": "qmvar",
    "limit_mw": "rating ratea snom",
    "seller_bus": "seller sellerbus from",
    "buyer_bus": "buyer buyerbus to",
    "r_pu": "r",
    "x_pu": "x",
    "b_pu": "b",
}


@dataclass(frozen=True)
class Heading:
    text: str
    position: int
    factor: float = 1.0  # from its unit to the field's
    currency: str = ""
    understood: bool = True  # its unit, if it states one
    is_energy: bool | None = None  # by a unit that is stated outside the heading

    def cell(self, row: Row) -> Cell:
        return row[1][self.position] if self.position < len(row[1]) else None


@dataclass(frozen=True)
class Header:
    row: int  # its place among the sheet's filled rows
    fields: Mapping[str, Heading]
    others: Sequence[Heading]


def heading_for(field: FieldSpec, text: str, position: int, currency: str = "") -> Heading:
    """The heading with what its unit implies. `currency` is the scenario's own, if it has one."""
    stem, stated = split_unit(text)
    unit = conversion(stated, field.unit, currency)
    # In "Price Fils/kWh", the word that we do not know may be the money.
    nameless = stated.casefold().startswith(("/", "per")) and "¤" in field.unit
    if unit is None or (nameless and plain(stem) not in _names(field)):
        return Heading(text, position, understood=False)
    return Heading(text, position, unit.factor, unit.currency)


def unit_fault(field: FieldSpec, heading: Heading) -> str:
    wanted = "per unit" if field.unit == "pu" else in_currency(field.unit, "EUR")
    example = " or the like" * ("¤" in field.unit)
    return f"The unit of “{heading.text[:80]}” is not understood. It must be in {wanted}{example}."


def _names(field: FieldSpec) -> list[str]:
    return [plain(field.name), plain(field.title), *_ALIASES.get(field.name, "").split()]


def _units_under(
    above: Sequence[Cell], row: Sequence[Cell], below: Sequence[Cell]
) -> dict[int, str]:
    """By position, the units in a row that stands between headings and numbers."""
    if sum(not is_blank(cell) for cell in above) < 2 or any(
        readings(str(c)) for c in (*above[:500], *row[:500])
    ):
        return {}
    texts = {
        at: text
        for at, (heading, cell, value) in enumerate(zip(above[:500], row, below, strict=False))
        if (text := str(cell or "").strip(" -–()[]")) and cell != heading and readings(str(value))
    }
    has_unit = any((unit := parse_unit(t)) and (unit.power or unit.money) for t in texts.values())
    return texts if has_unit else {}


def with_units_row(sheet: Sheet) -> Sheet:
    """The sheet with a row of units, if it has one, joined to the headings above it."""

    def joined(heading: Cell, unit: str) -> Cell:
        own = split_unit(str(heading))[1]
        is_said = unit in own or (own and unit.casefold() in CURRENCIES)
        return heading if not unit or is_blank(heading) or is_said else f"{heading} ({unit})"

    for index in range(min(HEADER_WITHIN, len(sheet.rows) - 2)):
        (number, above), (_, row), (_, below) = sheet.rows[index : index + 3]
        if units := _units_under(above, row, below):
            cells = [joined(heading, units.get(at, "")) for at, heading in enumerate(above)]
            rows = [*sheet.rows[:index], (number, cells), *sheet.rows[index + 2 :]]
            return replace(sheet, rows=rows)
    return sheet


@cache
def _vocabulary(table: str) -> dict[str, tuple[int, str]]:
    """Each known heading, with its rank and its field."""
    words: dict[str, tuple[int, str]] = {}
    for name in TABLES[table].fields:
        aliases = _ALIASES.get(name, "").split()
        words |= {alias: (rank, name) for rank, alias in enumerate(aliases, 1)}
    for name, field in TABLES[table].fields.items():
        words |= dict.fromkeys((plain(name), plain(field.title)), (0, name))
    return words


@lru_cache(maxsize=4096)  # each of a sheet's first rows is tried as the header of every table
def _spellings(cell: str) -> tuple[str, str]:
    return plain(cell), plain(split_unit(cell)[0])


def candidates(table: str, row: Sequence[Cell]) -> dict[str, list[tuple[int, int]]]:
    """By field: the rank and position of each heading in the row that could be it."""
    words, found = _vocabulary(table), {}  # type: ignore[var-annotated]
    for position, cell in enumerate(row[:500]):
        if isinstance(cell, str):
            whole, stem = _spellings(cell[:200])
            if known := words.get(whole) or words.get(stem):
                found.setdefault(known[1], []).append((known[0], position))
    return found


def best_row(table: str, sheet: Sheet) -> tuple[int, set[str]]:
    """The row that looks most like this table's header, and the fields that it names."""
    named = [set(candidates(table, row)) for _, row in sheet.rows[:HEADER_WITHIN]] or [set()]
    row = max(range(len(named)), key=lambda index: len(named[index]))
    return row, named[row]


def names_offers(sheet: Sheet) -> bool:
    named = best_row("generators", sheet)[1]
    return "capacity_mw" in named and ("price" in named or lists_plants(named))


def lists_plants(named: Collection[str]) -> bool:
    """Whether these fields give a fuel and an efficiency in place of a price."""
    has_fuel = "fuel" in named or "technology" in named
    return has_fuel and "efficiency" in named and "price" not in named


def read_header(
    table: str, sheet: Sheet, row: int, chosen: Mapping[str, str], currency: str = ""
) -> Header:
    """`chosen` gives the user's own choice of heading for some fields."""
    cells, specs = sheet.rows[row][1], TABLES[table].fields
    texts = {
        position: str(cell).strip() for position, cell in enumerate(cells) if not is_blank(cell)
    }
    places = {}
    for name, wanted in chosen.items():
        found = [
            position
            for position, text in texts.items()
            if text.casefold() == wanted.strip().casefold()
        ]
        if name not in specs or not found:
            raise InputError(f"There is no column “{wanted}” to read as “{name}”.")
        places[name] = found[0]
    for name, matches in candidates(table, cells).items():
        ranked = sorted(item for item in matches if item[1] not in places.values())
        if name in places or not ranked:
            continue
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            first, second = (texts[position] for _, position in ranked[:2])
            raise InputError(
                f"Both “{first}” and “{second}” could be the column "
                f"{specs[name].title}. Remove one."
            )
        places[name] = ranked[0][1]
    fields = {
        name: heading_for(specs[name], texts[at], at, currency) for name, at in places.items()
    }
    return Header(
        row, fields, [Heading(text, at) for at, text in texts.items() if at not in places.values()]
    )
