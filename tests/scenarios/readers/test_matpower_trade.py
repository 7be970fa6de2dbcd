import pytest
from pytest import approx

import bidlens
from engine.errors import InputError
from engine.inputs.validation import revised
from engine.study import Study
from scenarios.readers import read_files
from scenarios.sources import load_source
from tests.markets import data_file


def case(limits="0 0 1 100 1 0 -30", cost="2 0 0 2 40 0", more=""):
    """The second row of gen has these limits and this cost."""
    text = f"""function mpc = two
    mpc.baseMVA = 100;
    mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 80 0 0 0 1 1 0 230 1 1.1 0.9];
    mpc.gen = [1 0 0 99 -99 1 100 1 200 0; 2 0 0 {limits}];
    mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];
    mpc.gencost = [2 0 0 2 10 0; {cost}];
    {more}"""
    return read_files([("two.m", text.encode())])


def bids(reading):
    return [(bid.mw, bid.price, bid.slope) for bid in reading.scenario.demand_bids]


def under_dc(name):
    return revised(load_source(str(data_file(f"../faults/files/{name}.m"))).scenario, model="dc")


def test_a_dc_line_carries_what_the_ac_line_cannot():
    dispatch = Study(under_dc("mp-dcline-needed")).dispatch
    assert dispatch.buses["price"].tolist() == approx([20, 20])
    assert dispatch.bid_cost == approx(2400)


def test_a_dispatchable_load_is_billed_as_a_consumer():
    settled = bidlens.settle(under_dc("mp-dispatchable-load"), "marginal")
    assert settled.consumer_payment == approx(2400)


@pytest.mark.parametrize(("reactive", "notes"), [("0 0", 0), ("0 -6", 1), ("6 0", 1)])
def test_a_dispatchable_load_is_a_bid_at_any_power_factor(reactive, notes):
    reading = case(f"{reactive} 1 100 1 0 -30")
    assert (bids(reading), len(reading.scenario.generators)) == ([(30, 40, 0)], 1)
    assert ["power factor of Bid 2" in note for note in reading.notes] == [True] * notes


def test_a_piecewise_benefit_gives_blocks_from_the_dearest_down():
    reading = case(cost="1 0 0 4 -40 -1300 -20 -900 -5 -300 0 0")
    assert bids(reading) == [(5, 60, 0), (15, 40, 0), (10, 20, 0)]


def test_a_quadratic_benefit_gives_a_slope_beyond_what_must_be_taken():
    reading = case("0 0 1 100 1 -10 -30", "2 0 0 3 0.25 40 0")
    assert bids(reading) == [(20, 35, 0.5)]
    assert [load.mw for load in reading.scenario.loads] == [80, 10]


def test_a_dispatchable_load_holds_no_reserve():
    reserves = "mpc.reserves.zones = [1 1]; mpc.reserves.req = 5; mpc.reserves.cost = [1; 2];"
    reading = case(more=reserves)
    assert [offer.generator for offer in reading.scenario.reserve_offers] == ["Generator 1"]
    assert "the reserve that Bid 2 may hold" in reading.notes[0]


@pytest.mark.parametrize(
    ("limits", "link"),
    [
        ("0 90", (1, 90, 0)),
        ("-20 90", (1, 90, 20)),
        ("-Inf Inf", (1, None, None)),
        ("-Inf 90", (2, None, 90)),
    ],
)
def test_a_dc_lines_limits_hold_each_way(limits, link):
    reading = case(more=f"mpc.dcline = [1 2 1 0 0 0 0 1 1 {limits} 0 0 0 0 0 0];")
    (found,) = reading.scenario.dc_links
    assert ((found.from_bus, found.limit_mw, found.reverse_limit_mw), reading.notes) == (link, [])


def test_crossed_limits_are_refused():
    with pytest.raises(InputError, match=r"mpc\.dcline, row 1: its Pmin is above"):
        case(more="mpc.dcline = [1 2 1 0 0 0 0 1 1 9 5 0 0 0 0 0 0];")


def test_matpowers_own_cases_say_what_is_dropped():
    def read(name):
        return load_source(str(data_file(f"matpower/{name}.m")))

    assert {
        "Left out: the losses of DC 30-4 and DC 5-9.",
        "Left out: the least flow of DC 30-4 and DC 7-9.",
        "Left out: the cost (mpc.dclinecost) of DC 5-9.",
    } <= set(read("t_case9_dcline").notes)
    assert bids(read("t_auction_case")) == [(10, 100, 0)] * 9
    rts = read("case_RTS_GMLC")
    assert [(link.limit_mw, link.reverse_limit_mw) for link in rts.scenario.dc_links] == [(0, 0)]
    assert "DC 113-316 is closed" in " ".join(rts.notes)
