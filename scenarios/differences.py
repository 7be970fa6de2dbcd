"""The inputs in which two columns differ, in words."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from engine.fields import FieldSpec, TableSpec, fields_of, in_currency
from engine.inputs.scenario import TABLES, Scenario
from engine.rules import RULES
from engine.study import SOLVERS
from engine.wording import counted, listed, quantity
from scenarios.comparison import Column

_MOST_NAMED = 3
_DESCRIPTIVE = ("title", "description", "source", "network_note")


class Change(NamedTuple):
    """`subject` is a table or an input, and `row` the part of it that has changed."""

    subject: str
    now: str
    before: str = ""
    row: str = ""

    @property
    def brief(self) -> str:
        return f"{self.subject}{', ' * bool(self.row)}{self.row}: {self.now}"

    def __str__(self) -> str:
        return f"{self.brief} instead of {self.before}" if self.before else self.brief


def _words(field: FieldSpec, value: Any) -> str:
    if value is None or value == "":
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return quantity(value) if abs(value) >= 10 else f"{value:.5g}"
    return str(field.choices.get(value, value))


def with_unit(field: FieldSpec, value: Any, currency: str) -> str:
    unit = in_currency(field.unit, currency) if isinstance(value, int | float) else ""
    return f"{_words(field, value)} {unit}".strip()


def _new_and_old(field: FieldSpec, before: Any, after: Any, currency: str) -> tuple[str, str]:
    new, old = with_unit(field, after, currency), _words(field, before)
    if old == _words(field, after):  # they differ in a later digit
        return new.replace(old, str(after), 1), str(before)
    return new, old


def _by_label(table: TableSpec, rows: Sequence[Any]) -> dict[str, Any]:
    """Rows without a key go by the first name that they give, and by their order."""
    if table.key:
        return {str(getattr(row, table.key)): row for row in rows}
    naming = list(takewhile(lambda field: field.kind != "number", table.fields.values()))
    seen, labelled = Counter[str](), {}
    for row in rows:
        given = ((field, getattr(row, field.name)) for field in naming)
        label = next((_words(*pair) for pair in given if pair[1] not in (None, "")), "row")
        seen[label] += 1
        labelled[f"{label} ({seen[label]})" if seen[label] > 1 or label == "row" else label] = row
    return labelled


def _added_and_removed(
    title: str, before: Mapping[str, Any], after: Mapping[str, Any]
) -> Iterator[Change]:
    for verb, these, those in (("added", after, before), ("removed", before, after)):
        if labels := [label for label in these if label not in those]:
            yield Change(title, f"{listed(labels, _MOST_NAMED)} {verb}")


def _table_differences(table: TableSpec, base: Scenario, other: Scenario) -> Iterator[Change]:
    before, after = (_by_label(table, getattr(scenario, table.name)) for scenario in (base, other))
    yield from _added_and_removed(table.title, before, after)
    shared = [label for label in after if label in before and before[label] != after[label]]
    for name, field in table.fields.items():
        pairs = {
            label: (getattr(before[label], name), getattr(after[label], name)) for label in shared
        }
        changed = {label: pair for label, pair in pairs.items() if pair[0] != pair[1]}
        what = field.title[0].lower() + field.title[1:]
        if len(changed) <= _MOST_NAMED:
            for label, (old, new) in changed.items():
                now, was = _new_and_old(field, old, new, other.currency)
                yield Change(table.title, f"{what} {now}", was, label)
        elif field.unit in ("MW", "Mvar") and not any(None in pair for pair in changed.values()):
            old, new = map(sum, zip(*changed.values(), strict=True))
            now, was = _new_and_old(field, old, new, "")
            yield Change(table.title, f"{what} of {len(changed):,} rows {now}", f"{was}, in total")
        else:
            yield Change(table.title, f"{what} differs in {len(changed):,} rows")


def _profile_differences(base: Scenario, other: Scenario) -> Iterator[Change]:
    before, after = base.profiles.series, other.profiles.series
    if base.steps != other.steps or base.is_period != other.is_period:
        old, new = (counted(s.steps, "step") if s.is_period else "one hour" for s in (base, other))
        yield Change("Period", new, old)
    yield from _added_and_removed("Profiles", before, after)
    changed = [
        name for name in after if name in before and before[name].digest != after[name].digest
    ]
    if len(changed) > _MOST_NAMED:
        yield Change("Profiles", f"{listed(changed, _MOST_NAMED)} differ")
        return
    for name in changed:
        old, new = (f"{scenario.mean_of(name):.4g}" for scenario in (base, other))
        if old != new:
            yield Change("Profiles", f"mean {new}", old, name)
        else:
            yield Change("Profiles", "other values, with the same mean", row=name)


def _field_differences(
    fields: Mapping[str, FieldSpec],
    before: Mapping[str, Any],
    after: Mapping[str, Any],
    currency: str,
) -> Iterator[Change]:
    for name, field in fields.items():
        old, new = before.get(name, field.default), after.get(name, field.default)
        if old != new and name not in _DESCRIPTIVE:
            yield Change(field.title, *_new_and_old(field, old, new, currency))


def changes(base: Column, other: Column) -> list[Change]:
    """How `other` differs from `base`: first the market, then the rule."""
    one, two = base.scenario, other.scenario
    found = list(_field_differences(fields_of(Scenario), dict(one), dict(two), two.currency))
    for table in TABLES.values():
        if getattr(one, table.name) != getattr(two, table.name):
            found += _table_differences(table, one, two)
    found += _profile_differences(one, two)
    if one.title != two.title and len(found) > 2 * _MOST_NAMED:
        found.insert(0, Change("Another scenario", two.title, one.title))
    same_rule = base.rule == other.rule
    if not same_rule:
        found.append(Change("Rule", RULES[other.rule].title, RULES[base.rule].title))
    before, after = (RULES[c.rule].behaviour(c.settings).title.lower() for c in (base, other))
    if before != after:
        found.append(Change("Participants", after, before))
    settings = fields_of(RULES[other.rule].under(other.settings).settings)
    found += _field_differences(
        settings, base.settings if same_rule else {}, other.settings, two.currency
    )
    if base.solver != other.solver:
        found.append(Change("Solver", SOLVERS[other.solver], SOLVERS[base.solver]))
    return found


def differences(base: Column, other: Column) -> list[str]:
    return list(map(str, changes(base, other)))
