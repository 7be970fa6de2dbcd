"""A comparison as one HTML file that needs nothing else, and prints."""

import base64
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader

from components.charts.key import key_of
from components.charts.table_text import as_text
from components.results.columns import SolvedColumns, distinct
from components.results.headline import headline_table
from components.results.sentence import caveats, sentence
from components.tabs import TABS, exported_blocks
from engine.fields import fields_of
from engine.inputs.scenario import NETWORK_MODELS, Scenario
from engine.policies import POLICIES
from engine.rules.rule import SYMBOLS
from engine.study import SOLVERS
from scenarios.differences import differences, with_unit
from scenarios.profiles import SUMMARY, as_draft, profile_summary
from scenarios.readers.profile_table import PROFILES
from scenarios.writers import scenario_json, scenario_tables

_ASSETS = Path(__file__).parents[2] / "assets"
_MOST_ROWS = 400


def _data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _style() -> str:
    font = "fonts/inter-latin.woff2"
    sheets = "".join((_ASSETS / name).read_text("utf-8") for name in ("base.css", "blocks.css"))
    return sheets.replace(font, _data_url("font/woff2", (_ASSETS / font).read_bytes()))


def _inputs(solved: SolvedColumns) -> list[dict[str, Any]]:
    def exact(rows: Any) -> pd.DataFrame:
        cells = [[f"{v:.8g}" if isinstance(v, float) else v for v in row] for row in rows[1:]]
        table = pd.DataFrame(cells, columns=rows[0], dtype=object)
        return table.loc[:, (table.notna() & (table != "")).any()]

    def tables(scenario: Scenario) -> dict[str, pd.DataFrame]:
        profiles = {PROFILES: [SUMMARY, *profile_summary(as_draft(scenario))]}
        every = scenario_tables(scenario) | profiles
        return {title: exact(rows) for title, rows in every.items() if len(rows) > 1}

    return [
        {
            "label": outcome.label,
            "file": _data_url("application/json", scenario_json(outcome.scenario).encode()),
            "tables": tables(outcome.scenario),
        }
        for outcome in distinct(solved.columns)
    ]


def report(solved: SolvedColumns, title: str, notes: str, answer: str = "") -> str:
    """`answer` is that of a guided question, which then comes before the usual sentence."""
    columns = [
        {
            "outcome": outcome,
            "model": NETWORK_MODELS[outcome.scenario.model]
            if outcome.scenario.lines
            else "One bus",
            "solver": SOLVERS[outcome.column.solver],
            "settings": {
                field.title: with_unit(
                    field,
                    outcome.column.settings.get(name, field.default),
                    outcome.scenario.currency,
                )
                for name, field in fields_of(outcome.rule.settings).items()
            },
            "policies": [p for p in POLICIES.values() if getattr(outcome.scenario, p.table)],
            "differences": differences(solved.columns[0].column, outcome.column),
        }
        for outcome in solved.columns
    ]
    tabs = {tab.title: exported_blocks(name, solved) for name, tab in TABS.items()}
    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    return templates.get_template("report.html").render(
        title=title or "A comparison of electricity markets",
        notes=notes,
        answer=answer,
        sentence=sentence(solved.settled),
        caveats=caveats(solved.settled),
        headline=headline_table(solved.settled),
        columns=columns,
        tabs=tabs,
        inputs=_inputs(solved),
        made=f"Made with Bidlens {version('bidlens')} on {date.today().isoformat()}.",
        style=_style(),
        plotly=(_ASSETS / "vendor/plotly.min.js").read_text("utf-8"),
        symbols=SYMBOLS,
        key_of=key_of,
        as_text=lambda table: as_text(table, _MOST_ROWS),
    )
