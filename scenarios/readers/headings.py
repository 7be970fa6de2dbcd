"""Finding a table's header, and the field and unit that each heading stands for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from engine.errors import InputError
from engine.fields import FieldSpec
from engine.scenario import TABLES
from scenarios.readers.cells import Cell, is_blank, plain
from scenarios.readers.sheets import HEADER_WITHIN, Sheet

# Other names in common use, best first. A field's own name and title always come before them.
_ALIASES = {
    "number": "id busid busnumber node",
    "name": "generator unit plant station unitname plantname load id",
    "bus": "node",
    "from_bus": "from bus0",
    "to_bus": "to bus1",
    "capacity_mw": "pnom pmax maxpmw mw quantity volume power size",
    "price": "marginalcost offer bid bidprice cost variablecost srmc",
    "technology": "carrier fuel tech fueltype type",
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
_CURRENCIES = {"€": "€", "eur": "€", "£": "£", "gbp": "£", "$": "$", "usd": "$"}
_MONEY = r"(?:[$€£¥]|eur|euros?|usd|gbp|chf)"
_CENTS = r"(?:c|ct|cents?|¢|p|pence|c€|€c|eurct)"
_UNIT = re.compile(
    rf"[(\[]([^()\[\]]*)[)\]]\s*$|[\s_,]((?:(?:{_MONEY}|{_CENTS})(?:/|[\s_]per[\s_]|_))?[kmg]wh?)$",
    re.IGNORECASE,
)
_PREFIXES = {"k": 1e-3, "m": 1.0, "g": 1e3}


@dataclass(frozen=True)
class Heading:
    text: str
    position: int
    factor: float = 1.0  # from its unit to the field's
    currency: str = ""


@dataclass(frozen=True)
class Header:
    row: int  # its place among the sheet's filled rows
    fields: Mapping[str, Heading]
    others: Sequence[Heading]


def split_unit(text: str) -> tuple[str, str]:
    text = text.strip()[:200]
    found = _UNIT.search(text)
    return (
        (text[: found.start()], found[1] or found[2] or "")
        if found and found.start()
        else (text, "")
    )


def heading_for(field: FieldSpec, text: str, position: int) -> Heading:
    """The heading with what its unit implies. A unit that we cannot convert is refused."""
    unit = re.sub(r"[\s_]+per[\s_]+|_", "/", split_unit(text)[1].strip().casefold()).replace(
        " ", ""
    )
    currency = next(
        (sign for word, sign in _CURRENCIES.items() if word in unit and "¤" in field.unit), ""
    )
    factor = 1.0
    if field.unit == "MW" and (found := re.fullmatch(r"([kmg])(?:wh?|va)", unit)):
        factor = _PREFIXES[found[1]]
    elif field.unit == "¤/MWh" and (found := re.fullmatch(r"(.*)/([kmg])wh?", unit)):
        factor = (0.01 if re.fullmatch(_CENTS, found[1]) else 1.0) / _PREFIXES[found[2]]
    elif field.unit == "pu" and unit in ("ohm", "ohms", "ω", "%", "kv", "s", "us", "ohm/km"):
        raise InputError(f"The column “{text}” must be in per unit.")
    elif field.unit == "Mvar" and unit == "kvar":
        factor = 1e-3
    return Heading(text, position, factor, currency)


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


def candidates(table: str, row: Sequence[Cell]) -> dict[str, list[tuple[int, int]]]:
    """By field: the rank and position of each heading in the row that could be it."""
    words, found = _vocabulary(table), {}  # type: ignore[var-annotated]
    for position, cell in enumerate(row[:500]):
        if isinstance(cell, str):
            known = words.get(plain(cell[:200])) or words.get(plain(split_unit(cell)[0]))
            if known:
                found.setdefault(known[1], []).append((known[0], position))
    return found


def best_row(table: str, sheet: Sheet) -> tuple[int, set[str]]:
    """The row that looks most like this table's header, and the fields that it names."""
    named = [set(candidates(table, row)) for _, row in sheet.rows[:HEADER_WITHIN]] or [set()]
    row = max(range(len(named)), key=lambda index: len(named[index]))
    return row, named[row]


def read_header(table: str, sheet: Sheet, row: int, chosen: Mapping[str, str]) -> Header:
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
    fields = {name: heading_for(specs[name], texts[at], at) for name, at in places.items()}
    return Header(
        row, fields, [Heading(text, at) for at, text in texts.items() if at not in places.values()]
    )
