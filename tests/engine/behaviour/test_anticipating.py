"""Gamed redispatch."""

import numpy as np
import pytest
from pytest import approx

import bidlens
from engine.errors import InputError
from engine.rules import RULES
from engine.rules.rule import NO_GAMING
from tests.markets import amounts, bottleneck, period_document, round_document, shared_study

GAMED = {"behaviour": "anticipating"}


@pytest.mark.parametrize(
    ("rule", "settings", "price", "moved", "net", "north", "south", "diesel"),
    [
        ("marginal", GAMED, 60, 0, 2100, 625, 190, 0),
        ("single_price", {"redispatch": "cost"}, 50, 10, 2700, 1370, 45, 0),
        ("single_price", {"redispatch": "cost"} | GAMED, 50, 10, 2700, 1370, 45, 0),
        ("single_price", {"redispatch": "local_price"}, 50, 10, 2800, 1425, 90, 0),
        ("single_price", {"redispatch": "local_price"} | GAMED, 60, 15, 3450, 1975, 190, 150),
        ("single_price", GAMED, 60, 15, 3450, 1975, 190, 150),
        ("zonal", GAMED, 60, 0, 2100, 625, 190, 0),
    ],
)
def test_the_designs_on_seventy_plants(rule, settings, price, moved, net, north, south, diesel):
    """In GW and thousands of euros, worked by hand."""
    paid = bidlens.settle(bidlens.load("inc-dec"), rule, **settings)
    units = paid.generators.set_index("name")
    profit = (units.index.map(amounts(paid)) - units["bid_cost"]) / 1000
    found = [paid.redispatch_mwh, paid.net_consumer_payment, paid.production_cost]
    assert [value / 1000 for value in found] == approx([moved, net, 1285], abs=1e-3)
    assert paid.step_prices == approx([price], abs=1e-5)
    assert profit.groupby(units["bus"]).sum().tolist() == approx([north, south], abs=1e-3)
    assert profit[units["technology"] == "Diesel"].sum() == approx(diesel, abs=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 6, 7, 9, 10, 13, 14])
@pytest.mark.parametrize("rule", ["single_price", "zonal"])
def test_no_unit_gains_by_another_offer_at_unchanged_prices(seed, rule):
    document = period_document(seed) | {"contracts": []}
    ruled = RULES[rule].apply(shared_study(bidlens.load(document)), GAMED)
    final, market = ruled.stages.final.point, ruled.stages.final.market
    spot = ruled.stages.schedule.point.price[:, ruled.stages.zones.of_bus][:, market.unit_bus]
    local, most, least = final.price[:, market.unit_bus], market.offers.capacity_mw, market.min_mw
    # It could sell anything at the spot price, and trade the difference at its node.
    best = np.max([(spot - local) * mw for mw in (least, most)], axis=0)
    tries = [least + part * (most - least) for part in np.linspace(0, 1, 61)]
    best += np.max([local * mw - market.offers.cost(mw) for mw in tries], axis=0)
    received = [amounts(ruled.settlement)[name] for name in market.unit_names]
    assert (best.sum(axis=0) <= received - final.cost.sum(axis=0) + 0.01).all()
    assert ruled.settlement.ledger["amount"].sum() == approx(0, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_with_no_congestion_anticipation_changes_nothing(seed):
    document = period_document(seed, storage=True) if seed % 2 else round_document(seed, 3)
    lines = [line | {"limit_mw": None} for line in document["lines"]]
    market = bidlens.load(document | {"lines": lines})
    before, after = (bidlens.settle(market, "single_price", **way) for way in ({}, GAMED))
    assert after.ledger["amount"].tolist() == approx(before.ledger["amount"].tolist())


def test_a_gamed_period_is_the_sum_of_its_steps():
    market = bidlens.load("north-south-day")
    whole = bidlens.settle(market, "single_price", **GAMED)
    steps = [bidlens.settle(market, "single_price", step=n, **GAMED) for n in (3, 19)]
    assert [step.consumer_payment for step in steps] == approx(
        whole.steps["consumer_payment"][[2, 18]].tolist()
    )
    assert whole.production_cost == approx(bidlens.settle(market, "single_price").production_cost)


def test_anticipated_pay_as_bid_is_the_adapted_rule():
    market = bidlens.load("rts96")
    named = bidlens.settle(market, "pay_as_bid_adapted", offers="uniform_belief")
    same = bidlens.settle(market, "pay_as_bid", offers="uniform_belief", **GAMED)
    assert (same.ledger.equals(named.ledger), same.warnings) == (True, named.warnings)
    assert "overstates their response" in same.warnings[-1]


def test_only_redispatch_that_could_be_gamed_carries_that_caveat():
    ways = [{}, {"redispatch": "cost"}, GAMED]
    said = [NO_GAMING in bidlens.settle(bottleneck(), "single_price", **w).warnings for w in ways]
    assert said == [True, False, False]


@pytest.mark.parametrize(
    ("rule", "more", "words"),
    [
        ("revenue_cap", {}, "Revenue cap is not settled with anticipation"),
        ("single_price", {"difference_contracts": [{"generator": "Cheap", "strike": 30}]}, "floor"),
    ],
)
def test_what_theory_does_not_cover_is_refused_by_name(rule, more, words):
    with pytest.raises(InputError, match=words):
        bidlens.settle(bottleneck(**more), rule, **GAMED)
