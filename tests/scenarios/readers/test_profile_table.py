from datetime import datetime

import pytest

from engine.errors import InputError
from engine.inputs.profiles import MOST_STEPS
from engine.inputs.validation import parse_scenario, revised
from scenarios.presets import load_preset
from scenarios.profiles import as_draft
from scenarios.readers import read_files
from scenarios.readers.reading import Answers, QuestionError
from scenarios.writers import scenario_bytes, workbook_bytes

MARKET = parse_scenario(
    {
        "generators": [{"name": "Mill", "capacity_mw": 90, "price": 0, "profile": "Wind"}],
        "loads": [{"name": "Town", "mw": 10}],
        "profiles": {"Wind": [1, 1, 1]},
    }
)
WIND = [0.5, 0.25, 1]


def opened(text, name="Profiles.csv", onto=MARKET, **answers):
    content = text.replace("|", "\n").encode() if isinstance(text, str) else text
    return read_files([(name, content)], Answers(**answers), as_draft(onto)).scenario


def timed(times, heading="Time"):
    return f"{heading};Wind|" + "|".join(map("{};{}".format, times.split("|"), WIND))


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".zip"])
@pytest.mark.parametrize("start", ["", "2024-03-31", "2024-03-31T01:45:00+01:00"])
def test_a_period_comes_back_exactly(suffix, start):
    names = ["Wind", "wind", "Time", "Hour", "Wind (%)", "2020", "=1+1", "a;b, c"]
    scenario = revised(
        MARKET,
        start=start,
        step_minutes=15,
        value_of_lost_load=3000,
        profiles={name: [0.1 + 0.2, 1 / (3 + at), 1e-17] for at, name in enumerate(names)},
        buses=[{"number": 1}, {"number": 2, "neighbour": True}],
        generators=[dict(MARKET.generators[0], bus=1)],
        loads=[{"bus": 2, "mw": 5, "profile": "2020"}],
        storage=[{"bus": 1, "power_mw": 5, "energy_mwh": 20, "charge_efficiency": 0.9}],
        demand_bids=[
            {"bus": 1, "mw": 5, "price": 70, "profile": "Time"},
            {"bus": 1, "mw": 5, "price": 70, "slope": 0.5},
        ],
        dc_links=[{"from_bus": 1, "to_bus": 2, "limit_mw": 40, "reverse_limit_mw": 0}],
    )
    reading = read_files([("x" + suffix, scenario_bytes(scenario, suffix))])
    assert (reading.scenario, list(reading.notes)) == (scenario, [])


@pytest.mark.parametrize(
    ("times", "start", "minutes"),
    [
        ("2024-02-01T00:00|2024-02-01T00:15|2024-02-01T00:30", "2024-02-01 00:00", 15),
        ("01.02.2024 23:00|01.02.2024 24:00|2.2.24 1:00", "2024-02-01 23:00", 60),
        ("1/31/2024 11:00 AM|1/31/2024 12:00 PM|1/31/2024 1:00 PM", "2024-01-31 11:00", 60),
        ("01/02/2024 23:00|02/02/2024 00:00|02/02/2024 01:00", "2024-02-01 23:00", 60),
        ("1 Feb 2024|Feb 2, 2024|03-Feb-24", "2024-02-01 00:00", 1440),
        (
            "2024-03-31 01:00+01:00|2024-03-31 03:00+02:00|2024-03-31T02:00:00.000Z",
            "2024-03-31 01:00+01:00",
            60,
        ),
        ("45323|45323.041667|45323.083333", "2024-02-01 00:00", 60),
        ("23:30|00:00|00:30", "", 30),
        ("0|1|2", "", 60),
    ],
)
def test_times_give_the_start_and_the_step(times, start, minutes):
    found = opened(timed(times))
    assert (found.start, found.step_minutes) == (start, minutes)
    assert found.profiles == {"Wind": WIND}


def test_excels_own_times_are_taken_to_the_second():
    times = [datetime(2024, 2, 1), datetime(2024, 2, 1, 0, 59, 59, 997000), datetime(2024, 2, 1, 2)]
    book = workbook_bytes({"Sheet1": [["When", "Wind"], *zip(times, WIND, strict=True)]})
    found = opened(book, "book.xlsx")
    assert (found.start, found.profiles) == ("2024-02-01 00:00", {"Wind": WIND})


@pytest.mark.parametrize("hours", [("1", "2", "3"), ("0:00", "1:00", "2:00")])
def test_a_date_and_an_hour_make_a_time(hours):
    found = opened(timed("|".join(f"01.02.2024;{hour}" for hour in hours), "Date;Hour"))
    assert (found.start, found.profiles) == ("2024-02-01 00:00", {"Wind": WIND})


