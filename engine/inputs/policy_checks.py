"""Which generators each row of a policy covers, and what must hold between those rows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from typing import Any, NamedTuple

from engine.errors import Fault
from engine.inputs.scenario import Scenario
from engine.policies import POLICIES
from engine.policies.policy import Policy
from engine.wording import listed


class Deal(NamedTuple):
    policy: Policy
    number: int  # of its row, from 0
    row: Any
    units: list[int]
    share: float


def deals_of(scenario: Scenario) -> list[Deal]:
    """Every row of every policy. A neighbour's generators are never covered."""
    abroad = scenario.abroad
    return [
        Deal(
            policy,
            number,
            row,
            [i for i, u in enumerate(scenario.generators) if u.bus not in abroad and row.covers(u)],
            getattr(row, "share", 1.0),
        )
        for policy in POLICIES.values()
        for number, row in enumerate(getattr(scenario, policy.table))
    ]


def _covers_nothing(scenario: Scenario, row: Any) -> tuple[str, str]:
    if row.technology:
        known = listed(sorted({unit.technology for unit in scenario.generators} - {""}), 12)
        words = f"no generator at home has the technology “{row.technology}”."
        return f"{words} This scenario has {known or 'no technologies'}.", "technology"
    if row.generator:
        return f"{row.generator} is a neighbour's. Policies cover generators at home.", "generator"
    return "it covers no generator. Name a technology or a generator.", "technology"


def faults_in_policies(scenario: Scenario, unread: Mapping[str, Set[Any]]) -> Iterator[Fault]:
    if unread.keys() & {"generators", "buses"}:
        return
    names, fuels = ({row.name for row in rows} for rows in (scenario.generators, scenario.fuels))
    # All that hands a price back draws on the same MW. Any other policy is given once.
    taken: dict[tuple[str, int], float] = defaultdict(float)
    exempt: set[float] = set()
    for policy, number, row, units, share in deals_of(scenario):
        here = policy.table, number
        if row.technology and row.generator:
            yield Fault("name a technology or a generator, not both.", *here, "generator")
        elif (
            not units and row.generator in {"", *names} and getattr(row, "fuel", "") in {"", *fuels}
        ):
            message, field = _covers_nothing(scenario, row)
            yield Fault(message, *here, field)
        kind = "" if policy.hedges_above else policy.name
        for unit in units:
            taken[kind, unit] += share
        twice = [scenario.generators[u].name for u in units if taken[kind, u] > 1 + 1e-9]
        if twice and share:
            remedy = "Lower a share, or remove a row" if hasattr(row, "share") else "Keep one row"
            message = f"MW of {listed(twice, 3)} are covered twice, which counts their money twice."
            yield Fault(
                f"{message} {remedy}.", *here, "generator" if row.generator else "technology"
            )
        buying = [scenario.generators[u].name for u in units if scenario.generators[u].min_mw < 0]
        if buying:
            yield Fault(f"{listed(buying, 3)} can absorb power, so cannot be covered.", *here)
        if hasattr(row, "exempt_share") and len(exempt := exempt | {row.exempt_share}) > 1:
            yield Fault("the same demand is exempt in every row.", *here, "exempt_share")
