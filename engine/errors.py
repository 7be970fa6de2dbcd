"""The failures that Bidlens explains to its users. Anything else that is raised is a bug."""

from collections.abc import Sequence
from dataclasses import dataclass

MOST_LISTED = 30


class BidlensError(Exception):
    """A failure whose message is written for the user."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, and where it stands."""

    message: str
    table: str | None = None
    row: int | None = None  # counted from 0
    field: str | None = None
    place: str = ""  # table, row and field in the user's words

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(BidlensError):
    """Input that cannot be used. `faults` lists everything wrong with it."""

    def __init__(self, faults: str | Sequence[Fault]) -> None:
        super().__init__(faults)
        self.faults = [Fault(faults)] if isinstance(faults, str) else list(faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MOST_LISTED]]
        if len(self.faults) > MOST_LISTED:
            lines.append(f"… and {len(self.faults) - MOST_LISTED:,} more.")
        return "\n".join(lines)


class InfeasibleError(BidlensError):
    """No dispatch meets the demand within the limits. The message says where and why."""


class SolverError(BidlensError):
    """The solver gave up, although the market may be feasible."""
