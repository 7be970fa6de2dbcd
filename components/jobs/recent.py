"""What was used last, kept in this process for the next visitor who needs the same."""

import threading
from collections.abc import Callable
from typing import Any


class Recent:
    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._kept: dict[str, Any] = {}

    def get_or_make(self, key: str, make: Callable[[], Any]) -> Any:
        """None is not kept. One thread makes at a time, so a room's many requests make it once."""
        with self._lock:
            found = self._kept.pop(key) if key in self._kept else make()
            if found is not None:
                self._kept[key] = found  # what is asked for again stays longest
                if len(self._kept) > self._most:
                    del self._kept[next(iter(self._kept))]
            return found
