"""From what a user names to a scenario."""

from difflib import get_close_matches
from pathlib import Path

from engine.errors import InputError
from scenarios.presets import PRESETS, load_preset
from scenarios.readers import TABLE_SUFFIXES, read_files
from scenarios.readers.pandapower_net import from_network, library_grid
from scenarios.readers.pypsa import refuse_pypsa_files
from scenarios.readers.reading import Answers, Reading
from scenarios.settings import settings

LIBRARY = "pandapower:"


def _content(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(int(settings().max_file_mb * 1e6) + 1)  # enough to see that it is too much


def load_source(source: str, answers: Answers | None = None) -> Reading:
    """A preset, a file, a folder of CSV tables, or `pandapower:` and a grid of its library."""
    if source in PRESETS:
        return Reading(load_preset(source))
    if source.startswith(LIBRARY):
        name = source.removeprefix(LIBRARY)
        return from_network(library_grid(name), name)
    path = Path(source)
    try:
        if not path.is_dir():
            return read_files([(path.name, _content(path))], answers)
        tables = sorted(p for p in path.iterdir() if p.suffix.lower() in TABLE_SUFFIXES)
        refuse_pypsa_files(table.name for table in tables)
        if not 0 < len(tables) <= 50:
            raise InputError(
                f"The folder {source} must hold a scenario's CSV tables, and no others."
            )
        return read_files(
            [(p.name, _content(p)) for p in tables], answers, title=path.resolve().name
        )
    except (OSError, ValueError) as error:
        close = "".join(f" Did you mean {name}?" for name in get_close_matches(source, PRESETS, 1))
        cause = getattr(error, "strerror", error)
        raise InputError(
            f"“{source}” is not a preset, nor a file that can be read ({cause}).{close}"
        ) from None
