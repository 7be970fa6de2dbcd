"""The dialogs. A workspace names the one that is open."""

from collections.abc import Callable, Mapping

from dash import html

from components.blocks import Control
from components.page.editor import editor
from components.page.hours import hours_dialog
from components.page.method import method_dialog
from components.page.reading import reading_trouble
from components.page.sharing import share_dialog
from components.page.widgets import (
    Content,
    Node,
    badge,
    button,
    choice_card,
    control,
    data_table,
    file_picker,
    row,
)
from components.page_state import PageState
from components.tabs import TABS
from components.workspace import PRESET
from scenarios.comparison import LETTERS
from scenarios.presets import GROUPS
from scenarios.questions import THEMES, questions
from scenarios.readers.pandapower_net import LIBRARY_GRIDS


def _table(now: PageState) -> Content:
    name = now.work.dialog.get("block")
    block = None if now.blocked else now.block_named(name)
    if block is None:
        return "Table", [html.P("This table is not ready.")]
    download = button(
        "Download as CSV", {"type": "export", "what": "table", "block": name}, "download"
    )
    return block.title, [data_table(block.table, block.title, 1000), row([download])]


def _notice(now: PageState) -> Content:
    first, *others = now.work.dialog["lines"]
    close = button("OK", {"type": "dialog"}, look="primary")
    return now.work.dialog["title"], [
        html.P(first),
        html.Ul(list(map(html.Li, others))),
        row([close]),
    ]


def _open(now: PageState) -> Content:
    state, count = now.work.dialog, len(now.work.sheet.cards)
    places = [
        (-1, "Every column"),
        *((index, f"Column {LETTERS[index]}") for index in range(count)),
    ]
    where = Control(
        "select",
        "Open it in",
        -1 if state.get("column") is None else state["column"],
        {"type": "open_into"},
        places,
    )
    grids = [
        ("", "Choose…"),
        *((name, name.replace("_", " ").replace("case", "case ")) for name in LIBRARY_GRIDS),
    ]
    formats = (
        "An Excel workbook, CSV tables, a list of offers, OMIE's curves, a MATPOWER case (.m), "
        "a PyPSA network's CSV files or their zip, or JSON from Bidlens or pandapower. "
        "A table of loads, lines or contracts on its own replaces that table. Downloads from "
        "ENTSO-E, SMARD or Energy-Charts replace the open scenario's hours."
    )
    return "Open your own market", [
        control(where),
        file_picker(
            "Choose files, or drop them here",
            {"type": "upload"},
            now.services.settings.max_file_mb * 1e6,
        ),
        *reading_trouble(state, "Nothing was opened"),
        html.P(formats, className="how"),
        row(
            [
                button(
                    "Download the Excel template",
                    {"type": "export", "what": "template"},
                    "download",
                )
            ]
        ),
        control(
            Control(
                "select", "Or take a grid from pandapower's library", "", {"type": "library"}, grids
            )
        ),
    ]


def _export(now: PageState) -> Content:
    def whole(label: str, what: str) -> Node:
        return button(label, {"type": "export", "what": what, "whole": True}, "download")

    def scenario(index: int, label: str, suffix: str) -> Node:
        action = {"type": "export", "what": "scenario", "column": index, "suffix": suffix}
        return button(label, action, "download", aria_label=f"Scenario {LETTERS[index]} as {label}")

    formats = {"Excel": ".xlsx", "JSON": ".json", "CSV tables": ".zip"}
    return "Export", [
        html.H3("The comparison"),
        row(
            [
                whole("Report to read and print", "report"),
                whole("Results in Excel", "workbook"),
                whole("Results as CSV", "tables"),
            ]
        ),
        html.P(
            "Working out every tab first…"
            if now.pending
            else "Each chart also has its own image and CSV buttons.",
            className="how",
        ),
        html.H3("A scenario, to edit or to open again"),
        *(
            row([badge(index), *(scenario(index, *item) for item in formats.items())])
            for index in now.columns
        ),
    ]


def _gallery(groups: Mapping[str, list[Node]]) -> list[Node]:
    return [
        part for name, cards in groups.items() for part in (html.H3(name), row(cards, "gallery"))
    ]


def _questions(now: PageState) -> Content:
    groups: dict[str, list[Node]] = {theme: [] for theme in THEMES}
    for name, asked in questions().items():
        action = {"type": "ask", "name": name}
        groups[asked.theme].append(choice_card(asked.question, asked.teaser, action, asked.picture))
    undo = html.P("Undo brings your own comparison back.", className="how")
    return "Start from a question", [*_gallery({t: g for t, g in groups.items() if g}), undo]


def _markets(now: PageState) -> Content:
    groups = {
        group: [
            choice_card(p.title, p.teaches.split(". ")[0].rstrip(".") + ".", action)
            for p in presets
            for action in [{"type": "market", "value": PRESET + p.name}]
        ]
        for group, presets in GROUPS.items()
    }
    own = button("Open your own market", {"type": "dialog", "name": "open"}, "upload")
    return "Choose a market for every column", [*_gallery(groups), row([own])]


def _more(now: PageState) -> Content:
    cards = [
        choice_card(tab.title, tab.about, {"type": "tab", "name": name})
        for name, tab in TABS.items()
        if name not in now.listed_tabs
    ]
    words = "No column has the data for these yet. Each offers to add some, or to open an example."
    return "More analyses", [html.P(words), row(cards, "gallery")]


def _unplayable(now: PageState) -> Content:
    ready = button("Play the ready game", {"type": "play_ready"}, look="primary")
    return "This market cannot be played", [html.P(now.work.dialog.get("cause")), row([ready])]


def _describe(now: PageState) -> Content:
    sheet = now.work.sheet
    return "Title and notes", [
        control(Control("text", "Title", sheet.title, {"type": "describe", "name": "title"})),
        control(
            Control(
                "textarea",
                "Notes",
                sheet.notes,
                {"type": "describe", "name": "notes"},
                hint="Both travel with the link and the report.",
            )
        ),
        row([button("Done", {"type": "dialog"}, look="primary")]),
    ]


_DIALOGS: dict[str, Callable[[PageState], Content]] = {
    "table": _table,
    "notice": _notice,
    "editor": editor,
    "open": _open,
    "hours": hours_dialog,
    "export": _export,
    "share": share_dialog,
    "questions": _questions,
    "markets": _markets,
    "more": _more,
    "unplayable": _unplayable,
    "describe": _describe,
    "method": method_dialog,
}


def dialog(now: PageState) -> Node:
    name = now.work.dialog.get("name")
    if name not in _DIALOGS:
        return None
    title, body = _DIALOGS[name](now)
    close = button("Close", {"type": "dialog"}, "cross", "quiet", True)
    heading = row([html.H2(title, id="dialog-title"), close], "heading")
    return html.Div([heading, *body], className=f"sheet {name}-sheet")
