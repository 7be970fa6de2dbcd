"""The four cases of the paper on loss allocation."""

from functools import partial
from typing import Any

from scenarios.presets.five_bus import MAP
from scenarios.presets.preset import Preset, contracts_by_bus, loads_by_bus, table

_SOURCE = (
    "Cuervo Franco and Galiana, “Transmission loss allocation under combined pool and bilateral "
    "operation”, 2003. The network is reconstructed, by a fit to the paper's tables."
)


def _case(sold_by_first: list[float], order: str = "together") -> dict[str, Any]:
    sold: dict[int, list[float]] = {
        1: sold_by_first,
        3: [101, 58, 1, 79, 10],
        4: [103, 140, 88, 63, 127],
    }
    return {
        "model": "flat_voltage",
        "network_note": "The network is reconstructed from the paper's tables.",
        "loss_order": order,
        "buses": table("number x y", MAP),
        "lines": table(
            "from_bus to_bus r_pu x_pu",
            [
                (1, 2, 0.042, 0.168),
                (1, 4, 0.031, 0.126),
                (2, 3, 0.053, 0.210),
                (3, 4, 0.084, 0.336),
                (3, 5, 0.063, 0.252),
                (4, 5, 0.031, 0.126),
            ],
        ),
        "generators": table(
            "bus capacity_mw fixed_cost price slope",
            [(1, 500, 928, 21.8, 0.04), (3, 500, 553, 18.1, 0.03), (4, 600, 664, 21.8, 0.03)],
        ),
        "loads": loads_by_bus([211, 300, 191, 175, 277]),
        "contracts": [
            deal | {"loss_supplier": "Generator 3"}
            if (deal["seller"], deal["buyer"]) == ("Generator 4", "Load 2")
            else deal
            for deal in contracts_by_bus(sold)
        ],
    }


PRESETS = [
    Preset(
        f"losses-{letter}",
        f"Who causes losses: {title}",
        teaches,
        _SOURCE,
        partial(_case, *inputs),
    )
    for letter, title, teaches, *inputs in (
        (
            "a",
            "contracts only",
            "Contracts that run against the main flow are allocated negative losses.",
            [7, 102, 102, 33, 140],
        ),
        (
            "b",
            "100 MW in the pool",
            "A small pool changes every contract's losses, and lowers the total.",
            [7, 2, 102, 33, 140],
        ),
        (
            "c",
            "150 MW in the pool",
            "A larger pool brings in a second generator, and takes more of the losses.",
            [7, 2, 102, 33, 90],
        ),
        (
            "d",
            "pool first",
            "The market of case B in another order: whoever comes first is allocated less.",
            [7, 2, 102, 33, 140],
            "pool_first",
        ),
    )
]
