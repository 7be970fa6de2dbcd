"""Bidlens: compare electricity market scenarios and pricing rules.

The names in `__all__` are the public Python interface. Everything else may change.
"""

from bidlens.api import Comparison, Result, change, load, save, settle, with_hours
from engine.errors import BidlensError, InfeasibleError, InputError
from engine.inputs.scenario import Scenario

__version__ = "1.0.0"
__all__ = [
    "BidlensError",
    "Comparison",
    "InfeasibleError",
    "InputError",
    "Result",
    "Scenario",
    "change",
    "load",
    "save",
    "settle",
    "with_hours",
]
