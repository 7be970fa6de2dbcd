"""Rewrites docs/fields.md from the fields' own declarations."""

from itertools import groupby
from pathlib import Path

from engine.inputs.scenario import TABLES
from scenarios.writers import field_guide

page = Path(__file__).parents[1] / "docs/fields.md"
names = {table.title: f" (`{name}`)" for name, table in TABLES.items()} | {
    "Profiles": " (`profiles`)"
}
lines = [
    "# Every field",
    "",
    "¤ stands for the scenario's currency. The defaults are part of the format.",
]
for title, rows in groupby(field_guide()[1:], key=lambda row: row[0]):
    lines += [
        "",
        f"## {title}{names.get(title, '')}",
        "",
        "| Heading | JSON name | If blank | Notes |",
        "|---|---|---|---|",
    ]
    lines += [
        f"| {heading} | `{name}` | {blank} | {notes} |" for _, heading, name, blank, notes in rows
    ]
page.write_text("\n".join(lines) + "\n", "utf-8")
