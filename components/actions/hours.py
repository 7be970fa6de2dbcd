"""Actions that put real hours into a scenario."""

import base64
import json
from collections.abc import Sequence
from functools import lru_cache

from components.actions.core import action
from components.actions.opening import reporting, target_columns
from components.services import Services
from components.workspace import Workspace
from scenarios.readers import read_downloads
from scenarios.readers.downloads import Download
from scenarios.readers.reading import Answers
from scenarios.real_hours import suggested, with_all_wind, with_real_hours


@lru_cache(maxsize=1)  # the dialog suggests feeds and then uses them, and a year takes seconds
def _read(services: Services, request: str) -> tuple[dict[str, Download], list[str]]:
    uploads, answers = json.loads(request)
    files = [
        (name, base64.b64decode(content))
        for upload in uploads
        for name, content in services.draft(upload)
    ]
    notes: list[str] = []
    return with_all_wind(read_downloads(files, Answers.of(answers), notes)), notes


def _downloads(work: Workspace, services: Services, notes: list[str]) -> dict[str, Download]:
    found, own = _read(
        services, json.dumps([work.dialog["uploads"], work.dialog.get("answers", {})])
    )
    notes += own
    return found


def _suggest(work: Workspace, services: Services) -> None:
    scenario = services.scenario(work.sheet.cards[target_columns(work)[0]])
    downloads = _downloads(work, services, [])
    chosen = {name: column for name, column in work.dialog.get("feeds", {}).items() if column}
    work.dialog["feeds"] = suggested(scenario, downloads) | chosen
    work.dialog["columns"] = [[name, series.is_price] for name, series in downloads.items()]
    work.dialog.pop("questions", None)


@action
def upload_hours(work: Workspace, services: Services, files: Sequence[list[str]]) -> None:
    """Downloads join those that the dialog has already. One that cannot be read is dropped."""
    before = work.dialog if work.dialog.get("name") == "hours" else {}
    uploads = [*before.get("uploads", []), services.keep(files)]
    work.dialog = before | {
        "name": "hours",
        "column": work.dialog.get("column"),
        "uploads": uploads,
    }
    work.dialog.pop("faults", None)
    with reporting(work):
        _suggest(work, services)
    if "faults" in work.dialog:
        uploads.pop()
    work.dialog["is_read"] = "questions" not in work.dialog


@action
def feed(work: Workspace, services: Services, profile: str, value: str) -> None:
    work.dialog["feeds"] = work.dialog.get("feeds", {}) | {profile: value}


@action
def use_hours(work: Workspace, services: Services) -> None:
    """In every chosen column that shows the scenario which the feeds were chosen for."""
    work.dialog.pop("faults", None)
    if not work.dialog.get("uploads"):
        return
    with reporting(work):
        if not work.dialog.get("is_read"):
            _suggest(work, services)
            work.dialog["is_read"] = True
            return
        notes: list[str] = []
        cards = [work.sheet.cards[column] for column in target_columns(work)]
        source, answers = cards[0].source, Answers.of(work.dialog.get("answers", {}))
        reading = with_real_hours(
            services.base(source), _downloads(work, services, notes), work.dialog["feeds"], answers
        )
        real = services.source_of(reading.scenario)
        for card in (card for card in cards if card.source == source):
            card.source = card.origin = real
            card.levers = {
                k: v for k, v in card.levers.items() if k not in ("first_day", "days", "demand")
            }
        lines = [f"“{reading.scenario.title}” now has {reading.scenario.steps:,} steps."]
        lines += [*notes, *reading.notes]
        work.dialog = {"name": "notice", "title": "The hours are in", "lines": lines}
        work.tab, work.options["step"] = "time", None
