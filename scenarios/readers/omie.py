"""The curve files of OMIE, the Iberian day-ahead market, in its older and its newer layout."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from engine.errors import Fault, InputError
from engine.inputs.validation import parse_scenario
from engine.wording import counted, listed, quantity
from scenarios.readers.books import as_blocks, varying_rows
from scenarios.readers.cells import Cell, as_text, is_blank, readings, shown_marks
from scenarios.readers.grid_generators import name_units
from scenarios.readers.headings import Heading
from scenarios.readers.offer_units import given_unit
from scenarios.readers.periods import as_steps_in_time
from scenarios.readers.reading import Answers, Question, QuestionError, Reading, check_rows
from scenarios.readers.selection import in_one, label_of, values_of
from scenarios.readers.sheets import HEADER_WITHIN, Row, Sheet
from scenarios.readers.varying import Varying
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
_IBERIA = "MI"
_ROUNDING_MW = 0.05  # half of the last digit printed

Columns = Mapping[str, Heading]
Bid = dict[str, Any]
Curves = Mapping[str, list[Bid]]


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


def _steps(
    rows: Sequence[Row], columns: Columns, answers: Answers
) -> tuple[list[list[Row]], dict[str, Any]]:
    """The rows of each period, or of the chosen one, and the scenario's clock."""
    when = [columns[name] for name in ("date", "period") if name in columns]
    if answers.period is None and when:
        count = len(values_of(rows, when[-1]))
        told = answers.step_minutes or (15 if count > 25 else 60 if count >= 23 else None)
        if found := as_steps_in_time(rows, when, replace(answers, dates="day_first"), told):
            return found
    return [list(compress(rows, in_one("period", rows, when, answers.period)))], {}


def _one_market(rows: Sequence[Row], columns: Columns, chosen: str | None) -> Sequence[Row]:
    """Spain and Portugal are listed apart only when their prices split."""
    if "country" not in columns:
        return rows
    # Only the countries with matched rows are markets.
    country = columns["country"]
    markets = {country.cell(row) for row in rows if _curve_of(row, columns) == "VC"}
    rows = [row for row in rows if country.cell(row) in markets]
    if markets == {_IBERIA} and chosen in ("ES", "PT"):
        return rows
    return list(compress(rows, in_one("country", rows, [country], chosen)))


def _numbers(rows: Sequence[Row], columns: Columns, answers: Answers) -> dict[Cell, Any]:
    """What each quantity and price stands for, or None."""
    cells = {columns[name].cell(row) for name in ("mw", "price") for row in rows}
    mark = answers.decimal or ("point" if shown_marks(cells) == {"point"} else "comma")
    return {c: c if isinstance(c, int | float) else readings(str(c)).get(mark) for c in cells}


def _curves(
    rows: Sequence[Row], columns: Columns, factor: float, numbers: Mapping[Cell, Any]
) -> dict[str, list[Bid]]:
    """The bids of each of the four curves."""
    cells = [[columns[name].cell(row) for name in ("mw", "price")] for row in rows]
    curves: dict[str, list[Bid]] = {curve: [] for curve in ("VO", "VC", "CO", "CC")}
    faults = []
    for row, pair in zip(rows, cells, strict=True):
        mw, price = (numbers[cell] for cell in pair)
        if mw is None or price is None or not (0 <= mw < 1e9 and abs(price) < 1e6):
            found = f"“{str(pair[0])[:20]}” and “{str(pair[1])[:20]}”"
            faults.append(
                Fault(f"expected a quantity and a price, found {found}.", place=f"row {row[0]}")
            )
            continue
        bids = curves[_curve_of(row, columns)]
        unit = columns["unit"].cell(row) if "unit" in columns else None
        name = "" if is_blank(unit) else as_text(unit)
        bids.append({"name": name, "capacity_mw": mw, "price": round(price * factor, 9)})
    if faults:
        raise InputError(faults)
    return curves


def _total(bids: Sequence[Bid]) -> float:
    return round(sum(bid["capacity_mw"] for bid in bids), 6)


def _buyer_at_the_margin(curves: Curves) -> list[Bid]:
    """The whole bid of a buyer who got only part of it. It is indifferent, so that is the price."""
    dearest = max(bid["price"] for bid in curves["VC"])
    lowest = min((bid["price"] for bid in curves["CC"]), default=dearest)
    wanted, matched = ([bid for bid in curves[c] if bid["price"] == lowest] for c in ("CO", "CC"))
    return wanted if lowest > dearest and _total(wanted) > _total(matched) + _ROUNDING_MW else []


