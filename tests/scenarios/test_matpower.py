import json

import numpy as np
import pytest
from pytest import approx

from engine.errors import InputError
from engine.rules import RULES
from engine.study import Study
from engine.validation import revised
from scenarios.readers import read_files
from scenarios.sources import load_source
from tests.markets import data_file, pglib

CASE = """function mpc = small
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  10 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
  20 1 80 10 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
  10 0 0 99 -99 1 100 1 200 0;
  20 0 0 99 -99 1 100 1 200 0;
];
mpc.branch = [
  10 20 0.01 0.1 0 0 0 0 0 0 1 -360 360;
];
mpc.gencost = [
  2 0 0 3 0.05 10 5;
  2 0 0 2 40 0 0;
];
"""


def read(text):
    return read_files([("small.m", text.encode())])


def test_a_polynomial_cost_has_no_half():
    scenario = revised(read(CASE).scenario, model="dc")
    assert Study(scenario).dispatch.bid_cost == approx(0.05 * 80**2 + 10 * 80 + 5)
    assert scenario.lines[0].limit_mw is None
    assert [bus.number for bus in scenario.buses] == [10, 20]


@pytest.mark.parametrize(
    "spelling",
    [
        CASE.replace(" 230 ", " 0 "),
        CASE.replace("10 3 0 0 0 0", "10, 3, 0,0 ,0 0"),
        CASE.replace("0.9;\n  20", "0.9; 20"),
        CASE.replace("2 0 0 3 0.05", "2 0 0 5 0 0 0.05"),
        CASE.replace("0.01 0.1", "1e-2 ... it's continued\n 1D-1"),
        CASE.replace(";\n", " % a comment; with 'quotes' [1]\n"),
        CASE.replace("\n", "\r\n").replace("mpc", "grid"),
        CASE + "%{\nmpc.baseMVA = 1;\n%}\nmpc.genfuel = {''; ''};\nend\n",
    ],
)
def test_other_spellings_give_the_same_scenario(spelling):
    assert read(spelling).scenario == read(CASE).scenario


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            CASE + "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;",
            r"Line 19: “mpc.bus\(:, 3\).* runs no code",
        ),
        (CASE + "system('ls');", "runs no code"),
        (CASE.replace("];\nmpc.gen ", "] / 1000;\nmpc.gen "), "runs no code"),
        (CASE.replace("2 0 0 3 0.05", "2 0 0 4 1 0.05"), "Generator 10 is cubic"),
        (
            CASE.replace("2 0 0 2 40 0 0", "1 0 0 3 0 0 50 900 99 1000"),
            "Generator 20 is non-convex",
        ),
        (CASE.replace("80 10", "NaN 10"), "mpc.bus, row 2: expected a number"),
        (CASE.replace("80 10", "80"), "mpc.bus, row 2: expected 13 numbers, found 12"),
        (CASE[:-20], "cut off"),
        (CASE.split("mpc.gencost")[0], "no gencost"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


OBJECTIVES = {
    "case5_pjm": 17_552,
    "case14_ieee": 2_178.1,
    "case14_ieee__sad": 2_776.8,
    "case24_ieee_rts": 63_352,
    "case24_ieee_rts__api": 161_220,
    "case30_ieee": 8_208.5,
    "case57_ieee": 37_589,
    "case118_ieee": 97_214,
    "case300_ieee": 565_220,
}


@pytest.mark.parametrize("case", OBJECTIVES)
def test_pglib_objectives_and_pay_as_bid(case):
    study = Study(load_source(str(pglib(case))).scenario)
    assert study.dispatch.bid_cost == approx(OBJECTIVES[case], rel=1e-4)
    assert study.audit.passed
    settlement = RULES["pay_as_bid"].settle(study)
    assert settlement.consumer_payment == approx(OBJECTIVES[case], rel=1e-3)
    if known := json.loads(data_file("pglib/path_prices.json").read_text()).get(case):
        assert study.point.price == approx(known["price"], abs=0.01)
        assert np.abs(settlement.prices["price"] / known["path_price"] - 1).mean() < 2e-3


def test_the_largest_pglib_objective():
    study = Study(load_source(str(pglib("case1354_pegase"))).scenario)
    assert study.dispatch.bid_cost == approx(1_258_800, rel=1e-4)


def test_pjm_under_dc():
    dispatch = Study(revised(load_source(str(pglib("case5_pjm"))).scenario, model="dc")).dispatch
    assert dispatch.bid_cost == approx(17_479.90, abs=0.01)
    assert dispatch.buses["price"].tolist() == approx([16.977, 26.384, 30, 39.943, 10], abs=1e-3)


def matpower(name):
    return load_source(str(data_file(f"matpower/{name}.m")))


@pytest.mark.parametrize(("model", "answer"), [("ac", "soln9_opf"), ("dc", "soln9_dcopf")])
def test_matpowers_own_solutions(model, answer):
    known = json.loads(data_file(f"matpower/{answer}.json").read_text())
    dispatch = Study(revised(matpower("t_case9_opf").scenario, model=model)).dispatch
    assert dispatch.bid_cost == approx(known["f_soln"], abs=1e-3)
    assert dispatch.buses["price"].tolist() == approx(
        [row[13] for row in known["bus_soln"]], abs=1e-3
    )


def test_the_other_matpower_cases():
    assert Study(matpower("case9").scenario).dispatch.bid_cost == approx(5296.69, abs=0.01)
    assert Study(matpower("case30pwl").scenario).audit.passed
    assert "Left out: DC lines (mpc.dcline)." in matpower("t_case9_dcline").notes
    with pytest.raises(InputError, match="Dispatchable loads"):
        matpower("t_auction_case")


@pytest.mark.parametrize("reactive", ["9 -9", "0.1 0"])
def test_a_unit_that_only_absorbs_is_no_dispatchable_load(reactive):
    # It values power at 40, so it takes its whole 30 MW at a price of 10 + 0.1·110.
    scenario = read(
        CASE.replace("20 0 0 99 -99 1 100 1 200 0", f"20 0 0 {reactive} 1 100 1 0 -30")
    ).scenario
    assert Study(revised(scenario, model="dc")).dispatch.generators["p_mw"].tolist() == [110, -30]


def test_the_limits_of_a_unit_out_of_service_are_not_checked():
    scenario = read(CASE.replace("20 0 0 99 -99 1 100 1 200 0", "20 0 0 9 -9 1 100 0 2 5")).scenario
    assert Study(revised(scenario, model="dc")).dispatch.generators["p_mw"].tolist() == [80, 0]
