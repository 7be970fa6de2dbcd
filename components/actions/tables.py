"""Actions on a column's tables."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from components.actions.core import action, card_at, edited_cards
from components.services import Services
from components.tabs.firm_status import auctioning
from components.workspace import Workspace
from engine.analyses.auction.contracting import with_awards_as_contracts
from engine.errors import InputError
from engine.inputs.rows import NO_ZONE
from scenarios import drafts

# Choices among the quick controls that no lever touches, and that so leave the levers in place.
_BENEATH_LEVERS = (
    "allocation",
    "outages",
    "loss_order",
    "reserve_substitution",
    "replacement_in_headroom",
)


@contextmanager
def editing(work: Workspace, services: Services, column: int) -> Iterator[drafts.Draft]:
    """The column's tables as they are shown. What is left in them becomes its scenario."""
    draft, with_levers = services.tables(card_at(work, column))
    yield draft
    source = services.keep(draft)
    for card in edited_cards(work, column):
        card.source = source
        if with_levers:
            card.levers, card.model = {}, None


@action
def field(work: Workspace, services: Services, column: int, name: str, value: Any) -> None:
    if name in _BENEATH_LEVERS:
        for card in edited_cards(work, column):
            draft = services.draft(card.source)
            drafts.set_field(draft, name, value)
            card.source = services.keep(draft)
        return
    with editing(work, services, column) as draft:
        drafts.set_field(draft, name, value)


@action
def cell(
    work: Workspace, services: Services, column: int, table: str, row: int, name: str, value: Any
) -> None:
    with editing(work, services, column) as draft:
        drafts.set_cell(draft, table, row, name, value)


@action
def add_row(work: Workspace, services: Services, column: int, table: str) -> None:
    with editing(work, services, column) as draft:
        drafts.add_row(draft, table)
        work.dialog["row"] = len(draft[table]) - 1


@action
def remove_rows(
    work: Workspace, services: Services, column: int, table: str, rows: list[int]
) -> None:
    with editing(work, services, column) as draft:
        drafts.remove_rows(draft, table, rows)


@action
def paste(
    work: Workspace,
    services: Services,
    column: int,
    table: str,
    value: str,
    row: int | None = None,
    name: str = "",
) -> None:
    with editing(work, services, column) as draft:
        work.message = " ".join(drafts.paste(draft, table, value, row, name))


@action
def show_table(work: Workspace, services: Services, column: int, value: str) -> None:
    if value:
        work.dialog = {"name": "editor", "column": column, "table": value}


def show_profiles(work: Workspace, column: int, name: str, notes: Sequence[str] = ()) -> None:
    """Turn the editor to a profile. `notes` say what was just done."""
    page = {"name": "editor", "column": column, "table": "profiles"}
    work.dialog = page | {"row": work.dialog.get("row", 0), "profile": name, "notes": list(notes)}


@action
def scale_profile(
    work: Workspace, services: Services, column: int, name: str, value: float | None
) -> None:
    if value is not None:
        with editing(work, services, column) as draft:
            drafts.scale_profile(draft, name, value)
        show_profiles(work, column, name)


@action
def remove_profile(work: Workspace, services: Services, column: int, name: str) -> None:
    with editing(work, services, column) as draft:
        notes = drafts.remove_profile(draft, name)
    show_profiles(work, column, "", [f"“{name}” is removed.", *notes])


@action
def contract_awards(work: Workspace, services: Services, column: int, raise_loads: bool) -> None:
    """Make contracts of a column's firm status, in every column that shows its scenario."""
    chosen = services.column(card_at(work, column))
    auction = services.jobs.finished(auctioning(chosen))
    if auction is None:
        raise InputError("The auction is being worked out again. Try once more when it is shown.")
    source = services.source_of(
        with_awards_as_contracts(chosen.scenario, auction.awards, raise_loads)
    )
    market = card_at(work, column).market()
    for card in work.sheet.cards:
        if card.market() == market:
            card.source, card.levers, card.model = source, {}, None
    work.tab = "overview"


@action
def zone(work: Workspace, services: Services, column: int, bus: int, value: str) -> None:
    """Move a bus to a zone. A zone that is left empty takes its transfer limits with it."""
    if not any(
        row.get("number") == bus
        for row in services.tables(card_at(work, column))[0].get("buses", [])
    ):
        return
    with editing(work, services, column) as draft:
        for row in draft["buses"]:
            if row.get("number") == bus:
                row["zone"] = value
        left = {row.get("zone") or NO_ZONE for row in draft["buses"]}
        limits = draft.get("zone_limits", [])
        draft["zone_limits"] = [x for x in limits if {x.get("from_zone"), x.get("to_zone")} <= left]
