"""Which rows of a file make one market: one period, one product, the sellers, those in service.

Every choice among a file's rows is made here.
"""

import re
import shlex
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from engine.errors import InputError
from engine.wording import counted, listed
from scenarios.readers import vocabulary as known
from scenarios.readers.cells import Cell, as_text, is_blank, plain, readings, truth_of
from scenarios.readers.headings import Heading
from scenarios.readers.offer_terms import is_term
from scenarios.readers.reading import KEEP, Answers, Question, QuestionError, check_rows
from scenarios.readers.sheets import Row
from scenarios.readers.table import Table
from scenarios.readers.vocabulary import is_made_of, joined, mentions, words_of

ANY, NOT, BLANK = "*", "not ", "(blank)"
_MOST_CHOICES = 3000  # a month of quarter-hours
_CLOCK = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|\d\d?:\d\d|H\d\d?Q\d$")
_PADDING = re.compile(r"(\d\d:\d\d):00$|^(\d+)[.,]00?$")
_COUNTRY = frozenset(["country", "land", "pays", "pais", "paese"])


def label_of(cell: Cell) -> str:
    """A cell as a choice, without the zeros that programs add to times and whole numbers."""
    return "" if is_blank(cell) else _PADDING.sub(r"\1\2", as_text(cell))


def labels_of(rows: Sequence[Row], column: Heading) -> list[str]:
    cells = list(map(column.cell, rows))
    labels = {cell: label_of(cell) for cell in set(cells)}
    return [labels[cell] for cell in cells]


def values_of(rows: Sequence[Row], column: Heading) -> list[str]:
    """Each different value, in the file's order."""
    return list(dict.fromkeys(labels_of(rows, column)))


def _key(label: str) -> tuple[str, ...]:
    """Equal for `01` and `1`, and whatever the case and punctuation, but not for `-1` and `1`."""
    parts = re.findall(r"^-(?=\d)|[^\W\d_]+|\d+", label.casefold())
    return tuple(part.lstrip("0") for part in parts) or (label,)


def in_one(what: str, rows: Sequence[Row], columns: Sequence[Heading], chosen: Cell) -> list[bool]:
    """Whether each row is of the chosen period or country. Asks if there are several.

    Columns such as a date and an hour name a period together. One is enough if it fits just one.
    """
    if not columns or not rows or chosen == ANY:
        return [True] * len(rows)
    keys = list(zip(*(labels_of(rows, column) for column in columns), strict=True))
    found = [key for key in dict.fromkeys(keys) if any(key)]
    telling: list[int] = []
    for at in range(len(columns)):
        before, after = (
            {tuple(k[i] for i in use) for k in found} for use in (telling, [*telling, at])
        )
        telling += [at] * (len(after) > len(before))
    names = {key: " ".join(key[at] for at in telling or range(len(key))).strip() for key in found}
    if chosen is not None and found:
        wanted = _key(label_of(chosen))
        fitting = [key for key in found if _key(names[key]) == wanted] or [
            key
            for key in found
            if wanted in map(_key, [" ".join(key), *key, *" ".join(key).split()])
        ]
        if not fitting:
            raise InputError(
                f"It has no {what} “{chosen}”. It has {listed([*names.values()], 30)}."
            )
        found = fitting
    if len(found) > 1:
        choices = {names[key]: names[key] for key in found[:_MOST_CHOICES]}
        raise QuestionError(
            f"It holds more than one {what}: {listed([names[key] for key in found], 4)}.",
            [Question(what, what.capitalize(), f"--{what}", choices)],
        )
    if len(names) <= 1:
        return [True] * len(rows)
    # The last row may be the total of all periods. Any other must say where it belongs.
    if blank := [row[0] for row, key in zip(rows[:-1], keys, strict=False) if not any(key)]:
        raise InputError(f"Row {blank[0]} has no {what}. Give every row its own.")
    return [key == found[0] for key in keys]


