"""Columns and rows that change what a table of offers means."""

import random
from datetime import datetime

import pytest
from pytest import approx

import bidlens
from bidlens.cli import main
from engine.errors import InputError
from engine.study import Study
from scenarios.readers import read_files
from scenarios.readers.reading import Answers, QuestionError
from scenarios.writers import workbook_bytes
from tests.scenarios.readers.test_hostile_files import mangled


def read(text, demand_mw=1, **answers):
    """Rows are separated by bars."""
    content = text.replace("|", "\n").encode() if isinstance(text, str) else text
    return read_files([("offers", content)], Answers(demand_mw=demand_mw, **answers))


def offers(text, **answers):
    market = read(text, **answers).scenario
    rows = [(unit.capacity_mw, unit.price) for unit in market.generators if unit.price is not None]
    return rows + [(block.mw, block.price) for block in market.blocks]


def question(text, **answers):
    with pytest.raises(QuestionError) as asked:
        read(text, **answers)
    return asked.value.questions[0]


@pytest.mark.parametrize(
    "heading", ["Hour", "Lieferstunde", "Période", "settlementPeriod", "Ώρα", "INTERVAL_NO", "Year"]
)
def test_periods_are_never_added_up(heading):
    text = f"{heading},Name,MW,Price|1,A,50,3|1,B,40,9|2,A,20,4|2,B,10,8"
    if heading != "Hour":  # which says how long a period lasts
        assert list(question(text).choices) == ["1", "2", "*"]
    period = read(text, demand_mw=25, step_minutes=30).scenario
    assert (period.step_minutes, bidlens.settle(period).step_prices) == (30, [3, 8])
    assert offers(text, period="02") == [(20, 4), (10, 8)]
    assert offers(text.replace("|2,", "|2.0,"), period=2) == [(20, 4), (10, 8)]
    assert len(offers(text, period="*")) == 4


def test_a_date_and_an_hour_name_a_period_together():
    text = "Datum;Stunde;MW;Price|01.03.2025;1;5;1|01.03.2025;2;6;2|02.03.2025;1;7;3"
    assert "02.03.2025 1" in question(text).choices
    assert list(question(text, period="1").choices)[:2] == ["01.03.2025 1", "02.03.2025 1"]
    assert offers(text, period="02.03.2025 1") == [(7, 3)]


def test_a_row_without_a_period_is_refused():
    with pytest.raises(InputError, match="Row 3 has no period"):
        read("Hour,Name,MW,Price|1,A,5,1|,B,6,2|2,A,5,1|,B,6,2", period=1)


def test_a_column_in_any_language_is_asked_about_if_the_same_names_return():
    text = "Valanda,Name,MW,Price|1,A,50,3|1,B,40,9|2,A,20,4|2,B,10,8"
    assert question(text).name == "keep:Valanda"
    assert offers(text, keep={"valanda": 2}) == [(20, 4), (10, 8)]
    assert len(offers(text.replace("Valanda", "Block"))) == 4


def test_a_plant_lists_dates_are_no_periods():
    assert len(offers("Name,MW,Price,Year,Opened|A,9,1,1990,1990-01-01|B,5,2,2001,2001-05-05")) == 2


def test_an_exchanges_curves_with_both_sides_and_running_totals():
    rows = [["SIDE_DESCR", "DELIVERY_MTU", "SORT", "QUANTITY", "UNITPRICE"]]
    for hour in (12, 13):
        sells = [(0, -500), (300, -500), (300, 20), (450, 20), (450, hour * 9), (700, hour * 9)]
        points = [("Sell", *point) for point in sells] + [("Buy", 500, 4000), ("Buy", 900, 0)]
        rows += [[side, datetime(2025, 3, 1, hour), hour + 1, *rest] for side, *rest in points]
    book = workbook_bytes({"Curves": rows})
    whole = read(book, demand_mw=None, quantities="cumulative").scenario
    assert (whole.start, bidlens.settle(whole).step_prices) == ("2025-03-01 12:00", [108, 117])
    assert question(book, period="13:00").name == "quantities"
    found = offers(book, period="13:00", quantities="cumulative")
    assert found == [(300, -500), (150, 20), (250, 117)]


def test_running_totals_are_told_by_the_heading_or_the_user():
    text = "MW,Price|60,5|90,7"
    assert offers(text, quantities="steps") == [(60, 5), (90, 7)]
    assert offers(text.replace("MW", "Volume (cumulative)")) == [(60, 5), (30, 7)]
    each = "Name,MW,Price|A,60,5|A,90,7|B,10,6|B,30,8"
    assert offers(each, quantities="cumulative") == [(60, 5), (30, 7), (10, 6), (20, 8)]
    with pytest.raises(InputError, match="cannot hold running totals"):
        read("MW,Price|60,5|20,7", quantities="cumulative")


RESERVES = (
    "PRODUCT;ENERGY_PRICE_[EUR/MWh];ENERGY_PRICE_PAYMENT_DIRECTION;OFFERED_CAPACITY_[MW]"
    "|NEG_001;12,5;GRID_TO_PROVIDER;5|NEG_001;44;PROVIDER_TO_GRID;9|POS_001;150;GRID_TO_PROVIDER;7"
)


