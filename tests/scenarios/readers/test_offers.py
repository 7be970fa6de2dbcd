import random

import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import linprog

import bidlens
from engine.errors import InputError
from engine.study import Study
from scenarios.readers import read_files
from scenarios.readers.reading import Answers, QuestionError
from scenarios.sources import load_source
from scenarios.writers import workbook_bytes
from tests.markets import OMIE, SCIGRID, data_file, omie_day, omie_price, settle
from tests.scenarios.readers.test_hostile_files import mangled
from tests.scenarios.readers.test_tables import GENERATORS, SAVES, SHAPES

NEWER = """OMIE - Mercado de electricidad;Fecha Emisión :01/10/2025;;02/10/2025;;;;;

Periodo;Fecha;Pais;Unidad;Tipo Oferta;Potencia Compra/Venta;Precio Compra/Venta;Ofertada (O)/Casada (C);Tipología de Oferta;
H1Q1;02/10/2025;MI;AAA;V;1.000,5;-2,00;O;S;
H1Q1;02/10/2025;MI;AAA;V;20,0;80,50;C;S;
H1Q1;02/10/2025;MI;AAA;V;1.000,5;-2,00;C;S;
H1Q1;02/10/2025;MI;BBB;C;1.020,5;1.500,00;C;S;
H1Q2;02/10/2025;MI;AAA;V;7,0;3,00;C;S;
;;;;;;;;;
"""  # noqa: E501


def read(content, name="offers.csv", **answers):
    return read_files([(name, content)], Answers(**answers))


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_the_omie_hour_gives_the_published_price(encoding):
    content = data_file(OMIE).read_bytes().decode("latin-1").encode(encoding)
    reading = read(content, price_unit="cent/kWh")
    market = reading.scenario
    assert (market.demand_mw, Study(market).dispatch.buses["price"][0]) == (25_312.1, 53.69)
    paid = [
        settle(market, rule).consumer_payment
        for rule in ("marginal", "pay_as_bid", "pay_as_bid_adapted")
    ]
    assert paid == approx([1_359_006.65, 409_025.45, 1_359_006.65], abs=0.005)
    assert "Prices were taken to be in cent/kWh." in reading.notes


def test_the_older_omie_layout_asks_for_its_unit():
    with pytest.raises(QuestionError, match="cent/kWh or EUR/MWh"):
        load_source(str(data_file(OMIE)))


def test_the_newer_omie_layout_opens_whole_or_by_period():
    assert bidlens.settle(read(NEWER.encode("latin-1")).scenario).step_prices == [80.5, 3]
    for text in (NEWER, NEWER.upper(), NEWER.replace(";", "\t"), NEWER.replace(";\n", ";x\n")):
        market = read(text.encode("latin-1"), period="h1q1").scenario
        assert [(block.mw, block.price) for block in market.blocks] == [(1000.5, -2), (20, 80.5)]
        assert market.demand_mw == 1020.5


@pytest.mark.parametrize("demand_mw", [10_000, 95_000, 130_000, 170_000])
def test_the_german_stack_agrees_with_a_linear_programme(demand_mw):
    rows = pd.read_csv(data_file(SCIGRID))
    bounds = [(0, mw) for mw in rows["p_nom"]]
    best = linprog(rows["marginal_cost"], A_eq=[[1] * len(rows)], b_eq=[demand_mw], bounds=bounds)
    market = load_source(str(data_file(SCIGRID)), Answers(demand_mw=demand_mw)).scenario
    dispatch = Study(market).dispatch
    assert (len(market.generators), market.generators[0].technology) == (1423, "Gas")
    assert (dispatch.bid_cost, dispatch.buses["price"][0]) == approx(
        (best.fun, best.eqlin.marginals[0])
    )


def test_a_stack_saved_in_other_ways_gives_the_same_scenario():
    contents = [save(GENERATORS) for save in SAVES.values()]
    contents += [workbook_bytes({"Sheet1": shape(GENERATORS)}) for shape in SHAPES.values()]
    (market,) = {read(content, demand_mw=5).scenario for content in contents}
    assert [(unit.capacity_mw, unit.price) for unit in market.generators] == [
        (1200.5, 0),
        (900, 41.25),
    ]


