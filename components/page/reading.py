"""What a dialog shows when a file could not be read: its faults, or its questions."""

from collections.abc import Mapping
from typing import Any

from dash import html

from components.blocks import Control, Note
from components.page.results import note
from components.page.widgets import Node


def _questions(state: Mapping[str, Any], again: str) -> Node:
    controls = [
        Control(
            "select" if question["choices"] else "number",
            question["title"],
            state.get("answers", {}).get(question["name"], ""),
            {"type": "answer", "name": question["name"]},
            [("", "Choose…"), *question["choices"].items()],
        )
        for question in state["questions"]
    ]
    buttons = [("Read the file", {"type": again})]
    return note(
        Note("The file leaves something open", [state["cause"]], "warning", buttons, controls)
    )


def reading_trouble(state: Mapping[str, Any], title: str, again: str = "read_again") -> list[Node]:
    """`state` is the dialog's, `title` stands above any faults, and `again` takes the answers."""
    faults = state.get("faults")
    return [
        html.Div(note(Note(title, faults, "error")) if faults else None, role="alert"),
        _questions(state, again) if state.get("questions") else None,
    ]
