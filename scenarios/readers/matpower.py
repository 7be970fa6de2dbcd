"""MATPOWER case files, in format versions 1 and 2."""

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.wording import counted, listed
from scenarios.readers.costs import Costs
from scenarios.readers.findings import Findings
from scenarios.readers.grid_generators import Row, bound_unlimited, name_units, stated
from scenarios.readers.matlab import Value, assignments
from scenarios.readers.matpower_trade import dc_links, mark_loads
from scenarios.readers.reading import Reading, check_rows

_ISOLATED = 4  # the type of a bus that is out of service
_LEAST_COLUMNS = {"baseMVA": 1, "bus": 13, "gen": 10, "branch": 11, "gencost": 4}
_WITHOUT_EFFECT = {"version", "areas", "genfuel", "gentype", "bus_name"}
_LEFT_OUT = {"if": "interface limits", "softlims": "soft limits"}


def read_matpower(text: str, title: str) -> Reading:
    values, found = assignments(text), Findings()
    base, bus, gen, branch, gencost = _matrices(values, found)
    isolated = set(bus[bus[:, 1] == _ISOLATED, 0].tolist())
    if isolated:
        numbers = listed([f"{number:g}" for number in sorted(isolated)])
        found.note(f"Left out: the loads at isolated buses ({numbers}), and all that joins them.")
    units = _generators(gen, _labels(values.get("genfuel"), len(gen)), isolated)
    lines = [_line(row, isolated) for row in branch.tolist()]
    loads = [
        {"bus": row[0], "mw": row[2], "mvar": row[3]}
        for row in bus.tolist()
        if (row[2] or row[3]) and row[0] not in isolated
    ]
    mark_loads(units, found)
    bound_unlimited(units, loads, lines, found)
    document = {
        "title": title,
        "base_mva": base.item(),
        "buses": _buses(bus, _labels(values.get("bus_name"), len(bus))),
        "lines": lines,
        "loads": loads,
    } | _offers(units, loads, gencost, found)
    dcline, dc_costs = values.pop("dcline", None), values.pop("dclinecost", None)
    if dcline is not None:
        with found.gathering():
            costs = None if dc_costs is None else dc_costs.matrix(4, ragged=True)
            document["dc_links"] = dc_links(dcline.matrix(11), costs, isolated, text, found)
    if gen[:, 10:16].any():
        found.note("Left out: the generators' P-Q capability curves.")
    with found.gathering():
        document |= _reserves(values, units, gen, found)
    for name in dict.fromkeys(name.split(".")[0] for name in values):
        if name not in _WITHOUT_EFFECT:
            found.note(f"Left out: {_LEFT_OUT.get(name, 'further data')} (mpc.{name}).")
    return found.reading(document)


def _matrices(values: dict[str, Value], found: Findings) -> list[Floats]:
    """The matrices that every case has. They leave `values`."""
    if missing := [name for name in _LEAST_COLUMNS if name not in values]:
        found.refuse(f"A MATPOWER case with costs is expected, but it has no {listed(missing)}.")
    for name, table in (("bus", "buses"), ("gen", "generators"), ("branch", "lines")):
        check_rows(table, len(values.get(name, ())))
    matrices = {}
    for name, columns in _LEAST_COLUMNS.items():
        if name in values:
            with found.gathering():
                matrices[name] = values.pop(name).matrix(columns, ragged=name == "gencost")
    if "baseMVA" in matrices and matrices["baseMVA"].size != 1:
        found.refuse("baseMVA must be one number.")
    if found.faults:
        raise found.error()
    return list(matrices.values())


def _labels(value: Value | None, count: int) -> list[str]:
    texts = value.texts if value is not None else []
    return texts if len(texts) == count else [""] * count


def _buses(bus: Floats, names: list[str]) -> list[Row]:
    columns = {"number": 0, "shunt_mw": 4, "shunt_mvar": 5, "v_max_pu": 11, "v_min_pu": 12}
    return [
        {"name": name} | {field: row[column] for field, column in columns.items()}
        for row, name in zip(bus.tolist(), names, strict=True)
    ]


def _line(row: list[float], isolated: set[float]) -> Row:
    # MATPOWER takes ±360°, or zero for both, to mean that the angle is free.
    low, high = row[11:13] if len(row) >= 13 and any(row[11:13]) else (-360.0, 360.0)
    return {
        "from_bus": row[0],
        "to_bus": row[1],
        "r_pu": row[2],
        "x_pu": row[3],
        "b_pu": row[4],
        "limit_mw": row[5] or None,
        "emergency_limit_mw": row[7] if 0 < row[5] < row[7] else None,
        "tap": row[8] or 1.0,
        "shift_deg": row[9],
        "in_service": row[10] > 0 and not isolated.intersection(row[:2]),
        "angle_min_deg": low if low > -360 else None,
        "angle_max_deg": high if high < 360 else None,
    }


