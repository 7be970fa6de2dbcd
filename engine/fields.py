"""How an input is declared: once, with its title, unit and bounds.

The editor, the file readers, the error messages and the docs all read these declarations.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

LARGEST = 1e9
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffe\uffff]")


def _printable(text: str) -> str:
    if _CONTROL.search(text):
        raise ValueError("expected text without control characters")
    return text


def _one_line(text: str) -> str:
    return " ".join(_printable(text).split())


def _infinite_as_none(value: Any) -> Any:
    return None if isinstance(value, float) and math.isinf(value) else value


def _in_range(value: float) -> float:
    if not -LARGEST <= value <= LARGEST:
        raise ValueError("expected a number between -1,000,000,000 and 1,000,000,000")
    return value


Number = Annotated[float, AfterValidator(_in_range)]
Limit = Annotated[Number | None, BeforeValidator(_infinite_as_none)]
BusNumber = Annotated[int, Field(ge=0, le=2**53)]
Name = Annotated[str, Field(max_length=300), AfterValidator(_one_line)]
Prose = Annotated[str, Field(max_length=5000), AfterValidator(_printable)]


class Declared(BaseModel):
    """A frozen value whose fields are all made by `declare`."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )


def declare(
    title: str,
    unit: str = "",
    *,
    hint: str = "",
    refers: str = "",
    choices: Mapping[Any, str] | None = None,
    **pydantic_options: Any,
) -> Any:
    """Declare a field.

    In `unit`, ¤ stands for the scenario's currency. `refers` names the table whose key the
    field holds, and `choices` gives plain words for each of its fixed values.
    """
    extra: dict[str, Any] = {"unit": unit, "refers": refers, "choices": dict(choices or {})}
    return Field(title=title, description=hint, json_schema_extra=extra, **pydantic_options)


def in_currency(unit: str, currency: str, money_unit: str = "") -> str:
    """A declared unit, such as ¤/MWh, as a reader sees it. A period's `money_unit` replaces ¤/h."""
    return money_unit if money_unit and unit == "¤/h" else unit.replace("¤", currency)


@dataclass(frozen=True)
class FieldSpec:
    """What `declare` said about one field."""

    name: str
    title: str
    unit: str
    hint: str
    kind: Literal["number", "integer", "flag", "choice", "text"]
    required: bool
    default: Any
    refers: str
    choices: Mapping[str, str]

    def heading(self, currency: str = "$") -> str:
        return f"{self.title} ({in_currency(self.unit, currency)})" if self.unit else self.title


@dataclass(frozen=True)
class TableSpec:
    """A field that holds rows. The first field of a row that has a key is that key."""

    name: str
    title: str
    hint: str
    row: type[Declared]

    @property
    def fields(self) -> dict[str, FieldSpec]:
        return fields_of(self.row)

    @property
    def key(self) -> str | None:
        return next((name for name in ("number", "name") if name in self.fields), None)


def _leaves(annotation: Any) -> set[Any]:
    if get_origin(annotation) is Annotated:
        return _leaves(get_args(annotation)[0])
    parts = get_args(annotation)
    return set().union(*map(_leaves, parts)) if parts else {annotation}


@cache
def fields_of(model: type[Declared]) -> dict[str, FieldSpec]:
    """The single-valued fields of a model, in order."""
    kinds: dict[type, Any] = {float: "number", int: "integer", bool: "flag", str: "text"}
    specs = {}
    for name, info in model.model_fields.items():
        if get_origin(info.annotation) is tuple or not isinstance(info.json_schema_extra, dict):
            continue
        leaves = _leaves(info.annotation)
        extra: dict[str, Any] = info.json_schema_extra
        specs[name] = FieldSpec(
            name=name,
            title=info.title or name,
            hint=info.description or "",
            kind=next((kind for leaf, kind in kinds.items() if leaf in leaves), "choice"),
            required=info.is_required(),
            default=None if info.is_required() else info.default,
            **extra,
        )
    return specs


@cache
def tables_of(model: type[Declared]) -> dict[str, TableSpec]:
    """The fields of a model that hold rows, in order."""
    return {
        name: TableSpec(name, info.title or name, info.description or "", get_args(kind)[0])
        for name, info in model.model_fields.items()
        if get_origin(kind := info.annotation) is tuple
    }
