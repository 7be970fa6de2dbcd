"""Actions that bring a scenario in."""

import base64
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from components.actions.core import action, show_source
from components.services import Services
from components.workspace import Workspace
from engine.errors import InputError
from scenarios.readers import read_files
from scenarios.readers.reading import Answers, QuestionError, Reading
from scenarios.sources import LIBRARY, load_source


def _targets(work: Workspace) -> list[int]:
    """The columns that the visitor chose to open the file in: one, or else all."""
    columns = list(range(len(work.sheet.cards)))
    return [column for column in columns if column == work.dialog.get("column")] or columns


def _bring_in(work: Workspace, services: Services, read: Callable[[], Reading]) -> None:
    """Show what was read, or keep the dialog open on what went wrong."""
    try:
        reading = read()
    except QuestionError as error:
        # Questions that were answered stay in view, so that an answer can be changed.
        asked = [*work.dialog.get("questions", []), *map(asdict, error.questions)]
        questions = {question["name"]: question for question in asked}
        work.dialog |= {"cause": str(error), "questions": list(questions.values())}
    except InputError as error:
        work.dialog |= {"faults": str(error).split("\n")}
    else:
        source = services.source_of(reading.scenario)
        for column in _targets(work):
            show_source(work.sheet.cards[column], source)
        lines = [f"Read “{reading.scenario.title}”: {reading.summary}.", *reading.notes]
        work.dialog = {"name": "notice", "title": "The scenario is open", "lines": lines}
        work.selection = ""


def _read_upload(work: Workspace, services: Services, files: list[list[str]]) -> None:
    contents = [(name, base64.b64decode(content)) for name, content in files]
    onto = services.tables(work.sheet.cards[_targets(work)[0]])[0]
    answers = Answers.of(work.dialog.get("answers", {}))
    _bring_in(work, services, lambda: read_files(contents, answers, onto))


@action
def open_into(work: Workspace, services: Services, value: int) -> None:
    work.dialog["column"] = value


@action
def upload(work: Workspace, services: Services, files: list[list[str]]) -> None:
    """`files` holds each one's name and its content in base 64."""
    work.dialog = {"name": "open", "column": work.dialog.get("column")}
    _read_upload(work, services, files)
    if "questions" in work.dialog:
        work.dialog["upload"] = services.keep(files)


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
