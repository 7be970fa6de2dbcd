"""Progress of long work, on standard error."""

import sys
import time
from types import TracebackType

_QUIET_SECONDS = 1.5


class Progress:
    """Says nothing at first. In a terminal it then keeps one line up to date, and clears it."""

    def __init__(self, words: str = "Solving") -> None:
        self.words, self._is_terminal = words, sys.stderr.isatty()
        self._due, self._shown = time.monotonic() + _QUIET_SECONDS, False

    def __call__(self, fraction: float) -> None:
        if time.monotonic() >= self._due:
            line = f"{self.words}: {fraction:.0%} (Ctrl+C cancels)"
            print(
                f"\r{line:<70}" if self._is_terminal else f"{line}\n",
                end="",
                file=sys.stderr,
                flush=True,
            )
            self._due, self._shown = time.monotonic() + (0.2 if self._is_terminal else 5), True

    def __enter__(self) -> "Progress":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._shown and self._is_terminal:
            print(f"\r{'':<70}\r", end="", file=sys.stderr, flush=True)
