"""Sweep: from what point on?"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from components import theme
from components.blocks import Block, Control, Note
from components.charts.sweep import sweep_chart, turning_points
from components.jobs.tasks import Task
from components.results.columns import Outcome, SolvedColumns, said_once, unit_of
from components.results.headline import HEADLINES
from components.results.positions import negligible
from components.tabs.tab import Options, Tab
from engine.analyses.sweep import SweepPoint, numeric_settings, sweep_values
from engine.errors import InputError
from engine.fields import fields_of, in_currency
from engine.inputs.levers import LEVERS, SPAN_LEVERS, lever_for
from engine.rules import RULES
from engine.wording import listed, quantity
from scenarios.comparison import Column

_MOST_PARTS = 7  # a column's points are split into tasks, so that they appear as they are solved
_MOST_TARGETS = 300
_AUCTION = {"firm_mw": ("Firm status awarded", "MW"), "firm_revenue": ("Auction revenue", "¤/h")}


@dataclass(frozen=True)
class _Input:
    title: str
    unit: str
    span: tuple[float, float]


def _inputs(solved: SolvedColumns) -> dict[str, _Input]:
    """What can be varied, by key. The ranges are worked out only for the one that is chosen."""
    inputs = {}
    for outcome in reversed(solved.columns):
        for name, spec in fields_of(RULES[outcome.column.rule].settings).items():
            if name in numeric_settings():
                inputs[name] = _Input(spec.title, spec.unit, (0, 1.5 * spec.default))
    levers = {}
    for lever in (x for x in LEVERS.values() if x.span and x.name not in SPAN_LEVERS):
        having = (o.scenario for o in solved.columns if lever.targets(o.scenario))
        scenario = next(having, solved.columns[0].scenario)
        for target in lever.targets(scenario)[:_MOST_TARGETS]:
            key = f"{lever.name}:{target}".rstrip(":")
            is_chosen = key == solved.options.get("sweep_input", "demand") or key == "demand"
            span = lever.span(scenario, target) if lever.span and is_chosen else (0, 1)
            levers[key] = _Input(lever.title.format(target), lever.unit, span)
    return levers | inputs


def _measures(solved: SolvedColumns, key: str) -> dict[str, tuple[str, str]]:
    measures = dict(_AUCTION) if key == "requests" else {}
    measures |= {name: (headline.title, headline.unit) for name, headline in HEADLINES.items()}
    scenario = solved.columns[0].scenario
    if scenario.fuels:
        measures |= {"production_cost": ("Production cost", "¤/h"), "co2_t": ("Emissions", "t")}
    measures |= {
        f"generator:{u.name}": (f"{u.name} receives", "¤/h")
        for u in scenario.generators[:_MOST_TARGETS]
    }
    return measures | {
        f"load:{x.name}": (f"{x.name} pays", "¤/h") for x in scenario.loads[:_MOST_TARGETS]
    }


def _tasks(column: Column, options: Options) -> list[Task]:
    """`sweep` in the options is the one last run: its input, range and number of points."""
    with suppress(InputError, TypeError, ValueError):
        key, low, high, count = options.get("sweep")  # type: ignore[misc]
        if key not in numeric_settings():
            lever_for(column.scenario, key)
        values = sweep_values(low, high, count)
        size = -(-count // _MOST_PARTS)
        shared = {"rule": column.rule, "settings": dict(column.settings), "key": key}
        return [
            Task(
                "sweep",
                column.scenario,
                column.solver,
                shared | {"values": values[at : at + size]},
                part=at,
            )
            for at in range(0, count, size)
        ]
    return []


def _points(outcome: Outcome) -> list[SweepPoint]:
    parts = [part for name, part in outcome.results.items() if name.startswith("sweep")]
    return [point for part in parts if isinstance(part, list) for point in part]


def _findings(outcome: Outcome) -> list[str]:
    points = _points(outcome)
    lines = [f"{words}." for _, words in turning_points(points)]
    for failed, run in groupby(points, lambda point: bool(point.failure)):
        if failed:
            first, *others = run
            where = (
                f"from {quantity(first.value)} to {quantity(others[-1].value)}. At the first"
                if others
                else f"at {quantity(first.value)}"
            )
            lines.append(f"No result {where}: {first.failure}")
    return lines


def _measure_of(name: str) -> Callable[[SweepPoint], float]:
    return lambda point: point.figures.get(name, point.parties.get(name, float("nan")))


def _with_unit(solved: SolvedColumns, title: str, unit: str) -> str:
    return f"{title} ({in_currency(unit, solved.currency, unit_of(solved.columns))})"


def _blocks(solved: SolvedColumns) -> list[Block]:
    if not solved.columns:
        return []
    options, inputs = solved.options, _inputs(solved)
    key = options["sweep_input"] if options.get("sweep_input") in inputs else "demand"
    chosen, measures = inputs[key], _measures(solved, key)
    measure = (
        options["sweep_measure"]
        if options.get("sweep_measure") in measures
        else next(iter(measures))
    )

    def number(name: str, label: str, usual: float) -> Control:
        value = options.get(f"sweep_{name}")
        return Control(
            "number",
            label,
            float(f"{usual:.4g}") if value is None else value,
            {"type": "sweep_choice", "name": name},
        )

    with_unit = partial(_with_unit, solved)
    swept = (
        [o for o in solved.columns if _tasks(o.column, options)]
        if options.get("sweep", [""])[0] == key
        else []
    )
    low, high, count = options["sweep"][1:] if swept else (*chosen.span, 21)
    ends = [
        number("low", "From", low),
        number("high", "To", high),
        number("points", "Points", count),
    ]
    controls = [
        Control(
            "select",
            "Vary",
            key,
            {"type": "sweep_choice", "name": "input"},
            [(k, with_unit(i.title, i.unit)) for k, i in inputs.items()],
        ),
        *ends,
        Control(
            "select",
            "Show",
            measure,
            {"type": "option", "name": "sweep_measure"},
            [(k, title) for k, (title, _) in measures.items()],
        ),
    ]
    run = {"type": "run_sweep", "key": key, "usual": [control.value for control in ends]}
    bar = Note("", [], buttons=[("Run the sweep", run)], controls=controls, page_only=True)
    if not swept:
        return [bar]

    titles = with_unit(chosen.title, chosen.unit), with_unit(*measures[measure])
    chart = sweep_chart(
        swept,
        {o.index: _points(o) for o in swept},
        options["sweep"][1:3],
        titles,
        _measure_of(measure),
    )
    found = said_once(
        solved.columns,
        lambda o: _findings(o) if o in swept else ["This scenario has no such input."],
    )
    lines = [f"{letters}: {words}" for letters, words in found]
    places = [("", "Choose…")] + [
        (f"{o.index} {point.value}", f"{o.letter} at {quantity(point.value)}")
        for o in swept
        for point in _points(o)
        if not point.failure
    ]
    opener = Control(
        "select", "Open a point as a column", "", {"type": "open_listed_point"}, places
    )
    return [
        bar,
        chart,
        Note("Along the way", lines or ["No limit starts or stops binding."], controls=[opener]),
    ]


def _finding(solved: SolvedColumns) -> str:
    bills: dict[float, dict[str, float]] = {}
    for outcome in solved.columns:
        for point in (point for point in _points(outcome) if not point.failure):
            bills.setdefault(point.value, {})[outcome.letter] = point.figures[
                "net_consumer_payment"
            ]
    varied = _inputs(solved).get(solved.options["sweep"][0]) if bills else None
    if not varied:
        return "From what point on does the answer change? Choose an input and a range to find out."
    named = _with_unit(solved, varied.title, varied.unit)
    whole = {value: by for value, by in sorted(bills.items()) if len(by) == len(solved.columns)}
    if len(solved.columns) == 1 or not whole:
        (low, first), (high, last) = min(bills.items()), max(bills.items())
        ends = [theme.money(min(by.values())) for by in (first, last)]
        return (
            f"{named}: the net bill goes from {ends[0]} at {quantity(low)} to {ends[1]} "
            f"{unit_of(solved.columns)} at {quantity(high)}."
        )

    def cheapest(value: float) -> str:
        least = min(whole[value].values())
        return listed([n for n, bill in whole[value].items() if negligible(bill - least, least)])

    runs = [(who, list(values)) for who, values in groupby(whole, cheapest)]
    parts = [
        f"in {who} " + (f"from {quantity(v[0])} to " if v[1:] else "at ") + quantity(v[-1])
        for who, v in runs
    ]
    where = "; ".join(parts[:4]) + "; and so on" * bool(parts[4:])
    tried = "tried" if len(whole) == len(bills) else "at which every column has a result"
    return f"{named}: of the values {tried}, the net bill is lowest {where}."


TAB = Tab(
    "sweep",
    "Sweep",
    _blocks,
    _tasks,
    opens_steps=False,
    finding=_finding,
    figures=("consumer_payment", "net_consumer_payment", "merchandising_surplus", "average_price"),
)
