"""Columns that change what a row offers: availability, a minimum, who pays, a quadratic cost."""

from typing import Any

from engine.errors import Fault, InputError
from engine.inputs.scenario import TABLES
from scenarios.readers import vocabulary as known
from scenarios.readers.cells import is_blank, shown_marks, value_of
from scenarios.readers.headings import Heading, unit_fault
from scenarios.readers.reading import Answers, Question, QuestionError
from scenarios.readers.table import Table
from scenarios.readers.units import conversion, split_unit
from scenarios.readers.vocabulary import joined, mentions

_FIELDS = TABLES["generators"].fields
_DIRECTIONS = known.PROVIDER_IS_PAID | known.PROVIDER_PAYS
_NO_AMOUNT = frozenset(["price", "preis", "prix", "cost", "date", "datum", "from", "until"])


def _is_availability(column: Heading) -> bool:
    stems = known.AVAILABILITY | known.OUTAGE
    return mentions(column.text, stems) and not mentions(column.text, _NO_AMOUNT)


def _is_quadratic(column: Heading) -> bool:
    return mentions(column.text, known.QUADRATIC) or joined(column.text) in ("c2", "costc2")


def _is_minimum(column: Heading) -> bool:
    return joined(column.text) == "pminpu"


def is_term(column: Heading) -> bool:
    is_direction = mentions(column.text, known.PAYMENT_DIRECTION)
    return is_direction or _is_availability(column) or _is_quadratic(column) or _is_minimum(column)


def _refuse(table: Table, column: Heading, wrong: list[bool], expected: str) -> None:
    if faults := [
        Fault(
            f"expected {expected}, found “{str(column.cell(row) or '')[:40]}”.",
            place=f"{table.title}, row {row[0]}, {column.text[:60]}",
        )
        for row, is_wrong in zip(table.rows, wrong, strict=True)
        if is_wrong
    ]:
        raise InputError(faults)


def _numbers(table: Table, column: Heading) -> list[Any]:
    """A number for each cell, None for a blank, and the text of any other."""
    cells = [c.strip().rstrip("% ") if isinstance(c, str) else c for c in table.column(column)]
    own = shown_marks(cells)
    mark = own.pop() if len(own) == 1 else table.mark
    return [None if is_blank(cell) else value_of(cell, _FIELDS["slope"], mark) for cell in cells]


def _amounts(
    table: Table, column: Heading, most: float, expected: str
) -> list[tuple[dict[str, Any], float]]:
    """Each record that has a capacity, with its number in this column if it has one."""
    numbers = _numbers(table, column)
    wrong = [n is not None and (isinstance(n, str) or not 0 <= n <= most) for n in numbers]
    _refuse(table, column, wrong, expected)
    return [
        (record, number)
        for record, number in zip(table.records, numbers, strict=True)
        if number is not None and isinstance(record.get("capacity_mw"), int | float)
    ]


def _plain_scale(table: Table, column: Heading) -> str | None:
    """Share or per cent, where the column leaves no doubt that it limits this period's offer."""
    if mentions(column.text, known.OUTAGE | known.STATISTIC):
        return None
    stated = split_unit(column.text)[1].strip("()[] ")
    numbers = [number for number in _numbers(table, column) if isinstance(number, int | float)]
    if all("%" in str(cell) for cell in table.column(column) if not is_blank(cell)):
        return "percent"
    if max(numbers, default=0) > 1:
        return "percent" if stated == "%" else None
    # Under "%", 0.25 is how a workbook stores 25%.
    return "share" if joined(stated) in ("", "pu") and stated != "%" else None


