"""Germany's year in one zone: published annual figures, synthetic hours and stylised offers."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from scenarios.presets.preset import Preset, Rows, table
from scenarios.presets.weather import Weather

_HOME, _ABROAD = 1, 2


@dataclass(frozen=True)
class _Year:
    number: int
    twh: dict[str, float]
    gw: dict[str, float]
    gas: float  # per MWh of fuel, as is coal
    coal: float
    carbon: float
    abroad_mw: float  # the neighbours' demand that Germany could serve


_YEARS = [
    _Year(
        2024,
        {"Demand": 465.5, "Onshore wind": 112.6, "Offshore wind": 25.7, "Solar": 63.1},
        {"Onshore wind": 63.6, "Offshore wind": 9.2, "Solar": 100.7, "Nuclear": 0, "Lignite": 15}
        | {"Hard coal": 16.2, "Gas": 36.7, "Oil": 4.4, "Pumped storage": 9.9},
        gas=34.8,
        coal=15,
        carbon=64.76,
        abroad_mw=12_000,
    ),
    _Year(
        2022,
        {"Demand": 482.6, "Onshore wind": 100.6, "Offshore wind": 24.7, "Solar": 55.3},
        {"Onshore wind": 58.1, "Offshore wind": 8.1, "Solar": 67.8, "Nuclear": 4.1, "Lignite": 19}
        | {"Hard coal": 18.2, "Gas": 35.1, "Oil": 5.1, "Pumped storage": 10},
        gas=123,
        coal=39,
        carbon=81,
        abroad_mw=20_500,  # French reactors were down, and the summer was dry
    ),
]

# By technology: the share of its capacity that is in the market and available, its cost besides
# fuel and carbon, the share that must run, and the efficiencies of its equal parts.
_THERMAL = {
    "Lignite": (0.72, 2, 0.3, (0.43, 0.41, 0.39, 0.37, 0.35)),
    "Hard coal": (0.42, 5, 0.12, (0.46, 0.44, 0.41, 0.39, 0.36)),
    "Gas": (0.46, 4, 0.0, (0.60, 0.57, 0.54, 0.51, 0.48, 0.43, 0.38, 0.33)),
    "Oil": (0.70, 10, 0.0, (0.36, 0.28)),
}
# Made up, and like no real firm. A letter for each part of a technology; a dash is a small owner.
_COMPANIES = {name[0]: f"{name} (made up)" for name in ("Alder", "Birch", "Cedar", "Dogwood")}
_OWNERS = {"Lignite": "ABABA", "Hard coal": "CDAC-", "Gas": "CA-D-AC-", "Oil": "D-"}
# Supported plant loses its premium if it stops, so it offers below zero: share of capacity, price.
_SUPPORTED = {
    "Onshore wind": ((0.4, -60), (0.3, -15), (0.15, -1), (0.15, 1)),
    "Offshore wind": ((0.6, -60), (0.4, 1)),
    "Solar": ((0.55, -150), (0.3, -30), (0.15, -1)),
}
# The neighbours have the same weather, so they take least when Germany has most to spare. Their
# dearer offers follow the cost of a gas plant, as the value of water in a reservoir does.
_NEIGHBOURS: Rows = [
    *table("capacity_mw price profile", [(40_000, -10, "Solar"), (10_000, -5, "Onshore wind")]),
    *table("capacity_mw price", [(2000, 0), (2000, 15)]),
    *(
        {"capacity_mw": 2500, "price": price, "fuel": "Gas", "efficiency": 0.55}
        for price in (-60, -45, -30, -10, 15, 35, 60, 100, 160, 260)
    ),
]


def _thermal(year: _Year) -> Rows:
    units = []
    for kind, (share, price, must_run, efficiencies) in _THERMAL.items():
        mw = round(1000 * year.gw[kind] * share / len(efficiencies))
        units += [
            {"name": f"{kind} {efficiency:.0%}", "technology": kind, "capacity_mw": mw}
            | {"price": price, "fuel": kind, "efficiency": efficiency, "profile": "Availability"}
            | {"min_mw": round(mw * must_run), "company": _COMPANIES.get(owner, "")}
            for efficiency, owner in zip(efficiencies, _OWNERS[kind], strict=True)
        ]
    last = {"name": "Reserve plant", "technology": "Oil", "capacity_mw": 8000, "price": 250}
    units.append(last | {"fuel": "Oil", "efficiency": 0.3})
    heat = {"name": "Gas, run for heat", "technology": "Gas", "capacity_mw": 5500, "min_mw": 5500}
    # The fuel that its heat would need anyway is not counted.
    return [*units, heat | {"price": 0, "fuel": "Gas", "efficiency": 0.85, "profile": "Heat"}]


def _germany(year: _Year) -> dict[str, Any]:
    weather = Weather(year.number, latitude=51, east=-4.5, seed=year.number)
    mean_mw = {name: twh * 1e6 / len(weather.hours) for name, twh in year.twh.items()}
    mean = {name: mean_mw[name] / (1000 * year.gw[name]) for name in _SUPPORTED}
    hours = {
        "Demand": weather.demand(),
        "Onshore wind": weather.wind(mean["Onshore wind"], most=0.76, steepness=1.05),
        "Offshore wind": weather.wind(mean["Offshore wind"], most=0.76, steepness=1.3),
        "Solar": weather.sun(mean["Solar"]),
    }
    seasons = {"Availability": 0.88 + 0.12 * weather.winter, "Heat": 0.62 + 0.38 * weather.winter}
    units = [
        {"name": f"{kind} at {price}".replace("-", "−"), "technology": kind, "price": price}
        | {"capacity_mw": round(1000 * year.gw[kind] * share), "profile": kind}
        for kind, parts in _SUPPORTED.items()
        for share, price in parts
    ]
    steady = [
        ("Biomass", 4100, -40),
        ("Hydro", 2000, -5),
        ("Waste and other", 1900, -20),
        ("Nuclear", round(920 * year.gw["Nuclear"]), 8),
    ]
    units += [
        {"name": kind, "technology": kind, "capacity_mw": mw, "price": price}
        for kind, mw, price in steady
        if mw
    ]
    abroad = [
        unit | {"name": f"Neighbours' plant {number}", "bus": _ABROAD}
        for number, unit in enumerate(_NEIGHBOURS, 1)
    ]
    pumped_mw = round(700 * year.gw["Pumped storage"])
    return {
        "currency": "€",
        "model": "dc",
        "start": f"{year.number}-01-01 00:00",
        "profiles": {name: np.round(v, 4) for name, v in (hours | seasons).items()},
        "synthetic_profiles": "; ".join(hours),
        "value_of_lost_load": 4000,
        "carbon_price": year.carbon,
        "companies": [{"name": name, "contract_cover": 0.7} for name in _COMPANIES.values()],
        "fuels": table(
            "name price co2_t_per_mwh",
            [
                ("Gas", year.gas, 0.202),
                ("Hard coal", year.coal, 0.34),
                ("Lignite", 4.5, 0.4),
                ("Oil", 60, 0.27),
            ],
        ),
        "buses": [
            {"number": _HOME, "name": "Germany", "zone": "Germany", "x": 0, "y": 0},
            {"number": _ABROAD, "name": "Neighbours", "zone": "Neighbours", "x": 1, "y": 0}
            | {"neighbour": True},
        ],
        "dc_links": [{"name": "Borders", "from_bus": _ABROAD, "to_bus": _HOME, "limit_mw": 20_000}],
        "generators": [unit | {"bus": _HOME} for unit in (*units, *_thermal(year))] + abroad,
        "loads": [
            {"name": "Germany", "bus": _HOME, "mw": round(mean_mw["Demand"]), "profile": "Demand"},
            {"name": "Neighbours", "bus": _ABROAD, "mw": year.abroad_mw},
        ],
        "storage": [
            {
                "name": "Pumped storage",
                "bus": _HOME,
                "power_mw": pumped_mw,
                "energy_mwh": 6 * pumped_mw,
            }
            | {"charge_efficiency": 0.87, "discharge_efficiency": 0.87}
        ],
    }


_TEACHES = {
    2024: "Wind and sun cover much of the demand, and prices often fall below zero.",
    2022: "The year of the gas crisis: dear gas sets the price for all other plant.",
}
PRESETS = [
    Preset(
        f"germany-{year.number}",
        f"Germany {year.number}, stylised",
        f"{_TEACHES[year.number]} Its offers are stylised, and its weather is synthetic unless "
        "real hours replace it. Offers below zero stand for premiums, which are not in the bill.",
        "Annual demand and output: Bundesnetzagentur | SMARD.de. Capacities: Fraunhofer ISE. Coal "
        "prices, 2022's fuel prices and the splits of wind and coal capacity are approximate. "
        "Efficiencies, availabilities, supported offers, companies and neighbours are our own.",
        partial(_germany, year),
    )
    for year in _YEARS
]
