"""Small markets on which a release once gave a wrong answer, with the right values."""

import pytest
from pytest import approx

import bidlens
from engine.risk.analysis import analyse
from engine.study import Study
from tests.markets import data_file


def market(name):
    return bidlens.load(data_file(f"../faults/markets/{name}.json"))


@pytest.mark.parametrize(
    ("name", "rule", "bill", "words"),
    [
        ("adapted-contract-refund", "pay_as_bid_adapted", 6450, ""),
        ("adapted-lowers-must-run", "pay_as_bid_adapted", 4500, ""),
        ("adapted-slope-one-bus-250", "pay_as_bid_adapted", 6875, "outside the range"),
        ("adapted-slope-network-200", "pay_as_bid_adapted", 5250, ""),
        ("adapted-outside-range-250", "pay_as_bid_adapted", 18_000, "outside the range"),
        ("cap-blocks", "revenue_cap", 43_300, ""),
        ("cap-indexed", "revenue_cap", 60_000, "exempt from the cap: Nuclear gets 300"),
        ("cap-refund-hedged", "revenue_cap", 28_000, "refunded to Mill"),
        ("zonal-tie", "zonal", 12_000, ""),
        ("zonal-tight", "zonal", 2000, "tighter than the grid"),
        ("single-price-indexed", "single_price", 24_000, ""),
    ],
)
def test_bills(name, rule, bill, words):
    result = bidlens.settle(market(name), rule)
    assert result.consumer_payment == approx(bill, abs=0.2)
    assert words in " ".join(result.warnings)


def test_the_zonal_surplus():
    assert bidlens.settle(market("zonal-tie"), "zonal").merchandising_surplus == approx(6000)


def test_the_tail_of_the_risk():
    figures = analyse(Study(market("risk-tail-network"))).marginal
    assert (figures["payment_mean"], figures["payment_max"]) == approx((14_765, 606_000), abs=0.5)


@pytest.mark.parametrize(
    ("name", "rule", "words"),
    [
        (
            "idle-fixed-cost",
            "pay_as_bid",
            "fixed costs are paid in B only, even for units that stand idle",
        ),
        ("pro-rata-contract", "pay_as_bid_pro_rata", "all because contracts are priced lower"),
        ("headline-one-load", "pay_as_bid", "Town loses most"),
    ],
)
def test_sentences(name, rule, words):
    assert words in bidlens.Comparison((market(name), "marginal"), (market(name), rule)).sentence


def test_who_differs_most():
    base = market("headline-differs-most")
    stronger = bidlens.change(base, {"line_limit:1-2": 190})
    sentence = bidlens.Comparison(
        (base, "marginal"), (base, "zonal"), (stronger, "marginal")
    ).sentence
    assert sentence.startswith("C differs most") and "Generators receive 9,000 $/h less" in sentence


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "demand_mw", "prices"),
    [
        ("stack-two-hours.csv", 150, [70, 70]),
        ("stack-buy-and-sell.csv", 150, [70]),
        ("omie-buyer-sets-price.1", None, [35]),
        ("pypsa-ohms", None, [20]),
    ],
)
def test_files(name, demand_mw, prices):
    scenario = bidlens.load(data_file(f"../faults/files/{name}"), demand_mw=demand_mw)
    assert bidlens.settle(scenario).step_prices == approx(prices)
