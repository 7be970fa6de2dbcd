"""The laws of time, under every rule."""

import re

import numpy as np
import pytest
from pytest import approx

from engine.inputs.validation import parse_scenario, revised
from engine.ledger import ENERGY
from engine.rules import RULES
from engine.study import Study
from tests.markets import ROOT, amounts, period_document

TOTALS = ("consumer_payment", "generator_revenue", "merchandising_surplus")


def settled(rule, study):
    return rule.settle(study, {"cap": 15} if rule.name == "revenue_cap" else {})


def by_party(*settlements, services=(), value="amount"):
    found = [amounts(settlement, *services, value=value) for settlement in settlements]
    return {party: sum(row.get(party, 0) for row in found) for row in found for party in row}


@pytest.mark.parametrize("seed", range(16))
def test_without_storage_a_period_is_the_sum_of_its_hours(seed):
    period = Study(parse_scenario(period_document(seed, steps=4)))
    hours = [Study(period.taken_out(step)) for step in range(4)]
    assert period.dispatch.bid_cost == approx(sum(h.dispatch.bid_cost for h in hours), abs=0.05)
    assert period.point.price == approx(np.array([h.point.price for h in hours]), abs=1e-3)
    assert period.point.output_mw == approx(np.array([h.point.output_mw for h in hours]), abs=2e-3)
    for rule in (rule for name, rule in RULES.items() if name != "pay_as_bid_adapted"):
        whole, parts = settled(rule, period), [settled(rule, hour) for hour in hours]
        # The stated error of an hour's integration is an estimate, and can be half the true one.
        error = 0.2 + 2 * sum(s.integration_error or 0 for s in (whole, *parts))
        assert by_party(whole) == approx(by_party(*parts), abs=error), rule.name
        for name in TOTALS:
            expected = [getattr(part, name) for part in parts]
            assert whole.steps[name].tolist() == approx(expected, abs=error), rule.name


@pytest.mark.parametrize("seed", range(8))
def test_four_equal_quarter_hours_are_one_hour(seed):
    document = period_document(seed, steps=3, storage=seed >= 6)
    quarters = {name: np.repeat(values, 4) for name, values in document["profiles"].items()}
    hourly = Study(parse_scenario(document))
    quarterly = Study(parse_scenario(document | {"profiles": quarters, "step_minutes": 15}))
    assert quarterly.dispatch.bid_cost == approx(hourly.dispatch.bid_cost)
    assert quarterly.dispatch.unserved_mwh == approx(hourly.dispatch.unserved_mwh, abs=1e-4)
    for rule in RULES.values() if seed < 6 else ():  # with storage, prices need not be unique
        one, four = settled(rule, hourly), settled(rule, quarterly)
        assert amounts(four) == approx(amounts(one), abs=1e-3), rule.name
        assert four.average_price == approx(one.average_price)


@pytest.mark.parametrize("seed", range(12))
def test_with_storage_the_books_balance_in_every_step(seed):
    study = Study(parse_scenario(period_document(seed, storage=True)))
    for rule in RULES.values():
        whole, own, step = settled(rule, study), rule.apply(study).stages.final, seed % 6
        for name in TOTALS:
            assert whole.steps[name].sum() == approx(getattr(whole, name), abs=1e-3)
        energy = dict(zip(own.market.unit_names, own.point.output_mw.mean(axis=0), strict=True))
        energy |= dict(zip(own.market.load_names, own.market.load_mw.mean(axis=0), strict=True))
        assert by_party(whole, services=ENERGY, value="mw") == approx(energy, abs=1e-3), rule.name
        assert own.cleared.cost.sum() + own.market.load_cost[:, -1].sum() >= (
            study.cleared.cost.sum() + study.market.load_cost[:, -1].sum() - 1e-3
        )

        # Any step can be opened, and is that step of the period.
        hour = settled(rule, study.at_step(step))
        error = 0.01 + (whole.integration_error or 0) + (hour.integration_error or 0)
        assert hour.ledger["amount"].sum() == approx(0, abs=1e-4)
        assert [getattr(hour, name) for name in TOTALS] == approx(
            whole.steps.loc[step, list(TOTALS)].tolist(), abs=error
        ), rule.name
        if rule.name.startswith("pay_as_bid") or (rule.name == "single_price" and seed % 8 != 3):
            assert whole.steps["merchandising_surplus"].abs().max() <= error, rule.name


@pytest.mark.parametrize("seed", [0, 2, 6, 10])
def test_with_foresight_storage_and_generators_earn_what_marginal_pricing_gives(seed):
    document = period_document(seed, storage=True) | {"contracts": []}
    document["generators"] = [u | {"min_mw": 0, "fixed_cost": 0} for u in document["generators"]]
    study = Study(parse_scenario(document))
    marginal, adapted = (RULES[name].settle(study) for name in ("marginal", "pay_as_bid_adapted"))
    sellers = [*study.market.unit_names, "Battery"]
    assert [amounts(adapted)[name] for name in sellers] == approx(
        [amounts(marginal)[name] for name in sellers], abs=1e-3
    )


