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

PRESETS: dict[str, Preset] = {
    preset.name: preset
    for module in (five_bus, loss_cases, debates, periods, germany, standard_grids, offer_stacks)
    for preset in module.PRESETS
}


@cache
def load_preset(name: str) -> Scenario:
    if name not in PRESETS:
        raise InputError(f"Unknown preset “{name}”. The presets are {', '.join(PRESETS)}.")
    preset = PRESETS[name]
    about = {"title": preset.title, "description": preset.teaches, "source": preset.source}
    return parse_scenario(preset.inputs() | about)
