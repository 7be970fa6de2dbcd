"""The five-bus markets of the papers."""

from typing import Any

from scenarios.presets.preset import Preset, Rows, contracts_by_bus, loads_by_bus, table

_KOCKAR_2002 = (
    "Kockar et al., “Pay-as-bid pricing in combined pool/bilateral electricity markets”, 2002."
)
_STACKE = (
    "Stacke and Cuervo, “Integrated pool/bilateral/reserve market operation under pay-as-bid "
    "pricing”."
)
_KOCKAR_2005 = (
    "Kockar, Galiana and Kirschen, “Pay-as-bid auctions for a firm bilateral "
    "status”, 2005. It has no "
    "offers or loads. Ours are the offers of the five-bus market with contracts, and loads equal "
    "to the requests."
)
MAP = [(1, 0, 1), (2, 1, 2), (3, 3, 2), (4, 1.4, 0), (5, 3.6, 0)]
_LINE_FIELDS = "from_bus to_bus r_pu x_pu b_pu limit_mw"


def _system() -> dict[str, Any]:
    return {
        "model": "flat_voltage",
        "limits_on": "active",
        "buses": table("number x y", MAP),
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


def _reserves(band_pu: float, sold: dict[int, list[float]]) -> dict[str, Any]:
    system = _system()
    return system | {
        "model": "ac",
        "buses": [
            bus | {"v_min_pu": 1 - band_pu, "v_max_pu": 1 + band_pu} for bus in system["buses"]
        ],
        "contracts": contracts_by_bus(sold),
        "reserve_needs": table("service mw", [("regulation_up", 14.4), ("spinning", 40)]),
        "reserve_offers": _reserve_offers({"regulation_up": 0.5, "spinning": 1}),
    }


def _reserve_offers(part_of_energy_offer: dict[str, float]) -> Rows:
    return [
        {"generator": f"Generator {unit['bus']}", "service": service}
        | {name: round(unit[name] * part, 6) for name in ("price", "slope")}
        for unit in _system()["generators"]
        for service, part in part_of_energy_offer.items()
    ]


def _five_services() -> dict[str, Any]:
    system = _system()
    needs = {
        "regulation_up": 30,
        "regulation_down": 25,
        "spinning": 60,
        "non_spinning": 50,
        "replacement": 70,
    }
    parts = dict(zip(needs, (0.5, 0.3, 0.35, 0.2, 0.1), strict=True))
    ramps = table("regulation_ramp spinning_ramp", [(3, 4), (4, 5), (5, 6), (8, 12), (8, 12)])
    return system | {
        "generators": [unit | ramp for unit, ramp in zip(system["generators"], ramps, strict=True)],
        "reserve_needs": table("service mw", needs.items()),
        "reserve_offers": _reserve_offers(parts),
    }


def _firm_status(scale: float) -> dict[str, Any]:
    # Seller's bus, buyer's bus, MW and bid.
    requests = [
        (1, 1, 20, 0.01), (1, 2, 30, 3.33), (1, 3, 20, 5.1), (1, 4, 90, 1.11), (1, 5, 100, 6.1),
        (2, 2, 30, 0.01), (2, 3, 20, 0.12), (2, 4, 70, 0.24), (2, 5, 150, 0.36),
        (3, 3, 30, 0.01), (3, 4, 30, 0.04), (3, 5, 60, 4.98),
    ]  # fmt: skip
    system, reactances = _system(), [0.11, 0.12, 0.12, 0.14, 0.12, 0.135, 0.101]
    return system | {
        "lines": [line | {"x_pu": x} for line, x in zip(system["lines"], reactances, strict=True)],
        "generators": [unit | {"capacity_mw": 600} for unit in system["generators"]],
        "loads": loads_by_bus(
            [sum(r[2] * scale for r in requests if r[1] == bus) for bus in range(1, 6)]
        ),
        "firm_requests": table(
            "seller_bus buyer_bus mw bid", [(s, b, mw * scale, bid) for s, b, mw, bid in requests]
        ),
        "emergency_factor": 1.5,
    }


PRESETS = [
    Preset(
        "pool-bilateral",
        "Five buses with contracts",
        "Contracts cover 98% of demand and congest a line, so marginal pricing leaves the "
        "operator a surplus that pay-as-bid does not.",
        f"{_KOCKAR_2002} Network and offers from {_STACKE}",
        _pool_bilateral,
    ),
    Preset(
        "reserves",
        "Energy and reserves together",
        "Cheap regulation stands in for dearer spinning reserve, and both clear with energy.",
        f"{_STACKE} Table IV. The voltage band is our own.",
        lambda: _reserves(
            0.05, {1: [32, 48, 32, 144, 160], 2: [0, 32, 32, 112, 240], 3: [0, 0, 48, 48, 96]}
        ),
    ),
    Preset(
        "reserves-congested",
        "Reserves behind a full line",
        "Contracts fill the cheapest units and a line, so nodal prices turn negative.",
        f"{_STACKE} Table V. The voltage band is our own.",
        lambda: _reserves(
            0.04, {1: [32, 48, 32, 166, 182], 2: [0, 32, 32, 112, 324], 3: [0, 0, 48, 4, 12]}
        ),
    ),
    Preset(
        "reserves-five-services",
        "Five kinds of reserve",
        "Ramp limits push reserve from the cheap units to the dear ones, and set its price.",
        "Illustrative. The needs, reserve offers and ramps are our own, "
        f"on the system of {_STACKE}",
        _five_services,
    ),
    Preset(
        "firm-status",
        "Firm status, with room for all",
        "The network can carry every request even when a line fails, yet "
        "winners pay what they bid.",
        _KOCKAR_2005,
        lambda: _firm_status(1),
    ),
    Preset(
        "firm-status-doubled",
        "Firm status, when room runs out",
        "With twice the requests, two outages decide whose status is cut.",
        _KOCKAR_2005,
        lambda: _firm_status(2),
    ),
]
