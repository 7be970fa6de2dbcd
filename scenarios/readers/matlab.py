"""The assignments in a MATLAB case file, read as data. Nothing is ever run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import isnan
from statistics import mode

import numpy as np

from engine.arrays import Floats
from engine.errors import Fault, InputError

_TEXT = r"'(?:[^'\n]|'')*+'|\"[^\"\n]*+\""
_COMMENT = re.compile(rf"(?<![\w\])}}.'])({_TEXT})|[%#].*")
_ASSIGNMENT = re.compile(
    rf"([A-Za-z][\w.]{{0,80}}+)[ \t]*+=[ \t]*+"
    rf"(\[[^\[\]=]*+\]|\{{(?:{_TEXT}|[^{{}}'\"=]++)*+\}}|{_TEXT}|[-+]?[\d.]++(?:[eEdD][-+]?\d++)?)"
    r"[ \t]*+(?=[;,\n]|\Z)"
)
_IGNORED = re.compile(r"(?:[\s;,]++|function\b[^\n]*+|(?:end|endfunction|return)\b)*+")
_MOST_LINES = 1_000_000
_CONTINUED = "\v"  # stands for "..." and its line break, so that line numbers stay right


@dataclass(frozen=True)
class Value:
    name: str
    source: str

    @property
    def text(self) -> str:
        return self.source.strip("'\"")

    @property
    def texts(self) -> list[str]:
        return [item[1:-1].replace("''", "'") for item in re.findall(_TEXT, self.source)]

    @cached_property
    def _rows(self) -> list[str]:
        body = self.source.strip("[]").replace(",", " ").replace(";", "\n")
        return [row for row in body.split("\n") if row.strip()]

    def __len__(self) -> int:
        return len(self._rows)

    def matrix(self, least_columns: int = 1, ragged: bool = False) -> Floats:
        """The numbers. If `ragged`, short rows are padded with NaN instead of refused."""
        rows = [row.split() for row in self._rows]
        width = max(map(len, rows), default=least_columns)
        if width * len(rows) > 10 * len(self.source) + 1000:
            raise InputError(f"{self.name}: its rows differ widely in length.")
        numbers = np.full((len(rows), width), np.nan)
        usual = mode([len(row) for row in rows] or [0])
        expected = least_columns if ragged else max(least_columns, usual)
        faults = []
        for index, row in enumerate(rows):
            place = f"{self.name}, row {index + 1}"
            numbers[index, : len(row)] = parsed = [_number(item) for item in row]
            if odd := [item for item, number in zip(row, parsed, strict=True) if isnan(number)]:
                faults.append(Fault(f"expected a number, found “{odd[0][:30]}”.", place=place))
            elif len(row) < expected or (not ragged and len(row) > expected):
                faults.append(Fault(f"expected {expected} numbers, found {len(row)}.", place=place))
        if faults:
            raise InputError(faults)
        return numbers


def _number(item: str) -> float:
    try:
        return float(item.replace("d", "e").replace("D", "e").replace("_", "?"))
    except ValueError:
        return np.nan


def _code_lines(text: str) -> Iterator[str]:
    depth = 0
    for line in text.replace(_CONTINUED, " ").split("\n"):
        depth += line.strip() == "%{"
        code = "" if depth else line
        depth -= depth > 0 and line.strip() == "%}"
        if "%" in code or "#" in code:
            code = _COMMENT.sub(lambda match: match[1] or "", code)
        head, dots, _ = code.partition("...")
        yield head + _CONTINUED if dots and "'" not in head else code + "\n"


def assignments(text: str) -> dict[str, Value]:
    """Each literal that is assigned, by its name without the struct's. Anything else is refused."""
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"It has more than {_MOST_LINES:,} lines, which no case file needs.")
    marked = "".join(_code_lines(text))
    code = marked.replace(_CONTINUED, " ")
    header = re.search(r"^[ \t]*+function[ \t]++(\w++)[ \t]*+=", code[:10_000], re.MULTILINE)
    struct = (header[1] if header else "mpc") + "."
    values, position = {}, 0
    while (position := _IGNORED.match(code, position).end()) < len(code):  # type: ignore[union-attr]
        found = _ASSIGNMENT.match(code, position)
        if found is None:
            line = marked.count("\n", 0, position) + marked.count(_CONTINUED, 0, position) + 1
            statement = code[position : position + 70].split("\n")[0].strip()
            if re.fullmatch(r"[\w.]+\s*=\s*[\[{][^\]}]*", statement) and "]" not in code[position:]:
                raise InputError(
                    f"Line {line}: “{statement}” is never closed. Is the file cut off?"
                )
            raise InputError(
                f"Line {line}: “{statement}” is a statement, and Bidlens runs no code. It may "
                "change the numbers, so save the finished case with MATPOWER's savecase."
            )
        values[found[1].removeprefix(struct)] = Value(found[1], found[2])
        position = found.end()
        if len(values) > 1000:
            raise InputError("The file makes more than 1,000 assignments. It is not a case file.")
    return values
