"""Actions that bring a scenario or its profiles in."""

import base64
from typing import Any

from components.actions.core import action, card_at, show_source
from components.actions.hours import upload_hours
from components.actions.opening import reporting, target_columns
from components.actions.tables import editing, show_profiles
from components.services import Services
from components.workspace import Workspace
from scenarios import drafts
from scenarios.readers import DownloadsError, profile_sheets, read_files
from scenarios.readers.reading import Answers, Reading
from scenarios.sources import LIBRARY, load_source


def _show(work: Workspace, services: Services, reading: Reading) -> None:
    source = services.source_of(reading.scenario)
    for column in target_columns(work):
        show_source(work.sheet.cards[column], source)
    lines = [f"Read “{reading.scenario.title}”: {reading.summary}.", *reading.notes]
    work.dialog = {"name": "notice", "title": "The scenario is open", "lines": lines}
    work.selection = ""


def _read_upload(work: Workspace, services: Services, files: list[list[str]]) -> None:
    contents = [(name, base64.b64decode(content)) for name, content in files]
    answers = Answers.of(work.dialog.get("answers", {}))
    if work.dialog["name"] == "editor":
        column, chosen = work.dialog["column"], work.dialog.get("profile", "")
        with reporting(work):
            with editing(work, services, column) as draft:
                before = dict(draft.get("profiles", {}))
                notes = drafts.add_profiles(draft, profile_sheets(contents), answers, chosen)
            new = (
                name for name, series in draft["profiles"].items() if series is not before.get(name)
            )
            show_profiles(work, column, next(new, chosen), notes)
            work.dialog["was_read"] = True
    else:
        onto = services.tables(work.sheet.cards[target_columns(work)[0]])[0]
        with reporting(work):
            try:
                _show(work, services, read_files(contents, answers, onto))
            except DownloadsError:
                upload_hours(work, services, files)
    if "questions" in work.dialog and "upload" not in work.dialog:
        work.dialog["upload"] = services.keep(files)


@action
def open_into(work: Workspace, services: Services, value: int) -> None:
    work.dialog["column"] = value


@action
def upload(work: Workspace, services: Services, files: list[list[str]]) -> None:
    """`files` holds each one's name and its content in base 64."""
    work.dialog = {"name": "open", "column": work.dialog.get("column")}
    _read_upload(work, services, files)


@action
def upload_profiles(
    work: Workspace, services: Services, column: int, files: list[list[str]]
) -> None:
    """Replace or add profiles in the editor. `files` are as for `upload`."""
    profiles = services.tables(card_at(work, column))[0].get("profiles", {})
    show_profiles(work, column, drafts.chosen_profile(profiles, work.dialog.get("profile")))
    _read_upload(work, services, files)


@action
def paste_profiles(work: Workspace, services: Services, column: int, value: str) -> None:
    """A lone column with no heading replaces the profile that is shown."""
    content = base64.b64encode(value.encode(errors="replace")).decode()
    upload_profiles(work, services, column, [["The pasted text", content]])


@action
def answer(work: Workspace, services: Services, name: str, value: Any) -> None:
    work.dialog["answers"] = work.dialog.get("answers", {}) | {name: value}


@action
def read_again(work: Workspace, services: Services) -> None:
    work.dialog.pop("faults", None)
    if "upload" in work.dialog:
        _read_upload(work, services, services.draft(work.dialog["upload"]))


@action
def library(work: Workspace, services: Services, value: str) -> None:
    if value:
        with reporting(work):
            _show(work, services, load_source(LIBRARY + value))
