"""Test grids that the literature shares."""

from typing import Any

from scenarios.presets.preset import Preset, table
from scenarios.readers.pandapower_net import from_network, library_grid


def _pjm5() -> dict[str, Any]:
    return {
        "buses": table("number x y", [(1, 0, 1), (2, 1, 0), (3, 3, 0), (4, 3, 1.6), (5, 0.8, 2.2)]),
        "lines": table(
            "from_bus to_bus r_pu x_pu b_pu limit_mw",
            [
                (1, 2, 0.00281, 0.0281, 0.00712, 400),
                (1, 4, 0.00304, 0.0304, 0.00658, None),
                (1, 5, 0.00064, 0.0064, 0.03126, None),
                (2, 3, 0.00108, 0.0108, 0.01852, None),
                (3, 4, 0.00297, 0.0297, 0.00674, None),
                (4, 5, 0.00297, 0.0297, 0.00674, 240),
            ],
        ),
        "generators": table(
            "name bus capacity_mw price q_min_mvar q_max_mvar",
            [
                ("Alta", 1, 40, 14, -30, 30),
                ("Park City", 1, 170, 15, -127.5, 127.5),
                ("Solitude", 3, 520, 30, -390, 390),
                ("Sundance", 4, 200, 40, -150, 150),
                ("Brighton", 5, 600, 10, -450, 450),
            ],
        ),
        "loads": table("bus mw mvar", [(2, 300, 98.61), (3, 300, 98.61), (4, 400, 131.47)]),
    }


def _from_library(name: str) -> dict[str, Any]:
    return from_network(library_grid(name), name).scenario.document()


def _ieee24() -> dict[str, Any]:
    contracts = [
        ("Generator 18", "Load 3", 90),
        ("Generator 18", "Load 14", 70),
        ("Generator 21", "Load 9", 85),
        ("Generator 21", "Load 15", 60),
        ("Generator 23 (3)", "Load 6", 60),
        ("Generator 23 (3)", "Load 10", 70),
        ("Generator 13", "Load 8", 50),
    ]
    requests = [
        (18, 3, 180, 2.5),
        (18, 14, 190, 1.2),
        (21, 9, 175, 3.0),
        (21, 4, 70, 0.8),
        (22, 5, 70, 1.6),
        (22, 10, 190, 0.5),
        (23, 6, 130, 4.0),
        (23, 8, 170, 2.0),
        (13, 7, 120, 0.9),
        (15, 1, 105, 0.4),
    ]
    grid = _from_library("case24_ieee_rts")
    return grid | {
        # Without the cable 6-10, the reactor at bus 6 pulls its voltage out of band whatever flows.
        "lines": [line | {"on_outage_list": line["name"] != "6-10"} for line in grid["lines"]],
        "outages": "listed",
        "contracts": table("seller buyer mw", contracts),
        "wheeling": table("from_bus to_bus mw", [(3, 20, 50)]),
        "firm_requests": table("seller_bus buyer_bus mw bid", requests),
        "emergency_factor": 1.2,
    }


PRESETS = [
    Preset(
        "pjm5",
        "PJM five buses",
        "One congested line cuts the cheapest plant off, and spreads nodal prices fourfold.",
        "Li and Bo, “Small test systems for power system economic studies”, 2010.",
        _pjm5,
    ),
    Preset(
        "ieee24",
        "IEEE 24 buses with wheeling",
        "Must-run minimums, fixed costs and a wheeling contract each get a line of their own "
        "under pay-as-bid.",
        "The IEEE Reliability Test System, from pandapower's library. The contracts (17% of "
        "demand) and the wheeling from bus 3 to bus 20 are our own, after Table 5 of Kockar et "
        "al., 2002. So are the firm-status requests.",
        _ieee24,
    ),
    Preset(
        "ieee118",
        "IEEE 118 buses",
        "On a large grid with no congestion, losses alone separate the prices and leave a surplus.",
        "The IEEE 118-bus test case, from pandapower's library.",
        lambda: _from_library("case118"),
    ),
]
