"""The dialogs. A workspace names the one that is open."""

from collections.abc import Callable

from dash import html

from components.content import Note
from components.page.widgets import Node, button, data_table, row
from components.situation import Situation

Content = tuple[str, list[Node]]  # title and body


def _table(now: Situation) -> Content:
    name = now.work.dialog.get("block")
    shown = (
        [] if now.pending else [b for b in now.blocks if not isinstance(b, Note) and b.name == name]
    )
    if not shown:
        return "Table", [html.P("This table is not ready.")]
    download = button(
        "Download as CSV", {"type": "export", "what": "table", "block": name}, "download"
    )
    return shown[0].title, [data_table(shown[0].table, shown[0].title, 1000), row([download])]


_DIALOGS: dict[str, Callable[[Situation], Content]] = {"table": _table}


def dialog(now: Situation) -> Node:
    name = now.work.dialog.get("name")
    if name not in _DIALOGS:
        return None
    title, body = _DIALOGS[name](now)
    close = button("Close", {"type": "dialog"}, "cross", "quiet", True)
    return html.Div(
        [row([html.H2(title, id="dialog-title"), close], "heading"), *body],
        className=f"sheet {name}-sheet",
    )