def _apply_availability(table: Table, column: Heading, answer: str | None) -> str:
    scale = answer if answer == "ignore" else _plain_scale(table, column) or answer
    if scale is None:
        raise QuestionError(
            f"The column “{column.text[:60]}” may limit each row's offer, but it is unclear how.",
            [Question.fixed("availability", f"“{column.text[:60]}” holds")],
        )
    if scale == "ignore":
        return f"“{column.text}” was ignored: each row offers its whole capacity."
    unit = conversion(split_unit(column.text)[1], "MW")
    if scale == "mw" and unit is None:
        raise InputError(unit_fault(_FIELDS["capacity_mw"], column))
    whole = {"share": 1, "percent": 100, "mw": 1e12}[scale]
    expected = "a power of 0 or more" if scale == "mw" else f"a number from 0 to {whole}"
    is_lost = mentions(column.text, known.OUTAGE)
    for record, number in _amounts(table, column, whole, expected):
        capacity = record["capacity_mw"]
        mw = (
            min(number * unit.factor, capacity)
            if unit and scale == "mw"
            else capacity * number / whole
        )
        record["capacity_mw"] = round(capacity - mw if is_lost else mw, 9)
    return f"Capacities were cut {'by' if is_lost else 'to'} what “{column.text}” gives."


def _apply_minimum(table: Table, column: Heading) -> str:
    for record, share in _amounts(table, column, 1, "a number from 0 to 1"):
        if share:
            record["min_mw"] = round(record["capacity_mw"] * share, 9)
    return f"“{column.text}” was read as each row's minimum output, as a share of its capacity."


def _apply_quadratic(table: Table, column: Heading) -> str:
    """A cost of c·P² makes the price rise by 2c with each MW."""
    stated = split_unit(column.text)[1]
    unit = conversion(stated, "¤/MW2") or conversion(stated, _FIELDS["slope"].unit)
    is_converted = any(heading.factor != 1 for heading in table.header.fields.values())
    if unit is None or (is_converted and not unit.power):
        raise InputError(f"The column “{column.text}” must state a unit such as EUR/MW²h.")
    for record, cost in _amounts(table, column, 1e9, "a number of 0 or more"):
        if cost and record.get("slope"):
            raise InputError(f"Both “{column.text}” and a slope are given. Remove one.")
        if cost:
            record["slope"] = 2 * cost * unit.factor
    return f"“{column.text}” was read as c in a cost of c·P², which is an offer slope of 2c."


def _apply_direction(table: Table, column: Heading) -> str:
    price = table.header.fields.get("price")
    for_capacity = [mentions(h.text, known.CAPACITY_PRICE) for h in (price or column, column)]
    if for_capacity[0] and not for_capacity[1]:
        return f"“{column.text}” is about energy, so it does not apply to a capacity price."
    words = [joined(str(cell or "")) for cell in table.column(column)]
    prices = [p if isinstance(p := r.get("price"), int | float) else 0 for r in table.records]
    pairs = list(zip(words, prices, strict=True))
    unknown = [word not in _DIRECTIONS and price != 0 for word, price in pairs]
    _refuse(table, column, unknown, "GRID_TO_PROVIDER or PROVIDER_TO_GRID")
    signed = [word in known.PROVIDER_PAYS and price < 0 for word, price in pairs]
    _refuse(table, column, signed, "either a negative price or a provider who pays, not both")
    for record, (word, amount) in zip(table.records, pairs, strict=True):
        if amount and word in known.PROVIDER_PAYS:
            record["price"] = -amount
    return f"Prices are negative where “{column.text}” says that the provider pays."


def with_signed_prices(table: Table, notes: list[str]) -> Table:
    """Reserve auctions print every price as positive, and say in another column who pays it."""
    for column in table.header.others:
        first = next((cell for cell in table.column(column) if not is_blank(cell)), None)
        is_headed = mentions(column.text, known.PAYMENT_DIRECTION)
        if first is not None and (is_headed or joined(str(first)) in _DIRECTIONS):
            notes.append(_apply_direction(table, column))
            table = table.without(column)
    return table


def with_terms(table: Table, answers: Answers, notes: list[str]) -> Table:
    """Generators with their minimum, availability and quadratic cost worked into their records."""
    # A minimum is a share of the whole capacity, so it comes before any availability.
    for column in sorted(table.header.others, key=lambda column: not _is_minimum(column)):
        if all(map(is_blank, table.column(column))):
            continue
        if _is_minimum(column):
            notes.append(_apply_minimum(table, column))
        elif _is_availability(column):
            notes.append(_apply_availability(table, column, answers.availability))
        elif _is_quadratic(column):
            notes.append(_apply_quadratic(table, column))
        else:
            continue
        table = table.without(column)
    return table
