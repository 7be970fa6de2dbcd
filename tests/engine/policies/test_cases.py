"""Each policy on a case worked by hand."""

import pytest
from pytest import approx

import bidlens
from engine.errors import InputError
from engine.inputs.scenario import TABLES
from engine.risk.analysis import analyse
from engine.study import Study
from tests.markets import amounts, bottleneck, one_bus

DESIGNS = list(TABLES["difference_contracts"].fields["design"].choices)


def windy_then_calm(**contract):
    units = [
        {"name": "Wind", "technology": "Wind", "capacity_mw": 100, "price": 0, "profile": "Wind"},
        {"name": "Inflexible", "capacity_mw": 50, "price": -20},
        {"name": "Gas", "capacity_mw": 100, "price": 80},
    ]
    return bidlens.load(
        {
            "generators": units,
            "loads": [{"name": "Town", "mw": 1, "profile": "Demand"}],
            "profiles": {"Wind": [1, 0.2], "Demand": [120, 150]},
            "difference_contracts": [{"technology": "Wind", "strike": 60} | contract],
        }
    )


@pytest.mark.parametrize(
    ("design", "step", "price", "output", "payment", "consumers"),
    [
        ("production", 1, -20, [100, 20, 0], 8000, 5600),
        ("production_capped", 1, -20, [100, 20, 0], 6000, 3600),
        ("production_positive", 1, 0, [70, 50, 0], 4200, 4200),
        ("capability", 1, 0, [70, 50, 0], 6000, 6000),
        ("financial", 1, 0, [70, 50, 0], 3600, 3600),
        *((design, 2, 80, [20, 50, 80], -400, 11600) for design in DESIGNS[:4]),
        ("financial", 2, 80, [20, 50, 80], 2000, 14000),
    ],
)
def test_the_five_designs(design, step, price, output, payment, consumers):
    paid = bidlens.settle(windy_then_calm(design=design), step=step)
    assert (paid.step_prices, paid.generators["p_mw"].tolist()) == ([price], output)
    assert amounts(paid, "difference_contract") == approx({"Wind": payment, "Town": -payment})
    assert paid.consumer_payment == approx(consumers)
    assert paid.production_cost == approx(-20 * output[1] + 80 * output[2])


def test_a_part_under_contract_runs_first_and_the_rest_offers_its_cost():
    paid = bidlens.settle(windy_then_calm(share=0.8), step=1)
    assert (paid.step_prices, paid.generators["p_mw"].tolist()) == ([-20], [80, 40, 0])
    assert amounts(paid, "difference_contract")["Wind"] == approx(80 * 80)


@pytest.mark.parametrize("rule", ["pay_as_bid", "pay_as_bid_pro_rata", "pay_as_bid_adapted"])
def test_paid_as_bid_a_contract_refers_to_what_the_unit_is_paid(rule):
    paid = bidlens.settle(windy_then_calm(share=0.8), rule, step=1)
    assert amounts(paid)["Wind"] == approx(80 * 60, abs=0.1)


def test_a_unit_dearer_than_its_strike_does_not_run():
    deal = {"generator": "G1", "strike": 20}
    paid = bidlens.settle(one_bus([(100, 30), (100, 50)], 80, difference_contracts=[deal]))
    assert paid.generators["p_mw"].tolist() == [0, 80]


def test_a_lowered_unit_is_made_whole_whatever_the_floor():
    for floor in (-500, -50):
        deal = {"generator": "Cheap", "strike": 30}
        market = bottleneck(difference_contracts=[deal], price_floor=floor)
        # It is scheduled for 100 MW at a margin of 20, and keeps that on the 60 that cost 10 each.
        assert amounts(bidlens.settle(market, "single_price")) == approx(
            {"Cheap": 2600, "Dear": 2000, "Town": -4600, "Operator": 0}, abs=0.01
        )


def iberia(link_mw, **subsidy):
    gas = {"technology": "Gas", "fuel": "Gas", "efficiency": 0.55}
    units = [
        {"name": "Low cost", "bus": 1, "capacity_mw": 600, "price": 10},
        {"name": "Cycle", "bus": 1, "capacity_mw": 500} | gas,
        {"name": "French plant", "bus": 2, "capacity_mw": 1000, "price": 160},
    ]
    return bidlens.load(
        {
            "model": "dc",
            "carbon_price": 75,
            "fuels": [{"name": "Gas", "price": 95, "co2_t_per_mwh": 0.2}],
            "buses": [{"number": 1}, {"number": 2, "neighbour": True}],
            "dc_links": [{"from_bus": 1, "to_bus": 2, "limit_mw": link_mw}],
            "generators": units,
            "loads": [{"name": "Iberia", "bus": 1, "mw": 800}, {"bus": 2, "mw": 500}],
            "fuel_subsidies": [{"technology": "Gas", "fuel": "Gas"} | subsidy] * bool(subsidy),
        }
    )


