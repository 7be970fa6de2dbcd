"""The page's one ordinary callback: actions and a workspace in, the changed regions out."""

import hashlib
import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dash import Dash, Input, Output, dcc, no_update
from pydantic import ValidationError

from components.actions import perform
from components.actions.sharing import link_to
from components.exports.downloads import download
from components.jobs.queue import HOLD_SECONDS
from components.jobs.recent import Recent
from components.jobs.store import StoreError
from components.page import (
    cards,
    dialogs,
    drawer,
    editor,
    layout,
    levers,
    presenting,
    results,
    spotlight,
    summary,
)
from components.page.widgets import Node
from components.page_state import PageState
from components.services import Services
from components.workspace import Workspace
from engine.errors import BidlensError


@dataclass(frozen=True)
class Region:
    """A part of the page. It is drawn again only when what it `depends` on has changed."""

    draw: Callable[[PageState], Node]
    depends: Callable[[PageState], Any]
    needs_results: bool = False  # while any are pending it keeps what it shows
    prop: str = "spec"


def _cards(now: PageState) -> Any:
    return [card.model_dump() for card in now.work.sheet.cards]


def _outcomes(now: PageState) -> Any:
    return [_cards(now), list(now.results), now.failures, now.pending]


def _place(now: PageState) -> Any:
    return [_cards(now), now.work.tab, now.work.sheet.title]


def _shown(now: PageState) -> Any:
    return [_outcomes(now), _place(now), now.work.tab_options, now.work.slide]


REGIONS = {
    "toolbar": Region(layout.toolbar, lambda now: [bool(now.work.past), bool(now.work.future)]),
    "cards": Region(cards.cards, lambda now: [_cards(now), now.work.editing]),
    "drawer": Region(
        drawer.drawer,
        lambda now: (
            now.work.editing is not None and [_cards(now), now.work.editing, now.work.options]
        ),
    ),
    "title": Region(layout.title, lambda now: now.work.sheet.title),
    "presenter": Region(
        presenting.presenter_bar,
        lambda now: (
            now.work.slide is not None
            and [now.work.link, now.work.tab, now.work.selection, _cards(now)]
        ),
    ),
    "tabs": Region(results.tab_bar, lambda now: [now.work.tab, now.listed_tabs]),
    "levers": Region(
        levers.levers,
        lambda now: [_place(now), now.work.editing, now.work.options.get("edit_line"), now.blocked],
    ),
    "picker": Region(
        spotlight.picker, lambda now: sorted({card.source for card in now.work.sheet.cards})
    ),
    "dialog-body": Region(
        dialogs.dialog,
        lambda now: (
            now.work.dialog
            and [
                now.work.dialog,
                _outcomes(now),
                bool(now.pending),
                now.work.link,
                bool(now.work.future),
                now.work.sheet.title,
                now.work.sheet.notes,
            ]
        ),
    ),
    "grid-frame": Region(editor.grid, editor.place, prop="children"),
    "grid-rows": Region(
        editor.grid_rows,
        lambda now: editor.place(now) and [editor.place(now), _cards(now)],
        prop="data",
    ),
    "summary": Region(summary.summary, lambda now: [_shown(now), now.work.sheet.notes], True),
    "results": Region(presenting.stage, lambda now: [_shown(now), now.work.in_brief], True),
    "spotlight": Region(
        spotlight.spotlight,
        lambda now: now.work.selection and [now.work.selection, _outcomes(now)],
        True,
    ),
}
_THE_SAME_FOR_ALL = ("toolbar", "cards", "title", "tabs")  # given what they depend on


def _plain(node: Node) -> Any:
    """Dash's components as plain data, which its encoder then passes over quickly."""
    if isinstance(node, list | tuple):
        return list(map(_plain, node))
    if not hasattr(node, "to_plotly_json"):
        return node
    found = node.to_plotly_json()
    if "children" in found["props"]:
        found["props"]["children"] = _plain(found["props"]["children"])
    return found


_drawn = Recent(96)  # regions, as plain data


def _restore(saved: Any) -> Workspace:
    try:
        return Workspace.model_validate(saved or {})
    except ValidationError:
        return Workspace(
            message="Your earlier work could not be restored, so the page starts afresh."
        )


def _redrawn(now: PageState, name: str) -> Node:
    region = REGIONS[name]
    if region.needs_results and now.blocked:
        return no_update
    mark = hashlib.sha256(json.dumps(region.depends(now), default=repr).encode()).hexdigest()[:24]
    if now.work.shown.get(name) == mark:
        return no_update
    now.work.shown[name] = mark
    if region.needs_results or name in _THE_SAME_FOR_ALL:
        return _drawn.get_or_make(name + mark, lambda: _plain(region.draw(now)))
    return _plain(region.draw(now))


def _once_quick_jobs_end(now: PageState, started: float) -> PageState:
    """A small market is answered in this request, which saves two more."""
    if now.blocked and not now.is_heavy:
        with suppress(StoreError):
            standing = now.services.jobs.awaited(now.blocking, started, HOLD_SECONDS)
            if standing.over:
                now.work.failures |= standing.failures
                return PageState(now.work, now.services)
    return now


def respond(services: Services, inbox: dict[str, Any]) -> list[Any]:
    """The regions, the download, the request for jobs, and the new workspace."""
    work, started = _restore(inbox.get("workspace")), time.time()
    work.address, work.in_brief = inbox.get("address", ""), bool(inbox.get("in_brief"))
    for given in inbox["actions"]:
        perform(work, services, given)
    if work.slide is not None:
        with suppress(BidlensError):  # the room's QR code follows the screen, when it can
            link_to(work, services)
    now = _once_quick_jobs_end(PageState(work, services), started)
    request: Any = no_update
    if now.pending != work.pending or (now.pending and now.blocked != work.blocked):
        request = {"keys": now.blocking or now.pending, "since": started, "any": not now.blocked}
    work.pending, work.blocked, work.failures = now.pending, now.blocked, now.failures
    regions = [_redrawn(now, name) for name in REGIONS]
    file: Any = no_update
    if work.export and not now.pending:
        try:
            name, content = download(now)
            file = dcc.send_bytes(content, name)  # type: ignore[attr-defined]
        except BidlensError as error:
            work.message = str(error)
        work.export = {}
    return [*regions, file, request, work.model_dump(mode="json")]


def register_update(app: Dash, services: Services) -> None:
    @app.callback(
        *(Output(name, region.prop) for name, region in REGIONS.items()),
        *(Output(name, "data") for name in ("download", "request", "outbox")),
        Input("inbox", "data"),
        prevent_initial_call=True,
    )
    def update(inbox: dict[str, Any]) -> list[Any]:
        return respond(services, inbox)

    for script, source, first in (
        ("start", Input("page", "id"), False),
        ("receive", Input("outbox", "data"), True),
        ("showRows", Input("grid-rows", "data"), True),
        ("finish", Input("finished", "data"), True),
    ):
        app.clientside_callback(
            f"(given) => {{ bidlens.{script}(given); }}", source, prevent_initial_call=first
        )
