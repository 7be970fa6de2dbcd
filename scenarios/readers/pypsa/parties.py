"""A PyPSA network's generators, loads and storage, with their series as profiles."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, nan

import numpy as np

from engine.arrays import Floats
from engine.wording import listed
from scenarios.readers.findings import Findings
from scenarios.readers.grid_generators import Row, stated
from scenarios.readers.pypsa.branches import bus_of
from scenarios.readers.pypsa.components import Component, Network
from scenarios.readers.pypsa.scope import follows_its_maximum, size_of
from scenarios.readers.reading import Answers
from scenarios.readers.varying import Varying


@dataclass(frozen=True)
class Battery:
    """A store at a bus of its own, with a link from the grid and one back."""

    store: Component
    charger: Component
    discharger: Component


def batteries(net: Network) -> list[Battery]:
    used = {row.text("bus") for kind in ("generators", "loads") for row in net.active(kind)}
    found = []
    for store in net.active("stores"):
        into, out = (
            [link for link in net.active("links") if link.text(end) == store.text("bus")]
            for end in ("bus1", "bus0")
        )
        is_pair = len(into) == len(out) == 1 and into[0].text("bus0") == out[0].text("bus1")
        if is_pair and store.text("bus") not in used:
            found.append(Battery(store, *into, *out))
    return found


def _mean(row: Component, attribute: str, default: float = 0.0) -> float:
    return float(row.varying(attribute, default).mean())


class Parties:
    def __init__(
        self, net: Network, known: Mapping[str, Row], answers: Answers, found: Findings
    ) -> None:
        self._known, self._answers, self._found = known, answers, found
        self._co2 = {row.name: row.number("co2_emissions") for row in net.all("carriers")}
        self._cyclic: list[str] = []
        self._full: list[str] = []
        self._fixed: list[str] = []
        self.varying = Varying()
        self.tables: dict[str, list[Row]] = {
            name: [] for name in ("generators", "loads", "demand_bids", "storage")
        }
        own = {battery.store.name: battery for battery in batteries(net)}
        for kind, add in (
            ("generators", self._add_generator),
            ("loads", self._add_load),
            ("storage_units", self._add_storage_unit),
            ("stores", lambda row: self._add_store(row, own.get(row.name))),
        ):
            for row in net.active(kind):
                with found.gathering():
                    add(row)
            if idle := [row.name for row in net.all(kind) if not row.flag("active", True)]:
                found.note(f"Left out of {kind}, as not active: {listed(idle)}.")
        burnt = dict.fromkeys(unit["fuel"] for unit in self.tables["generators"] if "fuel" in unit)
        self.tables["fuels"] = [
            {"name": f, "price": 0, "co2_t_per_mwh": self._co2[f]} for f in burnt
        ]
        if self._fixed:
            found.note(f"Fixed at their p_set, whatever they cost: {listed(self._fixed, 3)}.")
        if self._cyclic and net.steps > 1:
            found.note(f"Cyclic storage starts half full, and ends so: {listed(self._cyclic, 3)}.")
        if self._full and net.steps > 1:
            found.note(
                f"Unlike in PyPSA, storage ends as full as it starts: {listed(self._full, 3)}."
            )

    def _add_generator(self, row: Component) -> None:
        sign, size = row.number("sign", 1), stated(size_of(row, self._answers))
        low, high, price = (
            row.varying("p_min_pu"),
            row.varying("p_max_pu", 1),
            row.varying("marginal_cost"),
        )
        must_run = follows_its_maximum(row)
        if row.differs("p_set", nan) and row.varying("p_set").any():
            high, size, must_run = row.varying("p_set"), 1.0, True
            self._fixed.append(row.name)
        if not sign or (high.min() < 0 and not must_run):
            raise row.fault("its sign is zero, or its p_max_pu is below zero.")
        place = {"name": row.name, "bus": bus_of(row, self._known)}
        size, price = size * abs(sign), price / sign
        slope = 2 * _mean(row, "marginal_cost_quadratic") / sign**2
        if must_run and (sign * high).min() < 0:
            self._add_demand(place, -np.sign(sign) * high * size)
        elif sign < 0 or (not high.any() and low.min() < 0):
            bid = self.varying.offer(row.name, "mw", size * (high if sign < 0 else -low), price)
            self.tables["demand_bids"].append(place | bid | {"slope": slope})
        else:
            mw = size * high if size < inf else np.array([inf])
            unit: Row = place | self.varying.offer(row.name, "capacity_mw", mw, price, size)
            least: float = (
                unit["capacity_mw"] if must_run else size * low.mean() if low.any() else 0.0
            )
            unit |= {"technology": row.text("carrier"), "slope": slope, "min_mw": float(least)}
            if self._co2.get(row.text("carrier"), 0) > 0:
                unit |= {"fuel": row.text("carrier"), "efficiency": _mean(row, "efficiency", 1)}
            self.tables["generators"].append(unit)

    def _add_demand(self, place: Row, mw: Floats) -> None:
        self.tables["loads"].append(place | self.varying.factor(place["name"], "mw", mw))

    def _add_load(self, row: Component) -> None:
        name = row.name if "load" in row.name.lower() else f"Load {row.name}"
        place = {"name": name, "bus": bus_of(row, self._known)}
        self._add_demand(place, -row.number("sign", -1) * row.varying("p_set"))

    def _add_storage(self, row: Component, start: str, is_cyclic: bool, store: Row) -> None:
        level = store["energy_mwh"] / 2 if is_cyclic else row.number(start)
        if level:
            (self._cyclic if is_cyclic else self._full).append(row.name)
        self.tables["storage"].append({"name": row.name, "start_mwh": level} | store)

    def _add_storage_unit(self, row: Component) -> None:
        mw = size_of(row, self._answers)
        store = self.varying.factor(f"{row.name} inflow", "inflow_mw", row.varying("inflow")) | {
            "bus": bus_of(row, self._known),
            "power_mw": mw * _mean(row, "p_max_pu", 1),
            "charge_mw": -mw * _mean(row, "p_min_pu", -1) + 0.0,
            "energy_mwh": mw * row.number("max_hours", 1),
            "charge_efficiency": _mean(row, "efficiency_store", 1),
            "discharge_efficiency": _mean(row, "efficiency_dispatch", 1),
            "discharge_cost": _mean(row, "marginal_cost"),
        }
        if not store["charge_efficiency"]:  # a reservoir, which only its inflow fills
            store |= {"charge_efficiency": 1, "charge_mw": 0}
        self._add_storage(row, "state_of_charge_initial", row.flag("cyclic_state_of_charge"), store)

    def _add_store(self, row: Component, battery: Battery | None) -> None:
        mwh = size_of(row, self._answers)
        if battery is None:  # nothing limits its power, and it empties within a minute at this
            store = {"bus": bus_of(row, self._known), "power_mw": 60 * mwh}
        else:
            into, out = battery.charger, battery.discharger
            if into.differs("marginal_cost", 0):
                raise into.fault("a cost of charging is not modelled. Put it on the way out.")
            kept = _mean(out, "efficiency", 1)
            store = {
                "bus": bus_of(into, self._known, "bus0"),
                "power_mw": size_of(out, self._answers) * _mean(out, "p_max_pu", 1) * kept,
                "charge_mw": size_of(into, self._answers) * _mean(into, "p_max_pu", 1),
                "charge_efficiency": _mean(into, "efficiency", 1),
                "discharge_efficiency": kept,
                "discharge_cost": _mean(out, "marginal_cost") / (kept or 1),
            }
        self._add_storage(row, "e_initial", row.flag("e_cyclic"), store | {"energy_mwh": mwh})
