"""From what a user names to a scenario."""

from pathlib import Path

from engine.errors import InputError
from scenarios.presets import PRESETS, load_preset
from scenarios.readers import read_file
from scenarios.readers.reading import Reading


def load_source(source: str) -> Reading:
    """A preset by its name, or a file by its path."""
    if source in PRESETS:
        return Reading(load_preset(source))
    path = Path(source)
    try:
        return read_file(path.name, path.read_bytes())
    except OSError as error:
        raise InputError(
            f"“{source}” is no preset and no file that can be read ({error.strerror})."
        ) from None
