"""What the subcommands share: naming a scenario, and printing results."""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from bidlens.commands.progress import Progress
from engine.behaviour import AT_COST, BEHAVIOURS
from engine.errors import InputError
from engine.fields import fields_of
from engine.inputs.levers import adjusted
from engine.inputs.period import check_step
from engine.inputs.scenario import NETWORK_MODELS
from engine.inputs.validation import revised
from engine.rules import DEFAULT_RULES, RULES
from engine.study import Study
from scenarios.readers.reading import CHOICES, Answers, Reading
from scenarios.sources import load_hours, load_source

_MOST_ROWS = 40


def add_source(parser: ArgumentParser, demand: bool = True) -> None:
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a preset, a file, a folder of CSV tables, or pandapower:GRID",
    )
    parser.add_argument(
        "--model", choices=NETWORK_MODELS, help="network model, if not the scenario's"
    )
    if demand:
        parser.add_argument("--demand", type=float, metavar="MW", help="total demand")
    parser.add_argument("--step", type=int, metavar="N", help="only this step of a period, from 1")
    parser.add_argument(
        "--hours",
        action="extend",
        nargs="+",
        default=[],
        metavar="FILE",
        help="downloads of load, wind, solar or prices, in place of the scenario's own hours",
    )
    parser.add_argument(
        "--feed",
        action="append",
        default=[],
        metavar="PROFILE=COLUMN",
        help="which column of --hours feeds a profile, if not the suggested one; may be repeated",
    )
    files = parser.add_argument_group("what a file may leave open")
    files.add_argument("--decimal", choices=("point", "comma"), help="a table's decimal mark")
    files.add_argument(
        "--price-unit", metavar="UNIT", help="of offers, such as cent/kWh or EUR/MWh"
    )
    for word in ("name", "capacity", "price"):
        files.add_argument(f"--{word}-column", metavar="HEADING", help=f"of each offer's {word}")
    files.add_argument("--capacity-unit", metavar="UNIT", help="of offers, such as kW or MW")
    for word in ("period", "country"):
        files.add_argument(f"--{word}", help="which one to take from a file that holds several")
    files.add_argument("--step-minutes", type=int, metavar="N", help="of numbered periods")
    files.add_argument(
        "--fuel-price",
        dest="fuel_prices",
        action="append",
        metavar="FUEL=PRICE",
        help="per MWh of fuel, for a list of plants; may be repeated",
    )
    files.add_argument(
        "--keep",
        action="append",
        metavar="HEADING=VALUE",
        help="take only the rows with this value; * is any, 'not VALUE' any other; may be repeated",
    )
    for name, words in {
        "quantities": "whether an offer stack's MW are each row's own or running totals",
        "totals": "what to do with a row that may be the total of the others",
        "availability": "what a column of availabilities or outages holds",
        "capacities": "run a PyPSA network that chooses capacities at these ones",
        "details": "run a PyPSA network without what Bidlens does not model",
        "gaps": "how to fill missing values in a time series",
        "dates": "the order of day and month in a table of profiles",
    }.items():
        files.add_argument(f"--{name}", choices=CHOICES[name], help=words)
    parser.add_argument(
        "--change",
        action="append",
        default=[],
        metavar="INPUT=NUMBER",
        help="change an input, such as line_limit:1-4=300; may be repeated",
    )


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_rules(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--rule",
        action="append",
        choices=RULES,
        metavar="RULE",
        help=f"one of {', '.join(RULES)}; may be repeated (default: {' and '.join(DEFAULT_RULES)})",
    )
    parser.add_argument(
        "--behaviour", choices=BEHAVIOURS, default=AT_COST, help="of participants (%(default)s)"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="SETTING=VALUE",
        help="a rule's setting, such as order=pool_first; may be repeated",
    )


def _pairs(items: Sequence[str]) -> dict[str, str]:
    if odd := [item for item in items if "=" not in item]:
        raise InputError(f"Expected NAME=VALUE, found “{odd[0]}”.")
    return {name: value for name, _, value in (item.rpartition("=") for item in items)}


def number_from(text: str, what: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{what}: expected a number, found “{text}”.") from None


def chosen_rules(given: Namespace) -> dict[str, dict[str, Any]]:
    """Each chosen rule with those of the given settings that it has."""
    settings = _pairs(given.set)
    behaviour = {"behaviour": given.behaviour}
    rules = given.rule or [rule for rule in DEFAULT_RULES if RULES[rule].covers(given.behaviour)]
    known = {rule: fields_of(RULES[rule].under(behaviour).settings) for rule in rules}
    names = [name for own in known.values() for name in own]
    if unknown := [name for name in settings if name not in names]:
        has = f"They have {', '.join(names)}." if names else "They have none."
        raise InputError(f"The chosen rules have no setting “{unknown[0]}”. {has}")
    return {
        rule: RULES[rule].checked(behaviour | {k: v for k, v in settings.items() if k in own})
        for rule, own in known.items()
    }


def read_source(given: Namespace, demand_mw: float | None, keeps_dc_step: bool = False) -> Reading:
    """`--step` is taken out as an hour, unless the command can open it within its period."""
    answers = {field.name: getattr(given, field.name, None) for field in fields(Answers)}
    told = Answers.of(answers | {"demand_mw": demand_mw})
    reading = load_source(given.source, told)
    if given.hours:
        real = load_hours(reading.scenario, given.hours, _pairs(given.feed), told)
        reading, demand_mw = Reading(real.scenario, [*reading.notes, *real.notes]), None
    elif given.feed:
        raise InputError("--feed names a column of the files that --hours gives.")
    given.reader_notes = reading.notes  # for `main`, should anything fail from here on
    levers = {key: number_from(value, key) for key, value in _pairs(given.change).items()}
    scenario = adjusted(
        reading.scenario, levers | ({} if demand_mw is None else {"demand": demand_mw})
    )
    scenario = revised(scenario, model=given.model) if given.model else scenario
    if given.step is not None:
        check_step(scenario, given.step - 1)
        if not (keeps_dc_step and (scenario.model == "dc" or not scenario.lines)):
            with Progress() as progress:
                scenario = Study(scenario, progress=progress).taken_out(given.step - 1)
    return Reading(scenario, reading.notes)


def write_file(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def print_json(result: Mapping[str, Any]) -> None:
    json.dump(result, sys.stdout, allow_nan=False)
    print()


def print_table(table: pd.DataFrame, decimals: int = 2) -> None:
    shown = table.head(_MOST_ROWS)
    text = shown.to_string(
        index=False, na_rep="-", float_format=lambda v: f"{round(v, decimals) + 0.0:,.{decimals}f}"
    )
    rest = (
        f"\n… and {len(table) - _MOST_ROWS:,} more rows; --json lists all."
        if len(table) > _MOST_ROWS
        else ""
    )
    print(f"\n{text}{rest}")


def print_notes(notes: Sequence[object]) -> None:
    if notes:
        print("", *notes, sep="\n")
