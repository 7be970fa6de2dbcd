"""The curve files of OMIE, the Iberian day-ahead market, in its older and its newer layout."""

import unicodedata
from collections.abc import Sequence
from typing import Any

from engine.errors import Fault, InputError
from engine.validation import parse_scenario
from engine.wording import counted, listed
from scenarios.readers.cells import Cell, as_text, is_blank, plain, readings, shown_marks
from scenarios.readers.offer_stack import as_blocks, price_unit
from scenarios.readers.reading import Answers, Question, QuestionError, Reading
from scenarios.readers.sheets import HEADER_WITHIN, Sheet

# Each column by how its heading starts, once accents and spaces are gone.
_HEADINGS = {
    "period": ("hora", "periodo"),
    "date": ("fecha",),
    "country": ("pais",),
    "unit": ("unidad",),
    "side": ("tipooferta",),
    "mw": ("energiacompra", "potenciacompra"),
    "price": ("preciocompra",),
    "status": ("ofertada",),
}
_NEEDED = ("side", "mw", "price", "status")
_UNITS = {"cent/kWh": "cent/kWh, as in early years", "EUR/MWh": "EUR/MWh"}

Row = dict[str, Any]


def _word(cell: Cell) -> str:
    return plain(unicodedata.normalize("NFKD", str(cell)[:100]).encode("ascii", "ignore").decode())


def _columns(cells: Sequence[Cell]) -> dict[str, int]:
    words = [_word(cell) for cell in cells[:50]]
    return {
        name: at
        for name, starts in _HEADINGS.items()
        for at, word in enumerate(words)
        if word.startswith(starts)
    }


def omie_header(sheet: Sheet) -> int | None:
    """The place of the header row, if this is a curve file."""
    rows = enumerate(sheet.rows[:HEADER_WITHIN])
    return next(
        (place for place, (_, cells) in rows if len(_columns(cells).keys() & _NEEDED) >= 3), None
    )


def _matched_sales(sheet: Sheet, header: int) -> list[Row]:
    columns, rows, faults = _columns(sheet.rows[header][1]), [], []
    if missing := [name for name in _NEEDED if name not in columns]:
        raise InputError(
            f"This looks like an OMIE curve file, but it has no column for the {listed(missing)}."
        )
    for number, cells in sheet.rows[header + 1 :]:
        row = {name: cells[at] if at < len(cells) else None for name, at in columns.items()}
        side, status = (as_text(row[name]).upper() for name in ("side", "status"))
        if side not in ("V", "C") or status not in ("O", "C"):
            faults.append(
                Fault("expected V or C, and O or C. Is the file cut off?", place=f"row {number}")
            )
        elif (side, status) == ("V", "C"):
            rows.append(row | {"row": number})
    if faults:
        raise InputError(faults)
    if not rows:
        raise InputError("It has no matched sell rows (V and C), so there are no offers.")
    return rows


def _one_market(rows: list[Row], answers: Answers) -> tuple[list[Row], list[Question]]:
    """The rows of the chosen period and country, and what is still to be chosen."""
    questions = []
    for name in ("period", "country"):
        found, chosen = (
            list(dict.fromkeys(as_text(row.get(name)) for row in rows)),
            getattr(answers, name),
        )
        if chosen:
            rows = [row for row in rows if plain(as_text(row.get(name))) == plain(chosen)]
            if not rows:
                raise InputError(f"It has no {name} “{chosen}”. It has {listed(found, 30)}.")
        elif len(found) > 1:
            questions.append(
                Question(name, name.capitalize(), f"--{name}", {v: v for v in found[:200]})
            )
    if len({as_text(row.get("date")) for row in rows}) > 1:
        raise InputError("It holds several days. Keep the rows of one.")
    return rows, questions


def _offers(rows: list[Row], factor: float, answers: Answers) -> list[Row]:
    marks = shown_marks(row[name] for row in rows for name in ("mw", "price"))
    mark = answers.decimal or ("point" if marks == {"point"} else "comma")
    offers, faults = [], []
    for index, row in enumerate(rows, 1):
        mw, price = (
            row[name] if isinstance(row[name], int | float) else readings(str(row[name])).get(mark)
            for name in ("mw", "price")
        )
        if mw is None or price is None or not (0 <= mw < 1e9 and abs(price) < 1e6):
            found = f"“{str(row['mw'])[:20]}” and “{str(row['price'])[:20]}”"
            faults.append(
                Fault(f"expected a quantity and a price, found {found}.", place=f"row {row['row']}")
            )
            continue
        name = f"Offer {index}" if is_blank(row.get("unit")) else as_text(row["unit"])
        offers.append({"name": name, "capacity_mw": mw, "price": round(price * factor, 9)})
    if faults:
        raise InputError(faults)
    return offers


def read_omie(sheet: Sheet, header: int, answers: Answers) -> Reading:
    """The matched sell rows are the offers, and their total is the demand."""
    rows, questions = _one_market(_matched_sales(sheet, header), answers)
    causes = [f"It holds more than one {q.name}: {listed(list(q.choices), 4)}." for q in questions]
    is_newer = any(_word(cell).startswith("potencia") for cell in sheet.rows[header][1][:50])
    unit = answers.price_unit or ("EUR/MWh" if is_newer else "")
    if not unit:
        causes.append("OMIE's older layout does not say whether prices are in cent/kWh or EUR/MWh.")
        questions.append(Question("price_unit", "Price unit", "--price-unit", _UNITS))
    if questions:
        raise QuestionError(" ".join(causes), questions)

    offers, first = _offers(rows, price_unit(unit).factor, answers), rows[0]
    day = as_text(first.get("date") or "").removesuffix(" 00:00:00")
    when = f"{day}, {'period' if is_newer else 'hour'} {as_text(first.get('period', ''))}"
    document = as_blocks(offers) | {
        "title": f"OMIE {when}"[:100],
        "source": "OMIE, matched offers of the Iberian day-ahead market.",
        "currency": "€",
        "loads": [
            {"name": "Demand", "mw": round(sum(offer["capacity_mw"] for offer in offers), 6)}
        ],
    }
    others = len(sheet.rows) - header - 1 - len(rows)
    notes = [
        f"Prices were taken to be in {unit}.",
        f"The {counted(len(rows), 'matched sell row')} are the offers, and "
        "their total is the demand. "
        f"Left out: {counted(others, 'other row')}.",
    ]
    return Reading(parse_scenario(document), notes)
