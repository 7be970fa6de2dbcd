"""A comparison: one to four columns, each a scenario under a pricing rule."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from engine.inputs.scenario import Scenario
from engine.study import Solver

MOST_COLUMNS = 4
LETTERS = "ABCD"


@dataclass(frozen=True)
class Column:
    scenario: Scenario
    rule: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    solver: Solver = "ipopt"


@dataclass(frozen=True)
class Comparison:
    """The first column is the baseline."""

    columns: tuple[Column, ...]
    title: str = ""
    notes: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)  # choices inside the tabs
    #: By column: the preset and the levers that gave its scenario, or nothing.
    recipes: tuple[Mapping[str, Any], ...] = ()
