"""From plain data to a Scenario, or to every fault in it at once, in plain words."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from engine.errors import Fault, InputError
from engine.fields import Declared, FieldSpec, fields_of
from engine.inputs.checks import faults_between
from engine.inputs.profiles import parse_profiles
from engine.inputs.scenario import FORMAT_VERSION, TABLES, Document, Scenario
from engine.wording import listed, quantity

Model = TypeVar("Model", bound=Declared)

_BOUNDS = {"gt": "above {}", "ge": "of {} or more", "lt": "below {}", "le": "of {} or less"}
_KINDS = {"number": "a number", "integer": "a whole number", "flag": "yes or no", "text": "text"}
_MOST_FAULTY_ROWS = 200


def parse_scenario(document: Document) -> Scenario:
    """Validate a scenario given as plain data. Raises InputError with all of its faults."""
    check_version(document.get("format_version", FORMAT_VERSION))
    sound: dict[str, Any] = dict(document) | {"format_version": FORMAT_VERSION}
    kept: dict[str, list[int]] = {}
    unread: dict[str, set[Any]] = defaultdict(set)
    sound["profiles"], faults = parse_profiles(given := document.get("profiles"))
    if faults:
        unread["profiles"] = set(given) if isinstance(given, Mapping) else set()
    for name, table in TABLES.items():
        rows = document.get(name, ())
        if not isinstance(rows, list | tuple):
            raise InputError([located(Fault("expected a list of rows.", name))])
        sound[name], kept[name] = [], []
        for index, row in enumerate(rows):
            try:
                sound[name].append(table.row.model_validate(row))
                kept[name].append(index)
            except ValidationError as error:
                faults += _faults_of(error, table.fields, name, index)
                unread[name].add(_key_of(row, table.key))
                if len(faults) > _MOST_FAULTY_ROWS:
                    raise InputError([located(fault) for fault in faults]) from None
    try:
        scenario = Scenario.model_validate(sound)
    except ValidationError as error:
        faults += _faults_of(error, fields_of(Scenario))
        refused = {item["loc"][0] for item in error.errors() if item["loc"]}
        usable = Scenario.model_fields.keys() - refused
        scenario = Scenario.model_validate({key: sound[key] for key in usable & sound.keys()})
    for fault in faults_between(scenario, dict(unread)):
        in_row = fault.table is not None and fault.row is not None
        faults.append(replace(fault, row=kept[fault.table][fault.row]) if in_row else fault)  # type: ignore[index]
    if faults:
        raise InputError([located(fault) for fault in faults])
    return scenario


def revised(scenario: Scenario, **changes: Any) -> Scenario:
    """A validated copy of the scenario with some fields or whole tables replaced."""
    document = dict(scenario) | changes
    for name in changes.keys() & TABLES.keys():
        document[name] = [dict(row) if isinstance(row, BaseModel) else row for row in changes[name]]
    return parse_scenario(document)


def parse_settings(model: type[Model], values: Mapping[str, Any]) -> Model:
    """Validate a flat set of declared fields, such as a rule's settings."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        fields = fields_of(model)
        raise InputError(
            [
                replace(fault, place=fields[fault.field].title if fault.field in fields else "")
                for fault in _faults_of(error, fields)
            ]
        ) from None


def located(fault: Fault, row_number: int | None = None) -> Fault:
    """The fault with its table, row and field put into words."""
    if fault.field == "profiles":
        return fault
    table = TABLES.get(fault.table or "")
    field = (table.fields if table else fields_of(Scenario)).get(fault.field or "")
    parts = [
        table.title if table else "",
        "" if fault.row is None else f"row {row_number or fault.row + 1}",
        field.title if field else "",
    ]
    return replace(fault, place=", ".join(filter(None, parts)))


def check_version(version: Any) -> None:
    found = re.fullmatch(
        r"\s*([1-9]\d{0,8})(?:[.,]0*)?\s*",
        version if isinstance(version, str) else repr(version)[:20],
    )
    if found is None:
        raise InputError(f"The format version must be a whole number, such as {FORMAT_VERSION}.")
    version = int(found[1])
    if version > FORMAT_VERSION:
        raise InputError(
            f"This is format version {version}, from a newer Bidlens; this one reads up to "
            f"version {FORMAT_VERSION}. Upgrade Bidlens to open it."
        )


def _key_of(row: Any, key: str | None) -> Any:
    value = row.get(key) if isinstance(row, Mapping) else None
    return value if isinstance(value, int | str) else None


def _faults_of(
    error: ValidationError,
    fields: Mapping[str, FieldSpec],
    table: str | None = None,
    row: int | None = None,
) -> list[Fault]:
    by_field: dict[str | None, str] = {}
    for item in error.errors()[:_MOST_FAULTY_ROWS]:
        name = str(item["loc"][0]) if item["loc"] else None
        by_field.setdefault(name, _explain(item, name, fields))
    return [Fault(message, table, row, name) for name, message in by_field.items()]


def _explain(item: Mapping[str, Any], name: str | None, fields: Mapping[str, FieldSpec]) -> str:
    if name is None:
        return "expected a row of named fields."
    if name not in fields:
        known = f"Known fields: {', '.join(fields)}." if fields else "There are none to set."
        return f"“{name[:60]}” is not a known field. {known}"
    field, context, found = fields[name], item.get("ctx", {}), item["input"]
    if item["type"] == "missing" or found is None:
        return "a value is needed."
    shown = str(found)[:40] if isinstance(found, str | float | bool) else "something else"
    if type(found) is int and abs(found) < 10**30:
        shown = str(found)
    if (
        field.kind != "text"
        and re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", shown)
        and "parsing" in item["type"]
    ):
        return f"“{shown}” is ambiguous. Write it with a decimal point and no thousands separator."
    if item["type"] == "value_error":
        return f"{context['error']}."
    for bound, words in _BOUNDS.items():
        if bound in context:
            is_percent = context[bound] == 1 and isinstance(found, int | float) and 1 < found <= 100
            hint = f" For {found:g}%, write {found / 100:g}." if is_percent else ""
            return (
                f"expected a number {words.format(quantity(context[bound]))}, found {shown}.{hint}"
            )
    if "max_length" in context:
        return f"expected at most {context['max_length']} characters."
    options = [_KINDS[field.kind]] if field.kind in _KINDS else []
    options += [f"“{choice}”" for choice in field.choices]
    return f"expected {listed(options, 10).replace(' and ', ' or ')}, found “{shown}”."
