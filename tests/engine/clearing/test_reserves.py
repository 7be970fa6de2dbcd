import numpy as np
import pytest
from pytest import approx

from engine.errors import InfeasibleError, InputError
from engine.inputs.validation import revised
from engine.model.reserves import SERVICES
from engine.rules import RULES
from scenarios.presets import load_preset
from scenarios.presets.preset import table
from scenarios.sources import load_source
from tests.markets import amounts, data_file, one_bus, random_market, settle, shared_study


def market(needs, offers, demand_mw=150, **more):
    """G1 has 100 MW at 10 and G2 has 100 MW at 30. Offers are (generator, service, price)."""
    tables = {
        "reserve_needs": table("service mw", needs.items()),
        "reserve_offers": table("generator service price", offers),
    }
    return one_bus([(100, 10), (100, 30)], demand_mw, **tables, **more)


def awards(dispatch):
    return {
        (row.generator, row.service): row.mw for row in dispatch.reserves.itertuples() if row.mw
    }


@pytest.mark.parametrize("service", ["regulation_up", "spinning", "non_spinning"])
def test_upward_reserve_costs_the_energy_profit_given_up(service):
    # Only G1 offers, so it backs off 20 MW that G2 makes at 20 more.
    dispatch = shared_study(market({service: 20}, [("G1", service, 3)])).dispatch
    assert dispatch.generators["p_mw"].tolist() == approx([80, 70])
    assert dispatch.reserve_prices[service] == approx(23)
    assert dispatch.generators["profit_given_up"].tolist() == approx([400, 0])


def test_regulation_down_keeps_a_dear_unit_above_its_contracts():
    contracts = [{"seller": "G2", "buyer": "Town", "mw": 15}]
    for more, output in (({}, 20), ({"contracts": contracts}, 35)):
        dispatch = shared_study(
            market({"regulation_down": 20}, [("G2", "regulation_down", 2)], 90, **more)
        ).dispatch
        assert (
            dispatch.generators["p_mw"][1],
            dispatch.reserve_prices["regulation_down"],
        ) == approx((output, 22))


@pytest.mark.parametrize(("strict", "output", "price"), [(False, 100, 1), (True, 80, 21)])
def test_replacement_reserve_needs_headroom_only_in_the_stricter_form(strict, output, price):
    scenario = market(
        {"replacement": 20}, [("G1", "replacement", 1)], replacement_in_headroom=strict
    )
    dispatch = shared_study(scenario).dispatch
    assert (dispatch.generators["p_mw"][0], dispatch.reserve_prices["replacement"]) == approx(
        (output, price)
    )


def test_the_ramp_limit_is_shared_by_regulation_and_spinning():
    # G2 spends five of its ten minutes on 10 MW of regulation, which leaves 20 MW of spinning.
    # One more MW of regulation displaces two of spinning, each of which costs 25 - 1 more from G1.
    offers = [("G2", "regulation_up", 4), ("G2", "spinning", 1), ("G1", "spinning", 5)]
    units = {"G2": {"regulation_ramp": 2, "spinning_ramp": 4}}
    dispatch = shared_study(
        market({"regulation_up": 10, "spinning": 25}, offers, units=units)
    ).dispatch
    assert awards(dispatch) == approx(
        {("G2", "regulation_up"): 10, ("G2", "spinning"): 20, ("G1", "spinning"): 5}
    )
    assert [dispatch.reserve_prices[s] for s in ("regulation_up", "spinning")] == approx([52, 25])
    assert dispatch.generators["at_ramp_limit"].tolist() == [False, True]


@pytest.mark.parametrize(
    ("allowed", "cost", "from_regulation"), [(True, 2560, 20), (False, 2640, 0)]
)
def test_a_cheaper_better_service_stands_in_unless_that_is_switched_off(
    allowed, cost, from_regulation
):
    offers = [("G2", "regulation_up", 2), ("G2", "spinning", 6)]
    dispatch = shared_study(
        market({"regulation_up": 10, "spinning": 20}, offers, reserve_substitution=allowed)
    ).dispatch
    assert (dispatch.bid_cost, dispatch.reserve_needs["regulation_up"][1]) == approx(
        (cost, from_regulation)
    )


