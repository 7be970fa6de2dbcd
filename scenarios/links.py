"""Shared links: comparisons stored for good in SQLite, each under an unguessable id."""

import hashlib
import json
import secrets
import sqlite3
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from engine.errors import BidlensError, InputError
from engine.inputs.scenario import FORMAT_VERSION, Document, Scenario
from engine.inputs.validation import check_version, parse_scenario
from scenarios.comparison import Column, Comparison
from scenarios.profiles import as_draft
from scenarios.shelf import Shelf

ALPHABET = "abcdefghijkmnpqrstuvwxyz23456789"  # nothing that is misread from a projector
_ID_LENGTH = 16
_MOST_CONNECTIONS = 4  # each is an open file, and a whole room opens a link at once
_SCHEMA = """
CREATE TABLE IF NOT EXISTS links (
    id TEXT PRIMARY KEY,
    format_version INTEGER NOT NULL,
    created TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    comparison TEXT NOT NULL
)"""
_PARTS = "CREATE TABLE IF NOT EXISTS parts (digest TEXT PRIMARY KEY, content BLOB NOT NULL)"


class LinkStoreError(BidlensError):
    """The database of links cannot be read or written."""


def _add_part(database: sqlite3.Connection, digest: str, pack: Callable[[], bytes]) -> None:
    if not database.execute("SELECT 1 FROM parts WHERE digest = ?", (digest,)).fetchone():
        database.execute("INSERT OR IGNORE INTO parts VALUES (?, ?)", (digest, pack()))


def _part(database: sqlite3.Connection, digest: str) -> bytes:
    found = database.execute("SELECT content FROM parts WHERE digest = ?", (digest,)).fetchone()
    if found is None:
        raise sqlite3.DatabaseError(f"the part {digest} is missing")
    return bytes(found[0])


class Links:
    """Scenarios and their profiles are compressed parts, which links share by content hash."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._turn = threading.Semaphore(_MOST_CONNECTIONS)
        self._shelf = Shelf()

    @contextmanager
    def _database(self, failure: str) -> Iterator[sqlite3.Connection]:
        """One transaction, which is on disk when the block ends."""
        try:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self._turn, closing(sqlite3.connect(self.path, timeout=15)) as database, database:
                database.execute("PRAGMA synchronous = EXTRA")
                database.execute(_SCHEMA)
                yield database
        except (OSError, sqlite3.Error, zlib.error) as error:
            raise LinkStoreError(f"{failure} Tell whoever runs this server.") from error

    def _put(self, database: sqlite3.Connection, scenario: Scenario) -> str:
        stored = self._shelf.put(
            as_draft(scenario),
            lambda series: _add_part(database, series.digest, lambda: series.packed),
        )
        content = json.dumps(stored).encode()
        digest = hashlib.sha256(content).hexdigest()
        _add_part(database, digest, lambda: zlib.compress(content))
        return digest

    def _take(self, database: sqlite3.Connection, entry: str | Document) -> Document:
        if not isinstance(entry, str):  # format version 1 holds each scenario in its link
            return entry
        stored = json.loads(zlib.decompress(_part(database, entry)))
        return self._shelf.take(stored, partial(_part, database))

    def save(self, comparison: Comparison) -> str:
        link = "".join(secrets.choice(ALPHABET) for _ in range(_ID_LENGTH))
        scenarios = list(dict.fromkeys(column.scenario for column in comparison.columns))
        stored: dict[str, Any] = {
            "title": comparison.title,
            "notes": comparison.notes,
            "options": dict(comparison.options),
            "recipes": list(map(dict, comparison.recipes)),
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
            database.execute(_PARTS)
            stored["scenarios"] = [self._put(database, scenario) for scenario in scenarios]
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
            documents = [self._take(database, entry) for entry in stored["scenarios"]]
        scenarios = list(map(parse_scenario, documents))
        columns = (
            Column(**column | {"scenario": scenarios[column["scenario"]]})
            for column in stored["columns"]
        )
        described = stored["title"], stored["notes"], stored["options"]
        return Comparison(tuple(columns), *described, tuple(stored.get("recipes", ())))

    def check_writable(self) -> None:
        """Raises LinkStoreError unless a link could be saved now."""
        with self._database("The links cannot be written.") as database:
            database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
