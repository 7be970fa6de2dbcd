"""The frame of the page. `update` fills its regions."""

import re
from functools import cached_property
from typing import Any

from dash import Dash, dcc, html

from components.page.widgets import Node, attributes, button, region, row
from components.page_state import PageState

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="{root}assets/logo.svg">{%css%}
<link rel="preload" as="font" crossorigin href="{root}assets/fonts/inter-latin.woff2"></head>
<body>{%app_entry%}<footer hidden>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


class Page(Dash):
    """Dash, with the editor's large script held back. `bidlens.js` loads it after the charts."""

    @cached_property
    def _scripts(self) -> str:
        return super()._generate_scripts_html()

    def _generate_scripts_html(self) -> str:
        return self._scripts  # they never change, and a whole hall asks at once

    def interpolate_index(self, *parts: Any, **named: Any) -> str:
        unused = r'<script src="[^"]*/(?:dash_table/|polyfill@)[^"]*"></script>'
        return re.sub(
            r'<script src="([^"]*/dash_ag_grid\.[^"]*)"',
            r'<script id="grid-script" data-src="\1"',
            re.sub(unused, "", super().interpolate_index(*parts, **named)),
        )


def toolbar(now: PageState) -> Node:
    work = now.work
    return [
        button("Undo", {"type": "undo"}, "undo", "quiet", True, disabled=not work.past),
        button("Redo", {"type": "redo"}, "redo", "quiet", True, disabled=not work.future),
        button("Questions", {"type": "dialog", "name": "questions"}, "question", "door"),
        button("Method", {"type": "dialog", "name": "method"}, "book"),
        button("Play", {"type": "play"}, "play", "roomy"),
        button("Present", {"type": "present", "slide": 0}, "screen", "roomy"),
        button("Open", {"type": "dialog", "name": "open"}, "upload"),
        button("Export", {"type": "dialog", "name": "export"}, "download"),
        button("Share", {"type": "share"}, "share", "primary"),
    ]


def title(now: PageState) -> Node:
    return button(
        now.work.sheet.title or "Who pays, who earns, and why",
        {"type": "dialog", "name": "describe"},
        look="link",
        title="Give this comparison a title and notes",
    )


def layout() -> Node:
    brand = html.H1([html.Span(className="logo"), "Bidlens"])
    busy = [
        html.Span("Solving…", id="progress-words"),
        html.Progress(id="progress", value="0", max="1", **attributes(aria_label="Progress")),
        button("Cancel", {"type": "cancel"}, id="cancel"),
    ]
    side = [region("spotlight", role="status"), region("levers", "section", aria_label="Levers")]
    main = [
        row([region("title", "h2"), region("cards")], "top"),
        row([region("tabs"), region("picker")], "tab-bar"),
        region("presenter"),
        region("summary"),
        row([region("results", role="tabpanel", aria_label="Charts"), row(side, "side")], "stage"),
    ]
    floating = [html.Div(id="message", role="alert"), html.Div(busy, id="busy", role="status")]
    return html.Div(
        [
            html.Header([brand, region("toolbar", "nav", aria_label="Tools")]),
            html.Main([*main, row(floating, "floating")]),
            region("drawer", "aside", aria_label="Quick controls"),
            html.Dialog(
                [region("dialog-body"), html.Div(id="grid-frame")],
                id="dialog",
                **attributes(aria_labelledby="dialog-title"),
            ),
            *(
                dcc.Store(id=name)
                for name in ("inbox", "outbox", "request", "finished", "grid-rows")
            ),
            dcc.Download(id="download"),
        ],
        id="page",
    )