def _which_rows(
    cause: str, column: Heading, values: Sequence[str], odd: Sequence[str] = ()
) -> QuestionError:
    shown = [value or BLANK for value in values]
    choices = {value: value for value in shown[:_MOST_CHOICES]}
    choices |= {NOT + value: f"All but {value}" for value in odd} | {ANY: "All rows"}
    flag = f"--keep {shlex.quote(f'{column.text}=VALUE')} (* keeps all)"
    return QuestionError(
        f"The column “{column.text[:60]}” {cause}: {listed([value[:40] for value in shown], 8)}.",
        [Question(KEEP + column.text, f"Rows to take, by “{column.text[:60]}”", flag, choices)],
    )


def _fitting(labels: Sequence[str], wanted: Sequence[str], column: Heading) -> list[bool]:
    keys = {label: _key(label or BLANK) for label in labels}
    present, taken, barred = set(keys.values()), set(), set()
    for value in wanted:
        if _key(value) in present:
            taken.add(_key(value))
        elif value == ANY:
            taken |= present
        elif value.startswith(NOT) and _key(value.removeprefix(NOT)) in present:
            barred.add(_key(value.removeprefix(NOT)))
        else:
            has = listed([label or BLANK for label in keys], 30)
            raise InputError(f"The column “{column.text}” has no “{value}”. It has {has}.")
    taken = (taken or present) - barred
    return [keys[label] in taken for label in labels]


def _kept(table: Table, answers: Answers, notes: list[str]) -> Table:
    """The rows that the user named by their values."""
    for text, given in answers.keep.items():
        for column in (h for h in table.headings if plain(h.text) == plain(text)):
            values = given if isinstance(given, list | tuple | set) else [given]
            wanted = [label_of(value) or BLANK for value in values]
            fits = _fitting(labels_of(table.rows, column), wanted, column)
            if not all(fits):
                notes.append(
                    f"Taken: the rows whose “{column.text}” is {' or '.join(wanted)}. "
                    f"Left out: {counted(fits.count(False), 'other row')}."
                )
            table = table.keeping(fits)
            table = table.without(column) if column in table.header.others else table
    return table


def _names(table: Table) -> list[str]:
    column = table.header.fields.get("name") or table.header.fields.get("generator")
    return labels_of(table.rows, column) if column else [""] * len(table.rows)


def _is_period(table: Table, column: Heading) -> bool:
    if is_made_of(column.text, known.PERIOD):
        return True
    first = label_of(column.cell(table.rows[0])) if table.rows else ""
    if not (is_made_of(column.text, known.LONG_PERIOD) or _CLOCK.match(first)):
        return False
    # A list of plants has dates and years too, but names each plant once.
    values, names = list(filter(None, values_of(table.rows, column))), _names(table)
    if mentions(column.text, known.PLANT_DATE) or len(set(names)) == len(names):
        return False
    return 0 < 2 * len(values) <= len(names)


def _repeats_the_names(table: Table, column: Heading) -> bool:
    """Whatever its heading says, a column under whose values the same units return is suspect."""
    if table.name == "blocks" or known.BLOCK & set(words_of(column.text)):
        return False
    labels, under = labels_of(table.rows, column), defaultdict(set)
    for name, label in zip(_names(table), labels, strict=True):
        if name and label:
            under[name].add(label)
    returning = sum(len(values) > 1 for values in under.values())
    return returning >= max(2, len(under) / 2) and 2 * len(set(labels) - {""}) <= len(labels)


def _is_side(column: Heading, values: Sequence[str]) -> bool:
    words = {joined(value) for value in values[:_MOST_CHOICES]}
    return is_made_of(column.text, known.SIDE) or bool(words & known.BUY) or words <= known.SELL


def period_columns(table: Table) -> list[Heading]:
    return [column for column in table.header.others if _is_period(table, column)]


