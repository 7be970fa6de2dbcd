"""Small markets on which today's rules give different answers."""

from typing import Any

from scenarios.presets.preset import Preset, table


def north_south() -> dict[str, Any]:
    return {
        "currency": "€",
        "model": "flat_voltage",
        "limits_on": "active",
        "buses": table(
            "number name zone x y",
            [
                (1, "Coast", "North", 0, 2),
                (2, "Uplands", "North", 1.6, 2),
                (3, "Junction", "South", 0.8, 0.9),
                (4, "Capital", "South", 0.2, -0.4),
                (5, "Industry", "South", 2.4, 0),
            ],
        ),
        "lines": table(
            "from_bus to_bus r_pu x_pu limit_mw",
            [
                (1, 2, 0.002, 0.03, 900),
                (1, 3, 0.003, 0.04, 450),
                (2, 3, 0.003, 0.05, 450),
                (3, 4, 0.002, 0.03, 700),
                (3, 5, 0.002, 0.03, 700),
                (4, 5, 0.003, 0.04, 500),
            ],
        ),
        "generators": table(
            "name technology bus capacity_mw price slope",
            [
                ("Offshore wind", "Wind", 1, 1100, 0, 0.004),
                ("Onshore wind", "Wind", 2, 350, 3, 0.004),
                ("Hydro", "Hydro", 2, 300, 45, 0.1),
                ("Nuclear", "Nuclear", 5, 600, 12, 0),
                ("Solar", "Solar", 4, 200, 0, 0),
                ("Combined cycle", "Gas", 4, 600, 190, 0.04),
                ("Gas turbine", "Gas", 5, 400, 260, 0.05),
            ],
        ),
        "loads": table(
            "name bus mw",
            [("Coast", 1, 150), ("Uplands", 2, 150), ("Capital", 4, 1150), ("Industry", 5, 850)],
        ),
    }


def _inc_dec() -> dict[str, Any]:
    fleets = [
        ("Wind", 1, [1] * 20),
        ("Coal", 1, range(21, 41)),
        ("Diesel", 1, range(66, 71)),
        ("Gas", 2, range(41, 66)),
    ]
    return {
        "currency": "€",
        "model": "dc",
        "buses": table(
            "number name zone x y", [(1, "North", "North", 0, 1), (2, "South", "South", 0, 0)]
        ),
        "lines": [{"from_bus": 1, "to_bus": 2, "x_pu": 0.001, "limit_mw": 30_000}],
        "generators": [
            {"name": f"{kind} {number}", "technology": kind, "bus": bus}
            | {"capacity_mw": 1000, "price": price}
            for kind, bus, prices in fleets
            for number, price in enumerate(prices, 1)
        ],
        "loads": [{"name": "South", "bus": 2, "mw": 50_000}],
    }


PRESETS = [
    Preset(
        "north-south",
        "Northern wind, southern gas",
        "Cheap wind sits behind a bottleneck and dear gas near the load, so one price, two zones, "
        "nodal prices and a cap all differ.",
        "Illustrative: every figure is our own.",
        north_south,
    ),
    Preset(
        "inc-dec",
        "Seventy plants and one bottleneck",
        "Plants that foresee redispatch change their offers, and are paid for not producing.",
        "After the example of Hirth and Schlecht, “Market-Based Redispatch in Zonal Electricity "
        "Markets”, 2019. The results are recomputed, and not checked against the paper's.",
        _inc_dec,
    ),
]
