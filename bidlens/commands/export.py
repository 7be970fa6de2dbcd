"""Write a scenario as JSON, as an Excel workbook, or as a zip of CSV tables."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from bidlens.commands import shared
from scenarios.writers import scenario_bytes


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help=".json, .xlsx or .zip"
    )
    shared.add_json(parser)


def execute(given: Namespace) -> None:
    reading = shared.read_source(given, given.demand)
    content = scenario_bytes(reading.scenario, given.output.suffix.lower())
    shared.write_file(given.output, content)
    if given.json:
        shared.print_json({"file": str(given.output), "warnings": list(reading.notes)})
    else:
        print(f"Wrote {given.output} ({reading.summary}).")
        sys.stderr.writelines(f"{note}\n" for note in reading.notes)
