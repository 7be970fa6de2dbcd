"""From what a user names to a scenario."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

from engine.errors import InputError
from engine.inputs.scenario import Scenario
from scenarios.presets import PRESETS, load_preset
from scenarios.readers import TABLE_SUFFIXES, read_downloads, read_files
from scenarios.readers.downloads import Download
from scenarios.readers.pandapower_net import from_network, library_grid
from scenarios.readers.reading import Answers, Reading
from scenarios.real_hours import suggested, with_all_wind, with_real_hours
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
        if not 0 < len(tables) <= 100:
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


def load_downloads(paths: Sequence[str], answers: Answers, notes: list[str]) -> list[Download]:
    try:
        files = [(Path(path).name, _content(Path(path))) for path in paths]
    except (OSError, ValueError) as error:
        raise InputError(f"A time series cannot be read: {error}.") from None
    return read_downloads(files, answers, notes)


def load_hours(
    scenario: Scenario, paths: Sequence[str], feeds: Mapping[str, str], answers: Answers
) -> Reading:
    """`feeds` overrule those that are suggested. A column may be named by a part of its heading."""
    notes: list[str] = []
    downloads = with_all_wind(load_downloads(paths, answers, notes))
    chosen = suggested(scenario, downloads)
    for profile, column in feeds.items():
        fitting = [name for name in downloads if column and column.casefold() in name.casefold()]
        chosen[profile] = fitting[0] if len(fitting) == 1 else column
    reading = with_real_hours(scenario, downloads, chosen, answers)
    return Reading(reading.scenario, [*notes, *reading.notes])
