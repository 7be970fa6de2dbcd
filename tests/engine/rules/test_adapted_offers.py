"""Pay-as-bid with adapted offers, on cases worked by hand."""

import pytest
from pytest import approx

from engine.inputs.validation import parse_scenario
from tests.markets import amounts, bottleneck, network, one_bus, settle, spread_over_a_line


def adapted(scenario, **settings):
    return settle(scenario, "pay_as_bid_adapted", **settings)


def test_where_no_offer_changes_it_is_pay_as_bid():
    # Each unit sets its own price at every demand, so the contract's transfer charge stays put.
    market = bottleneck(contracts=[{"seller": "Cheap", "buyer": "Town", "mw": 40, "price": 20}])
    assert amounts(adapted(market)) == approx(amounts(settle(market, "pay_as_bid")), abs=1e-3)


def test_must_run_output_is_not_offered_below_its_cost():
    market = one_bus([(100, 70), (200, 5)], 120, units={"G1": {"min_mw": 40}})
    assert amounts(adapted(market)) == approx({"G1": 2800, "G2": 400, "Town": -3200, "Operator": 0})


def test_must_run_output_below_the_price_is_offered_at_the_price():
    market = one_bus([(40, 5), (200, 30)], 120, units={"G1": {"min_mw": 40}})
    assert amounts(adapted(market), "mark_up") == approx({"G1": 1000, "Town": -1000})


@pytest.mark.parametrize("on_network", [False, True])
@pytest.mark.parametrize(("demand_mw", "bill"), [(30, 900), (100, 3250), (140, 5170)])
def test_a_sloped_offer_within_and_beyond_the_range(demand_mw, bill, on_network):
    # The cost of MW x is 0.4·x, and the price is uniform from 20 to 40. Up to 50 MW offer 30, the
    # next 50 offer 35 on average, and the rest offer their cost.
    market = one_bus([(9000, 0, 0.4)], demand_mw, demand_low_mw=50, demand_high_mw=100)
    if on_network:
        market = parse_scenario(spread_over_a_line(market.document(), 0))
    settlement = adapted(market)
    assert settlement.consumer_payment == approx(bill, abs=0.2)
    assert any("outside the range" in w for w in settlement.warnings) == (demand_mw != 100)


def test_a_unit_that_absorbs_lowers_its_bid_and_never_raises_it():
    # The pump values power at 30. It buys only in the state where the price is 10, so it bids 10.
    market = one_bus(
        [(100, 10), (0, 30), (100, 80)],
        40,
        units={"G2": {"min_mw": -20}},
        demand_levels=[{"mw": 40}, {"mw": 150}],
    )
    assert amounts(adapted(market))["G2"] == approx(-200)


def test_only_buyers_in_the_pool_pay_for_raised_energy_offers():
    market = network(
        [],
        [("Wind", 1, 80, 0), ("Gas", 1, 200, 50)],
        [("Mill", 1, 30), ("Town", 1, 100)],
        contracts=[{"seller": "Wind", "buyer": "Mill", "mw": 30, "price": 20}],
    )
    assert amounts(adapted(market), "mark_up") == approx({"Wind": 2500, "Town": -2500})
