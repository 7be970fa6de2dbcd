"""Every rule, behaviour and policy runs on every preset, or says why it cannot."""

import itertools

import pytest

from engine.behaviour import BEHAVIOURS
from engine.errors import InputError
from engine.inputs.levers import adjusted
from engine.inputs.policy_levers import suggested_policies
from engine.policies import POLICIES
from engine.rules import RULES
from scenarios.presets import PRESETS
from tests.markets import shared_study, short_preset


def balances(settlement):
    earned = settlement.generator_revenue + settlement.others_revenue
    whole = pytest.approx(settlement.consumer_payment, abs=1e-4)
    assert earned + settlement.merchandising_surplus == whole
    assert settlement.ledger["amount"].sum() == pytest.approx(0, abs=1e-4)


def runs_or_is_refused(scenario, rule, behaviour):
    try:
        balances(rule.settle(shared_study(scenario), {"behaviour": behaviour}))
    except InputError as refusal:
        assert behaviour != "at_cost", refusal
        assert len(str(refusal).split()) > 8


@pytest.mark.parametrize("preset", PRESETS)
def test_every_rule_and_behaviour(preset):
    for rule, behaviour in itertools.product(RULES.values(), BEHAVIOURS):
        runs_or_is_refused(short_preset(preset), rule, behaviour)


@pytest.mark.parametrize("preset", PRESETS)
def test_every_policy_at_once(preset):
    scenario = short_preset(preset)
    offered = suggested_policies(scenario).items()
    keys = {policy.name: f"policy:{key}" for key, (policy, _) in offered}
    assert len(keys) == len(POLICIES) - (not scenario.fuels)  # a subsidy needs a fuel
    scenario = adjusted(scenario, dict.fromkeys(keys.values(), 1.0))
    for name, behaviour in (
        ("marginal", "strategic"),
        ("zonal", "anticipating"),
        ("revenue_cap", "at_cost"),
    ):
        runs_or_is_refused(scenario, RULES[name], behaviour)
