"""Profiles by content hash. What is stored names them, and a store holds each one once."""

from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary

from engine.inputs.profiles import Series
from engine.inputs.scenario import Document


class Shelf:
    """The profiles of one store that are in memory, so that all who use one share it."""

    def __init__(self) -> None:
        self._open: WeakValueDictionary[str, Series] = WeakValueDictionary()

    def put(self, draft: Document, store: Callable[[Series], None]) -> dict[str, Any]:
        """The draft as plain data, with a hash for each profile. `store` must keep them."""
        for series in draft["profiles"].values():
            store(series)
            self._open.setdefault(series.digest, series)
        return {**draft, "profiles": {name: s.digest for name, s in draft["profiles"].items()}}

    def take(self, stored: Document, packed: Callable[[str], bytes]) -> dict[str, Any]:
        """The reverse of `put`. `packed` reads a profile from the store by its hash."""

        def series(digest: str) -> Series:
            found = self._open.get(digest)
            return found or self._open.setdefault(digest, Series.unpacked(packed(digest)))

        return {**stored, "profiles": {name: series(d) for name, d in stored["profiles"].items()}}
