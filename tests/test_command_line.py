import csv
import json

import pytest
from pytest import approx

from bidlens.cli import main
from scenarios.presets import PRESETS


@pytest.fixture
def bidlens(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert status == 0, printed.err
        return json.loads(printed.out) if "--json" in arguments else printed.out

    return run


def test_presets_lists_them_all(bidlens):
    assert [line.split()[0] for line in bidlens("presets").splitlines()] == list(PRESETS)


def test_run_prints_the_agreed_keys(bidlens):
    result = bidlens("run", "pool-bilateral", "--json")
    prices = [bus["price"] for bus in result["dispatch"]["buses"]]
    assert prices == approx([32.558, 34.454, 36.447, 37.750, 40.799], abs=1e-3)
    assert result["dispatch"]["generators"][0]["p_mw"] == approx(434.2)
    assert "line 1-4 is at its limit of 355 MW" in result["dispatch"]["binding_limits"]
    marginal, bid = result["settlements"].values()
    assert marginal["merchandising_surplus"] == approx(3208, abs=0.5)
    assert bid["consumer_payment"] == approx(39_145, abs=1)
    assert bid["buses"][4] == {"bus": 5, "price": approx(30.164, abs=0.01)}
    assert sum(row["amount"] for row in bid["ledger"]) == approx(0, abs=1e-4)
    assert marginal["net_consumer_payment"] == approx(37_813, abs=0.5)
    [caveat] = result["warnings"]
    assert "assumes that generators keep their offers" in caveat
    assert result["seconds"] > 0


def test_caveats_are_printed_with_the_figures(bidlens):
    printed = bidlens("run", "rts96")
    assert "(53.4%) less" in printed and "Paid as bid, they would raise them" in printed
    [warning] = bidlens("run", "ieee24", "--rule", "marginal", "--json")["warnings"]
    assert "15 units are paid less than their offered cost" in warning


def test_run_prints_a_table_and_takes_changes(bidlens):
    assert "41,020.91" in bidlens("run", "pool-bilateral")
    changes = ["--model", "dc", "--demand", 500, "--change", "offer:Brighton=11"]
    result = bidlens("run", "pjm5", "--rule", "marginal", *changes, "--json")
    assert result["settlements"]["marginal"]["consumer_payment"] == approx(500 * 11)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("run nowhere.m", 2, "nowhere.m"),
        ("risk north-south-day", 2, "takes one hour"),
        ("run north-south-day --step 25", 2, "The period has 24"),
        ("run north-south-day --solver pandapower", 2, "cannot express a period"),
        ("run north-south-day --demand 3500", 3, "no feasible dispatch in step"),
        ("run pjm5 --demand -4", 2, "Demand must be"),
        ("run pjm5 --demand nan", 2, "expected a number"),
        ("run pjm5 --set order=sideways", 2, "pool_first"),
        ("run pjm5 --change line_limit:9-9=4", 2, "line_limit:1-2"),
        ("risk rts96 --demand 2900:2400", 2, "reversed"),
        ("risk rts96 --demand 2400:9000", 3, "only 3,355 MW"),
        ("run pjm5 --demand 1500", 3, "MW short at bus 4: line 4-5 is at its limit"),
    ],
)
def test_failures_have_their_status_and_cause(capsys, arguments, status, words):
    assert main(arguments.split()) == status
    printed = capsys.readouterr()
    assert words in printed.err
    assert printed.out == ""


def test_risk(bidlens):
    result = bidlens("risk", "perfect-market", "--json")
    figures = [
        result[rule][f"payment_{part}"]
        for rule in ("marginal", "pay_as_bid")
        for part in ("mean", "std")
    ]
    assert figures == approx([1_010_800, 127_812, 1_010_800, 30_829], abs=1)
    assert "50,199" in bidlens("risk", "rts96", "--offers", "uniform_belief")


