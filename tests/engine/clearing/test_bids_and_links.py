"""Demand bids, lost load, DC links and neighbours in a single hour, by hand."""

import pytest
from pytest import approx

from engine.analyses.explanation import explain
from engine.inputs.validation import revised
from engine.rules import RULES
from engine.study import Study
from tests.markets import amounts, bottleneck, network, one_bus, settle

MODELS = ["dc", "flat_voltage", "ac"]


def test_a_bid_sets_the_price_and_is_a_load_like_any_other_as_bid():
    market = one_bus(
        [(100, 10), (100, 50)], 80, demand_bids=[{"name": "Mill", "mw": 40, "price": 30}]
    )
    assert amounts(settle(market, "marginal")) == approx(
        {"G1": 3000, "G2": 0, "Town": -2400, "Mill": -600, "Operator": 0}
    )
    assert amounts(settle(market, "pay_as_bid"))["Mill"] == approx(-200, abs=0.01)
    assert Study(market).dispatch.bid_cost == approx(1000)


def test_a_sloping_bid_takes_power_until_its_value_meets_the_price():
    bid = {"name": "Mill", "mw": 40, "price": 30, "slope": 1}
    assert Study(one_bus([(100, 10)], 50, demand_bids=[bid])).dispatch.demand_bids["mw"][
        0
    ] == approx(20)


def test_a_bid_that_is_redispatched_away_is_made_whole():
    # One price of 10 serves it. The network leaves it nothing, so it keeps its margin of 20.
    market = bottleneck(demand_bids=[{"name": "Mill", "bus": 2, "mw": 25, "price": 30}])
    settlement = settle(market, "single_price")
    assert amounts(settlement) == approx(
        {"Cheap": 600, "Dear": 2000, "Mill": 500, "Town": -3100, "Operator": 0}, abs=1e-3
    )


@pytest.mark.parametrize("model", MODELS)
def test_load_behind_a_full_line_is_shed_at_its_value(model):
    market = network(
        [(1, 2, 60)], [("Only", 1, 200, 10)], [("Town", 2, 100)], model, value_of_lost_load=900
    )
    study = Study(market)
    served = 100 - study.dispatch.unserved_mwh
    assert served == approx(60, abs=0.6 * (model != "dc") + 1e-4)
    assert study.audit.passed
    assert RULES["marginal"].settle(study).consumer_payment == approx(900 * served)
    for rule in ("pay_as_bid", "single_price"):
        assert RULES[rule].settle(study).consumer_payment == approx(
            study.dispatch.bid_cost, abs=0.5
        )


def linked(model, **more):
    """The bottleneck as a DC link of 60 MW, each of whose ends has a short line of its own."""
    units = [("Cheap", 1, 200, 10), ("Dear", 4, 200, 50)]
    links = [{"from_bus": 2, "to_bus": 3, "limit_mw": 60}]
    market = network([(1, 2, None), (3, 4, None)], units, [("Town", 3, 100)], model, dc_links=links)
    return revised(market, lines=[dict(line, r_pu=0) for line in market.lines], **more)


@pytest.mark.parametrize("model", MODELS)
def test_a_dc_link_joins_two_islands_up_to_its_limit(model):
    study = Study(linked(model))
    assert study.dispatch.dc_links["flow_mw"][0] == approx(60)
    assert study.dispatch.buses["price"].tolist() == approx([10, 10, 50, 50])
    assert [limit.words for limit in study.dispatch.limits] == [
        "link DC 2-3 is at its limit of 60 MW"
    ]
    assert study.audit.passed
    assert explain(study).congestion_rent == approx(2400)
    assert RULES["marginal"].settle(study).merchandising_surplus == approx(2400)


@pytest.mark.parametrize("rule", ["marginal", "single_price", "zonal", "revenue_cap"])
@pytest.mark.parametrize("make", [lambda: linked("dc"), bottleneck])
def test_half_of_a_borders_rent_is_the_neighbours(make, rule):
    market = make()
    abroad = [dict(bus, neighbour=2 * bus.number <= len(market.buses)) for bus in market.buses]
    settlement = settle(revised(market, buses=abroad), rule)
    assert (settlement.consumer_payment, settlement.generator_revenue) == approx((5000, 2000))
    assert settlement.merchandising_surplus == approx(1200)
    assert settlement.net_consumer_payment == approx(3800)
    assert settlement.others_revenue == approx(600 + 1200)
