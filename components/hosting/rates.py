"""Limits on how often one address may do something costly."""

import threading
import time
from collections import Counter

from flask import has_request_context, request


class Rate:
    """Counts by the minute, in this process. A whole room may share one address."""

    def __init__(self, per_minute: int) -> None:
        self._per_minute, self._minute = per_minute, 0
        self._counts: Counter[str | None] = Counter()
        self._lock = threading.Lock()

    def allows(self, count: int = 1) -> bool:
        """Count so many more for the address of the request at hand."""
        address = request.remote_addr if has_request_context() else None
        with self._lock:
            if (minute := int(time.monotonic() // 60)) != self._minute:
                self._minute, self._counts = minute, Counter()
            self._counts[address] += count
            return self._counts[address] <= self._per_minute
