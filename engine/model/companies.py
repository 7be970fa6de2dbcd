"""Who owns which generators."""

from typing import NamedTuple

from engine.inputs.scenario import Scenario


class Owner(NamedTuple):
    name: str
    units: list[int]
    cover: float


def owners_of(scenario: Scenario) -> list[Owner]:
    """The companies with generators at home, by name. One with no row has no contracts."""
    abroad = scenario.abroad
    cover = {company.name: company.contract_cover for company in scenario.companies}
    units: dict[str, list[int]] = {}
    for index, unit in enumerate(scenario.generators):
        if unit.company and unit.bus not in abroad:
            units.setdefault(unit.company, []).append(index)
    return [Owner(name, units[name], cover.get(name, 0.0)) for name in sorted(units)]
