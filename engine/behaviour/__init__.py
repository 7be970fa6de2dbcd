"""How participants behave. A behaviour is one module that defines `BEHAVIOUR`, and one line below.

It turns a market's stages at cost into those with the offers that its participants would make.
"""

from importlib import import_module

from engine.behaviour.behaviour import Behaviour
from engine.errors import InputError

AT_COST = "at_cost"
_MODULES = (
    AT_COST,
    "anticipating",
    "strategic",
)

BEHAVIOURS: dict[str, Behaviour] = {n: import_module(f".{n}", __name__).BEHAVIOUR for n in _MODULES}


def behaviour_named(name: object) -> Behaviour:
    if not isinstance(name, str) or name not in BEHAVIOURS:
        raise InputError(f"Unknown behaviour “{name}”. The behaviours are {', '.join(BEHAVIOURS)}.")
    return BEHAVIOURS[name]
