"""A unit is converted, asked about or refused, but never passed over."""

import pytest

from engine.errors import InputError
from engine.inputs.validation import revised
from scenarios.readers import read_files
from scenarios.readers.reading import QuestionError
from scenarios.writers import scenario_bytes
from tests.markets import one_bus
from tests.scenarios.readers.test_offers import read


def offer(capacity="MW", price="Price", **answers):
    market = read(f"Name;{capacity};{price}\nA;2000;8\n".encode(), demand_mw=1, **answers).scenario
    return market.generators[0].capacity_mw, market.generators[0].price, market.currency


@pytest.mark.parametrize(
    ("heading", "mw"),
    {
        "Capacity (kWe)": 2,
        "Capacity in kW": 2,
        "capacity_kw_el": 2,
        "Capacity [kWp] net": 2,
        "Capacity/kW": 2,
        "Capacity (kilowatts)": 2,
        "Capacity (W)": 0.002,
        "Capacity MWel": 2000,
        "Capacity (net)": 2000,
        "OFFERED_CAPACITY_[MW]": 2000,
        "Capacity (GW)": 2_000_000,
    }.items(),
)
def test_units_of_power(heading, mw):
    assert offer(capacity=heading)[0] == mw


@pytest.mark.parametrize(
    ("heading", "price", "currency"),
    [
        ("Price (Eurocent/kWh)", 80, "€"),
        ("Price (euro cents per kWh)", 80, "€"),
        ("Price c€/kWh", 80, "€"),
        ("Price in ct/kWh", 80, "$"),
        ("Price p/kWh", 80, "£"),
        ("Price [Rp./kWh]", 80, "CHF"),
        ("Price (öre/kWh)", 80, "kr"),
        ("Price (CHF/MWh)", 8, "CHF"),
        ("Price zł/MWh", 8, "PLN"),
        ("price_eur_mwh", 8, "€"),
        ("price_mwh", 8, "$"),
        ("Price (€)", 8, "€"),
        ("Price (EUR 2020/MWh)", 8, "€"),
        ("Price (k€/GWh)", 8, "€"),
        ("Price per kWh", 8000, "$"),
        ("CAPACITY_PRICE_[(EUR/MW)/h]", 8, "€"),
    ],
)
def test_units_of_price(heading, price, currency):
    assert offer(price=heading)[1:] == (price, currency)


@pytest.mark.parametrize(
    "unit", ["(EUR/GJ)", "($/MMBtu)", "(EUR/MWh_th)", "in cents", "Fils/kWh", "1000 HUF/MWh"]
)
def test_a_price_unit_that_is_not_understood_is_asked_for(unit):
    heading = f"Price {unit}"
    with pytest.raises(QuestionError, match="is not understood") as asked:
        offer(price=heading, price_column=heading)
    (question,) = asked.value.questions
    prices = [offer(price=heading, price_column=heading, price_unit=u)[1] for u in question.choices]
    assert prices == [8, 8000, 80, 0.08]


def test_a_price_per_mw_needs_its_duration():
    with pytest.raises(QuestionError, match="for how long"):
        offer(price="Price [EUR/MW]")
    assert offer(price="Price [EUR/MW]", price_unit="¤/MW/4h") == (2000, 2, "€")


def test_a_capacity_unit_is_asked_for_but_cannot_be_contradicted():
    with pytest.raises(QuestionError, match="MWth"):
        offer("Capacity (MWth)")
    assert offer("Capacity (MWth)", capacity_unit="kW")[0] == 2
    with pytest.raises(InputError, match="contradicts"):
        offer("Capacity (GW)", capacity_unit="kW")


@pytest.mark.parametrize(
    "text",
    [
        "Name,Capacity,Price\n-,kW,ct€/kWh\nA,2000,8\n",
        "Name,Capacity,Unit,Price,Per,Currency\nA,2000,kW,8,ct/kWh,EUR\n",
        "Name,MW,Price\nA,2,€80\n",
        "Name,Capacity (MW),Price (EUR/MWh)\n,MW,€\nA,2,80\n",
        "Name,MW,Price\n,,€\nA,2,80\n",
    ],
)
def test_units_outside_the_headings(text):
    market = read(text.encode(), demand_mw=1).scenario
    unit = market.generators[0]
    assert (unit.capacity_mw, unit.price, market.currency) == (2, 80, "€")


@pytest.mark.parametrize(
    "text", ["MW,Price,Currency\n5,1,EUR\n4,2,PLN\n", "MW,Price\n5,€1\n4,£2\n"]
)
def test_two_currencies_are_refused(text):
    with pytest.raises(InputError, match=r"Convert .* to one"):
        read(text.encode(), demand_mw=1)


def test_other_tables_refuse_a_unit_that_is_not_understood():
    files = [
        ("generators.csv", b"name,mw,price\nA,5,4\n"),
        ("loads.csv", b"name,Demand (%)\nB,2\n"),
    ]
    with pytest.raises(InputError, match=r"Loads: The unit of “Demand \(%\)”"):
        read_files(files)


@pytest.mark.parametrize("currency", ["credits", "k€", "ct", "R$", "kr."])
def test_a_scenario_in_any_money_comes_back_from_its_tables(currency):
    market = revised(one_bus([(10, 5.0)], 5), currency=currency)
    reading = read_files([("t.zip", scenario_bytes(market, ".zip"))])
    assert (reading.scenario, reading.notes) == (market, [])
