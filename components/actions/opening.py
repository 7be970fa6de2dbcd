"""What the actions that read files share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from components.workspace import Workspace
from engine.errors import InputError
from scenarios.readers.reading import QuestionError


def target_columns(work: Workspace) -> list[int]:
    """The columns that the visitor chose to open the file in: one, or else all."""
    columns = list(range(len(work.sheet.cards)))
    return [column for column in columns if column == work.dialog.get("column")] or columns


@contextmanager
def reporting(work: Workspace) -> Iterator[None]:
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
