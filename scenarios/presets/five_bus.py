"""The five-bus markets of the papers."""

from typing import Any

from scenarios.presets.preset import Preset, contracts_by_bus, loads_by_bus, table

_KOCKAR_2002 = (
    "Kockar et al., “Pay-as-bid pricing in combined pool/bilateral electricity markets”, 2002."
)
_STACKE = (
    "Stacke and Cuervo, “Integrated pool/bilateral/reserve market operation under pay-as-bid "
    "pricing”."
)
_MAP = [(1, 0, 1), (2, 1, 2), (3, 3, 2), (4, 1.4, 0), (5, 3.6, 0)]
_LINE_FIELDS = "from_bus to_bus r_pu x_pu b_pu limit_mw"


def _system() -> dict[str, Any]:
    return {
        "model": "flat_voltage",
        "limits_on": "active",
        "buses": table("number x y", _MAP),
        "lines": table(
            _LINE_FIELDS,
            [
                (1, 2, 0.0147, 0.168, 0.138, 300),
                (1, 4, 0.0108, 0.126, 0.102, 355),
                (2, 3, 0.0185, 0.210, 0.185, 300),
                (3, 4, 0.0294, 0.336, 0.296, 300),
                (3, 5, 0.0221, 0.252, 0.213, 300),
                (4, 5, 0.0108, 0.126, 0.104, 450),
                (2, 4, 0.0105, 0.130, 0.100, 360),
            ],
        ),
        "generators": table(
            "bus capacity_mw price slope",
            [
                (1, 460, 20, 0.040),
                (2, 500, 21, 0.030),
                (3, 500, 25, 0.045),
                (4, 500, 56, 0.040),
                (5, 500, 57, 0.040),
            ],
        ),
        "loads": loads_by_bus([34, 85, 119, 323, 527]),
    }


def _pool_bilateral() -> dict[str, Any]:
    sold = {
        1: [33.4, 50.1, 33.4, 150.3, 167.0],
        2: [0, 33.4, 33.4, 116.9, 250.5],
        3: [0, 0, 50.1, 50.1, 100.2],
    }
    return _system() | {"contracts": contracts_by_bus(sold)}


PRESETS = [
    Preset(
        "pool-bilateral",
        "Five buses with contracts",
        "Contracts cover 98% of demand and congest a line, so marginal pricing leaves the "
        "operator a surplus that pay-as-bid does not.",
        f"{_KOCKAR_2002} Network and offers from {_STACKE}",
        _pool_bilateral,
    ),
]
