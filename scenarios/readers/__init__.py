"""Reading users' files. Nothing in a file is ever executed or imported."""

from dataclasses import replace
from pathlib import PurePath

from engine.errors import InputError
from scenarios.readers.matpower import read_matpower
from scenarios.readers.reading import Reading
from scenarios.readers.text import decode


def read_file(name: str, content: bytes) -> Reading:
    try:
        return read_matpower(decode(content), PurePath(name).stem)
    except InputError as error:
        raise InputError(
            [replace(f, place=", ".join(filter(None, [name, f.place]))) for f in error.faults]
        ) from None
