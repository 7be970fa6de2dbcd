"""The files that a visitor can take away."""

import re
from collections.abc import Sequence

import pandas as pd

from components.blocks import Note
from components.charts.drawing import by_column
from components.exports.report import report
from components.page_state import PageState
from components.results.columns import Outcome, SolvedColumns, unit_of
from components.results.headline import headline_table
from components.results.sentence import caveats, sentence
from components.tabs import TABS, exported_blocks
from engine.errors import InputError
from engine.inputs.validation import revised
from engine.ledger import SERVICES
from scenarios.presets import load_preset
from scenarios.readers import File
from scenarios.writers import Rows, csv_bytes, frame_rows, scenario_bytes, workbook_bytes, zip_bytes


def _ledger(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    table = by_column(outcomes, lambda outcome: outcome.settlement.ledger)
    table = table.assign(
        role=table["role"].str.capitalize(), service=table["service"].map(SERVICES)
    )
    money = [f"Received ({unit_of(outcomes)})", f"Allocated cost ({unit_of(outcomes)})"]
    return table.set_axis(["Column", "Role", "Party", "Bus", "Service", "MW", *money], axis=1)


def result_tables(solved: SolvedColumns) -> dict[str, Rows]:
    """The headline figures, the ledger, the dispatch, the table of every chart, and notes."""
    outcomes, tables = solved.settled, {}
    if outcomes:
        headings = {
            "name": "Generator",
            "bus": "Bus",
            "p_mw": "Output (MW)",
            "bid_cost": f"Offered cost ({unit_of(outcomes)})",
        }
        tables = {
            "Summary": headline_table(outcomes),
            "Ledger": _ledger(outcomes),
            "Dispatch": by_column(
                outcomes, lambda o: o.dispatch.generators[list(headings)].rename(columns=headings)
            ),
        }
    notes = [["Summary", words] for words in (sentence(outcomes), *caveats(outcomes)) if words]
    notes += [
        [outcome.label, str(outcome.results["settle"].message)]
        for outcome in solved.columns
        if not outcome.has("settle")
    ]
    for block in (block for tab in TABS for block in exported_blocks(tab, solved)):
        if not isinstance(block, Note):
            tables[block.name.replace("-", " ").capitalize()] = block.table
        else:
            notes += [[block.title, line] for line in block.lines]
    return {name: frame_rows(table) for name, table in tables.items()} | {
        "Notes": [["On", "Note"], *notes]
    }


def download(now: PageState) -> File:
    """The file that the workspace asks for."""
    asked, solved = now.work.export, now.solved
    what = asked.get("what")
    if what == "table" and (block := now.block_named(asked.get("block"))):
        return f"bidlens-{block.name}.csv", csv_bytes(frame_rows(block.table))
    if what == "template":
        example = revised(load_preset("pool-bilateral"), title="My market", description="")
        return "bidlens-template.xlsx", scenario_bytes(example, ".xlsx")
    if what == "scenario" and asked.get("column") in now.columns:
        scenario = now.columns[asked["column"]].scenario
        stem = re.sub(r"\W+", "-", scenario.title.lower()).strip("-")[:60] or "scenario"
        return stem + asked["suffix"], scenario_bytes(scenario, asked["suffix"])
    if now.refused:
        raise InputError("Mend or remove the columns that have errors before you export.")
    if what == "report":
        return "bidlens-report.html", report(
            solved, now.work.sheet.title, now.work.sheet.notes, now.answer
        ).encode()
    if what == "workbook":
        return "bidlens-results.xlsx", workbook_bytes(result_tables(solved))
    if what == "tables":
        return "bidlens-results.zip", zip_bytes(result_tables(solved))
    raise InputError("There is nothing to download there.")