def test_an_unclear_order_of_day_and_month_is_asked():
    text = timed("01/02/2024 00:00|01/02/2024 01:00|01/02/2024 02:00")
    with pytest.raises(QuestionError, match="the day or the month"):
        opened(text)
    assert opened(text, dates="day_first").start == "2024-02-01 00:00"
    assert opened(text, dates="month_first").start == "2024-01-02 00:00"
    with pytest.raises(QuestionError):  # three days, or three months
        opened(timed("01/01/2024|02/01/2024|03/01/2024"))


@pytest.mark.parametrize(
    "text",
    [
        "Step;Wind|1;0,5|2;0,25|3;1",
        "Wind|0,5|0,25|1",
        "Step;Wind|1;50%|2;25,0 %|3;100%",
        "Step,WIND (%)|1,50|2,25|3,100",
        "Our wind||Wind,Step|0.5,1||0.25,2|1,3",
        "Time,Wind,Remark,Spare|0:00,0.5,calm,|1:00,0.25,,|2:00,1,,",
        ",Wind|0,0.5|1,0.25|2,1",
    ],
)
def test_numbers_as_people_write_them(text):
    assert opened(text, "saved.csv").profiles == {"Wind": WIND}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (timed("1.2.2024 0:00|1.2.2024 1:00|1.2.2024 3:00"), "“Time”, step 3: 1 step is missing"),
        (timed("1.2.2024 1:00|1.2.2024 2:00|1.2.2024 2:00"), "step 3: .* repeated. If the clocks"),
        (timed("1.2.2024 0:00|1.2.2024 0:15|1.2.2024 0:40"), "step 3: .* 25 minutes after"),
        (timed("1.2.2024 2:00|1.2.2024 1:00|1.2.2024 0:00"), "step 2: .* earlier"),
        (timed("1.2.2024 0:00|noon|1.2.2024 2:00"), "step 2: expected a time .* row 3"),
        (timed("1.2.2024 0:00|1.2.2024 1:00Z|1.2.2024 2:00"), "step 2: .* offset"),
        (timed("1|2|4"), "step 3: 4 follows 2"),
        ("Step,Wind|1,1|2,|3,1", "“Wind”, step 2: there is a gap"),
        ("Wind|1||1|1", "“Wind”, step 2: there is a gap"),
        ("Step,Wind|1,n/a|2,1|3,1", "“Wind”, step 1: expected a number, found “n/a”"),
        ("Step,Wind|1,1|2,1|3,1.5", "“Wind”, step 3: expected the available share"),
        ("Step,Wind|1,0,5|2,1|3,1", "row 2: “5” stands under no heading"),
        ("Step,Wind,Wind|1,1,1", "two columns have this name"),
        ("Step,Sun|1,1|2,1", "“Sun”: it has 2 steps .* “Wind” has 3"),
        ("Step;Sun|1;1,250|2;1|3;1", "“1,250” is ambiguous"),
        pytest.param("Wind" + "|1" * (MOST_STEPS + 1), "“Wind”, step 35,137", id="too long"),
    ],
)
def test_faults_name_the_profile_and_the_step(text, words):
    with pytest.raises(InputError, match=words):
        opened(text)


def test_a_table_alone_replaces_and_adds_and_needs_a_scenario():
    day = load_preset("north-south-day")
    text = "Time,Wind,Tide|" + "|".join(f"2025-04-15 {hour}:00,0.5,{hour}" for hour in range(24))
    expected = day.profiles.as_lists() | {"Wind": [0.5] * 24, "Tide": list(range(24))}
    assert opened(text, "weather.csv", day) == revised(day, profiles=expected)
    with pytest.raises(InputError, match="needs a scenario"):
        read_files([("weather.csv", text.replace("|", "\n").encode())])


@pytest.mark.parametrize(
    "text",
    [
        "MW,Price|10,5|20,7",
        "Name,Bus,MW,Bid price,Profile|A,1,10,5,Base|B,1,20,7,Peak",
        "Time,MW,Price|2024-02-01 00:00,10,5|2024-02-01 00:00,20,7",
    ],
)
@pytest.mark.parametrize("name", ["offers.csv", "storage.csv", "bid_profiles.csv"])
def test_an_offer_stack_is_still_one(text, name):
    found = opened(text, name, demand_mw=15, quantities="steps")
    assert [(unit.capacity_mw, unit.price) for unit in found.generators] == [(10, 5), (20, 7)]


def test_lines_without_a_reactance_are_not_taken_for_dc_links():
    with pytest.raises(InputError, match="no column Reactance"):
        opened("From bus,To bus,Limit|1,2,50", "lines.csv")
