"""Markets over a day and a year."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.presets.debates import north_south
from scenarios.presets.preset import Preset

_RTS = Path(__file__).parent / "rts_gmlc"
_RTS_TECHNOLOGIES = {
    "Gas CC": "Gas combined cycle",
    "Gas CT": "Gas turbine",
    "Oil CT": "Oil",
    "Oil ST": "Oil",
    "Solar PV": "Solar",
    "Solar RTPV": "Rooftop solar",
}

# fmt: off
_DAY = {
    "Demand": [
        0.68, 0.64, 0.62, 0.61, 0.62, 0.67, 0.77, 0.88, 0.94, 0.96, 0.96, 0.95,
        0.94, 0.93, 0.92, 0.93, 0.97, 1.04, 1.08, 1.06, 0.99, 0.91, 0.82, 0.74,
    ],
    "Wind": [
        0.95, 0.98, 1.00, 1.00, 0.97, 0.94, 0.90, 0.86, 0.82, 0.78, 0.73, 0.68,
        0.62, 0.56, 0.50, 0.44, 0.38, 0.33, 0.30, 0.32, 0.38, 0.47, 0.58, 0.70,
    ],
    "Sun": [
        0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.04, 0.18, 0.40, 0.62, 0.80, 0.92,
        0.96, 0.92, 0.80, 0.62, 0.40, 0.18, 0.04, 0.00, 0.00, 0.00, 0.00, 0.00,
    ],
}
# fmt: on


def _day() -> dict[str, Any]:
    hour, profile = north_south(), {"Wind": "Wind", "Solar": "Sun"}
    units = [unit | {"profile": profile.get(unit["technology"], "")} for unit in hour["generators"]]
    battery = {"name": "Battery", "bus": 4, "power_mw": 150, "energy_mwh": 450}
    return hour | {
        "model": "dc",
        "start": "2025-04-15 00:00",
        "profiles": _DAY,
        "generators": [u | {"capacity_mw": 700} if u["name"] == "Solar" else u for u in units],
        "loads": [load | {"profile": "Demand"} for load in hour["loads"]],
        "storage": [battery | {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}],
    }


def _rts_year() -> dict[str, Any]:
    buses, lines, units = (pd.read_csv(_RTS / f"{t}.csv") for t in ("buses", "lines", "generators"))
    hours, capacity = pd.read_csv(_RTS / "hours.csv.xz"), units.set_index("name")["capacity_mw"]
    buses["zone"] = "Area " + buses["area"].astype(str)
    profiles = {
        f"{zone} demand": hours[str(area)].to_numpy() / mw
        for (area, zone), mw in buses.groupby(["area", "zone"])["mw"].sum().items()
    }
    profile_of, first_with = {}, dict[bytes, str]()
    for name in units["name"][units["name"].isin(hours)]:
        share = hours[name].to_numpy() / capacity[name]
        profile_of[name] = first_with.setdefault(share.tobytes(), name)
        profiles[profile_of[name]] = share
    loads = buses[buses["mw"] > 0]
    each_way = np.sqrt(0.85)
    return {
        "model": "dc",
        "start": "2020-01-01 00:00",
        "profiles": {name: values.round(6) for name, values in profiles.items()},
        "buses": buses[["number", "name", "zone", "x", "y"]].to_dict("records"),
        "lines": lines.to_dict("records"),
        "generators": units.replace({"technology": _RTS_TECHNOLOGIES})
        .assign(profile=units["name"].map(profile_of).fillna(""))
        .to_dict("records"),
        "loads": loads[["name", "mw"]]
        .assign(bus=loads["number"], profile=loads["zone"] + " demand")
        .to_dict("records"),
        "dc_links": [{"from_bus": 113, "to_bus": 316, "limit_mw": 100}],
        "storage": [
            {"name": "Battery", "bus": 313, "power_mw": 50, "energy_mwh": 150}
            | {"charge_efficiency": each_way, "discharge_efficiency": each_way}
        ],
    }


DAY = Preset(
    "north-south-day",
    "A day of wind, sun and a battery",
    "The northern wind drops as the evening peak arrives. The bottleneck binds for part of the "
    "day, and a battery carries cheap hours into dear ones.",
    "Illustrative: every figure is our own.",
    _day,
)
YEAR = Preset(
    "rts-year",
    "A year on 73 buses",
    "Three areas with much wind and sun over 8,784 hours, so that one price, zones and nodal "
    "prices can be compared over a whole year. Each thermal unit is one block, free to stop.",
    "RTS-GMLC, from DOE/NREL/ALLIANCE, without its solar-thermal unit. Its data use notice "
    "comes with Bidlens, linked from the README, and must go with any copy.",
    _rts_year,
)