def test_unclear_headings_and_the_demand_are_asked_for():
    content = b"Our offers\nCentral;Potencia;Oferta\nA;10;5\nB;20;7\nA;5;4\n"
    with pytest.raises(QuestionError, match="holds the capacity and the price") as unclear:
        read(content)
    assert list(unclear.value.questions[0].choices) == ["Central", "Potencia", "Oferta"]
    columns = {"name_column": "central", "capacity_column": "Potencia", "price_column": "Oferta"}
    with pytest.raises(QuestionError, match="does not state the demand"):
        read(content, **columns)
    market = read(content, demand_mw=12, price_unit="cent/kWh", **columns).scenario
    assert [(block.generator, block.price) for block in market.blocks] == [("A", 40), ("A", 50)]


def test_an_empty_stack_is_named():
    with pytest.raises(InputError, match="offer stack is empty"):
        read(b"Name,MW,Price\n", demand_mw=5)


@pytest.mark.parametrize(
    "text", [NEWER, "Name,MW,Price\nA,10,5\nB,20.5,7\nA,5,4\n"], ids=["omie", "stack"]
)
def test_mangled_offer_files_are_read_or_refused(text):
    rng, ends = random.Random(5), set()
    for _ in range(1500):
        try:
            ends.add(
                type(
                    read(mangled(text, rng).encode(), demand_mw=5, period="H1Q1").scenario
                ).__name__
            )
        except InputError:
            ends.add("refusal")
    assert ends == {"Scenario", "refusal"}


def test_an_omie_day_gives_each_periods_price():
    day = read(omie_day(30)).scenario
    assert (day.start, day.step_minutes) == ("2025-10-02 00:00", 15)
    assert bidlens.settle(day).step_prices == [omie_price(30, n) for n in range(96)]
    assert bidlens.settle(read(omie_day(30), period="H2Q1").scenario).step_prices == [
        omie_price(30, 4)
    ]


def test_too_many_offers_lose_their_names_and_keep_their_prices(monkeypatch):
    monkeypatch.setattr("scenarios.readers.books._MOST_NAMED", 5)
    day = read(omie_day(30)).scenario
    assert day.generators[0].name == "Offer 1"
    assert bidlens.settle(day).step_prices == [omie_price(30, n) for n in range(96)]


def test_the_limit_on_offers_applies_to_the_chosen_period(monkeypatch):
    monkeypatch.setenv("BIDLENS_MAX_BLOCKS", "2")
    stack = b"Hour,MW,Price\n1,9,1\n1,8,2\n2,7,1\n2,6,2\n2,5,3\n"
    assert len(read(stack, period=1, demand_mw=5).scenario.generators) == 2
    assert len(read(omie_day(4), period="H1Q1").scenario.generators) == 2
    for content, period in ((stack, 2), (omie_day(6), "H1Q1")):
        with pytest.raises(InputError, match="more than 2 "):
            read(content, period=period, demand_mw=5)


@pytest.mark.parametrize(("matched", "price"), [("20,0", 41.5), ("50,0", 8)])
def test_a_buyer_who_is_matched_in_part_set_the_omie_price(matched, price):
    bids = ["A;V;20,0;8,00;O", "B;V;90,0;70,00;O", "P;C;50,0;41,50;O"]
    bids += [f"A;V;{matched};8,00;C", f"P;C;{matched};41,50;C"]
    lines = [NEWER.splitlines()[2], *(f"H1Q1;02/10/2025;MI;{bid};S;" for bid in bids)]
    market = read("\n".join(lines).encode()).scenario
    assert bidlens.settle(market).step_prices == [price]


def test_omie_asks_for_a_country_only_in_a_period_whose_prices_split():
    split = "H1Q3;02/10/2025;ES;A;V;9,0;3,00;C;S;\nH1Q3;02/10/2025;PT;B;V;4,0;6,00;C;S;\n"
    content = (NEWER + split).encode()
    assert read(content, period="H1Q2").scenario.demand_mw == 7
    with pytest.raises(QuestionError, match="more than one country: ES and PT"):
        read(content, period="H1Q3")
    assert read(content, period="H1Q3", country="pt").scenario.demand_mw == 4
