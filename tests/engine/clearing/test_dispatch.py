import numpy as np
import pytest
from pytest import approx

from engine.errors import InfeasibleError, InputError
from engine.inputs.levers import adjusted
from engine.inputs.validation import revised
from engine.study import Study
from scenarios.presets import load_preset
from tests.markets import bottleneck, network, one_bus, random_market


def alone_and_on_a_line(offers, demand_mw):
    """The same market for the merit order and for the solver."""
    units = [(f"G{n}", 1, *offer) for n, offer in enumerate(offers, 1)]
    on_line = network([(1, 2, None)], units, [("Town", 2, demand_mw)])
    return [Study(scenario).dispatch for scenario in (one_bus(offers, demand_mw), on_line)]


def test_equal_offers_share_demand_pro_rata():
    for dispatch in alone_and_on_a_line([(100, 10), (300, 10)], 100):
        assert dispatch.generators["p_mw"].tolist() == approx([25, 75], abs=1e-6)


@pytest.mark.parametrize(("demand_mw", "price"), [(100, 10), (100.01, 20), (200, 20), (0, 10)])
def test_the_price_is_that_of_the_last_mw_supplied(demand_mw, price):
    for dispatch in alone_and_on_a_line([(100, 10), (100, 20)], demand_mw):
        assert dispatch.buses["price"].tolist() == [price] * len(dispatch.buses)
        assert (dispatch.generators["p_mw"] > 0).sum() == np.ceil(demand_mw / 100)


def test_a_line_exactly_at_its_limit_does_not_separate_prices():
    dispatch = Study(adjusted(bottleneck(), {"demand": 60})).dispatch
    assert dispatch.buses["price"].tolist() == [10, 10]


def test_tied_offers_share_pro_rata_above_a_contract_floor():
    contract = {"seller": "G1", "buyer": "Town", "mw": 40}
    market = one_bus([(100, 10), (300, 10)], 100, contracts=[contract])
    assert Study(market).dispatch.generators["p_mw"].tolist() == approx([50, 50])


def test_quadratic_offers_run_at_equal_incremental_cost():
    # 10 + 0.1·P1 = 16 + 0.2·P2 with P1 + P2 = 150.
    dispatch = Study(one_bus([(200, 10, 0.1), (200, 16, 0.2)], 150)).dispatch
    assert dispatch.generators["p_mw"].tolist() == approx([120, 30])
    assert dispatch.buses["price"][0] == approx(22)


def test_when_contracts_supply_everything_the_price_is_that_of_the_next_mw():
    contract = {"seller": "Dear", "buyer": "Town", "mw": 100}
    assert Study(bottleneck(contracts=[contract])).dispatch.buses["price"].tolist() == [10, 10]


def test_a_congested_line_has_the_price_gap_as_its_shadow_price():
    dispatch = Study(bottleneck()).dispatch
    assert dispatch.buses["price"].tolist() == [10, 50]
    assert dispatch.lines["shadow_price"][0] == approx(40)
    assert [limit.words for limit in dispatch.limits] == ["line 1-2 is at its limit of 60 MW"]


@pytest.mark.parametrize("model", ["dc", "flat_voltage", "ac"])
def test_an_island_with_supply_is_its_own_market(model):
    units = [("Main", 1, 100, 10), ("Diesel", 7, 20, 90)]
    market = network([(1, 2, None)], units, [("Town", 2, 50), ("Isle", 7, 5)], model)
    study = Study(market)
    assert study.dispatch.buses["price"].tolist() == approx([10, 10, 90], abs=0.2)
    assert study.audit.passed


def test_an_island_with_no_supply_is_named():
    market = network([(1, 2, None)], [("Main", 1, 100, 10)], [("Town", 2, 50), ("Isle", 7, 5)])
    with pytest.raises(InfeasibleError, match="5 MW at bus 7"):
        Study(market).dispatch


def test_an_empty_island_has_no_price():
    market = network([(1, 2, None), (8, 9, None)], [("Main", 1, 100, 10)], [("Town", 2, 50)], "ac")
    assert Study(market).dispatch.buses["price"].isna().tolist() == [False, False, True, True]


def negative_price_loop():
    units = [("Cheap", 1, 300, 10), ("Dear", 3, 300, 50)]
    return network([(1, 2, None), (1, 3, None), (2, 3, 20)], units, [("Town", 3, 150)])


def test_negative_prices_are_kept():
    # A third of what bus 1 sends to bus 3 takes line 2-3, and two thirds of what bus 2 sends.
    # So the line's shadow price is 40·3, and bus 2's price is 50 - 120·⅔.
    dispatch = Study(negative_price_loop()).dispatch
    assert dispatch.buses["price"].tolist() == approx([10, -30, 50])


def test_a_shortage_names_the_bus_and_the_limit():
    market = network([(4, 5, 80)], [("Far", 4, 500, 10)], [("Town", 5, 200)])
    with pytest.raises(InfeasibleError, match=r"120 MW short at bus 5: line 4-5 is at its limit"):
        Study(market).dispatch


@pytest.mark.parametrize("model", ["dc", "flat_voltage", "ac"])
def test_a_lack_of_capacity_is_named(model):
    market = network([(1, 2, None)], [("Small", 1, 50, 10)], [("Town", 2, 80)], model)
    with pytest.raises(
        InfeasibleError, match=r"short at bus 2: every generator is at its capacity"
    ):
        Study(market).dispatch


def test_a_contract_that_the_network_cannot_carry_is_diagnosed():
    market = bottleneck(contracts=[{"seller": "Cheap", "buyer": "Town", "mw": 90}])
    with pytest.raises(InfeasibleError, match=r"30 MW too much at bus 1: line 1-2"):
        Study(market).dispatch


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5])
def test_pandapower_finds_the_same_dispatch_and_its_power_flow_confirms_it(seed):
    ours, theirs = (Study(random_market(seed), solver) for solver in ("ipopt", "pandapower"))
    assert theirs.dispatch.bid_cost == approx(ours.dispatch.bid_cost, abs=0.05)
    assert theirs.point.price == approx(ours.point.price, abs=0.01)
    assert ours.audit.passed


def test_the_audit_notices_a_wrong_dispatch():
    study = Study(load_preset("pjm5"))
    study.dispatch.buses.loc[2, "generation_mw"] += 5
    assert not study.audit.passed


def test_pandapower_refuses_a_binding_angle_limit_by_name():
    market = bottleneck(model="ac")
    market = revised(market, lines=[dict(market.lines[0], angle_max_deg=1.0)])
    with pytest.raises(InputError, match="angle limit of line 1-2"):
        Study(market, "pandapower").dispatch


def test_equal_offers_at_different_buses_share_pro_rata_as_far_as_the_lines_allow():
    # Pro rata, Far would give 75 MW. Its line takes 30, and the other two share the rest.
    units = [("Far", 1, 300, 10), ("Near", 2, 100, 10), ("Next", 3, 200, 10)]
    market = network([(1, 2, 30), (2, 3, None)], units, [("Town", 2, 150)])
    dispatch = Study(market).dispatch
    assert dispatch.generators["p_mw"].tolist() == approx([30, 40, 80], abs=1e-4)
    assert dispatch.lines["flow_mw"].tolist() == approx([30, -80], abs=1e-4)
