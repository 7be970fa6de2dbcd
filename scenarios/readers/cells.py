"""Cells as people type them, turned into the values of declared fields."""

import re
from collections.abc import Iterable
from itertools import filterfalse, permutations
from typing import Any, Literal

from engine.fields import FieldSpec

DecimalMark = Literal["point", "comma"]
Cell = Any  # text, a number, a truth value, a date or None

_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_CURRENCY = re.compile(r"\s*[$€£¥]\s*")
_EXPONENT = r"(?:[eE][-+]?\d{1,3})?"
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|\d+)(?:[{point}]\d*)?|[{point}]\d+){_EXPONENT}"
    )
    for mark, (point, group) in _MARKS.items()
}
_LONGEST = 60  # characters of a number
_INFINITE = re.compile(r"[-+]?(?:inf|infinity|∞)", re.IGNORECASE)
_YES = {
    "yes",
    "y",
    "true",
    "1",
    "1.0",
    "on",
    "x",
    "si",
    "sí",
    "ja",
    "oui",
    "wahr",
    "vrai",
    "verdadero",
}
_NO = {"no", "n", "false", "0", "0.0", "off", "nein", "non", "falsch", "faux", "falso"}
_GUARDED = re.compile(r"'+[=+\-@]")


def plain(text: object) -> str:
    """Text without its case, spaces and punctuation, for comparing headings and choices."""
    return "".join(filter(str.isalnum, str(text).casefold()))


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def bare_number(text: str, mark: DecimalMark) -> float | None:
    """The number, if the text is nothing else. It is the quick way through a long column."""
    if len(text) > _LONGEST or not _PATTERNS[mark].fullmatch(text):
        return None
    point, group = _MARKS[mark]
    return float(text.replace(group, "").replace(point, "."))


def readings(text: str) -> dict[DecimalMark, float]:
    """The number that the text spells under each decimal mark that can read it."""
    text = text.strip().removeprefix("'").replace("−", "-")
    if len(text) > _LONGEST:
        return {}
    if not text.replace(".", "").isdecimal():
        text = _CURRENCY.sub("", _GROUPING.sub("", text))
        if text.startswith("(") and text.endswith(")"):
            text = f"-{text[1:-1]}"
        if _INFINITE.fullmatch(text):
            return dict.fromkeys(_MARKS, float(text.replace("∞", "inf")))
    return {mark: value for mark in _MARKS if (value := bare_number(text, mark)) is not None}


def shown_marks(cells: Iterable[Cell]) -> set[DecimalMark]:
    """The decimal marks that some of these numbers can only be read with."""
    texts = {cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)}

    def is_shown(mark: DecimalMark, other: DecimalMark) -> bool:
        unread = filterfalse(_PATTERNS[other].fullmatch, texts)
        return any(readings(text).keys() == {mark} for text in unread)

    return {mark for mark, other in permutations(_MARKS) if is_shown(mark, other)}


def is_ambiguous(cell: Cell) -> bool:
    """True for `1,234` and `1.234`."""
    return isinstance(cell, str) and len(set(readings(cell).values())) > 1


def truth_of(text: str) -> bool | None:
    word = text.casefold()
    return True if word in _YES else False if word in _NO else None


def as_text(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell).strip()
    return text[1:] if _GUARDED.match(text) else text  # the guard that our own CSV files add


def value_of(cell: Cell, field: FieldSpec, mark: DecimalMark | None) -> Any:
    """The value that a filled cell stands for. What makes no sense is left for validation."""
    if field.kind == "text":
        return as_text(cell)
    if field.kind == "flag":
        truth = truth_of(as_text(cell))
        return as_text(cell).casefold() if truth is None else truth
    for choice, words in field.choices.items():
        if plain(cell) in (plain(choice), plain(words)):
            return choice
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    found = readings(str(cell))
    if len(set(found.values())) > 1:
        return found[mark] if mark else str(cell).strip()
    number = next(iter(found.values()), str(cell).strip())
    whole = field.kind == "integer" and isinstance(number, float) and number.is_integer()
    return int(number) if whole else number