def test_a_reserve_list_has_products_and_providers_who_pay():
    assert list(question(RESERVES).choices) == ["NEG_001", "POS_001", "*"]
    assert offers(RESERVES, keep={"PRODUCT": "NEG_001"}) == [(5, 12.5), (9, -44)]
    with pytest.raises(InputError, match=r"row 3.*expected GRID_TO_PROVIDER"):
        read(RESERVES.replace("PROVIDER_TO_GRID", "OTHER"), keep={"PRODUCT": "NEG_001"})


@pytest.mark.parametrize(
    "side", ["Type Sell Buy", "Art Verkauf Kauf", "PURPOSE_CD OFF BID", "Side S B", "X Vente Achat"]
)
def test_buyers_are_bids(side):
    text = "Name,{},MW,Price|A,{},50,3|Mill,{},40,9".format(*side.split())
    assert offers(text) == [(50, 3)]
    assert [(b.name, b.mw, b.price) for b in read(text).scenario.demand_bids] == [("Mill", 40, 9)]


def test_an_unclear_side_is_asked_about():
    text = "Name,Type,MW,Price|A,Wind,50,3|B,Gas,45,6|Mill,Demand,40,9"
    assert "not Demand" in question(text).choices
    assert offers(text, keep={"Type": "not Demand"}) == [(50, 3), (45, 6)]
    assert question("Side,MW,Price|1,50,3|2,40,9").name == "keep:Side"


@pytest.mark.parametrize(
    "status",
    [
        "active,True,False",
        "Status,1,0",
        "Lage,In Betrieb,Stillgelegt",
        "Retired,no,yes",
        "Status,,retired",
        "Available,ja,nein",
    ],
)
def test_units_that_do_not_run_are_left_out(status):
    assert offers("Name,MW,Price,{}|A,50,3,{}|B,40,9,{}".format(*status.split(","))) == [(50, 3)]


def test_an_unknown_status_is_asked_about():
    text = "Name,MW,Price,Status|A,50,3,operating|B,40,9,reserve|C,30,7,shutdown"
    assert question(text).name == "keep:Status"
    assert offers(text, keep={"Status": ["operating", "reserve"]}) == [(50, 3), (40, 9)]


@pytest.mark.parametrize(
    ("heading", "cell", "answer"),
    [
        ("p_max_pu", "0,4", None),
        ("Verfügbarkeit (%)", "40", None),
        ("Disponibilité", "40 %", None),
        ("Availability", "40", "percent"),
        ("Availability (%)", "0,4", "share"),
        ("Capacity factor", "0,4", "share"),
        ("Available capacity (kW)", "20000", "mw"),
        ("Outage (MW)", "30", "mw"),
    ],
)
def test_availability_cuts_the_capacity(heading, cell, answer):
    text = f"Name;MW;Price;{heading}|A;50;3;{cell}|B;40;9;"
    if answer:
        assert question(text).name == "availability"
    assert offers(text, availability=answer) == [(20, 3), (40, 9)]
    assert offers(text, availability="ignore") == [(50, 3), (40, 9)]


def test_a_quadratic_cost_and_a_minimum():
    text = "name,p_nom,marginal_cost,marginal_cost_quadratic,p_min_pu|A,90,4,0.25,0|B,40,70,0,0.5"
    market = read(text, demand_mw=60).scenario
    assert Study(market).dispatch.buses["price"][0] == approx(4 + 2 * 0.25 * (60 - 20))


def test_a_scenarios_own_tables_are_read_with_the_same_care():
    files = [
        ("generators.csv", b"name,mw,price,active\nA,50,3,1\nB,40,9,0\n"),
        ("loads.csv", b"hour,name,mw\n1,T,10\n1,U,5\n2,T,20\n2,U,7\n2,Summe,27\n"),
    ]
    with pytest.raises(QuestionError, match="more than one period"):
        read_files(files)
    market = read_files(files, Answers(period="2")).scenario
    assert (len(market.generators), market.demand_mw) == (1, 27)


PLANTS = "Name,MW,Price|A,70,10|B,20,20|C,30,60"


@pytest.mark.parametrize(
    "text",
    [
        f"{PLANTS}|Gesamtergebnis,120,999",
        f"{PLANTS}|Σύνολο,120,",
        f"{PLANTS}|,120,90",
        f"{PLANTS}|Guztira,120,30",
        f"{PLANTS}|Guztira,120,24.2",
        f"{PLANTS}|Guztira,120,",
        "Name,MW,Price|Total,120,30|A,70,10|B,20,20|C,30,60",
        "Name,MW,Price|A,70,10|B,20,20|Coal total,90,15|C,30,60|Gas total,30,|Grand total,120,30",
    ],
)
def test_a_row_of_totals_is_no_offer(text):
    assert offers(text) == [(70, 10), (20, 20), (30, 60)]
    assert "the others" in read(text).notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "Name,MW,Price|A,70,10|B,20,20|C,90,55",
        "Name,MW,Price|A,70,10|B,20,20|Total,50,30",
        "Name,MW,Price|Total 1,70,10|Total 2,70,10|C,9,55",
    ],
)
def test_a_real_unit_is_not_taken_for_a_total(text):
    assert len(offers(text)) == 3


