"""Shared links: comparisons stored for good in SQLite, each under an unguessable id."""

import json
import secrets
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from engine.errors import BidlensError, InputError
from engine.inputs.scenario import FORMAT_VERSION
from engine.inputs.validation import check_version, parse_scenario
from scenarios.comparison import Column, Comparison

_ALPHABET = "abcdefghijkmnpqrstuvwxyz23456789"  # nothing that is misread from a projector
_ID_LENGTH = 16
_MOST_CONNECTIONS = 4  # each is an open file, and a whole room opens a link at once
_SCHEMA = """
CREATE TABLE IF NOT EXISTS links (
    id TEXT PRIMARY KEY,
    format_version INTEGER NOT NULL,
    created TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    comparison TEXT NOT NULL
)"""


class LinkStoreError(BidlensError):
    """The database of links cannot be read or written."""


class Links:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._turn = threading.Semaphore(_MOST_CONNECTIONS)

    @contextmanager
    def _database(self, failure: str) -> Iterator[sqlite3.Connection]:
        """One transaction, which is on disk when the block ends."""
        try:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self._turn, closing(sqlite3.connect(self.path, timeout=15)) as database, database:
                database.execute("PRAGMA synchronous = EXTRA")
                database.execute(_SCHEMA)
                yield database
        except (OSError, sqlite3.Error) as error:
            raise LinkStoreError(f"{failure} Tell whoever runs this server.") from error

    def save(self, comparison: Comparison) -> str:
        link = "".join(secrets.choice(_ALPHABET) for _ in range(_ID_LENGTH))
        scenarios = list(dict.fromkeys(column.scenario for column in comparison.columns))
        stored = {
            "title": comparison.title,
            "notes": comparison.notes,
            "options": dict(comparison.options),
            "scenarios": [scenario.document() for scenario in scenarios],
            "columns": [
                {
                    "scenario": scenarios.index(c.scenario),
                    "rule": c.rule,
                    "settings": dict(c.settings),
                    "solver": c.solver,
                }
                for c in comparison.columns
            ],
        }
        with self._database("The link could not be saved. Your work is still here.") as database:
            database.execute(
                "INSERT INTO links (id, format_version, comparison) VALUES (?, ?, ?)",
                (link, FORMAT_VERSION, json.dumps(stored)),
            )
        return link

    def load(self, link: str) -> Comparison:
        with self._database("The shared links cannot be read just now.") as database:
            query = "SELECT format_version, comparison FROM links WHERE id = ?"
            found = database.execute(query, (link.strip("/.,) ").lower(),)).fetchone()
        if found is None:
            raise InputError(
                "This link is not known here. It may have been cut off when it was copied."
            )
        check_version(found[0])
        stored = json.loads(found[1])
        scenarios = [parse_scenario(document) for document in stored["scenarios"]]
        columns = (
            Column(**column | {"scenario": scenarios[column["scenario"]]})
            for column in stored["columns"]
        )
        return Comparison(tuple(columns), stored["title"], stored["notes"], stored["options"])

    def check_writable(self) -> None:
        """Raises LinkStoreError unless a link could be saved now."""
        with self._database("The links cannot be written.") as database:
            database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
