import json

import numpy as np
import pytest
from pytest import approx

import bidlens
from bidlens.cli import main
from engine.errors import InputError
from engine.study import Study
from scenarios.readers import read_downloads
from scenarios.readers.reading import Answers, QuestionError
from scenarios.real_hours import suggested, with_all_wind, with_real_hours
from tests.markets import data_file

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MARKET = {
    "currency": "€",
    "generators": [
        {"name": "Park", "technology": "Wind", "capacity_mw": 100, "price": 0},
        {"name": "Gas", "capacity_mw": 500, "price": 50},
    ],
    "loads": [{"name": "Town", "mw": 100}],
}
HEADER = "Time,Load forecast (MW),Actual load (MW),Wind (MW),Price (EUR/MWh)"


def with_hours(tmp_path, *rows, **answers):
    lines = [f"2024-06-01 0{hour}:00,1,{row}" for hour, row in enumerate(rows)]
    (path := tmp_path / "hours.csv").write_text("\n".join([HEADER, *lines]))
    return bidlens.with_hours(bidlens.load(MARKET), path, **answers)


def test_hours_make_a_period_and_its_back_test(tmp_path):
    result = bidlens.settle(with_hours(tmp_path, "80,120,-4", "200,60,60", "150,30,40"))
    assert result.bid_cost == approx((140 + 120) * 50)
    test = result.back_test
    assert (test.mean_error, test.mean_absolute_error) == approx((4 / 3, 8))
    assert test.correlation == approx(np.corrcoef([0, 50, 50], [-4, 60, 40])[0, 1])


def test_a_gap_is_filled_only_as_the_user_says(tmp_path):
    rows = "100,0,9", "-,0,9", "200,0,9", "100,0,9"
    with pytest.raises(QuestionError, match="lacks 1 h, from 2024-06-01 01:00"):
        with_hours(tmp_path, *rows)
    assert bidlens.settle(with_hours(tmp_path, *rows, gaps="interpolate")).bid_cost == approx(
        550 * 50
    )


def test_a_feed_can_be_chosen_or_declined(tmp_path):
    rows = "80,20,9", "90,20,9"
    other = with_hours(tmp_path, *rows, feeds={"Demand": "forecast", "Wind": ""})
    assert (other.demand_mw, other.generators[0].profile) == (approx(1), "")
    with pytest.raises(InputError, match=r"“Price .*” cannot feed Town"):
        with_hours(tmp_path, *rows, feeds={"Demand": "Price"})


@pytest.mark.parametrize(("year", "real_mean"), [(2024, 78.51), (2022, 235.45)])
def test_the_german_presets_are_near_the_real_year(year, real_mean):
    result = bidlens.settle(germany := bidlens.load(f"germany-{year}"))
    prices = np.array(result.step_prices)
    assert prices.mean() == approx(real_mean, rel=0.1)
    assert "synthetic" in result.warnings[0]
    if year == 2024:
        assert 457 / 2 < (prices < 0).sum() < 457 * 2
        solar = result.ledger[result.ledger["party"].str.startswith("Solar")]
        captured = solar["amount"].sum() / solar["mw"].sum() / germany.hours
        assert captured / prices.mean() == approx(0.59, abs=0.1)


def test_germany_on_real_hours_comes_close_to_the_real_prices(capsys):
    files = [
        str(data_file(f"series/smard_{kind}_2024.csv")) for kind in ("load", "generation", "prices")
    ]
    assert main(["run", "germany-2024", "--rule", "marginal", "--json", "--hours", *files]) == 0
    printed = json.loads(capsys.readouterr().out)
    test = printed["settlements"]["marginal"]["back_test"]
    assert test["real_mean_price"] == approx(78.51, abs=0.005)
    assert abs(test["mean_error"]) < 7.85 and test["mean_absolute_error"] < 22
    assert test["correlation"] > 0.75
    assert not any("synthetic" in words for words in printed["warnings"])


def test_an_hour_keeps_its_fuel_prices_and_price_profiles():
    units = [
        {"name": "Gas", "capacity_mw": 60, "fuel": "Gas", "efficiency": 0.5, "price": 3},
        {"name": "Import", "capacity_mw": 60, "price": 40, "price_profile": "Abroad"},
    ]
    fuels = [{"name": "Gas", "price": 20, "co2_t_per_mwh": 0.2, "profile": "Gas"}]
    profiles = {"Gas": [1, 2], "Abroad": [-10, 99]}
    day = bidlens.load(
        MARKET | {"generators": units, "fuels": fuels, "profiles": profiles, "carbon_price": 50}
    )
    assert bidlens.settle(day).step_prices == [3 + 40 + 20, 139]
    assert bidlens.settle(Study(day).taken_out(1)).bid_cost == approx(60 * 103 + 40 * 139)


def fed(header, *rows, market=MARKET, **answers):
    lines = [header, *(f"2024-06-01 0{hour}:00,{row}" for hour, row in enumerate(rows))]
    found = with_all_wind(read_downloads([("a.csv", "\n".join(lines).encode())], Answers(), []))
    scenario = bidlens.load(market)
    return with_real_hours(scenario, found, suggested(scenario, found), Answers(**answers))


def test_all_wind_is_the_metered_sum_even_with_a_gap():
    header = "Time,Offshore forecast (MW),Onshore forecast (MW),Offshore (MW),Onshore (MW)"
    reading = fed(header, "1,2,10,20", "1,2,-,20", "1,2,30,20", gaps="interpolate")
    assert reading.scenario.profiles["Wind"].tolist() == approx([0.3, 0.4, 0.5])


def test_shares_and_installed_capacity_are_not_taken_for_output():
    header = "Time,Renewable share of load (%),Load (MW),Installed wind (MW),Wind (%),Price"
    reading = fed(header, "60,80,100,45,7", "70,90,100,50,8")
    profiles = {name: values.tolist() for name, values in reading.scenario.profiles.items()}
    assert profiles == {"Demand": [0.8, 0.9], "Wind": [0.45, 0.5], "Real prices": [7, 8]}
    assert "“Price” is taken to be in €/MWh." in reading.notes


def test_another_years_hours_keep_the_scenarios_offers_and_say_so():
    reading = fed("Time,Load (MW)", 50_000, 51_000, market="germany-2022")
    assert "The hours are of 2024, but offers and fuel prices stay those of 2022." in reading.notes