@pytest.mark.parametrize("last", ["D,120,45", "Total,125,45"])
def test_a_row_that_may_be_a_total_is_asked_about(last):
    text = f"{PLANTS}|{last}"
    assert question(text).name == "totals"
    assert [len(offers(text, totals=answer)) for answer in ("drop", "keep")] == [3, 4]


def test_an_offer_without_a_price_is_refused():
    for text in ("Name,MW,Price|A,70,10|B,20,", "Name,MW,Price|A,70,10|A,20,"):
        with pytest.raises(InputError, match="row 3"):
            read(text)


def test_the_command_line_and_python_name_and_take_the_answer(tmp_path, capsys):
    (path := tmp_path / "list.csv").write_text(RESERVES.replace("|", "\n"))
    command = ["run", str(path), "--demand", "3", "--rule", "marginal"]
    assert main(command) == 2
    assert "Use --keep PRODUCT=VALUE" in capsys.readouterr().err
    assert main([*command, "--keep", "PRODUCT=POS_001"]) == 0
    assert "450.00" in capsys.readouterr().out
    with pytest.raises(InputError, match=r"keep=\{'PRODUCT'"):
        bidlens.load(path, demand_mw=3)
    with pytest.warns(UserWarning):
        assert bidlens.load(path, demand_mw=3, keep={"PRODUCT": "POS_001"}).currency == "€"


def test_mangled_tables_with_every_kind_of_column_are_read_or_refused():
    text = (
        "Hour,Name,Side,Status,MW,Price,p_max_pu,c2,p_min_pu\n1,A,Sell,on,9,1,1,0.1,0\n"
        "1,B,Sell,on,5,2,0.5,0,0\n1,C,Buy,on,4,3,1,0,0\n1,Sum,,,18,,,,\n2,A,Sell,off,9,1,1,0,0\n"
    )
    rng, ends = random.Random(6), set()
    for _ in range(1000):
        try:
            read(mangled(text, rng), period=1, quantities=rng.choice([None, "cumulative"]))
            ends.add("read")
        except InputError:
            ends.add("refused")
    assert ends == {"read", "refused"}


BY_FUEL = (
    "Name;Fuel;Capacity (MW);Efficiency (%)|CCGT;Gas;100;50|Old;Hard coal;100;40|Park;Wind;30;"
)


def test_a_plant_list_needs_the_prices_of_its_fuels():
    assert question(BY_FUEL).name == "fuel:Gas"
    market = read(BY_FUEL, demand_mw=150, fuel_prices={"gas": 30, "Hard coal": 10}).scenario
    result = bidlens.settle(market)
    assert (result.step_prices, result.bid_cost) == ([60], 100 * 25 + 20 * 60)
    assert result.co2_t == approx(250 * 0.341 + 40 * 0.202)
    with pytest.raises(InputError, match="row 2, Efficiency: expected a number of 1 or less"):
        read(BY_FUEL.replace(" (%)", ""), fuel_prices={"Gas": 30, "Hard coal": 10})


def test_beside_a_price_a_fuel_is_only_a_technology():
    market = read("Name,Fuel,MW,Price,Efficiency|A,Gas,9,70,55").scenario
    assert [(u.technology, u.fuel, u.price) for u in market.generators] == [("Gas", "", 70)]


@pytest.mark.parametrize(
    ("fuel", "tonnes"),
    [
        ("Solid biomass", 0),
        ("Solid fossil fuels", 0),
        ("Wasserstoff", 0),
        ("Gas boiler", 0.202),
        ("Gasóleo", 0.279),
        ("Öl", 0.279),
        ("Steenkool", 0.341),
    ],
)
def test_a_fuel_is_not_told_by_letters_inside_another_word(fuel, tonnes):
    text = f"Name,Fuel,MW,Efficiency|A,{fuel},100,0.5|B,Solar PV,10,"
    market = read(text, demand_mw=50, fuel_prices={fuel: 30}).scenario
    prices = bidlens.settle(bidlens.change(market, carbon_price=80)).step_prices
    assert prices == [approx((30 + 80 * tonnes) / 0.5)]


@pytest.mark.parametrize(
    ("heading", "cell", "answers"),
    [
        ("Volume (MWh)", "", {}),
        ("Volume", "", {"capacity_unit": "MWh"}),
        ("Volume,UoM", ",MWh", {}),
    ],
)
def test_a_quarter_hours_energy_becomes_power_wherever_its_unit_stands(heading, cell, answers):
    rows = f"2024-01-01 00:00,A,5,10{cell}|2024-01-01 00:15,A,6,20{cell}"
    market = read(f"Time,Name,Price,{heading}|{rows}", **answers).scenario
    assert market.generators[0].capacity_mw == 80
