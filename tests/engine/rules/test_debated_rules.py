import re

import numpy as np
import pytest
from pytest import approx

from engine.errors import InfeasibleError, InputError
from engine.inputs.validation import revised
from engine.rules import RULES
from scenarios.presets import load_preset
from tests.markets import (
    ROOT,
    amounts,
    bottleneck,
    network,
    one_bus,
    random_market,
    settle,
    shared_study,
)


def zoned(scenario, zones, **more):
    buses = [dict(bus, zone=zone) for bus, zone in zip(scenario.buses, zones, strict=False)]
    return revised(scenario, buses=buses, **more)


def test_under_a_single_price_the_lowered_unit_pays_back_and_loads_bear_the_rest():
    settlement = settle(bottleneck(), "single_price")
    assert settlement.prices["price"].tolist() == [10, 10]
    assert amounts(settlement, "redispatch") == approx({"Cheap": -400, "Dear": 2000, "Town": -1600})
    assert amounts(settlement) == approx({"Cheap": 600, "Dear": 2000, "Town": -2600, "Operator": 0})


def test_losses_are_a_line_of_their_own():
    scenario = network([(1, 2, None)], [("Only", 1, 200, 10)], [("Town", 2, 100)], "flat_voltage")
    settlement, losses = settle(scenario, "single_price"), shared_study(scenario).dispatch.losses_mw
    assert losses == approx(1, abs=0.05)  # about r·P² on a base of 100 MVA
    assert amounts(settlement, "losses") == approx({"Only": 10 * losses, "Town": -10 * losses})
    assert amounts(settlement, "redispatch").get("Town", 0) == approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("limit", "surplus", "redispatch"), [(None, 2400, 0), (80, 3200, -800), (50, 2000, 400)]
)
def test_zones_trade_up_to_their_limit_and_redispatch_does_the_rest(limit, surplus, redispatch):
    limits = [{"from_zone": "South", "to_zone": "North", "mw": limit}] * bool(limit)
    settlement = settle(zoned(bottleneck(), ["North", "South"], zone_limits=limits), "zonal")
    assert settlement.prices["price"].tolist() == [10, 50]
    assert settlement.merchandising_surplus == approx(surplus)
    assert amounts(settlement, "redispatch").get("Town", 0) == approx(redispatch, abs=1e-4)


def test_between_zones_power_takes_any_route():
    # The real loop delivers 90 MW before line 1-3 fills. By zones, both routes' 60 MW count.
    units = [("Cheap", 1, 300, 10), ("Dear", 3, 300, 50)]
    loop = network([(1, 2, 60), (2, 3, 60), (1, 3, 60)], units, [("Town", 3, 150)])
    moves = settle(zoned(loop, "ABC"), "zonal").redispatch
    assert moves[["scheduled_mw", "redispatch_mw"]].to_numpy().tolist() == [[120, -30], [30, 30]]


def test_a_zone_that_cannot_be_supplied_is_named():
    units = [("Cheap", 1, 200, 10), ("Dear", 2, 50, 50)]
    scenario = network([(1, 2, 60)], units, [("Town", 2, 100)])
    limits = [{"from_zone": "N", "to_zone": "S", "mw": 20}]
    with pytest.raises(InfeasibleError, match="30 MW short at zone S: the transfer N–S"):
        settle(zoned(scenario, "NS", zone_limits=limits), "zonal")


def test_the_cap_takes_only_from_the_pool_energy_of_chosen_technologies():
    units = {
        "G1": {"technology": "Wind"},
        "G2": {"technology": "Coal"},
        "G3": {"technology": "Gas"},
    }
    contracts = [{"seller": "G1", "buyer": "Town", "mw": 30}]
    scenario = one_bus([(100, 0), (100, 70), (100, 100)], 250, units=units, contracts=contracts)
    taken = amounts(
        settle(scenario, "revenue_cap", cap=60, technologies="wind, Coal"), "revenue_cap"
    )
    assert taken == approx({"G1": -40 * 70, "G2": -30 * 100, "Town": 5800})
    assert amounts(settle(scenario, "revenue_cap", cap=60, technologies="Gas"), "revenue_cap") == {}
    with pytest.raises(InputError, match="Coal, Gas and Wind"):
        settle(scenario, "revenue_cap", technologies="Peat")


@pytest.mark.parametrize("seed", range(8))
def test_without_congestion_or_losses_the_rules_agree(seed):
    scenario = random_market(seed, "dc")
    study = shared_study(
        zoned(scenario, "ABCABC", lines=[dict(line, limit_mw=None) for line in scenario.lines])
    )
    marginal = amounts(RULES["marginal"].settle(study))
    for rule in ("single_price", "zonal"):
        settlement = RULES[rule].settle(study)
        assert amounts(settlement) == approx(marginal, abs=0.01)
        assert not settlement.redispatch["redispatch_mw"].any()


