"""A column is named by what sets it apart."""

import pytest

from components.results.columns import column_titles
from engine.inputs.levers import adjusted
from scenarios.comparison import Column
from tests.markets import one_bus

MARKET = one_bus([(100, 10), (100, 30)], 150, units={"G1": {"company": "Big"}})


@pytest.mark.parametrize(
    ("levers", "settings", "title"),
    [
        ({}, {}, "Single price"),
        ({"demand": 120}, {}, "Loads, Town: demand 120 MW"),
        ({"contract_cover": 50}, {}, "Other contract cover"),
        ({"generator_out:G2": 1}, {}, "Generators, G2: in service no"),
        ({}, {"redispatch": "local_price"}, "Redispatch at a market price"),
    ],
)
def test_by_the_first_input_that_differs(levers, settings, title):
    other = Column(adjusted(MARKET, levers), "single_price", settings)
    assert column_titles([Column(MARKET, "single_price"), other]) == ["Single price", title]


def test_by_rule_and_then_by_input():
    low = adjusted(MARKET, {"demand": 120})
    columns = [Column(MARKET, "marginal"), Column(MARKET, "pay_as_bid"), Column(low, "pay_as_bid")]
    assert column_titles(columns) == [
        "Marginal pricing",
        "Pay-as-bid",
        "Pay-as-bid, Loads, Town: demand 120 MW",
    ]


def test_an_unusual_way_to_pay_for_redispatch_is_named_beside_the_behaviour():
    gamed = {"behaviour": "anticipating", "redispatch": "local_price"}
    columns = [Column(MARKET, "single_price"), Column(MARKET, "single_price", gamed)]
    assert column_titles(columns) == [
        "Single price",
        "Single price with anticipation, redispatch at a market price",
    ]