def test_reserve_blocks_are_paid_the_last_price_or_each_their_own():
    blocks = table(
        "generator service price mw", [("G2", "spinning", 2, 10), ("G2", "spinning", 7, 15)]
    )
    for need, price, as_bid in ((10, 2, 20), (20, 7, 90)):
        scenario = revised(market({"spinning": need}, []), reserve_offers=blocks)
        for rule, paid in (
            ("marginal", price * need),
            ("pay_as_bid", as_bid),
            ("pay_as_bid_pro_rata", as_bid),
        ):
            assert amounts(settle(scenario, rule), "spinning") == approx(
                {"G2": paid, "Town": -paid}, abs=0.01
            )


def test_equal_and_free_reserve_offers_share_just_the_need():
    offers = table(
        "generator service price mw", [("G1", "spinning", 0, 10), ("G2", "spinning", 0, 30)]
    )
    dispatch = shared_study(
        revised(market({"spinning": 20}, [], 50), reserve_offers=offers)
    ).dispatch
    assert dispatch.reserves["mw"].tolist() == approx([5, 15], abs=1e-3)


def test_a_need_that_cannot_be_met_is_named():
    with pytest.raises(InfeasibleError, match=r"dispatch\. 30 MW short of spinning reserve:"):
        shared_study(
            market(
                {"spinning": 80, "replacement": 5},
                [("G1", "spinning", 1), ("G2", "replacement", 1)],
            )
        ).dispatch


def test_pandapower_refuses_reserves_by_name():
    with pytest.raises(InputError, match="cannot express reserves"):
        shared_study(load_preset("reserves"), "pandapower").dispatch


def test_matpowers_reserve_zones():
    reading = load_source(str(data_file("matpower/t_case30_userfcns.m")))
    reserves = shared_study(reading.scenario).dispatch.reserves
    assert reserves["mw"].tolist() == approx([25, 15, 0, 0, 19.3906, 0.6094], abs=2e-4)
    assert reserves["price"].tolist() == approx([2, 2, 2, 2, 5.5, 5.5], abs=1e-5)
    assert list(reading.notes) == ["Left out: interface limits (mpc.if)."]


def test_our_preset_buys_all_five_services_against_a_ramp_limit():
    dispatch = shared_study(load_preset("reserves-five-services")).dispatch
    assert {service for _, service in awards(dispatch)} == set(SERVICES)
    assert dispatch.generators["at_ramp_limit"].any()


@pytest.mark.parametrize("preset", ["reserves", "reserves-congested", "reserves-five-services"])
def test_under_every_rule_loads_pay_for_each_reserve_what_generators_receive(preset):
    study = shared_study(load_preset(preset))
    for rule in RULES.values():
        settlement = rule.settle(study)
        paid = amounts(settlement, "regulation_up")
        assert max(paid.values()) > 0
        assert [sum(amounts(settlement, service).values()) for service in SERVICES] == approx(
            [0] * 5, abs=1e-4
        )
    assert RULES["pay_as_bid"].settle(study).merchandising_surplus == approx(0, abs=0.005)


def test_the_pro_rata_rule_says_how_far_it_falls_short():
    # Paying 40 and 60 MW each from zero misses slope · 40 · 60 of the cost of 100 MW.
    scenario = one_bus(
        [(200, 10, 0.1)], 100, contracts=[{"seller": "G1", "buyer": "Town", "mw": 40}]
    )
    settlement = settle(scenario, "pay_as_bid_pro_rata")
    assert settlement.generator_revenue == approx(1500 - 240)
    assert "G1 by 240" in settlement.warnings[0]


@pytest.mark.parametrize("seed", range(2, 34, 4))
def test_prices_are_ranked_and_are_the_cost_of_one_more_mw(seed):
    scenario = random_market(seed)
    dispatch = shared_study(scenario).dispatch
    up, _, spinning, standing, _ = dispatch.reserve_prices.values()
    assert up >= spinning - 1e-6 >= standing - 2e-6
    for index, need in enumerate(scenario.reserve_needs):
        costs = []
        for step in (-0.01, 0.01):
            needs = [
                dict(n, mw=n.mw + step * (i == index)) for i, n in enumerate(scenario.reserve_needs)
            ]
            costs.append(shared_study(revised(scenario, reserve_needs=needs)).dispatch.bid_cost)
        fall, rise = np.diff([costs[0], dispatch.bid_cost, costs[1]]) / 0.01
        assert fall - 0.01 <= dispatch.reserve_prices[need.service] <= rise + 0.01
