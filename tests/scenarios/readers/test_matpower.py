import json

import numpy as np
import pytest
from pytest import approx

from bidlens.cli import main
from engine.errors import InputError
from engine.inputs.validation import revised
from engine.rules import RULES
from engine.study import Study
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
SECOND_UNIT, SECOND_COST = "20 0 0 99 -99 1 100 1 200 0", "2 0 0 2 40 0 0"
FIRST_COST = "2 0 0 3 0.05 10 5"


def read(text):
    return read_files([("small.m", text.encode())])


def under_dc(reading):
    return Study(revised(reading.scenario, model="dc")).dispatch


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


@pytest.mark.parametrize("reactive", ["9 -9", "0.1 0"])
def test_a_unit_that_only_absorbs_is_no_dispatchable_load(reactive):
    # It values power at 40, so it takes its whole 30 MW at a price of 10 + 0.1·110.
    reading = read(CASE.replace(SECOND_UNIT, f"20 0 0 {reactive} 1 100 1 0 -30"))
    assert under_dc(reading).generators["p_mw"].tolist() == [110, -30]
    assert "no part of what consumers pay" in reading.notes[0]


def test_the_limits_of_a_unit_out_of_service_are_not_checked():
    scenario = read(CASE.replace("20 0 0 99 -99 1 100 1 200 0", "20 0 0 9 -9 1 100 0 2 5")).scenario
    assert Study(revised(scenario, model="dc")).dispatch.generators["p_mw"].tolist() == [80, 0]


@pytest.mark.parametrize(
    "points",
    [
        "70 861 73.333 902 76.667 943.01 80 984",
        "70 861 73.3 902 76.7 943 80 984",
        "70 861 73 898 76 935 80 984",
    ],
)
def test_a_straight_curve_that_is_rounded_in_print_is_accepted(points):
    # 12.3 for each MW.
    text = CASE.replace(FIRST_COST, f"1 0 0 4 {points}")
    reading = read(text)
    assert under_dc(reading).bid_cost == approx(12.3 * 80)
    assert "Rounding in print bends the cost curve of Generator 10" in reading.notes[0]


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ("0 0 100 2000 200 3995", "from 20 to 19.95 at 100 MW"),
        ("0 0 1 10 2 19", "from 10 to 9 at 1 MW"),
    ],
)
def test_a_fall_in_price_that_rounding_cannot_explain_is_refused(points, words):
    with pytest.raises(InputError, match=f"gencost, row 1: .*{words}"):
        read(CASE.replace(FIRST_COST, f"1 0 0 3 {points}"))


@pytest.mark.parametrize(
    "cost", ["2 0 0 3 -0.2 40 0", "2 0 0 4 1 0 40 0", "1 0 0 3 0 0 5 90 9 99", "1 0 0 2 0 0 0 0"]
)
def test_the_cost_of_a_unit_out_of_service_is_no_fault_until_it_is_brought_back(cost):
    reading = read(
        CASE.replace(SECOND_COST, cost).replace(SECOND_UNIT, "20 0 0 9 -9 1 100 0 200 0")
    )
    assert under_dc(reading).bid_cost == approx(0.05 * 80**2 + 10 * 80 + 5)
    assert reading.notes == ["Left out: the unusable cost of Generator 20, out of service."]
    running = [dict(unit) | {"in_service": True} for unit in reading.scenario.generators]
    with pytest.raises(InputError, match="Generator 20 has no offer"):
        revised(reading.scenario, generators=running)


def test_a_unit_buys_in_steps_below_zero():
    # It values 10 MW at 30, 20 more at 25 and the rest at 15; power costs 10 + 0.1·110.
    text = CASE.replace(SECOND_UNIT, "20 0 0 99 -99 1 100 1 50 -60")
    curve = "1 0 0 5 -60 -1250 -30 -800 -10 -300 5 150 50 2400"
    dispatch = under_dc(read(text.replace(SECOND_COST, curve)))
    assert dispatch.buses["price"].tolist() == approx([21, 21])
    assert dispatch.bid_cost == approx(0.05 * 110**2 + 10 * 110 + 5 - 800)


def test_the_bound_on_an_unlimited_unit_is_named():
    reading = read(CASE.replace(SECOND_UNIT, "20 0 0 Inf -Inf 1 100 1 Inf -Inf"))
    assert under_dc(reading).generators["p_mw"].tolist() == approx([200, -120])
    assert "Generator 20 unlimited" in reading.notes[0]


DC_LINE = "mpc.dcline = [10 20 1 0 0 0 0 1 1 0 90 0 0 0 0 1 0];"


def test_only_a_dc_line_in_service_is_warned_of():
    assert "losses of DC 10-20" in read(CASE + DC_LINE).notes[0]
    assert read(CASE + DC_LINE.replace("20 1", "20 0")).notes == []


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("run --demand 900", 3),
        ("losses --demand 900", 2),
        ("risk --demand 900:950", 3),
        ("auction", 2),
        ("run --change line_out:7-8=1", 2),
        ("sweep --vary demand --range 1:2 --party Nobody", 2),
        ("export -o case.pdf", 2),
    ],
)
def test_a_failure_after_reading_prints_the_readers_notes(tmp_path, capsys, command, status):
    (tmp_path / "small.m").write_text(CASE + DC_LINE)
    assert main([*command.split(), str(tmp_path / "small.m")]) == status
    assert capsys.readouterr().err.splitlines()[-1].startswith("Left out: the losses")


def test_all_faults_come_at_once_with_the_notes():
    text = CASE.replace(FIRST_COST, "2 0 0 4 1 0 0 0").replace(SECOND_COST, "2 0 0 3 -1 40 0")
    with pytest.raises(InputError) as refusal:
        read(text.replace("10 20 0.01", "10 30 0.01") + DC_LINE)
    assert [line.split(":")[0] for line in str(refusal.value).splitlines()] == [
        "small.m, gencost, row 1",
        "small.m, gencost, row 2",
        "small.m, Lines, row 1, To bus",
        "Left out",
    ]
    with pytest.raises(InputError) as refusal:
        read(CASE.replace(" 230 ", " kV ").replace("0.01 0.1 0 0", "0.01"))
    assert [fault.place for fault in refusal.value.faults] == [
        f"small.m, mpc.{place}" for place in ("bus, row 1", "bus, row 2", "branch, row 1")
    ]


@pytest.mark.parametrize(("model", "published"), [("ac", 231_536.19), ("dc", 225_806.07)])
def test_rts_gmlc_has_its_published_cost(capsys, model, published):
    case = data_file("matpower/case_RTS_GMLC.m")
    assert main(["run", str(case), "--model", model, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["dispatch"]["bid_cost"] == approx(published, abs=0.01)
    assert result["settlements"]["pay_as_bid"]["consumer_payment"] == approx(published, rel=1e-4)
