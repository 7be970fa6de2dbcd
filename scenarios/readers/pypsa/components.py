"""PyPSA's tables: each kind of component with its attributes, static or by snapshot."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.wording import listed
from scenarios.readers.cells import Cell, DecimalMark, as_text, is_blank, readings, truth_of
from scenarios.readers.reading import Answers, check_rows
from scenarios.readers.sheets import HEADER_WITHIN, Sheet
from scenarios.readers.table import decimal_mark
from scenarios.readers.times import moment_of

_INDEX = ("name", "snapshot", "bus", "line", "generator", "load", "link", "transformer", "store")


def table_name(sheet: Sheet) -> str:
    return re.sub(r"\s+", "_", sheet.name.strip().lower())


@dataclass
class Component:
    """One row. An attribute that is absent has the default that its caller gives."""

    kind: str
    name: str
    cells: dict[str, Cell]
    mark: DecimalMark
    series: dict[str, Floats] = field(default_factory=dict)

    def text(self, attribute: str) -> str:
        return as_text(self.cells[attribute]) if attribute in self.cells else ""

    def flag(self, attribute: str, default: bool = False) -> bool:
        truth = truth_of(self.text(attribute)) if attribute in self.cells else default
        if truth is None:
            raise self.fault(f"{attribute} must be True or False, not “{self.text(attribute)}”.")
        return truth

    def number(self, attribute: str, default: float = 0.0) -> float:
        if attribute not in self.cells:
            return default
        if (value := _number(self.cells[attribute], self.mark)) is None:
            raise self.fault(f"{attribute} must be a number, not “{self.text(attribute)[:40]}”.")
        return value

    def varying(self, attribute: str, default: float = 0.0) -> Floats:
        """One number, or one for each snapshot if they differ."""
        values = self.series.get(attribute, np.array([self.number(attribute, default)]))
        return values[:1] if (values == values[0]).all() else values

    def differs(self, attribute: str, default: float) -> bool:
        """Whether it has any other value. A default of NaN stands for none."""
        values = self.varying(attribute, default)
        return bool(((values != default) & ~np.isnan(values)).any())

    def fault(self, words: str) -> InputError:
        return InputError(f"{self.kind}, “{self.name[:60]}”: {words}")


def _number(cell: Cell, mark: DecimalMark) -> float | None:
    if mark == "point" or not isinstance(cell, str):
        try:
            return float(cell)
        except (TypeError, ValueError):
            pass
    return readings(str(cell)).get(mark)


def _rows(sheet: Sheet) -> tuple[list[str], list[Sequence[Cell]]]:
    """The headings and the rows under them, past any title."""
    widths = [sum(not is_blank(c) for c in row) for _, row in sheet.rows[:HEADER_WITHIN]]
    at = next(
        (n for n, width in enumerate(widths) if width > 1 or is_blank(sheet.rows[n][1][0])), 0
    )
    headings = ["" if is_blank(cell) else as_text(cell) for cell in sheet.rows[at][1]]
    return headings, [row for _, row in sheet.rows[at + 1 :]]


class Network:
    """The tables of one network, by PyPSA's names for them."""

    def __init__(self, sheets: Sequence[Sheet], answers: Answers, notes: list[str]) -> None:
        self.sheets = {table_name(sheet): sheet for sheet in sheets if sheet.rows}
        cells = (
            (name, cell)
            for name, sheet in self.sheets.items()
            for _, row in sheet.rows[1:200]
            for cell in row[:50]
        )
        separator = next(iter(self.sheets.values())).separator
        self._mark: DecimalMark = decimal_mark(cells, separator, answers, notes) or "point"
        self._tables: dict[str, list[Component]] = {}
        self.snapshots = self._static("snapshots")
        series = (sheet for name, sheet in self.sheets.items() if "-" in name)
        self.steps = len(self.snapshots) or max((len(_rows(s)[1]) for s in series), default=1)

    def _static(self, kind: str) -> list[Component]:
        if kind not in self.sheets:
            return []
        headings, rows = _rows(self.sheets[kind])
        check_rows("buses" if kind == "buses" else "lines", len(rows))
        words = [heading.lower() for heading in headings]
        key = next((words.index(word) for word in _INDEX[:2] if word in words), 0)
        if words[key] not in ("", *_INDEX) and kind in ("generators", "loads", "lines"):
            raise InputError(f"{kind}: no column holds the names. Head one “name”.")
        found = []
        for row in rows:
            cells = {
                word: cell
                for word, cell in zip(words, row, strict=False)
                if not is_blank(cell) and str(cell).lower() != "nan"
            }
            name = as_text(row[key]) if key < len(row) and not is_blank(row[key]) else ""
            found.append(Component(kind, name, cells, self._mark))
        return found

    def _in_order(self, name: str, rows: list[Sequence[Cell]]) -> list[Sequence[Cell]]:
        """A series' rows are labelled by position or by snapshot."""
        if len(rows) != self.steps:
            raise InputError(
                f"{name} has {len(rows):,} rows, but there are {self.steps:,} snapshots."
            )
        by_label = {as_text(row[0]): row for row in rows}
        for labels in ([s.name for s in self.snapshots], list(map(str, range(self.steps)))):
            if labels and by_label.keys() == set(labels) and len(by_label) == len(rows):
                return [by_label[label] for label in labels]
        times = [moment_of(snapshot.name) for snapshot in self.snapshots]
        by_time = {moment_of(row[0]): row for row in rows}
        if times and None not in (*times, *by_time):
            if by_time.keys() != set(times):
                raise InputError(f"{name}: the times in its first column are not the snapshots'.")
            return [by_time[time] for time in times]
        return rows

    def _add_series(self, name: str, attribute: str, by_name: dict[str, Component]) -> None:
        headings, rows = _rows(self.sheets[name])
        if unknown := [heading for heading in headings[1:] if heading and heading not in by_name]:
            raise InputError(f"{name} has {listed(unknown, 3)}, which its own table lacks.")
        rows = self._in_order(name, rows)
        for at, heading in list(enumerate(headings))[1:]:
            cells = [row[at] if at < len(row) else None for row in rows]
            if not heading or all(map(is_blank, cells)):
                continue
            values = np.array([_number(cell, self._mark) for cell in cells], dtype=float)
            if np.isnan(values).any():
                step = int(np.isnan(values).argmax()) + 1
                raise InputError(f"{name}, “{heading[:60]}”: snapshot {step:,} has no number.")
            by_name[heading].series[attribute] = values

    def all(self, kind: str) -> list[Component]:
        if kind not in self._tables:
            found = self._tables[kind] = self._static(kind)
            by_name = {component.name: component for component in found}
            if len(by_name) < len(found):
                raise InputError(f"{kind}: two rows have the same name.")
            for name in self.sheets:
                owner, _, attribute = name.partition("-")
                if owner == kind and attribute and not _is_result(attribute):
                    self._add_series(name, attribute, by_name)
        return self._tables[kind]

    def active(self, kind: str) -> Iterator[Component]:
        return (component for component in self.all(kind) if component.flag("active", True))


def _is_result(attribute: str) -> bool:
    results = (
        r"[pqe]\d?|p_(store|dispatch)|mu_\w+|v_\w+|marginal_price|state_of_charge|spill|status"
    )
    return re.fullmatch(rf"{results}|start_up|shut_down|q_set|loss", attribute) is not None
