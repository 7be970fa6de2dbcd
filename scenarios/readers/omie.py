"""The curve files of OMIE, the Iberian day-ahead market, in its older and its newer layout."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

from engine.errors import Fault, InputError
from engine.inputs.validation import parse_scenario
from engine.wording import counted, listed, quantity
from scenarios.readers.cells import Cell, as_text, is_blank, readings, shown_marks
from scenarios.readers.headings import Heading
from scenarios.readers.offer_stack import as_blocks
from scenarios.readers.offer_units import given_unit
from scenarios.readers.reading import Answers, Question, QuestionError, Reading, check_rows
from scenarios.readers.selection import in_one, label_of
from scenarios.readers.sheets import HEADER_WITHIN, Row, Sheet
from scenarios.readers.vocabulary import joined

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
_ROUNDING_MW = 0.05  # half of the last digit printed

Columns = Mapping[str, Heading]
Bid = dict[str, Any]


def _columns(cells: Sequence[Cell]) -> Columns:
    return {
        name: Heading(str(cell), at)
        for name, starts in _HEADINGS.items()
        for at, cell in enumerate(cells[:50])
        if joined(str(cell)).startswith(starts)
    }


def omie_header(sheet: Sheet) -> int | None:
    """The place of the header row, if this is a curve file."""
    rows = enumerate(sheet.rows[:HEADER_WITHIN])
    return next(
        (place for place, (_, cells) in rows if len(_columns(cells).keys() & _NEEDED) >= 3), None
    )


def _curve_of(row: Row, columns: Columns) -> str:
    """V (sell) or C (buy), then O (offered) or C (matched)."""
    return f"{columns['side'].cell(row)}{columns['status'].cell(row)}".replace(" ", "").upper()


def _check(rows: Sequence[Row], columns: Columns) -> None:
    if missing := [name for name in _NEEDED if name not in columns]:
        raise InputError(
            f"This looks like an OMIE curve file, but it has no column for the {listed(missing)}."
        )
    if faults := [
        Fault("expected V or C, and O or C. Is the file cut off?", place=f"row {row[0]}")
        for row in rows
        if _curve_of(row, columns) not in ("VO", "VC", "CO", "CC")
    ]:
        raise InputError(faults)


def _one_market(rows: Sequence[Row], columns: Columns, answers: Answers) -> Sequence[Row]:
    """The period comes first: Spain and Portugal are listed apart only when their prices split."""
    when = [columns[name] for name in ("date", "period") if name in columns]
    rows = list(compress(rows, in_one("period", rows, when, answers.period)))
    if "country" not in columns:
        return rows
    # Only the countries with matched rows are markets.
    country = columns["country"]
    markets = {country.cell(row) for row in rows if _curve_of(row, columns) == "VC"}
    rows = [row for row in rows if country.cell(row) in markets]
    return list(compress(rows, in_one("country", rows, [country], answers.country)))


def _curves(
    rows: Sequence[Row], columns: Columns, factor: float, answers: Answers
) -> dict[str, list[Bid]]:
    """The bids of each of the four curves."""
    cells = [[columns[name].cell(row) for name in ("mw", "price")] for row in rows]
    marks = shown_marks(cell for pair in cells for cell in pair)
    mark = answers.decimal or ("point" if marks == {"point"} else "comma")
    curves: dict[str, list[Bid]] = {curve: [] for curve in ("VO", "VC", "CO", "CC")}
    faults = []
    for row, pair in zip(rows, cells, strict=True):
        mw, price = (c if isinstance(c, int | float) else readings(str(c)).get(mark) for c in pair)
        if mw is None or price is None or not (0 <= mw < 1e9 and abs(price) < 1e6):
            found = f"“{str(pair[0])[:20]}” and “{str(pair[1])[:20]}”"
            faults.append(
                Fault(f"expected a quantity and a price, found {found}.", place=f"row {row[0]}")
            )
            continue
        bids = curves[_curve_of(row, columns)]
        unit = columns["unit"].cell(row) if "unit" in columns else None
        name = f"Offer {len(bids) + 1}" if is_blank(unit) else as_text(unit)
        bids.append({"name": name, "capacity_mw": mw, "price": round(price * factor, 9)})
    if faults:
        raise InputError(faults)
    return curves


def _price_set_by_a_buyer(curves: Mapping[str, list[Bid]]) -> list[str]:
    """A buyer who gets only part of what it bid for is indifferent: its bid is the price."""
    dearest = max(bid["price"] for bid in curves["VC"])
    lowest = min((bid["price"] for bid in curves["CC"]), default=dearest)
    wanted, matched = (
        sum(bid["capacity_mw"] for bid in curves[curve] if bid["price"] == lowest)
        for curve in ("CO", "CC")
    )
    if lowest <= dearest or wanted <= matched + _ROUNDING_MW:
        return []
    return [
        f"A buyer set OMIE's price, at {quantity(lowest)} €/MWh: {quantity(matched)} of the "
        f"{quantity(wanted)} MW bid at that price were matched. Demand is fixed here, so the "
        f"dearest matched offer sets it, at {quantity(dearest)} €/MWh, and marginal pricing pays "
        "less than the market did."
    ]


def read_omie(sheet: Sheet, header: int, answers: Answers) -> Reading:
    """The matched sell rows are the offers, and their total is the demand."""
    columns = _columns(sheet.rows[header][1])
    rows: Sequence[Row] = [
        row
        for row in sheet.rows[header + 1 :]
        if not all(is_blank(c.cell(row)) for c in columns.values())
    ]
    _check(rows, columns)
    in_file, causes, questions = len(rows), [], list[Question]()
    try:
        rows = _one_market(rows, columns, answers)
    except QuestionError as error:
        causes, questions = [str(error)], list(error.questions)
    is_newer = joined(columns["mw"].text).startswith("potencia")
    unit = answers.price_unit or ("EUR/MWh" if is_newer else "")
    if not unit:
        causes.append("OMIE's older layout does not say whether prices are in cent/kWh or EUR/MWh.")
        questions.append(Question("price_unit", "Price unit", "--price-unit", _UNITS))
    if questions:
        raise QuestionError(" ".join(causes), questions)

    check_rows("blocks", sum(_curve_of(row, columns) == "VC" for row in rows))
    curves = _curves(rows, columns, given_unit("price", unit).factor, answers)
    if not (offers := curves["VC"]):
        raise InputError("It has no matched sell rows (V and C), so there are no offers.")
    day, period = (
        label_of(columns[name].cell(rows[0])) if name in columns else ""
        for name in ("date", "period")
    )
    when = f"{day.removesuffix(' 00:00')}, {'period' if is_newer else 'hour'} {period}"
    document = as_blocks(offers) | {
        "title": f"OMIE {when}"[:100],
        "source": "OMIE, matched offers of the Iberian day-ahead market.",
        "currency": "€",
        "loads": [
            {"name": "Demand", "mw": round(sum(offer["capacity_mw"] for offer in offers), 6)}
        ],
    }
    buyers = len(curves["CO"]) + len(curves["CC"])
    notes = [
        f"Prices were taken to be in {unit}.",
        f"The offers, and in sum the demand: {counted(len(offers), 'matched sell row')}. "
        f"Left out: {counted(buyers, 'row')} of buyers' bids, and "
        f"{counted(in_file - buyers - len(offers), 'other row')}.",
        *_price_set_by_a_buyer(curves),
    ]
    return Reading(parse_scenario(document), notes)