def test_an_exported_scenario_runs_alike(bidlens, tmp_path):
    bidlens("export", "pool-bilateral", "-o", tmp_path / "market.XLSX")
    assert bidlens("run", tmp_path / "market.XLSX") == bidlens("run", "pool-bilateral")


def test_auction(bidlens):
    result = bidlens("auction", "firm-status-doubled", "--json")
    awards = {(award["seller_bus"], award["buyer_bus"]): award["mw"] for award in result["awards"]}
    assert (result["revenue"], awards[1, 4], awards[2, 5]) == approx(
        (2488.7, 150, 162.11), abs=0.05
    )
    assert "1,164.42 MW" in bidlens("auction", "firm-status-doubled", "--outages", "4-5")


def test_reserves_and_losses(bidlens):
    result = bidlens("run", "reserves", "--rule", "pay_as_bid_pro_rata", "--json")
    assert result["dispatch"]["reserve_prices"]["regulation_up"] == approx(10.752, abs=1e-3)
    assert result["settlements"]["pay_as_bid_pro_rata"]["consumer_payment"] == approx(31_925, abs=1)
    result = bidlens("losses", "losses-d", "--json")
    assert (result["total_mw"], result["pool_mw"]) == approx((48.2, 3.8), abs=0.25)
    assert (
        result["contracts"][2]
        | {"seller_bus": 1, "buyer_bus": 3, "loss_mw": approx(-2.8, abs=0.25)}
        == result["contracts"][2]
    )


def test_sweep_prints_csv(bidlens):
    printed = bidlens(
        "sweep",
        "pjm5",
        "--model",
        "dc",
        "--vary",
        "demand",
        "--range",
        "500:2000",
        "--points",
        2,
        "--rule",
        "marginal",
        "--party",
        "Brighton",
    )
    first, last = csv.DictReader(printed.splitlines())
    assert (first["consumer_payment"], first["generator:Brighton"], first["failure"]) == (
        "5000",
        "5000",
        "",
    )
    assert "MW short" in last["failure"]


def test_a_period_its_steps_and_its_spans(bidlens):
    day = bidlens("run", "north-south-day", "--rule", "marginal", "--rule", "zonal", "--json")
    marginal, zonal = day["settlements"].values()
    assert (day["dispatch"]["steps"], day["dispatch"]["unserved_mwh"]) == (24, 0)
    assert zonal["production_cost"] > marginal["production_cost"] == day["dispatch"]["bid_cost"]
    assert zonal["redispatch_mwh"] > marginal["redispatch_mwh"] == 0
    hour = bidlens("run", "north-south-day", "--rule", "marginal", "--step", 19, "--json")
    assert hour["settlements"]["marginal"]["step_prices"] == [marginal["step_prices"][18]]
    assert "not for the whole period" in hour["warnings"][0]
    under_ac = bidlens("run", "north-south-day", "--step", 19, "--model", "flat_voltage", "--json")
    assert under_ac["dispatch"]["losses_mw"] > 1
    assert "Consumers pay (€ a day)" in bidlens("run", "north-south-day")
    assert bidlens("risk", "north-south-day", "--step", 3, "--json")["marginal"]["smc_mean"] > 0
    swept = bidlens(
        "sweep",
        "rts-year",
        "--rule",
        "marginal",
        "--change",
        "days=2",
        "--vary",
        "demand",
        "--range",
        "3000:4000",
        "--points",
        2,
        "--json",
    )
    assert swept["points"][0]["bid_cost"] < swept["points"][1]["bid_cost"]


@pytest.mark.parametrize(("preset", "has_storage"), [("north-south-day", True), ("pjm5", False)])
def test_a_sweep_says_what_storage_does_under_a_response(capsys, preset, has_storage):
    given = "--model dc --vary demand --range 600:700 --points 2 --rule single_price"
    main(["sweep", preset, *given.split(), "--behaviour", "anticipating"])
    assert ("Storage keeps its plan." in capsys.readouterr().err) == has_storage
