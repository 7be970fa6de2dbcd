"""A PyPSA network's buses, lines, transformers and links, in per unit on 100 MVA."""

from collections.abc import Collection, Iterator, Mapping
from itertools import count
from math import inf, pi, sqrt

from engine.wording import counted, listed
from scenarios.readers.findings import Findings
from scenarios.readers.grid_generators import Row, name_units
from scenarios.readers.pypsa.components import Component, Network
from scenarios.readers.pypsa.scope import size_of
from scenarios.readers.reading import Answers

_BASE_MVA = 100.0
# Resistance and reactance in ohms, and capacitance in nF, per km. As PyPSA lists them, mostly
# after Oeding and Oswald, "Elektrische Kraftwerke und Netze". Its other types are pandapower's.
_BUNDLES = {
    "Al/St 240/40 2-bundle 220.0": (0.06, 0.301, 12.5),
    "Al/St 240/40 3-bundle 300.0": (0.04, 0.265, 13.2),
    "Al/St 240/40 4-bundle 380.0": (0.03, 0.246, 13.8),
    "Al/St 490/64 4-bundle 380.0": (0.015, 0.16, 16.5),
    "HTLS 4-bundle 380.0": (0.02, 0.26, 13.9),
    "Al/St 560/50 4-bundle 750.0": (0.013, 0.276, 13.13),
    "HVDC XLPE 1000": (0.0022, 1e-06, 10000.0),
    "HVDC Oil filled 1400": (0.00264, 1e-06, 10000.0),
}


def buses(net: Network, inner: Collection[str]) -> dict[str, Row]:
    """By name, but for the `inner` ones. A bus whose name is a whole number keeps it."""
    rows = [row for row in net.all("buses") if row.name not in inner]
    own = {
        r.name: int(r.name) for r in rows if r.name.isdecimal() and r.name == str(int(r.name[:15]))
    }
    spare = count(max(own.values(), default=0) + 1)
    is_placed = any(row.number("x") or row.number("y") for row in rows)
    return {
        row.name: {"number": own[row.name] if row.name in own else next(spare)}
        | {
            "name": "" if row.name in own else row.name,
            "zone": row.text("zone") or row.text("country"),
        }
        | ({"x": row.number("x"), "y": row.number("y")} if is_placed else {})
        for row in rows
    }


def bus_of(row: Component, known: Mapping[str, Row], attribute: str = "bus") -> int:
    if row.text(attribute) not in known:
        raise row.fault(f"its {attribute}, “{row.text(attribute)[:60]}”, is not among the buses.")
    return int(known[row.text(attribute)]["number"])


def _line_type(net: Network, line: Component) -> tuple[float, ...]:
    name, attributes = line.text("type"), ("r_per_length", "x_per_length", "c_per_length")
    for own in (row for row in net.all("line_types") if row.name == name):
        return tuple(map(own.number, attributes))
    if name in _BUNDLES:
        return _BUNDLES[name]
    from pandapower.std_types import basic_line_std_types  # takes seconds to import

    if not (known := basic_line_std_types().get(name)):
        raise line.fault(f"its type “{name[:60]}” is not known. Add it to line_types.csv.")
    return known["r_ohm_per_km"], known["x_ohm_per_km"], known["c_nf_per_km"]


def _line(net: Network, line: Component, bus: Component) -> Row:
    r, x, b, g = map(line.number, "rxbg")
    if line.text("type"):
        (r, x, c), km = _line_type(net, line), line.number("length")
        if (circuits := line.number("num_parallel", 1)) <= 0:
            return {"x_pu": 0.0, "in_service": False}
        r, x, b = r * km / circuits, x * km / circuits, 2 * pi * 50e-9 * c * km * circuits
    if (ohms := bus.number("v_nom", 1) ** 2 / _BASE_MVA) <= 0:
        raise bus.fault("v_nom must be above zero.")
    if bus.text("carrier") == "DC":  # resistance shares out the flows there, as reactance does here
        return {"x_pu": r / ohms}
    return {"r_pu": r / ohms, "x_pu": x / ohms, "b_pu": b * ohms, "g_pu": g * ohms}


def _transformer(net: Network, row: Component) -> tuple[Row, float]:
    """Its impedances are per unit on its own rating, which is returned too."""
    r, x, mva = row.number("r"), row.number("x"), row.number("s_nom")
    tap, shift = row.number("tap_ratio", 1), row.number("phase_shift")
    if name := row.text("type"):
        from pandapower.std_types import basic_trafo_std_types

        if not (kind := basic_trafo_std_types().get(name)):
            raise row.fault(f"its type “{name[:60]}” is not known. Give its x and s_nom instead.")
        units, r = row.number("num_parallel", 1), kind["vkr_percent"] / 100
        x, mva = sqrt((kind["vk_percent"] / 100) ** 2 - r**2), kind["sn_mva"] * units
        steps = row.number("tap_position") - kind["tap_neutral"]
        tap, shift = 1 + steps * kind["tap_step_percent"] / 100, kind["shift_degree"]
    if mva <= 0:
        raise row.fault("it needs an s_nom above zero, on which its reactance is stated.")
    scale = _BASE_MVA / mva
    return {"r_pu": r * scale, "x_pu": x * scale, "tap": tap, "shift_deg": shift}, mva


def _ends(row: Component, known: Mapping[str, Row]) -> Row:
    return {"from_bus": bus_of(row, known, "bus0"), "to_bus": bus_of(row, known, "bus1")}


def lines(net: Network, known: Mapping[str, Row], answers: Answers, found: Findings) -> list[Row]:
    by_name, rows = {bus.name: bus for bus in net.all("buses")}, []
    for row in (*net.all("lines"), *net.all("transformers")):
        with found.gathering():
            line = _ends(row, known) | {"name": row.name, "in_service": row.flag("active", True)}
            if row.kind == "lines":
                line |= _line(net, row, by_name[row.text("bus0")])
                mva = size_of(row, answers, inf)
            else:
                impedances, mva = _transformer(net, row)
                line |= impedances | {"name": f"Transformer {row.name}"}
                mva = mva if row.text("type") else size_of(row, answers)
            limit = mva * float(row.varying("s_max_pu", 1).mean())
            rows.append(line | ({"limit_mw": limit} if limit else {"in_service": False}))
    if idle := [row["name"] for row in rows if "limit_mw" not in row]:
        found.note(f"Out of service, for having no capacity: {listed(idle)}.")
    if free := sum(row.get("limit_mw") == inf for row in rows):
        found.note(
            f"With no s_nom, and so with no limit: {counted(free, 'line')}. In PyPSA, a missing "
            "s_nom is 0."
        )
    name_units(rows)
    return rows


def links(
    rows: Collection[Component], known: Mapping[str, Row], answers: Answers, found: Findings
) -> Iterator[Row]:
    for row in rows:
        with found.gathering():
            low, high = (
                row.varying(name, idle).mean() for name, idle in (("p_min_pu", 0), ("p_max_pu", 1))
            )
            if low > 0 or high < 0:
                raise row.fault("a link that must carry a least flow is not modelled.")
            mw = min(size_of(row, answers), 1e7)
            yield _ends(row, known) | {
                "name": row.name,
                "limit_mw": float(high * mw),
                "reverse_limit_mw": float(-low * mw) + 0.0,
            }
