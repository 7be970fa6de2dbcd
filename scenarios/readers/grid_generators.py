"""The generators of a grid file: their names, and bounds for those that have none."""

from collections import Counter
from math import ceil, inf, isfinite, log10
from typing import Any

from engine.fields import LARGEST
from engine.wording import listed, quantity
from scenarios.readers.findings import Findings

Row = dict[str, Any]

_NO_LIMIT = 1e8  # other tools write a billion where they mean none


def stated(limit: float) -> float:
    """The limit, or infinity if it is a number that stands for none."""
    return limit if abs(limit) < _NO_LIMIT else limit * inf


def name_units(units: list[Row]) -> None:
    """Name each unnamed generator after its bus, and make all the names differ."""
    taken: set[str] = set()
    tries: dict[str, int] = {}
    for unit in units:
        name = stem = " ".join(str(unit.get("name") or f"Generator {unit['bus']}").split())
        while name in taken:
            tries[stem] = tries.get(stem, 1) + 1
            name = f"{stem} ({tries[stem]})"
        taken.add(name)
        unit["name"] = name


def bound_unlimited(units: list[Row], loads: list[Row], lines: list[Row], found: Findings) -> None:
    """Replace infinite outputs with a bound far beyond all that the grid can take or give."""
    unlimited = [unit for unit in units if unit["capacity_mw"] == inf or unit["min_mw"] == -inf]
    if not unlimited:
        return
    sizes = [load["mw"] for load in loads]
    sizes += [unit[end] for unit in units for end in ("capacity_mw", "min_mw")]
    if len(unlimited) > 1:  # they can trade with each other, as far as the lines at a bus allow
        rated: Any = Counter()
        for line in lines:
            rated.update(dict.fromkeys((line["from_bus"], line["to_bus"]), line["limit_mw"] or 0))
        sizes += [rated[unit["bus"]] for unit in unlimited]
    total_mw = sum(abs(mw) for mw in sizes if isfinite(mw))
    ample_mw = 10.0 ** ceil(log10(min(max(10 * total_mw, 1.0), LARGEST)))
    for unit in unlimited:
        unit["capacity_mw"] = min(unit["capacity_mw"], ample_mw)
        unit["min_mw"] = max(unit["min_mw"], -ample_mw)
    if names := [unit["name"] for unit in unlimited if unit["in_service"]]:
        found.note(
            f"The file leaves the output of {listed(names)} unlimited. The bound of "
            f"{quantity(ample_mw)} MW that stands in for no limit is Bidlens's own."
        )
