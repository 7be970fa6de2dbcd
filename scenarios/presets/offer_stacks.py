"""Markets at one bus with uncertain demand."""

from typing import Any

from scenarios.presets.preset import Preset, table

_REN = "Ren and Galiana, “Pay-as-bid versus marginal pricing, Part II”, 2004."

# By type of unit: how many there are, and the true cost and MW of each one's blocks.
_RTS_UNITS: dict[str, tuple[int, list[tuple[float, float]]]] = {
    "U12": (5, [(23.412, 2.4), (23.759, 3.6), (26.836, 3.6), (30.404, 2.4)]),
    "U20": (4, [(29.577, 15.8), (30.417, 0.2), (42.816, 2), (43.281, 2)]),
    "U76": (4, [(11.458, 15.2), (11.959, 22.8), (13.894, 22.8), (15.973, 15.2)]),
    "U100": (3, [(18.605, 25), (20.028, 25), (21.666, 30), (22.717, 20)]),
    "U155": (4, [(9.918, 54.25), (10.249, 38.75), (10.68, 31), (11.257, 31)]),
    "U197": (3, [(19.2, 68.95), (20.316, 49.25), (21.218, 39.4), (22.126, 39.4)]),
    "U350": (1, [(10.082, 140), (10.675, 87.5), (11.093, 52.5), (11.722, 70)]),
    "U400": (2, [(5.308, 100), (5.379, 100), (5.526, 120), (5.663, 80)]),
    "Hydro": (5, [(0, 50)]),
}


def _perfect_market() -> dict[str, Any]:
    costs = {n: round(n / 10 if n < 400 else 40 + 0.4 * (n - 400), 1) for n in range(1, 451)}
    return {
        "generators": table(
            "name capacity_mw price", [(f"Unit {n}", 50, cost) for n, cost in costs.items()]
        ),
        "loads": [{"name": "Demand", "mw": 21_000}],
        "demand_levels": [{"mw": mw} for mw in range(20_000, 22_001, 50)],
    }


def _rts96() -> dict[str, Any]:
    units = [
        (f"{kind} no. {n}", kind, blocks)
        for kind, (count, blocks) in _RTS_UNITS.items()
        for n in range(1, count + 1)
    ]
    return {
        "generators": table(
            "name technology capacity_mw",
            [(name, kind, round(sum(mw for _, mw in blocks), 6)) for name, kind, blocks in units],
        ),
        "blocks": table(
            "generator price mw", [(name, *block) for name, _, blocks in units for block in blocks]
        ),
        "loads": [{"name": "Demand", "mw": 2638.5}],
        "demand_low_mw": 2308.8,
        "demand_high_mw": 2968.2,
    }


PRESETS = [
    Preset(
        "perfect-market",
        "A perfect market",
        "With 450 small units that adapt their offers, both rules cost the same on average, and "
        "pay-as-bid is far less risky.",
        f"{_REN} The costs of units 1 to 399 are our own: the paper says "
        "only that they are below 40.",
        _perfect_market,
    ),
    Preset(
        "rts96",
        "A few large plants (RTS-96)",
        "On lumpy offers the marginal cost is not uniform, so the paper's simple offers miss the "
        "equal payment that equilibrium offers reach.",
        f"{_REN} Each hydro unit has the 50 MW of the IEEE Reliability Test System.",
        _rts96,
    ),
]
