"""The files that a visitor can take away."""

from components.content import Note
from components.situation import Situation
from components.tables import as_csv

File = tuple[str, bytes]  # name and content


def download(now: Situation) -> File | None:
    """The file that the workspace asks for."""
    name = now.work.export.get("block")
    for block in now.blocks:
        if not isinstance(block, Note) and block.name == name:
            return f"bidlens-{block.name}.csv", as_csv(block.table).encode("utf-8-sig")
    return None
