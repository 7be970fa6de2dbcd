"""A PyPSA network, as `export_to_csv_folder` writes it. It is read without PyPSA."""

import re
from collections.abc import Sequence
from typing import Any

from engine.errors import InputError
from engine.wording import listed, quantity
from scenarios.readers.findings import Findings
from scenarios.readers.grid_generators import bound_unlimited, name_units
from scenarios.readers.profile_table import time_text
from scenarios.readers.pypsa import branches
from scenarios.readers.pypsa.components import Network, table_name
from scenarios.readers.pypsa.parties import Parties, batteries
from scenarios.readers.pypsa.scope import check_scope
from scenarios.readers.reading import Answers, Reading
from scenarios.readers.sheets import HEADER_WITHIN, Sheet
from scenarios.readers.times import is_moment, moment_of

SERIES = re.compile(r"(buses|generators|loads|lines|links|transformers|storage_units|stores)-\w+")
_PER_UNIT = re.compile(r"x[\s_(\[]+p\.?u\.?[)\]]?|reactance.*")
_POWER_CARRIERS = ("", "ac", "dc", "electricity", "low voltage")


def refuse_netcdf(name: str, content: bytes) -> None:
    if content.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02")) or name.lower().endswith(
        (".nc", ".h5")
    ):
        path = name if re.fullmatch(r"[\w. -]{1,80}", name) else "network.nc"
        raise InputError(
            "Bidlens reads a PyPSA network as CSV tables. Export them, and open the folder or a "
            f"zip of it: python -c \"import pypsa; pypsa.Network('{path}')"
            ".export_to_csv_folder('network')\""
        )


def is_pypsa(sheets: Sequence[Sheet]) -> bool:
    """Its tables have the names of ours, but impedances in ohms. Generators alone are a stack."""
    rows = [
        {str(cell).strip().lower() for cell in row[:100]}
        for sheet in sheets
        for _, row in sheet.rows[:HEADER_WITHIN]
    ]
    words = set().union(*rows)
    per_unit = any(_PER_UNIT.fullmatch(word) for word in words)
    return (
        "pypsa_version" in words
        or any(SERIES.fullmatch(table_name(sheet)) for sheet in sheets)
        # A solved network has x_pu too, beside x and on a base of 1 MVA.
        or any({"bus0", "bus1"} <= row and ("x" in row or not per_unit) for row in rows)
        or ({"v_nom", "p_nom"} <= words and not per_unit and len(sheets) > 1)
    )


def _clock(net: Network, found: Findings) -> dict[str, Any]:
    """A snapshot lasts as long as its weighting says. Its time is kept if the two agree."""
    names = ("objective", "stores", "generators")
    hours = {s.number(name, s.number("weightings", 1)) for s in net.snapshots for name in names}
    if len(hours) > 1:
        raise InputError(
            f"snapshots: the weightings differ: {listed(list(map(quantity, sorted(hours))), 4)}. "
            "A period has steps of one length."
        )
    minutes = 60 * next(iter(hours), 1.0)
    if net.steps == 1:
        return {}
    if abs(minutes - round(minutes)) > 1e-3:
        raise InputError(f"snapshots: a step must last whole minutes, not {quantity(minutes)}.")
    clock: dict[str, Any] = {"step_minutes": round(minutes)}
    labels = [s.text("timestep") or s.name for s in net.snapshots]
    if not labels or not all(map(is_moment, labels)):
        return clock
    for day_first in (True, False):
        times = [time for label in labels if (time := moment_of(label, day_first))]
        steps = [(time - times[0]).total_seconds() / 60 for time in times]
        if steps == [n * round(minutes) for n in range(len(labels))]:
            return clock | {"start": time_text(times[0])}
    found.note(
        f"Each snapshot lasts {quantity(minutes)} minutes, by its weighting and not its time."
    )
    return clock


def read_pypsa(sheets: Sequence[Sheet], title: str, answers: Answers) -> Reading:
    found = Findings()
    net = Network(sheets, answers, found.notes)
    if missing := [f"{kind}.csv" for kind in ("buses", "generators") if not net.all(kind)]:
        raise InputError(
            f"These are PyPSA's tables, but {listed(missing)} must come with them. Choose all of "
            "the network's files together, or a zip of its folder."
        )
    stores = batteries(net)
    inner = {battery.store.text("bus") for battery in stores}
    converters = {link.name for b in stores for link in (b.charger, b.discharger)}
    carriers = {bus.text("carrier") for bus in net.all("buses") if bus.name not in inner}
    others = sorted(carrier for carrier in carriers if carrier.lower() not in _POWER_CARRIERS)
    if others and len(carriers) > 1:
        raise InputError(f"It has buses for {listed(others)}. Only electricity is modelled.")
    check_scope(net, converters, answers, found.notes)

    known = branches.buses(net, inner)
    lines, parties = branches.lines(net, known, answers, found), Parties(net, known, answers, found)
    links = [link for link in net.active("links") if link.name not in converters]
    tables = parties.tables | {"dc_links": list(branches.links(links, known, answers, found))}
    name_units([*tables["loads"], *tables["demand_bids"], *tables["storage"]])
    limits = [line | {"limit_mw": line.get("limit_mw")} for line in lines]
    bound_unlimited(tables["generators"], tables["loads"], limits, found)
    if net.steps == 1 and tables.pop("storage"):
        found.note("Left out: the storage, which needs more than one snapshot.")
    if net.all("shunt_impedances"):
        found.note("Left out: the shunt impedances, as in PyPSA's own optimisation.")
    found.note("It is solved as PyPSA does, with no losses. PyPSA names no currency: € is shown.")
    name = next((row.name for row in net.all("network")), "")
    about = {"title": title if name in ("", "Unnamed Network") else name[:200], "currency": "€"}
    grid = {"model": "dc", "buses": list(known.values()), "lines": lines}
    profiles = {"profiles": parties.varying.period(net.steps)}
    return found.reading(about | grid | tables | _clock(net, found) | profiles)