def one_market(table: Table, answers: Answers, notes: list[str]) -> Table:
    """The rows of one period and one product, and of one country if the user names it."""
    table = _kept(table, answers, notes)
    periods = period_columns(table)
    countries = [column for column in table.header.others if is_made_of(column.text, _COUNTRY)]
    for what, columns in (("period", periods), ("country", countries if answers.country else [])):
        chosen = getattr(answers, what)
        try:
            fits = in_one(what, table.rows, columns, chosen)
        except QuestionError as error:
            (asked,) = error.questions
            choices = {**asked.choices, ANY: "All rows, as one market"}
            headings = listed([f"“{column.text[:40]}”" for column in columns])
            raise QuestionError(
                f"{error} This is told by {headings}.", [replace(asked, choices=choices)]
            ) from None
        if not all(fits):
            others = counted(fits.count(False), "other row")
            notes.append(f"Taken from {table.title}: {what} {chosen}. Left out: {others}.")
        elif chosen is not None and not columns and table.name == "generators":
            notes.append(f"No column of {table.title} was found to hold a {what}.")
        table = table.keeping(fits).without(*columns)
    for column in (c for c in table.header.others if is_made_of(c.text, known.PRODUCT)):
        values = list(filter(None, values_of(table.rows, column)))
        if len(values) > 1 and not _is_side(column, values):
            raise _which_rows("holds more than one product", column, values)
    check_rows(table.name, len(table.rows))  # before every other column is searched
    for column in table.header.others:
        values = list(filter(None, values_of(table.rows, column)))
        if len(values) < 2 or _is_side(column, values) or is_term(column):
            continue
        if _repeats_the_names(table, column):
            raise _which_rows("lists the same names under each of its values", column, values)
        if column in countries:
            notes.append(f"The rows of {listed(values)} were taken as one market.")
    return table


def _leaving_out(
    table: Table, column: Heading, gone: set[str], why: str, notes: list[str]
) -> Table:
    fits = [label not in gone for label in labels_of(table.rows, column)]
    if not all(fits):
        left = zip(_names(table), table.rows, fits, strict=True)
        names = dict.fromkeys(name or f"row {row[0]}" for name, row, fit in left if not fit)
        notes.append(f"Left out of {table.title}, {why} by “{column.text}”: {listed([*names])}.")
    return table.keeping(fits).without(column)


def sides(table: Table, answers: Answers, by_technology: bool) -> tuple[Table, Table]:
    """The rows that sell, and those that buy.

    A column headed Type is taken for the technology, but may hold the side.
    """
    technology = table.header.fields.get("technology") if by_technology else None
    answered, buyers = {plain(text) for text in answers.keep}, table.keeping([])
    for column in [*table.header.others, *([technology] if technology else [])]:
        values = values_of(table.rows, column)
        if plain(column.text) in answered or not any(values) or not _is_side(column, values):
            continue
        is_headed = is_made_of(column.text, known.SIDE)
        sells = known.SELL | known.SHORT_SELL if is_headed else known.SELL
        buys = known.BUY | known.SHORT_BUY if is_headed else known.BUY
        selling, buying = ([v for v in values if joined(v) in words] for words in (sells, buys))
        if not selling or len(selling) + len(buying) < len(values):
            raise _which_rows("does not make clear which rows sell", column, values, buying)
        if buying or column is not technology:
            buys_here = [label in buying for label in labels_of(table.rows, column)]
            buyers = table.keeping(buys_here).without(column) if buying else buyers
            table = table.keeping([not buyer for buyer in buys_here]).without(column)
    return table, buyers


def _runs(value: str, is_headed: bool) -> bool | None:
    word = joined(value)
    if word in known.IN_SERVICE or word in known.OUT_OF_SERVICE:
        return word in known.IN_SERVICE
    return truth_of(value) if is_headed else None


def in_service(table: Table, notes: list[str]) -> Table:
    """The table without the rows whose status says that they do not run."""
    for column in table.header.others:
        values = values_of(table.rows, column)
        is_headed = is_made_of(column.text, known.STATUS) or "status" in words_of(column.text)
        are_flags = all(truth_of(value) is not None for value in values if value)
        if not any(values) or (
            mentions(column.text, known.AVAILABILITY) and any(map(readings, values))
        ):
            continue
        if are_flags and joined(column.text) in known.OUT_OF_SERVICE:
            off = {value for value in values if truth_of(value)}
        else:
            runs = {value: _runs(value, is_headed) for value in values if value}
            off = {value for value, running in runs.items() if running is False}
            if not is_headed and not off:
                continue
            # A blank is clear only where all other rows are marked as out.
            if None in runs.values() or ("" in values and len(off) < len(runs)):
                raise _which_rows(
                    "holds a status that is not understood", column, values, sorted(off)
                )
        table = _leaving_out(table, column, off, "as out of service", notes)
    return table
