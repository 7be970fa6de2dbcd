"""Vary one input over a range, and write the figures at each value as CSV."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

import pandas as pd

from bidlens.commands import shared
from bidlens.commands.progress import Progress
from engine.analyses.sweep import numeric_settings, sweep, sweep_values
from engine.errors import InputError
from engine.inputs.levers import LEVERS
from engine.rules import RULES
from engine.rules.rule import FIXED_OFFERS
from engine.study import Study
from scenarios.writers import csv_bytes, frame_rows


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    shared.add_rules(parser)
    inputs = ", ".join([*LEVERS, *numeric_settings()])
    parser.add_argument(
        "--vary", required=True, metavar="INPUT", help=f"one of {inputs}; a target follows a colon"
    )
    parser.add_argument(
        "--range", required=True, metavar="LOW:HIGH", help="write --range=-5:5 if LOW is negative"
    )
    parser.add_argument("--points", type=int, default=21, help="how many values (%(default)s)")
    parser.add_argument(
        "--party",
        action="append",
        default=[],
        metavar="NAME",
        help="add a generator's or load's money; may be repeated",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="instead of standard output"
    )
    shared.add_json(parser)


def execute(given: Namespace) -> None:
    low, _, high = given.range.partition(":")
    values = sweep_values(
        shared.number_from(low, "--range"), shared.number_from(high, "--range"), given.points
    )
    reading = shared.read_source(given, given.demand)
    scenario = reading.scenario
    keys = {load.name: f"load:{load.name}" for load in scenario.loads}
    keys |= {unit.name: f"generator:{unit.name}" for unit in scenario.generators}
    if unknown := [name for name in given.party if name not in keys]:
        raise InputError(f"There is no generator or load “{unknown[0]}”.")
    rows, warnings = [], list(reading.notes)
    for rule, settings in shared.chosen_rules(given).items():
        with Progress(RULES[rule].title) as progress:
            points = sweep(Study(scenario, progress=progress), rule, settings, given.vary, values)
        own = RULES[rule].under(settings)
        if own.pays_fixed_offers or own.stages or "behaviour" in settings:
            words = FIXED_OFFERS if own.pays_fixed_offers else own.assumed(settings)
            warnings.append(
                f"{RULES[rule].title}: {words}{RULES[rule].on_storage(scenario, settings)}"
            )
        rows += [
            {
                "rule": rule,
                "value": point.value,
                **{name: round(v, 6) for name, v in point.figures.items()},
            }
            | {keys[name]: point.parties.get(keys[name]) for name in given.party}
            | {"binding": "; ".join(point.limits), "failure": point.failure}
            for point in points
        ]
    fullest = max(rows, key=len)
    table = pd.DataFrame(rows, columns=list(fullest))
    content = csv_bytes(frame_rows(table))
    if given.output:
        shared.write_file(given.output, content)
    if given.json:
        shared.print_json({"points": shared.records(table), "warnings": warnings})
        return
    if not given.output:
        print(content.decode("utf-8-sig").replace("\r\n", "\n"), end="")
    sys.stderr.writelines(f"{note}\n" for note in warnings)