def test_another_order_of_growth_is_taken_hour_by_hour():
    period = Study(parse_scenario(period_document(3, steps=2)))
    whole, *hours = (
        RULES["pay_as_bid"].settle(study, {"order": "pool_first"})
        for study in (period, *(Study(period.taken_out(step)) for step in range(2)))
    )
    assert by_party(whole) == approx(by_party(*hours), abs=0.01 + 2 * whole.integration_error)


def test_the_quick_path_has_the_final_totals():
    study = Study(parse_scenario(period_document(2, storage=True)))
    rule = RULES["pay_as_bid"]
    quick, full = rule.settle(study, rule.first_look), rule.settle(study)
    assert quick.generator_revenue == approx(full.generator_revenue)
    assert quick.merchandising_surplus == approx(0, abs=0.01)


def test_a_rule_that_knows_one_hour_is_run_step_by_step():
    module = {}
    exec((ROOT / "tests/fixtures/rule-1.0.txt").read_text("utf-8"), module)
    scenario = revised(parse_scenario(period_document(1, storage=True)), step_minutes=30)
    study = Study(scenario)
    settlement = module["RULE"].settle(study, {"rate": 25})
    taken_mwh = study.market.load_mw[:, :-1].sum(axis=1) / 2
    assert settlement.steps["consumer_payment"].tolist() == approx(25 * taken_mwh)
    assert settlement.consumer_payment == approx(25 * taken_mwh.sum())
    assert settlement.average_price == approx(25)
    assert re.search("one step at a time", settlement.notes[0])


def two_countries(limit_mw):
    """Each has 100 MW of demand and a cheap unit of 50 MW. Dear ones cost 60 here and 50 there."""
    units = [(1, 50, 10), (1, 100, 60), (2, 50, 20), (2, 100, 50)]
    return {
        "model": "dc",
        "buses": [{"number": 1}, {"number": 2, "neighbour": True}],
        "dc_links": [{"from_bus": 1, "to_bus": 2, "limit_mw": limit_mw}],
        "generators": [{"bus": b, "capacity_mw": mw, "price": price} for b, mw, price in units],
        "loads": [{"bus": 1, "mw": 100}, {"bus": 2, "mw": 100}],
    }


@pytest.mark.parametrize("profiles", [{}, {"Flat": [1]}])
@pytest.mark.parametrize(("limit_mw", "bill"), [(0, 6000), (20, 6000 - 20 * 10 / 2)])
def test_raised_offers_abroad_do_not_fall_on_consumers_at_home(profiles, limit_mw, bill):
    study = Study(parse_scenario(two_countries(limit_mw) | {"profiles": profiles}))
    assert RULES["pay_as_bid_adapted"].settle(study).net_consumer_payment == approx(bill, abs=0.5)


def hours_of(demand, units, **more):
    return Study(
        parse_scenario(
            {"profiles": {"Demand": demand}, "loads": [{"mw": 1, "profile": "Demand"}]}
            | {"generators": [{"capacity_mw": mw, "price": price} for mw, price in units]}
            | more
        )
    )


def test_storage_that_loses_money_as_bid_is_named():
    # As bid it buys at 10 and sells at (100 × 10 + 40 × 50) / 140 = 21.4, less a cost of 30.
    store = {"name": "Battery", "power_mw": 10, "energy_mwh": 10, "discharge_cost": 30}
    study = hours_of([50, 150], [(100, 10), (100, 50)], storage=[store])
    assert "Storage loses $186 over 2 hours" in RULES["pay_as_bid"].settle(study).warnings[-1]
    assert not RULES["marginal"].settle(study).warnings


def test_a_bid_that_pays_more_than_it_bid_is_named():
    bid = {"name": "Smelter", "mw": 50, "price": 11}
    unit = {"capacity_mw": 200, "price": 10, "fixed_cost": 400}
    study = hours_of([50], [], generators=[unit], demand_bids=[bid])
    assert "more than they bid, by $150" in RULES["pay_as_bid"].settle(study).warnings[-1]


def test_storage_that_burns_power_is_pointed_out():
    store = {"power_mw": 10, "energy_mwh": 1, "charge_efficiency": 0.5}
    assert "at once in 2 h" in hours_of([5, 5], [(100, -20)], storage=[store]).dispatch.notes[-1]


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_a_step_in_which_nothing_is_served_is_priced_at_the_value_of_lost_load(rule):
    unit = {"capacity_mw": 100, "price": 10, "profile": "Sun"}
    profiles = {"Demand": [50, 50], "Sun": [1, 0]}
    study = hours_of([], [], generators=[unit], profiles=profiles, value_of_lost_load=900)
    assert rule.settle(study).steps["price"].tolist() == approx([10, 900])