def _generators(gen: Floats, fuels: list[str], isolated: set[float]) -> list[Row]:
    units = [
        {
            "name": f"Generator {row[0]:.0f}",
            "bus": row[0],
            "technology": fuel,
            "q_max_mvar": row[3],
            "q_min_mvar": row[4],
            "in_service": row[7] > 0 and row[0] not in isolated,
            "capacity_mw": max(stated(row[8]), 0.0) if row[7] <= 0 else stated(row[8]),
            "min_mw": stated(row[9]),
        }
        for row, fuel in zip(gen.tolist(), fuels, strict=True)
    ]
    name_units(units)
    return units


def _offers(
    units: list[Row], loads: list[Row], gencost: Floats, found: Findings
) -> dict[str, list[Row]]:
    if len(gencost) not in (len(units), 2 * len(units)):
        sizes = f"{counted(len(gencost), 'row')} for {counted(len(units), 'generator')}"
        found.refuse(f"gencost has {sizes}.")
        return {"generators": [unit | {"price": 0.0} for unit in units if "is_load" not in unit]}
    costs = Costs(units, found)
    for index, (unit, row) in enumerate(zip(units, gencost.tolist(), strict=False)):
        with costs.of(unit, f"gencost, row {index + 1}"):
            _offer(costs, unit, row)
    if np.nan_to_num(gencost[len(units) :, 4:]).any():
        found.note("Left out: the costs of reactive power (the second half of gencost).")
    if gencost[:, 1:3].any():
        found.note("Left out: start-up and shut-down costs, since no unit starts or stops.")
    return costs.finish() | {"loads": loads + costs.fixed_loads}


def _offer(costs: Costs, unit: Row, row: list[float]) -> None:
    model = row[0]
    if model not in (1, 2) or row[3] not in range(len(row)):
        raise InputError("expected model 1 or 2, and a count of the numbers given.")
    count = int(row[3]) * (2 if model == 1 else 1)
    numbers = row[4 : 4 + count]
    if len(numbers) < count or not np.isfinite(numbers).all():
        raise InputError(f"expected {count} finite numbers after the first four.")
    if model == 1:
        costs.piecewise(unit, numbers[0::2], numbers[1::2])
    elif any(numbers[:-3]):
        raise InputError(
            f"the cost of {unit['name']} is cubic or higher. "
            "Only quadratic and piecewise-linear costs are modelled."
        )
    else:
        costs.quadratic(unit, *[0.0, 0.0, 0.0, *numbers][-3:])


def _reserves(
    values: dict[str, Value], units: list[Row], gen: Floats, found: Findings
) -> dict[str, list[Row]]:
    """MATPOWER's one kind of reserve, taken as spinning. What is read leaves `values`."""
    parts = {part: values.pop(f"reserves.{part}", None) for part in ("zones", "req", "cost", "qty")}
    given = {part: value.matrix() for part, value in parts.items() if value is not None}
    if not given:
        return {}
    if missing := [part for part in ("zones", "req", "cost") if part not in given]:
        raise InputError(f"mpc.reserves has no {listed(missing)}.")
    zones, needs = given["zones"] != 0, given["req"].ravel()
    if zones.shape != (len(needs), len(units)):
        raise InputError(
            "mpc.reserves.zones needs a row for each requirement and a column for each generator."
        )
    offering = np.flatnonzero(zones.any(axis=0))
    if loads := [units[unit]["name"] for unit in offering if "is_load" in units[unit]]:
        found.note(f"Left out: the reserve that {listed(loads)} may hold. Only generators do.")

    def by_offering_unit(part: str) -> Floats:
        numbers = given[part].ravel() if part in given else np.full(len(units), np.inf)
        if len(numbers) not in (len(units), len(offering)):
            raise InputError(f"mpc.reserves.{part} needs a number for each generator in a zone.")
        return numbers[offering] if len(numbers) == len(units) else numbers

    ten_minutes = gen[offering, 17] if gen.shape[1] > 17 else np.zeros(len(offering))
    most = np.minimum(by_offering_unit("qty"), np.where(ten_minutes > 0, ten_minutes, np.inf))
    whole = next((row for row, zone in enumerate(zones) if zone.all()), None)
    groups = ["" if row == whole else f"Zone {row + 1}" for row in range(len(needs))]
    return {
        "reserve_needs": [
            {"service": "spinning", "mw": mw, "group": group}
            for mw, group in zip(needs.tolist(), groups, strict=True)
        ],
        "reserve_groups": [
            {"group": groups[row], "generator": units[unit]["name"]}
            for row, unit in np.argwhere(zones)
            if groups[row] and "is_load" not in units[unit]
        ],
        "reserve_offers": [
            {"generator": units[unit]["name"], "service": "spinning", "price": price, "mw": mw}
            for unit, price, mw in zip(
                offering, by_offering_unit("cost").tolist(), most.tolist(), strict=True
            )
            if "is_load" not in units[unit]
        ],
    }