@pytest.mark.parametrize(
    ("link_mw", "reference", "price", "gas_mw", "subsidy", "net"),
    [
        (0, 95, 200, 200, 0, 160_000),
        (0, 40, 100, 200, 20_000, 100_000),
        (100, 95, 200, 100, 0, 158_000),
        (100, 40, 100, 300, 30_000, 107_000),
    ],
)
def test_the_iberian_subsidy_leaks_into_exports(link_mw, reference, price, gas_mw, subsidy, net):
    paid = bidlens.settle(iberia(link_mw, reference_price=reference))
    assert [paid.step_prices[0], paid.generators["p_mw"][1]] == approx([price, gas_mw], abs=1e-4)
    assert amounts(paid, "fuel_subsidy").get("Cycle", 0) == approx(subsidy, abs=0.005)
    assert paid.net_consumer_payment == approx(net, abs=0.005)
    assert amounts(paid)["Low cost"] == approx(600 * price, abs=0.005)
    carbon = gas_mw * 75 * 0.2 / 0.55
    trade = 160 * (200 - gas_mw)
    assert paid.production_cost + carbon - 160 * 500 == approx(
        6000 + 200 * gas_mw + trade, abs=0.01
    )


def test_those_who_are_not_exempt_bear_the_whole_levy():
    exposed = iberia(0, reference_price=40, exempt_share=0.5)
    assert "the others pay a levy of 50 $/MWh" in bidlens.settle(exposed).warnings[0]
    bill = bidlens.Comparison((exposed, "marginal")).tables()["bill"].set_index("Line")
    assert bill.loc["Net bill"].tolist() == approx([100_000, 125, 3.5 * 150])


@pytest.mark.parametrize(
    ("carbon_price", "price", "output", "tonnes", "consumers"),
    [
        (0, 60, [200, 400, 100], 376.3636, 42_000),
        (50, 78.1818, [200, 400, 100], 376.3636, 54_727.2727),
        (100, 115, [200, 100, 400], 230.4545, 80_500),
    ],
)
def test_carbon_payments_go_to_the_state(carbon_price, price, output, tonnes, consumers):
    fuels = [
        {"name": "Coal", "price": 12, "co2_t_per_mwh": 0.34},
        {"name": "Gas", "price": 33, "co2_t_per_mwh": 0.2},
    ]
    burning = {"G2": {"fuel": "Coal", "efficiency": 0.4}, "G3": {"fuel": "Gas", "efficiency": 0.55}}
    offers = [(200, 10), (400, 0), (400, 0)]
    paid = bidlens.settle(
        one_bus(offers, 700, units=burning, fuels=fuels, carbon_price=carbon_price)
    )
    assert paid.generators["p_mw"].tolist() == output
    found = [paid.step_prices[0], paid.co2_t, paid.consumer_payment, paid.generator_revenue]
    assert found == approx([price, tonnes, consumers, consumers], abs=1e-4)
    assert amounts(paid).get("State", 0) == approx(carbon_price * tonnes, abs=0.005)
    assert paid.production_cost == approx(2000 + 30 * output[1] + 60 * output[2])


@pytest.mark.parametrize(
    ("price", "runs", "paid_back", "profit"),
    [(200, True, 0, 5000), (3000, True, 250_000, 35_000), (3000, False, 250_000, -250_000)],
)
def test_an_option_pays_back_running_or_not(price, runs, paid_back, profit):
    option = {"generator": "G1", "premium": 2}
    units = {"G1": {"in_service": runs}}
    market = one_bus([(100, 150), (500, price)], 150, units=units, reliability_options=[option])
    paid = bidlens.settle(market)
    assert amounts(paid, "option_payback").get("G1", 0) == -paid_back
    assert amounts(paid)["G1"] - 15_000 * runs == profit + 200


