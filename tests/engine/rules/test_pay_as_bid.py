import numpy as np
import pytest
from pytest import approx

from engine.inputs.validation import revised
from engine.model.market import Share
from engine.rules import RULES
from engine.rules.pay_as_bid import step_study
from engine.study import Study
from scenarios.presets import load_preset
from tests.markets import amounts, bottleneck, network, one_bus, random_market, settle


def test_each_block_is_paid_its_own_price():
    settlement = settle(one_bus([(100, 10), (100, 20), (100, 90)], 150), "pay_as_bid")
    assert amounts(settlement) == approx(
        {"G1": 1000, "G2": 1000, "G3": 0, "Town": -2000, "Operator": 0}
    )


def test_the_path_price_averages_over_a_jump():
    # The line fills at 60% of the demand, where the price at bus 2 jumps from 10 to 50.
    settlement = settle(bottleneck(), "pay_as_bid")
    assert settlement.prices["price"].tolist() == approx([10, 26], abs=1e-3)


def test_wheeling_pays_only_the_transfer_charge():
    # With 20 MW wheeled the line fills at half size, so the path prices are 10 and 30.
    market = bottleneck(wheeling=[{"name": "Transit", "from_bus": 1, "to_bus": 2, "mw": 20}])
    assert amounts(settle(market, "marginal"))["Transit"] == approx(-800)
    settlement = settle(market, "pay_as_bid")
    assert amounts(settlement)["Transit"] == approx(-400, abs=0.1)
    assert amounts(settlement, "wheeling_losses") == approx({"Cheap": -100, "Dear": 500}, abs=0.5)
    assert amounts(settlement, "wheeling_losses", value="mw") == approx(
        {"Cheap": -10, "Dear": 10}, abs=0.02
    )


def test_the_transfer_charge_is_split_as_the_scenario_says():
    contract = {"seller": "Cheap", "buyer": "Town", "mw": 50, "price": 30}
    settlement = settle(bottleneck(contracts=[contract], seller_share=0.2), "marginal")
    assert amounts(settlement, "transfer_charge") == approx({"Cheap": -400, "Town": -1600})
    assert amounts(settlement, "contract") == approx({"Cheap": 1500, "Town": -1500})


def test_must_run_and_fixed_costs_are_named_lines():
    # G2 must run at 20 MW, 30 above the price. G1 has sold half of its 80 MW, so half of its
    # fixed cost joins its contracts. The idle G3's fixed cost is all the pool's.
    units = {"G1": {"fixed_cost": 100}, "G2": {"min_mw": 20}, "G3": {"fixed_cost": 7}}
    contract = {"seller": "G1", "buyer": "Town", "mw": 40, "price": 12}
    market = one_bus([(200, 10), (50, 40), (50, 99)], 100, units=units, contracts=[contract])
    settlement = settle(market, "pay_as_bid")
    assert amounts(settlement, "must_run") == approx({"Town": -600})
    assert amounts(settlement, "fixed_cost") == approx({"G1": 50, "G3": 7, "Town": -57})
    assert amounts(settlement, "contract", value="allocated_cost")["G1"] == approx(450)
    assert settlement.merchandising_surplus == approx(0, abs=1e-3)


def test_contracts_of_a_seller_at_capacity_are_allocated_the_price_not_its_offer():
    # G1 is full from half size on, where the price rises from 10 to 30.
    contract = {"seller": "G1", "buyer": "Town", "mw": 20}
    settlement = settle(one_bus([(50, 10), (100, 30)], 100, contracts=[contract]), "pay_as_bid")
    assert amounts(settlement, "contract", value="allocated_cost")["G1"] == approx(400, abs=0.01)


@pytest.mark.parametrize(
    ("order", "pool_price"), [("together", 15), ("pool_first", 13), ("contracts_first", 17)]
)
@pytest.mark.parametrize("method", ["adaptive", "fixed_steps"])
def test_the_order_decides_which_part_of_the_offer_curve_the_pool_gets(order, pool_price, method):
    contract = {"seller": "G1", "buyer": "Town", "mw": 40}
    market = one_bus([(200, 10, 0.1)], 100, contracts=[contract])
    settlement = settle(market, "pay_as_bid", order=order, method=method, steps=500)
    assert settlement.prices["price"][0] == approx(pool_price, abs=0.02)
    assert settlement.merchandising_surplus == approx(0, abs=1e-3)


def test_equal_steps_miss_the_cost_by_half_a_step():
    # Charging each of N steps at its end overstates ½·b·P² by a part 1/N.
    table = step_study(Study(one_bus([(200, 10, 0.1)], 100)), [10, 100])
    assert table["error"].tolist() == approx([50, 5])
    assert table["pool"].tolist() == approx([1500, 1500])


def test_equal_steps_approach_the_papers_table_3():
    market = load_preset("pool-bilateral")
    settlement = settle(market, "pay_as_bid", method="fixed_steps", steps=200, normalise=False)
    assert amounts(settlement, "contract_losses")["Generator 3"] == approx(1697.8, abs=12)
    assert "left in the figures" in settlement.warnings[0]


def test_an_infeasible_start_goes_to_the_system_line_and_is_reported():
    # The angle limit forces 17.45 MW over the line, and the town is the only place for it.
    market = network([(1, 2, None)], [("Only", 1, 200, 10)], [("Town", 2, 100)])
    market = revised(market, lines=[dict(market.lines[0], angle_min_deg=1.0)])
    settlement = settle(market, "pay_as_bid")
    assert "No dispatch is feasible on the first 20.0%" in settlement.warnings[0]
    assert amounts(settlement, "start_cost") == approx({"Town": -200})
    assert settlement.consumer_payment == approx(1000)


def test_the_papers_sellers_gain_from_their_contracts_and_its_buyers_lose():
    gain = settle(load_preset("pool-bilateral"), "pay_as_bid").accounts()["contract_gain"]
    assert np.sign(gain.dropna()).tolist() == [1, 1, 1, -1, -1, -1, -1, -1]


@pytest.mark.parametrize("seed", range(4))
def test_the_stated_error_covers_the_gap_to_a_plain_sum_of_many_points(seed):
    study = Study(random_market(seed))
    settlement, points = RULES["pay_as_bid"].settle(study), [study.point]
    for t in (np.arange(400, 0, -1) - 0.5) / 400:
        points.append(study.clearing.at(Share(t, t, t, t), [(points[-1], 1.0)]))
    prices = np.array([point.price for point in points[1:]])
    demand = study.market.withdrawal_mw[0]
    gap = np.abs(settlement.prices["price"] - prices.mean(axis=0)) @ demand
    coarseness = np.abs(np.diff(prices, axis=0)).sum(axis=0) @ demand / 800
    assert gap <= settlement.integration_error + coarseness


def test_tied_offers_are_unbundled_as_they_share():
    # G1 has sold 40 of its 100 MW. At size t the pool's 60t MW are shared 100 - 40t to 300, so G2
    # runs at 18000t/(400 - 40t), of which pool growth explains 450·ln(10/9) MW.
    contract = {"seller": "G1", "buyer": "Town", "mw": 40}
    units = [("G1", 1, 100, 10), ("G2", 1, 300, 10)]
    for market in (
        one_bus([(100, 10), (300, 10)], 100, contracts=[contract]),
        network([(1, 2, None)], units, [("Town", 2, 100)], contracts=[contract]),
    ):
        supplied = amounts(settle(market, "pay_as_bid"), "pool", value="mw")
        assert supplied["G2"] == approx(450 * np.log(10 / 9), abs=0.01)
