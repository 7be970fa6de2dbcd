import tracemalloc

import numpy as np
import pytest
from pytest import approx

from engine.errors import InfeasibleError, InputError
from engine.inputs.levers import adjusted
from engine.inputs.validation import parse_scenario, revised
from engine.risk.analysis import analyse
from engine.rules import RULES
from engine.study import Study
from scenarios.presets import load_preset
from tests.markets import (
    amounts,
    bottleneck,
    network,
    one_bus,
    random_market,
    settle,
    shared_study,
    spread_over_a_line,
)


def random_stack(seed, discrete, pool=False):
    """Ties, negative offers, blocks and quadratics; outside a pool, minimums and contracts too."""
    rng = np.random.default_rng(seed)
    offers = [
        (
            float(rng.integers(1, 9) * 10),
            float(rng.integers(-2, 6) * 10),
            rng.choice([0, 0, 0.2, 1]),
        )
        for _ in range(rng.integers(3, 12))
    ]
    offers[0] = (60.0, None, 0)
    blocks = [
        {"generator": "G1", "mw": 20, "price": p} for p in sorted(rng.integers(0, 4, 3) * 10.0)
    ]
    total = sum(offer[0] for offer in offers)
    levels = rng.integers(2, total // 10 + 1, 6) * 10.0
    demand = {"demand_low_mw": levels.min(), "demand_high_mw": levels.max()}
    if discrete:
        demand = {"demand_levels": [{"mw": mw, "weight": rng.uniform(1, 3)} for mw in levels]}
    price = [25.0, "nodal_price", "incremental_cost"][seed % 3]
    contracts = [{"seller": "G3", "buyer": "Town", "mw": 7, "price": price}] * (seed % 2)
    units = {"G2": {"min_mw": 5, "fixed_cost": 9}}
    more = {} if pool else {"units": units, "contracts": contracts}
    return one_bus(offers, levels[0], blocks=blocks, **more, **demand)


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_equilibrium_offers_give_equal_expected_payments_and_profits(seed, discrete):
    risk = analyse(shared_study(random_stack(seed, discrete, pool=True)))
    units = risk.generators
    assert not risk.outside
    assert risk.pay_as_bid["payment_mean"] == approx(risk.marginal["payment_mean"], abs=1e-6)
    assert units["pay_as_bid_profit_mean"].tolist() == approx(
        units["marginal_profit_mean"].tolist(), abs=1e-5
    )


@pytest.mark.parametrize("belief", ["equilibrium", "uniform_belief"])
@pytest.mark.parametrize("seed", range(12))
def test_the_exact_figures_are_those_of_settling_each_level(seed, belief):
    market = random_stack(seed, discrete=True)
    risk, weight = (
        analyse(shared_study(market), belief),
        [level.weight for level in market.demand_levels],
    )
    studies = [
        shared_study(revised(market, loads=[{"name": "Town", "mw": x.mw}]))
        for x in market.demand_levels
    ]
    for name, rule, settings in (
        ("marginal", "marginal", {}),
        ("pay_as_bid", "pay_as_bid_adapted", {"offers": belief}),
    ):
        rows = []
        for study in studies:
            settlement = RULES[rule].settle(study, settings)
            paid = settlement.accounts()["amount"].to_numpy()
            rows.append(paid - np.append(study.dispatch.generators["bid_cost"], 0))
        mean = np.average(rows, axis=0, weights=weight)
        std = np.sqrt(np.average((rows - mean) ** 2, axis=0, weights=weight))
        figures = getattr(risk, name)
        assert [*risk.generators[f"{name}_profit_mean"], -figures["payment_mean"]] == approx(
            mean, abs=1e-3
        )
        assert [*risk.generators[f"{name}_profit_std"], figures["payment_std"]] == approx(
            std, abs=1e-3
        )


@pytest.mark.parametrize(
    ("cost", "profit", "marginal_std", "bid_std"),
    [(40.4, 380.25, 230.52, 60.89), (44, 225, 198.43, 129.9), (52, 25, 52.04, 43.3)],
)
def test_the_corrected_closed_forms(cost, profit, marginal_std, bid_std):
    # A huge quadratic offer makes the price uniform from 40 to 56, whatever the 50 MW unit does.
    # With d = 56 - cost, the variances are P²d³/(3·16) - mean², and P²d³(16 - d)/(16·8²).
    market = one_bus([(1e8, 40, 1.6e-6), (50, cost)], 5e6, demand_low_mw=0, demand_high_mw=1e7 + 50)
    for belief in ("equilibrium", "uniform_belief"):
        unit = analyse(shared_study(market), belief).generators.iloc[1]
        assert unit["offer"] == approx((56 + cost) / 2, abs=1e-3)
        assert unit.iloc[5:].tolist() == approx([profit, marginal_std, profit, bid_std], abs=0.01)


def test_the_theorem_holds_in_the_perfect_market_but_not_by_uniform_belief_on_lumpy_offers():
    assert all(s.holds for s in analyse(shared_study(load_preset("perfect-market"))).theorem)
    lumpy = analyse(shared_study(load_preset("rts96")), "uniform_belief")
    assert [s.holds for s in lumpy.theorem[:3]] == [True, False, False]


@pytest.mark.parametrize(
    ("demand_mw", "span"), [(100, (90, 110)), (187.5, (180, 195)), (200, (200, 200))]
)
@pytest.mark.parametrize("on_network", [False, True])
def test_the_default_range_keeps_clear_of_what_cannot_be_supplied(demand_mw, span, on_network):
    market = one_bus([(100, 10), (100, 20)], demand_mw)
    if on_network:
        market = parse_scenario(spread_over_a_line(market.document(), 0))
    demand = analyse(shared_study(market)).outlook.demand
    assert (demand.low_mw, demand.high_mw) == approx(span)
    assert "states no uncertainty" in str(demand)


def test_on_a_network_blocks_expect_their_own_nodal_price():
    # Cheap always sees 10. Dear runs only in the high state, where it sets 50.
    market = bottleneck(demand_levels=[{"mw": 50}, {"mw": 100}])
    risk = analyse(shared_study(market))
    assert risk.generators["offer"].tolist() == approx([10, 50])
    assert (risk.marginal["payment_mean"], risk.pay_as_bid["payment_mean"]) == approx((2750, 1550))
    assert amounts(settle(market, "pay_as_bid_adapted"))["Town"] == approx(-2600)


@pytest.mark.parametrize("seed", range(3))
def test_on_a_network_the_figures_are_those_of_settling_each_level(seed):
    market = revised(random_market(seed), contracts=[])
    levels = [market.demand_mw * factor for factor in (0.9, 1.1)]
    market = revised(market, demand_levels=[{"mw": mw} for mw in levels])
    risk = analyse(shared_study(market))
    for figures, rule in ((risk.marginal, "marginal"), (risk.pay_as_bid, "pay_as_bid_adapted")):
        scaled = [revised(market, loads=adjusted(market, {"demand": mw}).loads) for mw in levels]
        paid = [settle(scenario, rule) for scenario in scaled]
        error = 1e-3 + max(s.integration_error or 0 for s in paid)
        assert figures["payment_mean"] == approx(
            np.mean([s.consumer_payment for s in paid]), abs=error
        )
        assert figures["net_payment_mean"] == approx(
            np.mean([s.generator_revenue for s in paid]), abs=1e-3
        )


def test_in_a_pool_on_a_network_consumers_save_only_the_expected_surplus():
    risk = analyse(shared_study(bottleneck(demand_low_mw=20, demand_high_mw=120)))
    # The line is full with a chance of 0.6, and then earns 40 on 60 MW.
    assert risk.marginal["payment_mean"] - risk.pay_as_bid["payment_mean"] == approx(1440)
    assert risk.marginal["net_payment_mean"] == approx(risk.pay_as_bid["net_payment_mean"])


@pytest.mark.parametrize("listed", [False, True])
def test_a_price_spike_at_the_end_of_the_range_is_found(listed):
    units = [("Base", 1, 300, 10), ("Peaker", 1, 50, 2000)]
    levels = [{"mw": 200.25 + n / 2} for n in range(202)]
    demand = {"demand_levels": levels} if listed else {"demand_low_mw": 200, "demand_high_mw": 301}
    risk = analyse(shared_study(network([(1, 2, None)], units, [("Town", 2, 250)], **demand)))
    assert risk.marginal["payment_mean"] == approx((100 * 250 * 10 + 300.5 * 2000) / 101, abs=0.01)
    assert risk.marginal["payment_max"] == approx(2000 * (300.75 if listed else 301))
    assert risk.outlook.error < 0.1


def test_outside_a_pool_the_theorem_does_not_apply_and_says_why():
    risk = analyse(
        shared_study(bottleneck(contracts=[{"seller": "Cheap", "buyer": "Town", "mw": 40}]))
    )
    assert "bilateral contracts; and congestion" in risk.outside
    assert {statement.verdict for statement in risk.theorem} == {"Does not apply"}


def test_impossible_ranges_are_named():
    with pytest.raises(InputError, match="reversed: 90 MW is above 10 MW"):
        one_bus([(100, 10)], 50, demand_low_mw=90, demand_high_mw=10)
    with pytest.raises(InfeasibleError, match="demand is 150 MW but only 100 MW"):
        analyse(shared_study(one_bus([(100, 10)], 50, demand_low_mw=10, demand_high_mw=150)))
    with pytest.raises(InfeasibleError, match=r"At a demand of 300 MW: .* 40 MW short at bus 2"):
        analyse(shared_study(bottleneck(demand_levels=[{"mw": 300}])))


def test_at_one_bus_no_table_of_every_state_and_generator_is_made():
    study = Study(one_bus([(10, n / 10) for n in range(2000)], 10_000))
    tracemalloc.start()
    states = len(analyse(study).outlook.weight)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < states * 2000 * 8 / 2