def test_the_cap_leaves_alone_what_is_handed_back_already():
    market = one_bus(
        [(100, 0), (100, 0), (500, 800)],
        300,
        difference_contracts=[{"generator": "G1", "strike": 60, "share": 0.5}],
        reliability_options=[{"generator": "G2"}],
    )
    paid = bidlens.settle(market, "revenue_cap")
    assert [amounts(paid)[name] for name in ("G1", "G2")] == [50 * 60 + 50 * 180, 100 * 180]
    assert "Regulation (EU) 2022/1854" in " ".join(paid.notes)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fuel_subsidies": [{"fuel": "Gaz", "reference_price": 4}]}, "row 1, Fuel: there is no"),
        ({"difference_contracts": [{"technology": "Wnd", "strike": 1}]}, "row 1, Techn.*has Gas"),
        ({"reliability_options": [{"technology": "Gas", "share": 1.2}]}, "row 1, Share: expected"),
        ({"reliability_options": [{"generator": "French plant"}]}, "row 1.*is a neighbour's"),
        ({"reliability_options": [{}]}, "row 1.*covers no generator"),
        (
            {"fuel_subsidies": [{"fuel": "Gas", "reference_price": 4, "efficiency": 55}]},
            "row 1, Assumed efficiency.*For 55%, write 0.55",
        ),
        (
            {
                "difference_contracts": [
                    {"technology": "Gas", "strike": 1, "share": 0.6},
                    {"generator": "Cycle", "strike": 1, "share": 0.5},
                ]
            },
            "row 2, Generator: MW of Cycle are covered twice",
        ),
    ],
)
def test_a_faulty_policy_is_named_by_its_row(change, words):
    with pytest.raises(InputError, match=words):
        bidlens.change(iberia(0), **change)


@pytest.mark.parametrize(
    ("cost", "strike", "option_share", "taken"),
    [
        (50, 60, 0, 50 * 70),  # the free half keeps its own offer
        (50, 40, 0, 50 * 70),  # the covered half does not run
        (130, 140, 0, 0),  # the free half does not run
        (50, 60, 0.5, 50 * 50),  # an option hands back the free half's price above 100
    ],
)
def test_the_cap_takes_only_from_the_part_that_is_not_paid_on_output(
    cost, strike, option_share, taken
):
    market = one_bus(
        [(100, cost), (200, 120)],
        150,
        difference_contracts=[{"generator": "G1", "strike": strike, "share": 0.5}],
        reliability_options=[{"generator": "G1", "strike": 100, "share": option_share}],
    )
    paid = bidlens.settle(market, "revenue_cap", cap=30)
    assert amounts(paid, "revenue_cap").get("G1", 0) == approx(-taken)


AS_BID = ["pay_as_bid", "pay_as_bid_adapted", "pay_as_bid_pro_rata"]


def supported_seller(share=1.0, **more):
    return one_bus(
        [(100, 0), (100, 80)],
        150,
        difference_contracts=[{"generator": "G1", "strike": 60, "share": share}],
        contracts=[{"seller": "G1", "buyer": "Town", "mw": 50, "price": 33}],
        **more,
    )


@pytest.mark.parametrize("rule", AS_BID)
@pytest.mark.parametrize("more", [{}, {"price_floor": -100}, {"profiles": {"Flat": [1, 1]}}])
def test_as_bid_a_seller_by_contract_is_topped_up_to_the_strike_and_no_further(rule, more):
    market = supported_seller(**more)
    paid = bidlens.settle(market, rule)
    assert amounts(paid)["G1"] == approx(6000 * market.steps, abs=0.1)
    assert any("arbitrary floor" in words for words in paid.warnings)


@pytest.mark.parametrize("rule", AS_BID)
def test_as_bid_a_seller_that_is_supported_in_part_is_refused(rule):
    with pytest.raises(InputError, match="only a share of a unit that also sells by contract: G1"):
        bidlens.settle(supported_seller(0.5), rule)


def test_the_risk_analysis_refuses_what_it_would_leave_out():
    with pytest.raises(InputError, match="does not model contracts for difference"):
        analyse(Study(supported_seller()))


@pytest.mark.parametrize("options", [[], [{"generator": "G2", "strike": 20}]])
def test_adapted_offers_leave_the_floor_in_what_options_pay_back(options):
    market = bidlens.change(supported_seller(), contracts=[], reliability_options=options)
    warnings = bidlens.settle(market, "pay_as_bid_adapted").warnings
    assert any("arbitrary floor" in words for words in warnings) == bool(options)


def test_a_contract_at_incremental_cost_is_not_priced_at_the_floor():
    sale = {"seller": "G1", "buyer": "Town", "mw": 20}
    deal = {"generator": "G1", "strike": 60}
    market = one_bus([(50, 10), (100, 40)], 80, contracts=[sale], difference_contracts=[deal])
    assert bidlens.settle(market).contracts["price"].tolist() == [10]
