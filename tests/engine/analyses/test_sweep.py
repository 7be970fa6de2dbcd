import pytest
from pytest import approx

from engine.analyses.sweep import sweep, sweep_values, varied
from engine.errors import BidlensError
from engine.study import Study
from scenarios.presets import load_preset
from tests.markets import bottleneck, settle


@pytest.mark.parametrize(
    ("preset", "rule", "key", "low", "high"),
    [
        ("ieee24", "marginal", "demand", 1500, 3300),
        ("pool-bilateral", "pay_as_bid", "bilateral_share", 0, 100),
        ("pjm5", "marginal", "line_limit:4-5", 100, 300),
        ("pjm5", "single_price", "offer:Brighton", 0, 60),
        ("north-south", "zonal", "technology_offers:Gas", -150, 50),
        ("north-south", "revenue_cap", "cap", 0, 250),
        ("reserves", "marginal", "reserve_need:spinning reserve", 0, 400),
    ],
)
def test_points_equal_separate_runs(preset, rule, key, low, high):
    scenario = load_preset(preset)
    points = sweep(Study(scenario), rule, {}, key, sweep_values(low, high, 5))
    assert len({round(point.figures.get("consumer_payment", 0)) for point in points}) > 2
    for point in points:
        alone, settings = varied(scenario, rule, {}, key, point.value)
        try:
            paid = settle(alone, rule, **settings).consumer_payment
        except BidlensError as error:
            assert point.failure == str(error)
        else:
            assert point.figures["consumer_payment"] == approx(paid, rel=1e-6)


def test_limits_are_noted_and_infeasible_points_are_gaps():
    points = sweep(Study(bottleneck()), "marginal", {}, "demand", [50, 100, 300])
    assert [point.limits for point in points] == [[], ["line 1-2"], []]
    assert [point.parties.get("load:Town") for point in points] == [500, 5000, None]
    assert "40 MW short at bus 2" in points[2].failure


def test_a_sweep_of_the_requests_holds_the_auction():
    points = sweep(Study(load_preset("firm-status")), "marginal", {}, "requests", [1, 2])
    assert [point.figures["firm_revenue"] for point in points] == approx([1285.8, 2488.7], abs=0.1)