@pytest.mark.parametrize("seed", range(8))
def test_one_zone_is_the_single_price_and_caps_keep_their_promises(seed):
    study = shared_study(zoned(random_market(seed), "AAAAAA"))
    assert amounts(RULES["zonal"].settle(study)) == approx(
        amounts(RULES["single_price"].settle(study))
    )
    high = RULES["revenue_cap"].settle(study, {"cap": study.point.price.max()})
    assert amounts(high) == approx(amounts(RULES["marginal"].settle(study)))
    paid = amounts(RULES["revenue_cap"].settle(study, {"cap": -50}), "pool", "revenue_cap")
    units = study.dispatch.generators
    # Under a cap below every offer, each MW keeps its own offer, or the price if that is lower.
    offers, price = study.market.offers, study.point.price[study.market.unit_bus]
    thin = np.linspace(study.market.sold_mw, study.point.output_mw, 801)
    kept = np.mean([np.minimum(offers.incremental(mw), price) for mw in thin[1::2]], axis=0)
    assert units["name"].map(paid).tolist() == approx((kept * units["pool_mw"]).tolist(), abs=2)


def test_a_dear_block_does_not_exempt_the_cheap_ones_from_the_cap():
    blocks = [{"generator": "G1", "mw": 50, "price": p} for p in (20, 400)]
    settlement = settle(one_bus([(100, None)], 60, blocks=blocks), "revenue_cap", cap=100)
    assert settlement.consumer_payment == approx(50 * 100 + 10 * 400)


def test_the_cap_names_who_is_exempt_by_contract_and_who_is_refunded():
    deal = {"seller": "G1", "buyer": "Town", "mw": 50, "price": "nodal_price"}
    exempt = settle(one_bus([(50, 10), (100, 250)], 80, contracts=[deal]), "revenue_cap")
    assert (exempt.warnings, exempt.notes) == (
        ["Energy sold by contract is exempt from the cap: G1 gets 250 $/MWh for 50 MW."],
        [],
    )
    # The cap takes 70 on 30 MW, and five in ten of the refunded MW were under contract.
    market = one_bus([(80, 10), (100, 250)], 100, contracts=[deal | {"price": 30}])
    [refund] = settle(market, "revenue_cap").warnings
    assert "1,050 $/h is refunded to Town for energy that was not bought in the pool" in refund


def test_an_indexed_contract_follows_the_price_that_the_rule_makes():
    units = [("Cheap", 1, 80, 10), ("Dear", 2, 200, 50)]
    deal = {"seller": "Cheap", "buyer": "Town", "mw": 40, "price": "nodal_price"}
    market = zoned(network([(1, 2, 60)], units, [("Town", 2, 100)], contracts=[deal]), "NS")
    prices = {
        r: settle(market, r).contracts["price"][0] for r in ("single_price", "zonal", "pay_as_bid")
    }
    assert prices == approx({"single_price": 50, "zonal": 10, "pay_as_bid": 10})


def test_a_tie_across_a_border_keeps_to_the_transfer_limit():
    units = [("Wind", 1, 50, 0), ("Gas N", 1, 100, 40), ("Gas S", 2, 100, 40)]
    limits = [{"from_zone": "N", "to_zone": "S", "mw": 50}]
    market = zoned(network([(1, 2, 150)], units, [("Town", 2, 120)]), "NS", zone_limits=limits)
    settlement = settle(market, "zonal")
    assert amounts(settlement, "pool", value="mw")["Gas S"] == approx(70)
    assert (settlement.generator_revenue, settlement.merchandising_surplus) == approx((2800, 2000))


def test_a_transfer_limit_tighter_than_the_grid_is_named():
    limits = [{"from_zone": "N", "to_zone": "S", "mw": 45}]
    [warning] = settle(zoned(bottleneck(), "NS", zone_limits=limits), "zonal").warnings
    assert re.match("Redispatch earns 600 .* tighter than the grid", warning)
    assert settle(zoned(bottleneck(), "NS"), "zonal").warnings == []


@pytest.mark.parametrize("rule", ["marginal", "single_price", "zonal", "revenue_cap"])
def test_units_paid_less_than_their_cost_are_counted_and_named(rule):
    units = {"G2": {"min_mw": 20}, "G3": {"fixed_cost": 90}}
    assert settle(one_bus([(100, 10), (50, 30), (50, 80)], 60, units=units), rule).warnings == [
        "2 units are paid less than their offered cost, by 490 $/h in all: G2 by 400 and G3 by 90."
    ]


def test_a_bill_below_zero_is_explained():
    [warning] = settle(one_bus([(100, -5)], 60), "marginal").warnings
    assert "consumers are paid" in warning and "300 $/h for pool energy" in warning


def test_on_the_illustrative_preset_the_rules_differ_visibly():
    study = shared_study(load_preset("north-south"))
    paid = [
        RULES[r].settle(study).consumer_payment
        for r in ("marginal", "single_price", "zonal", "revenue_cap")
    ]
    assert np.diff(sorted(paid)).min() > 0.02 * max(paid)


def test_the_rule_in_the_architecture_docs_works_as_written():
    module = {}
    exec(
        re.search(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.S)[1],
        module,
    )
    assert module["RULE"].settle(shared_study(bottleneck()), {"rate": 25}).consumer_payment == 2500
