"""Say what downloaded time series hold: each column's steps, unit, mean and total."""

from argparse import ArgumentParser, Namespace

import pandas as pd

from bidlens.commands import shared
from scenarios.readers.reading import CHOICES, Answers
from scenarios.sources import load_downloads

_HEADINGS = ["Column", "Unit", "Steps", "From", "Missing (h)", "Mean", "Total (MWh)", "Below 0 (h)"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    for name in ("decimal", "dates"):
        parser.add_argument(f"--{name}", choices=CHOICES[name])
    shared.add_json(parser)


def execute(given: Namespace) -> None:
    notes: list[str] = []
    found = load_downloads(given.files, Answers(decimal=given.decimal, dates=given.dates), notes)
    table = pd.DataFrame(
        {
            "name": series.name,
            "unit": series.unit.replace("¤", "money"),
            "steps": len(series.values),
            "start": f"{series.starts[0]:%Y-%m-%d %H:%M}",
            "missing_hours": series.missing_hours,
            "mean": round(series.mean, 6),
            "mwh": round(series.mwh, 3) if series.unit == "MW" else float("nan"),
            "negative_hours": series.minutes[series.values < 0].sum() / 60,
        }
        for series in found
    )
    if given.json:
        shared.print_json({"series": shared.records(table), "warnings": notes})
    else:
        shared.print_table(table.set_axis(_HEADINGS, axis=1))
        shared.print_notes(notes)
