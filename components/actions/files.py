"""Actions that bring a scenario or its profiles in."""

import base64
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from components.actions.core import action, card_at, show_source
from components.actions.tables import editing, show_profiles
from components.services import Services
from components.workspace import Workspace
from engine.errors import InputError
from scenarios import drafts
from scenarios.readers import profile_sheets, read_files
from scenarios.readers.reading import Answers, QuestionError, Reading
from scenarios.sources import LIBRARY, load_source


def _targets(work: Workspace) -> list[int]:
    """The columns that the visitor chose to open the file in: one, or else all."""
    columns = list(range(len(work.sheet.cards)))
    return [column for column in columns if column == work.dialog.get("column")] or columns


@contextmanager
def _reporting(work: Workspace) -> Iterator[None]:
    """Keep the dialog open on what went wrong, or on what must be asked."""
    try:
        yield
    except QuestionError as error:
        # Questions that were answered stay in view, so that an answer can be changed.
        asked = [*work.dialog.get("questions", []), *map(asdict, error.questions)]
        questions = {question["name"]: question for question in asked}
        work.dialog |= {"cause": str(error), "questions": list(questions.values())}
    except InputError as error:
        work.dialog |= {"faults": str(error).split("\n")}


def _bring_in(work: Workspace, services: Services, read: Callable[[], Reading]) -> None:
    with _reporting(work):
        reading = read()
        source = services.source_of(reading.scenario)
        for column in _targets(work):
            show_source(work.sheet.cards[column], source)
        lines = [f"Read “{reading.scenario.title}”: {reading.summary}.", *reading.notes]
        work.dialog = {"name": "notice", "title": "The scenario is open", "lines": lines}
        work.selection = ""


def _read_upload(work: Workspace, services: Services, files: list[list[str]]) -> None:
    contents = [(name, base64.b64decode(content)) for name, content in files]
    answers = Answers.of(work.dialog.get("answers", {}))
    if work.dialog["name"] == "editor":
        column, chosen = work.dialog["column"], work.dialog.get("profile", "")
        with _reporting(work):
            with editing(work, services, column) as draft:
                before = dict(draft.get("profiles", {}))
                notes = drafts.add_profiles(draft, profile_sheets(contents), answers, chosen)
            new = (
                name for name, series in draft["profiles"].items() if series is not before.get(name)
            )
            show_profiles(work, column, next(new, chosen), notes)
            work.dialog["was_read"] = True
    else:
        onto = services.tables(work.sheet.cards[_targets(work)[0]])[0]
        _bring_in(work, services, lambda: read_files(contents, answers, onto))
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
        _bring_in(work, services, lambda: load_source(LIBRARY + value))
