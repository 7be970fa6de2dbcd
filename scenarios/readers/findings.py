"""What a reader finds in a file, gathered so that the user hears all of it at once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from engine.errors import Fault, InputError
from engine.inputs.scenario import Document
from engine.inputs.validation import parse_scenario
from scenarios.readers.reading import Reading


class NotedError(InputError):
    """A file's faults, followed by its reader's notes: what was left out may be their cause."""

    def __init__(self, faults: Sequence[Fault], notes: Sequence[str] = ()) -> None:
        super().__init__(faults)
        self.notes = notes

    def __str__(self) -> str:
        return "\n".join([super().__str__(), *self.notes])


@dataclass
class Findings:
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def refuse(self, message: str) -> None:
        self.faults.append(Fault(message))

    def note(self, words: str) -> None:
        self.notes.append(words)

    @contextmanager
    def gathering(self, place: str = "") -> Iterator[None]:
        """Keep the faults that the block raises, and go on after it."""
        try:
            yield
        except InputError as error:
            self.faults += [replace(fault, place=fault.place or place) for fault in error.faults]

    def error(self) -> NotedError:
        return NotedError(self.faults, self.notes)

    def reading(self, document: Document) -> Reading:
        """The scenario, unless it or anything found on the way to it is at fault."""
        with self.gathering():
            scenario = parse_scenario(document)
        if self.faults:
            raise self.error()
        return Reading(scenario, self.notes)
