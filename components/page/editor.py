"""The full tables of one column. They are made from the Scenario's field declarations."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import dash_ag_grid
from dash import html

from components.blocks import Control
from components.page.drawer import field_control
from components.page.profiles import profile_page, profile_sources
from components.page.widgets import Content, Node, button, control, row
from components.page_state import PageState
from engine.errors import BidlensError, Fault, InputError
from engine.fields import FieldSpec, fields_of
from engine.inputs.scenario import TABLES, Scenario
from scenarios.comparison import LETTERS
from scenarios.drafts import Draft
from scenarios.writers import in_words

_PAGE = 1000  # rows sent to the browser at a time
_MOST_CHOICES = 300
_MOST_FAULTS = 6
_GENERAL, _PROFILES = "general", "profiles"
_TITLES = (
    {_GENERAL: "General"}
    | {name: spec.title for name, spec in TABLES.items()}
    | {_PROFILES: "Profiles"}
)
_ALWAYS_OFFERED = (_GENERAL, "buses", "lines", "generators", "loads", "contracts", _PROFILES)
_WITH_PROFILES = ("start", "step_minutes", "profiles")  # the fields on that page


def place(now: PageState) -> tuple[int, str, int] | None:
    """The column, the table and the first row that the editor shows, if it is open."""
    dialog = now.work.dialog
    if dialog.get("name") != "editor" or dialog.get("column") not in range(
        len(now.work.sheet.cards)
    ):
        return None
    table = dialog.get("table", "generators")
    return (
        dialog["column"],
        table if table in _TITLES else _GENERAL,
        dialog.get("row", 0) // _PAGE * _PAGE,
    )


def _draft(now: PageState, column: int) -> Draft:
    try:
        return now.services.tables(now.work.sheet.cards[column])[0]
    except BidlensError:
        return {}


def _faults(now: PageState, column: int) -> list[Fault]:
    error = now.refused.get(column)
    return error.faults if isinstance(error, InputError) else []


def _page_of(table: str | None, field: str | None) -> str:
    return table or (_PROFILES if field in _WITH_PROFILES else _GENERAL)


def _fields(page: str, draft: Draft, column: int, faults: list[Fault]) -> list[Node]:
    wrong = {fault.field: fault.message for fault in faults if fault.table is None}
    controls = [
        replace(
            field_control(
                field,
                draft.get(name, field.default),
                {"type": "field", "column": column, "name": name},
                draft.get("currency", "$"),
            ),
            error=wrong.get(name, ""),
        )
        for name, field in fields_of(Scenario).items()
        if _page_of(None, name) == page
    ]
    return [control(given) for given in controls]


def editor(now: PageState) -> Content:
    found = place(now)
    if found is None:
        return "Tables", [html.P("That column is no longer there.")]
    column, table, first = found
    draft, faults = _draft(now, column), _faults(now, column)
    wrong = Counter(_page_of(fault.table, fault.field) for fault in faults)

    def go_to(name: str, at: int = 0) -> dict[str, Any]:
        return {"type": "dialog", "name": "editor", "column": column, "table": name, "row": at}

    offered = {name for name in _TITLES if draft.get(name) or wrong[name]} | {
        table,
        *_ALWAYS_OFFERED,
    }
    choices = [
        button(
            title + (f" ⚠ {wrong[name]}" if wrong[name] else ""),
            go_to(name),
            look="page-tab" + " wrong" * bool(wrong[name]),
            aria_current=str(name == table).lower(),
        )
        for name, title in _TITLES.items()
        if name in offered
    ]
    if empty := [(name, title) for name, title in _TITLES.items() if name not in offered]:
        show = {"type": "show_table", "column": column}
        more = Control("select", "More tables", "", show, [("", "More tables…"), *empty])
        choices.append(control(more, hide_label=True))
    listing = [
        html.Li(
            button(
                str(fault),
                go_to(_page_of(fault.table, fault.field), fault.row or 0),
                look="link wrong",
            )
        )
        for fault in faults[:_MOST_FAULTS]
    ]
    if len(faults) > _MOST_FAULTS:
        listing.append(html.Li(f"… and {len(faults) - _MOST_FAULTS} more, marked in their tables."))
    tools = [
        button("Undo", {"type": "undo"}, "undo", disabled=not now.work.past),
        button("Redo", {"type": "redo"}, "redo", disabled=not now.work.future),
    ]
    if (size := len(draft.get(table, []))) > _PAGE:
        tools += [
            button("Earlier rows", go_to(table, first - _PAGE), "previous", disabled=first == 0),
            button(
                "Later rows", go_to(table, first + _PAGE), "next", disabled=first + _PAGE >= size
            ),
        ]
    fields = _fields(table, draft, column, faults)
    if table == _GENERAL:
        body = [row(tools), row(fields, "controls")]
    elif table == _PROFILES:
        page = profile_page(draft, now.work.dialog, slice(first, first + _PAGE))
        body = [row([row(tools), *fields], "period-tools"), *page]
    else:
        here = {"column": column, "table": table}
        tools = [
            button("Add a row", {"type": "add_row"} | here, "plus"),
            button("Remove ticked rows", {"type": "remove_rows"} | here, "cross"),
            *tools,
        ]
        hint = "With a header row they replace the table. Without, they are added at its end."
        box = Control(
            "textarea", "Rows from a spreadsheet", "", {"type": "paste"} | here, hint=hint
        )
        how = f"{TABLES[table].hint} Choose a cell and type, or paste from a spreadsheet."
        body = [row(tools), html.Details([html.Summary(how), control(box)], className="how")]
    problems = html.Ul(listing, className="faults", **{"aria-live": "polite"})  # type: ignore[arg-type]
    return f"Tables of column {LETTERS[column]}", [row(choices, "table-choice"), *body, problems]


def _column(field: FieldSpec, draft: Draft) -> dict[str, Any]:
    heading = field.heading(str(draft.get("currency", "$")))
    definition: dict[str, Any] = {
        "field": field.name,
        "headerName": heading,
        "headerTooltip": field.hint,
        "cellDataType": "boolean" if field.kind == "flag" else False,
        "cellClassRules": {"faulty": f"params.data.wrong.includes('{field.name}')"},
        "minWidth": 190 if field.choices else 140 if field.kind == "text" else 96,
        "type": "rightAligned" if field.kind in ("number", "integer") else None,
    }
    values = list(field.choices.values()) if field.kind == "choice" else []
    if field.refers == _PROFILES:
        values = ["", *draft.get(_PROFILES, ())]
    elif field.refers and field.kind == "text":
        values = [""] * (not field.required) + [
            r["name"] for r in draft.get(field.refers, []) if r.get("name")
        ]
    if 0 < len(values) <= _MOST_CHOICES:
        definition |= {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": values}}
    return definition


def grid_rows(now: PageState) -> dict[str, Any] | None:
    """The grid's columns and rows. They change with each edit, while the grid itself stays."""
    found = place(now)
    if found is None or found[1] not in TABLES:
        return None
    column, table, first = found
    draft, fields = _draft(now, column), TABLES[table].fields
    wrong: dict[int | None, list[Fault]] = defaultdict(list)
    for fault in _faults(now, column):
        if fault.table == table:
            wrong[fault.row].append(fault)

    def shown(field: FieldSpec, value: Any) -> Any:
        if isinstance(value, float):
            return float(f"{value:.10g}") if math.isfinite(value) else str(value)
        return in_words(field, value)

    rows = [
        {name: shown(field, record.get(name, field.default)) for name, field in fields.items()}
        | {
            "row": index + 1,
            "wrong": [fault.field for fault in wrong[index]],
            "faults": " ".join(
                f"{fields[f.field].title}: {f.message}" for f in wrong[index] if f.field in fields
            ),
        }
        for index, record in enumerate(draft.get(table, [])[first : first + _PAGE], first)
    ]
    has_profiles = draft.get(_PROFILES) or any(item.get("profile") for item in rows)
    fixed = {"editable": False, "flex": 0}
    columns = [
        fixed | {"field": "row", "headerName": "Row", "width": 64, "cellClass": "row-number"},
        *(
            _column(field, draft)
            for field in fields.values()
            if has_profiles or field.refers != _PROFILES
        ),
        fixed
        | {"field": "faults", "headerName": "What is wrong", "pinned": "right", "width": 300}
        | {"wrapText": True, "autoHeight": True, "cellClass": "fault-words"}
        | {"hide": not any(item["faults"] for item in rows)},
    ]
    reveal = now.work.dialog.get("row", 0) - first
    return {
        "rowData": rows,
        "columnDefs": columns,
        "column": column,
        "table": table,
        "reveal": reveal,
    }


def grid(now: PageState) -> Node:
    """What stays as it is through edits: the empty grid, which `grid_rows` fills, or a form."""
    found = place(now)
    if found is None or found[1] == _GENERAL:
        return None
    if found[1] == _PROFILES:
        return profile_sources(found[0], now.services.settings.max_file_mb * 1e6)
    return dash_ag_grid.AgGrid(
        id="grid",
        getRowId="'' + params.data.row",
        defaultColDef={
            "editable": True,
            "sortable": False,
            "suppressMovable": True,
            "flex": 1,
            "wrapHeaderText": True,
            "autoHeaderHeight": True,
        },
        dashGridOptions={
            "rowHeight": 32,
            "animateRows": False,
            "stopEditingWhenCellsLoseFocus": True,
            "enterNavigatesVerticallyAfterEdit": True,
            "rowSelection": {"mode": "multiRow"},
            "tooltipShowDelay": 300,
            "localeText": {"noRowsToShow": "This table is empty. Add a row, or paste some."},
        },
        eventListeners={"cellValueChanged": ["cellChanged(params)"]},
        style={"height": "100%"},
    )