def _buyers(curves: Curves, with_all: bool) -> tuple[list[Bid], float]:
    """The bids, and the fixed demand that takes the rest of what was sold.

    A matched bid below the dearest matched offer was accepted on terms that the file leaves out.
    """
    margin, dearest = _buyer_at_the_margin(curves), max(bid["price"] for bid in curves["VC"])
    price = margin[0]["price"] if margin else None
    others = [b for b in curves["CC"] if b["price"] != price and b["price"] > dearest] * with_all
    matched = [bid for bid in curves["CC"] if bid["price"] == price]
    return [*others, *margin], round(_total(curves["VC"]) - _total([*others, *matched]), 6)


def _one_period(curves: Curves, notes: list[str]) -> dict[str, Any]:
    offers = [bid | {"name": bid["name"] or f"Offer {n}"} for n, bid in enumerate(curves["VC"], 1)]
    margin, fixed_mw = _buyers(curves, with_all=False)
    bids = [
        {"name": b["name"] or "Bid", "mw": b["capacity_mw"], "price": b["price"]} for b in margin
    ]
    loads = [{"name": "Demand", "mw": fixed_mw}]
    name_units([*loads, *bids])
    notes.append(f"The offers, and in sum the demand: {counted(len(offers), 'matched sell row')}.")
    if margin:
        notes.append(
            f"A buyer who was matched in part set the price, at {quantity(margin[0]['price'])} "
            "€/MWh. It is a demand bid, and the other buyers are the fixed demand."
        )
    return as_blocks(offers) | {"loads": loads, "demand_bids": bids}


def _whole_day(steps: Sequence[Curves], notes: list[str]) -> dict[str, Any]:
    varying, (bids, rest) = Varying(), zip(*(_buyers(c, with_all=True) for c in steps), strict=True)
    units = varying_rows([curves["VC"] for curves in steps], False, varying, notes)
    buyers = varying_rows(bids, True, varying, notes)
    name = "Other demand and net exports"
    loads = [{"name": name} | varying.factor(name, "mw", np.array(rest))] * any(rest)
    name_units([*loads, *buyers])
    notes.append(
        f"The matched rows of {counted(len(steps), 'period')} are the offers and the bids. A buyer "
        "who was matched in part keeps its whole bid, and so sets the price."
    )
    profiles = varying.period(len(steps))
    return {"generators": units, "demand_bids": buyers, "loads": loads, "profiles": profiles}


def read_omie(sheet: Sheet, header: int, answers: Answers) -> Reading:
    """Only the matched rows give the published price: some offers fail on terms of their own."""
    columns = _columns(sheet.rows[header][1])
    rows: Sequence[Row] = [
        row
        for row in sheet.rows[header + 1 :]
        if not all(is_blank(c.cell(row)) for c in columns.values())
    ]
    _check(rows, columns)
    causes, questions = [], list[Question]()
    try:
        periods, clock = _steps(rows, columns, answers)
        markets = [_one_market(period, columns, answers.country) for period in periods]
    except QuestionError as error:
        causes, questions = [str(error)], list(error.questions)
    is_newer = joined(columns["mw"].text).startswith("potencia")
    unit = answers.price_unit or ("EUR/MWh" if is_newer else "")
    if not unit:
        causes.append("OMIE's older layout does not say whether prices are in cent/kWh or EUR/MWh.")
        questions.append(Question("price_unit", "Price unit", "--price-unit", _UNITS))
    if questions:
        raise QuestionError(" ".join(causes), questions)

    check_rows("blocks", max(sum(_curve_of(r, columns) == "VC" for r in m) for m in markets))
    numbers = _numbers([row for market in markets for row in market], columns, answers)
    steps = [_curves(m, columns, given_unit("price", unit).factor, numbers) for m in markets]
    if not all(curves["VC"] for curves in steps):
        raise InputError("It has no matched sell rows (V and C), so there are no offers.")
    day, period = (
        label_of(columns[name].cell(markets[0][0])) if name in columns else ""
        for name in ("date", "period")
    )
    when = day.removesuffix(" 00:00") + f", {'period' if is_newer else 'hour'} {period}" * (
        not clock
    )
    notes = [f"Prices were taken to be in {unit}."]
    tables = _whole_day(steps, notes) if clock else _one_period(steps[0], notes)
    notes.append("Left out: the offers and bids that were not matched. So demand cannot be raised.")
    if len({columns["country"].cell(m[0]) for m in markets if "country" in columns}) > 1:
        notes.append(
            f"Where the two countries' prices split, only {answers.country} is taken, and "
            "elsewhere both. So each price is right, but the totals mix the two."
        )
    source = "OMIE, matched offers of the Iberian day-ahead market."
    about = {"title": f"OMIE {when}"[:100], "source": source, "currency": "€"}
    return Reading(parse_scenario(about | clock | tables), notes)
