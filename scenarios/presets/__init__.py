"""The scenarios that come with Bidlens. They hold inputs only."""

from functools import cache

from engine.errors import InputError
from engine.inputs.scenario import Scenario
from engine.inputs.validation import parse_scenario
from scenarios.presets import (
    debates,
    five_bus,
    germany,
    loss_cases,
    offer_stacks,
    periods,
    standard_grids,
)
from scenarios.presets.preset import Preset

GROUPS = {
    "A whole year": [*germany.PRESETS, periods.YEAR],
    "Small markets that make one point": [*debates.PRESETS, periods.DAY],
    "The papers' cases": [*five_bus.PRESETS, *loss_cases.PRESETS, *offer_stacks.PRESETS],
    "Standard test grids": standard_grids.PRESETS,
}
PRESETS: dict[str, Preset] = {
    preset.name: preset
    for group in sorted(GROUPS.values(), key=lambda group: five_bus.PRESETS[0] not in group)
    for preset in group
}


@cache
def load_preset(name: str) -> Scenario:
    if name not in PRESETS:
        raise InputError(f"Unknown preset “{name}”. The presets are {', '.join(PRESETS)}.")
    preset = PRESETS[name]
    about = {"title": preset.title, "description": preset.teaches, "source": preset.source}
    return parse_scenario(preset.inputs() | about)
