"""The units of an offer stack: from its headings, from a column of units, or from the user."""

from dataclasses import replace

from engine.errors import InputError
from engine.inputs.scenario import TABLES
from engine.wording import listed
from scenarios.readers.headings import Heading, unit_fault
from scenarios.readers.reading import Answers, Question, QuestionError
from scenarios.readers.selection import label_of, values_of
from scenarios.readers.table import Table
from scenarios.readers.units import CURRENCIES, Unit, conversion, parse_unit, split_unit

_FIELDS = TABLES["generators"].fields
_WORDS = {"capacity_mw": "capacity", "price": "price"}
_EXAMPLES = {"capacity_mw": "MW or kW", "price": "EUR/MWh or cent/kWh"}
_SPANS = {"h": "an hour", "15min": "15 minutes", "4h": "four hours", "day": "a day"}
_SPANS |= {"week": "a week"}


def _whole_unit(field: str, text: str) -> Unit | None:
    unit = conversion(text, _FIELDS[field].unit)
    return unit if unit and unit.power else None


def given_unit(field: str, text: str) -> Unit:
    """What a user's answer such as `cent/kWh` implies."""
    if unit := _whole_unit(field, text):
        return unit
    raise InputError(
        f"Unknown {_WORDS[field]} unit “{text[:30]}”. Give one such as {_EXAMPLES[field]}."
    )


def _question(field: str, heading: Heading) -> tuple[str, Question]:
    word, stated = _WORDS[field], parse_unit(split_unit(heading.text)[1])
    cause = unit_fault(_FIELDS[field], heading)

    if field == "capacity_mw":
        choices = {unit: unit for unit in ("MW", "kW", "GW")}
    elif stated and stated.kind == (1, -1, 0, False) and stated.factor == 1:
        cause = f"“{heading.text[:80]}” does not say for how long a MW is held at that price."
        choices = {f"¤/MW/{span}": f"Per MW for {w}" for span, w in _SPANS.items()}
        cause += f" For four hours, the unit is {stated.currency or 'EUR'}/MW/4h."
    else:
        choices = {"¤/MWh": "Per MWh", "¤/kWh": "Per kWh", "cent/kWh": "Cents per kWh"}
        choices |= {"cent/MWh": "Cents per MWh"}
    return cause, Question(f"{word}_unit", f"{word.capitalize()} unit", f"--{word}-unit", choices)


def _restated(field: str, heading: Heading, unit: Unit, text: str) -> Heading:
    """The heading in a unit that is stated elsewhere, which must not contradict its own."""
    stated = split_unit(heading.text)[1]
    own = _whole_unit(field, stated) if heading.understood else None
    if own and unit.power and own.factor != unit.factor:
        raise InputError(
            f"The heading “{heading.text}” contradicts the {_WORDS[field]} unit {text}."
        )
    money = parse_unit(stated.partition("/")[0])
    currency = unit.currency or heading.currency or (money.currency if money else "")
    if not unit.power:
        return replace(heading, currency=currency)
    heading = replace(heading, is_energy=unit.hours > 0)
    return replace(heading, factor=unit.factor, currency=currency, understood=True)


def _in_cell(field: str, text: str) -> Unit | None:
    if field == "price" and text.casefold() in CURRENCIES:
        return parse_unit(text)
    return _whole_unit(field, text) if len(text) > 1 else None


def _with_unit_columns(table: Table) -> Table:
    fields = table.header.fields
    for column in [*table.header.others, *([fields["name"]] if "name" in fields else [])]:
        first = label_of(next(filter(None, map(column.cell, table.rows)), None))
        if not any(_in_cell(field, first) for field in _WORDS):
            continue
        found = list(filter(None, values_of(table.rows, column)))
        for field in _WORDS:
            if field not in fields or not found or not all(_in_cell(field, text) for text in found):
                continue
            unit, *others = {unit for text in found if (unit := _in_cell(field, text))}
            if others:
                raise InputError(
                    f"The column “{column.text}” mixes {listed(found)}. Convert the rows to one."
                )
            table = table.without(column)
            heading = _restated(field, table.header.fields[field], unit, found[0])
            table = _with_heading(table, field, heading)
    return table


def _with_heading(table: Table, field: str, heading: Heading) -> Table:
    fields = {**table.header.fields, field: heading}
    return replace(table, header=replace(table.header, fields=fields))


def with_units(table: Table, answers: Answers) -> Table:
    """The stack with a known unit in every column. Asks for a capacity's or a price's."""
    table = _with_unit_columns(table)
    for field, text in (("capacity_mw", answers.capacity_unit), ("price", answers.price_unit)):
        if text and field in table.header.fields:
            heading = _restated(field, table.header.fields[field], given_unit(field, text), text)
            table = _with_heading(table, field, heading)
    unclear = {field: h for field, h in table.header.fields.items() if not h.understood}
    if others := [unit_fault(_FIELDS[f], h) for f, h in unclear.items() if f not in _WORDS]:
        raise InputError(" ".join(others))
    if unclear:
        causes, questions = zip(*(_question(*item) for item in unclear.items()), strict=True)
        raise QuestionError(" ".join(causes), questions)
    return table
