"""Two tiny markets, for the worked examples in the engine's docstrings."""

from typing import Any

from engine.inputs.scenario import Scenario
from engine.inputs.validation import parse_scenario

_UNITS = [
    {"name": "Wind", "capacity_mw": 100, "price": 10},
    {"name": "Gas", "capacity_mw": 200, "price": 40},
]


def two_units(**more: Any) -> Scenario:
    """Wind offers 100 MW at 10 and Gas 200 MW at 40. Town takes 150 MW."""
    return parse_scenario({"generators": _UNITS, "loads": [{"name": "Town", "mw": 150}]} | more)


def two_buses(**more: Any) -> Scenario:
    """The same, with Wind in the North, behind a lossless line of 60 MW."""
    tables = {
        "model": "dc",
        "buses": [{"number": 1, "zone": "North"}, {"number": 2, "zone": "South"}],
        "lines": [{"from_bus": 1, "to_bus": 2, "x_pu": 0.1, "r_pu": 0.01, "limit_mw": 60}],
        "generators": [unit | {"bus": bus} for bus, unit in enumerate(_UNITS, 1)],
        "loads": [{"name": "Town", "bus": 2, "mw": 150}],
    }
    return two_units(**tables | more)
