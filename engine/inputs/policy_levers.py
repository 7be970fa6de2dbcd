"""Levers on fuels, carbon, storage and companies, and those that each policy declares."""

from collections.abc import Iterator
from statistics import fmean

from engine.errors import InputError
from engine.fields import fields_of
from engine.inputs.lever import Changes, Lever, first_prices, named, where
from engine.inputs.scenario import Scenario
from engine.policies import POLICIES
from engine.policies.policy import Plant, Policy, Suggestion

_BATTERY = "Added battery"


def suggested_policies(scenario: Scenario) -> dict[str, tuple[Policy, Suggestion]]:
    """By key: each policy that the scenario could add, with sensible terms."""
    prices, abroad = first_prices(scenario), scenario.abroad
    fuels = {"": 0.0} | {fuel.name: fuel.price for fuel in scenario.fuels}
    plants = [
        Plant(u.name, u.technology, u.fuel, fuels[u.fuel], prices[u.name] + burnt)
        for u in scenario.generators
        if u.bus not in abroad and u.in_service and u.min_mw >= 0 < u.capacity_mw
        for burnt in [fuels[u.fuel] / (u.efficiency or 1.0)]
    ]
    return {
        key: (policy, suggestion)
        for policy in POLICIES.values()
        if plants and not getattr(scenario, policy.table)
        for key, suggestion in policy.suggestions(plants).items()
    }


def _add_policy(scenario: Scenario, key: str, wanted: float) -> Changes:
    policy, suggestion = suggested_policies(scenario)[key]
    return {policy.table: suggestion.rows} if wanted else {}


def _terms(policy: Policy) -> Iterator[Lever]:
    """A lever for each of a policy's numbers. It sets that number in every row."""

    def lever(field: str) -> Lever:
        spec = fields_of(policy.row)[field]
        return Lever(
            f"{policy.name}_{field}",
            f"{spec.title} of {policy.title.lower()}",
            spec.unit,
            lambda s, _: getattr(getattr(s, policy.table)[0], field),
            lambda s, _, value: {
                policy.table: where(getattr(s, policy.table), lambda row: True, **{field: value})
            },
            lambda s, _: policy.ranges[field],
            lambda s: [""] * bool(getattr(s, policy.table)),
            hint=spec.hint,
        )

    return map(lever, policy.ranges)


def _battery(scenario: Scenario, _: str, mw: float) -> Changes:
    if mw < 0:
        raise InputError("A battery's power must be 0 MW or more.")
    others = [store for store in scenario.storage if store.name != _BATTERY]
    home = [load for load in scenario.loads if load.bus not in scenario.abroad]
    added = {"name": _BATTERY, "bus": max(home, key=lambda load: load.mw).bus, "power_mw": mw}
    added |= {"energy_mwh": 4 * mw, "charge_efficiency": 0.94, "discharge_efficiency": 0.94}
    return {"storage": [*others, added] if mw else others}


def _lowest_offer(scenario: Scenario, _: str, least: float) -> Changes:
    units = where(
        scenario.generators,
        lambda unit: not unit.fuel and unit.price is not None and unit.price < least,
        price=least,
    )
    burning = {unit.name for unit in scenario.generators if unit.fuel}
    blocks = where(
        scenario.blocks, lambda b: b.generator not in burning and b.price < least, price=least
    )
    return {"generators": units, "blocks": blocks}


def _least_price(scenario: Scenario, _: str = "") -> float:
    prices = first_prices(scenario)
    return min((prices[unit.name] for unit in scenario.generators if not unit.fuel), default=0.0)


def _companies(scenario: Scenario) -> list[str]:
    return sorted({unit.company for unit in scenario.generators} - {""})


def _mean_cover(scenario: Scenario, _: str) -> float:
    cover = {company.name: company.contract_cover for company in scenario.companies}
    return 100 * fmean(cover.get(name, 0.0) for name in _companies(scenario))


POLICY_LEVERS = [
    Lever(
        "contract_cover",
        "Contract cover",
        "%",
        _mean_cover,
        lambda s, _, percent: {
            "companies": [{"name": n, "contract_cover": percent / 100} for n in _companies(s)]
        },
        lambda s, _: (0, 100),
        lambda s: [""] * bool(_companies(s)),
        hint="The share of its output at cost that every company has sold ahead.",
    ),
    Lever(
        "price_cap",
        "Cap on offers",
        "¤/MWh",
        lambda s, _: s.price_cap,
        lambda s, _, price: {"price_cap": price},
        lambda s, _: (0, max(s.price_cap, 100)),
        lambda s: [""] * bool(_companies(s)),
        hint="The most that a company with market power may ask.",
    ),
    Lever(
        "lowest_offer",
        "Lowest offer",
        "¤/MWh",
        _least_price,
        _lowest_offer,
        lambda s, _: (min(_least_price(s), -10), 0),
        lambda s: [""] * (_least_price(s) < 0),
        hint="Units that burn no fuel offer no less. At 0, no older premium drives them.",
    ),
    # Before the fuels' prices, so that a policy's suggested terms do not move with those.
    Lever(
        "policy",
        "Add {}",
        "",
        lambda s, _: 0.0,
        _add_policy,
        targets=lambda s: list(suggested_policies(s)),
    ),
    *(lever for policy in POLICIES.values() for lever in _terms(policy)),
    Lever(
        "fuel_price",
        "Price of {}",
        "¤/MWh",
        lambda s, name: named(s.fuels, name).price,
        lambda s, name, price: {"fuels": where(s.fuels, lambda f: f.name == name, price=price)},
        lambda s, name: (0, max(2.5 * named(s.fuels, name).price, 150)),
        lambda s: [fuel.name for fuel in s.fuels],
        hint="Per MWh of fuel.",
    ),
    Lever(
        "carbon_price",
        "Carbon price",
        "¤/t",
        lambda s, _: s.carbon_price,
        lambda s, _, price: {"carbon_price": price},
        lambda s, _: (0, max(250, 2 * s.carbon_price)),
        lambda s: [""] * bool(s.fuels),
    ),
    Lever(
        "battery",
        "Added battery",
        "MW",
        lambda s, _: sum(store.power_mw for store in s.storage if store.name == _BATTERY),
        _battery,
        lambda s, _: (0, 0.5 * s.demand_mw),
        lambda s: [""] * (s.is_period and any(x.bus not in s.abroad for x in s.loads)),
        hint="It holds four hours, at the largest load. What it costs to build is not counted.",
    ),
]
